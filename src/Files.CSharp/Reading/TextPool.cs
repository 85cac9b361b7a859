namespace IndirectInference.Reading;

/// <summary>Lets a column's equal cells share one string, so that the garbage collector has few to keep.</summary>
internal sealed class TextPool
{
    /// <summary>A column with more texts than this holds ids or prose, which seldom repeat.</summary>
    private const int Most = 32_768;

    private readonly HashSet<string> known = [];

    public string Share(string text)
    {
        if (known.TryGetValue(text, out var same))
        {
            return same;
        }

        if (known.Count < Most)
        {
            known.Add(text);
        }

        return text;
    }
}
