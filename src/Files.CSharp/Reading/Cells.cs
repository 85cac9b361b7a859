using System.Globalization;

namespace IndirectInference.Reading;

/// <summary>A run of a column's values: numbers, or else text.</summary>
internal sealed record Cells(double[]? Numbers, string[]? Texts)
{
    public static Cells Of(double[] numbers) => new(numbers, null);

    public static Cells Of(string[] texts) => new(null, texts);

    /// <summary>Numbers, if each text is just how its number is written.</summary>
    public static Cells Parse(string[] texts)
    {
        var numbers = Array.ConvertAll(texts, Number);
        var isExact = !numbers.Any(value => Math.Abs(value) >= CellSyntax.ExactIntegers);
        return isExact && numbers.Select(Text).SequenceEqual(texts) ? Of(numbers) : Of(texts);
    }

    public static double Number(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;

    /// <summary>A column of numbers if all runs are, and otherwise of text.</summary>
    public static Column Join(string name, List<Cells> runs, int rows)
    {
        if (runs.Exists(run => run.Numbers is null))
        {
            var texts = runs.Select(run => run.Texts ?? [.. run.Numbers!.Select(Text)]);
            return TypedColumn.OfTexts(name, Concat(texts, rows));
        }

        return Column.OfNumbers(name, Concat(runs.Select(run => run.Numbers!), rows));
    }

    /// <summary>The values at these places. -1 gives a missing one.</summary>
    public Cells Pick(int[] places) =>
        Numbers is null
            ? Of(Array.ConvertAll(places, at => at == -1 ? "" : Texts![at]))
            : Of(Array.ConvertAll(places, at => at == -1 ? double.NaN : Numbers[at]));

    private static T[] Concat<T>(IEnumerable<T[]> runs, int rows)
    {
        var (all, at) = (new T[rows], 0);
        foreach (var run in runs)
        {
            run.CopyTo(all, at);
            at += run.Length;
        }

        return all;
    }

    private static string Text(double value) =>
        double.IsNaN(value) ? "" : value.ToString(double.IsInteger(value) ? "F0" : "R", CultureInfo.InvariantCulture);
}
