namespace IndirectInference.Reports;

/// <summary>Phrases that the reports share.</summary>
internal static class Wording
{
    public static string Counted(long count, string one, string? many = null) =>
        $"{Digits.Brief(count)} {(count == 1 ? one : many ?? one + "s")}";

    /// <summary>"a", "a and b", or "a, b and c".</summary>
    public static string Series(string[] items) =>
        items.Length < 2 ? string.Concat(items) : $"{string.Join(", ", items[..^1])} and {items[^1]}";

    public static string Sentence(string clause) =>
        clause == "" ? "" : $"{char.ToUpperInvariant(clause[0])}{clause[1..]}.";

    /// <summary>The text with a space for each control character, which no format can show.</summary>
    public static string OneLine(string text) => string.Create(text.Length, text, static (target, source) =>
        {
            for (var i = 0; i < source.Length; i++)
            {
                target[i] = char.IsControl(source[i]) || source[i] >= '\uFFFE' ? ' ' : source[i];
            }
        });
}
