namespace IndirectInference.Reading;

/// <summary>Keeps apart codes that are the same number, such as 1.1 and 1.10, or 1e3 and 1000.</summary>
internal static class Spellings
{
    /// <summary>
    /// A column of numbers, which keeps its cells' texts if it writes any number in two ways. Of two such cells, one
    /// at least must be among the <paramref name="unusual"/> rows.
    /// </summary>
    public static Column Keep(string name, double[] values, List<int> unusual, Func<int, ReadOnlySpan<char>> spelling)
    {
        var column = Column.OfNumbers(name, values);
        if (!Collide(values, unusual, spelling))
        {
            return column;
        }

        var texts = new string[values.Length];
        for (var row = 0; row < texts.Length; row++)
        {
            texts[row] = double.IsNaN(values[row]) ? "" : spelling(row).ToString();
        }

        return column.WithSpellings(texts);
    }

    /// <summary>Whether a number of up to 15 digits is written in any but its shortest way.</summary>
    public static bool IsPadded(ReadOnlySpan<char> cell, int mark)
    {
        var start = cell[0] == '-' ? 1 : 0;
        return mark == start || (mark > 0 && (cell[^1] == '0' || mark == cell.Length - 1))
            || (cell[start] == '0' && mark != start + 1 && cell.Length > 1);
    }

    private static bool Collide(double[] values, List<int> unusual, Func<int, ReadOnlySpan<char>> spelling)
    {
        var rows = new Dictionary<double, int>();
        foreach (var row in unusual)
        {
            rows.TryAdd(values[row], row);
        }

        for (var row = 0; row < values.Length && rows.Count > 0; row++)
        {
            if (rows.TryGetValue(values[row], out var other) && other != row
                && !spelling(row).SequenceEqual(spelling(other)))
            {
                return true;
            }
        }

        return false;
    }
}
