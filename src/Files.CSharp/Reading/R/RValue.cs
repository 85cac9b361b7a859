namespace IndirectInference.Reading;

/// <summary>As much of an R object as a data frame needs. Of a function or an environment, nothing is kept.</summary>
internal sealed record RValue
{
    public static RValue Null { get; } = new();

    /// <summary>The length of a vector.</summary>
    public int Length { get; init; }

    /// <summary>Gives logical, integer or real values, with NaN for NA. A sequence takes no memory till then.</summary>
    public Func<double[]>? Numbers { get; init; }

    public Func<string[]>? Texts { get; init; }

    /// <summary>A symbol's name, or one string.</summary>
    public string? Name { get; init; }

    /// <summary>The items of a list or a pair list. Only the latter has tags.</summary>
    public List<(string? Tag, RValue Value)>? Items { get; init; }

    public RValue? Attributes { get; init; }

    public RValue? this[string attribute] => Attributes?.Items?.Find(item => item.Tag == attribute).Value;

    /// <summary>The strings of an attribute that has no more than a column has rows.</summary>
    public string[] Strings(string attribute) => this[attribute]?.Texts?.Invoke() ?? [];

    public bool Is(string className) => Strings("class").Contains(className);
}
