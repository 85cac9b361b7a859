using System.Collections;
using System.Numerics;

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

        var (texts, pool) = (new string[values.Length], new TextPool());
        for (var row = 0; row < texts.Length; row++)
        {
            texts[row] = double.IsNaN(values[row]) ? "" : pool.Share(spelling(row).ToString());
        }

        return column.WithSpellings(texts);
    }

    /// <summary>Whether a number of up to 15 digits is written in any but its shortest way.</summary>
    public static bool IsPadded(ReadOnlySpan<char> cell, int mark)
    {
        var start = cell[0] == '-' ? 1 : 0;
        return mark == start
            || (mark > 0 && (cell[^1] == '0' || mark == cell.Length - 1))
            || (cell[start] == '0' && mark != start + 1 && cell.Length > 1);
    }

    /// <summary>The -0.0 that rounding leaves is no other code than 0.0.</summary>
    private static bool Collide(double[] values, List<int> unusual, Func<int, ReadOnlySpan<char>> spelling)
    {
        if (unusual.Count == 0)
        {
            return false;
        }

        var (mayRepeat, rows) = (Repeats(values), new Dictionary<double, int>());
        foreach (var row in unusual.Where(row => mayRepeat(values[row])))
        {
            rows.TryAdd(values[row], row);
        }

        for (var row = 0; row < values.Length && rows.Count > 0; row++)
        {
            if (
                mayRepeat(values[row])
                && rows.TryGetValue(values[row], out var other)
                && other != row
                && !spelling(row).TrimStart('-').SequenceEqual(spelling(other).TrimStart('-'))
            )
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// A test that every repeated value passes, and few others. A table of all the values of a continuous column would
    /// take longer than reading them.
    /// </summary>
    private static Func<double, bool> Repeats(double[] values)
    {
        var bits = BitOperations.Log2((uint)values.Length) + 4;
        var (once, twice) = (new BitArray(1 << bits), new BitArray(1 << bits));

        // Fibonacci hashing. Adding 0 makes -0 the same as 0.
        int Slot(double value) =>
            (int)((BitConverter.DoubleToUInt64Bits(value + 0.0) * 0x9E3779B97F4A7C15) >> (64 - bits));
        foreach (var slot in values.Select(Slot))
        {
            (once[slot] ? twice : once)[slot] = true;
        }

        return value => twice[Slot(value)];
    }
}
