using System.Globalization;

namespace IndirectInference.Reports;

internal enum Scale
{
    Linear,
    Log,
}

/// <summary>A range that holds some values, with ticks at round numbers.</summary>
internal sealed class Axis
{
    /// <summary>Larger values lie at the edge, since the range would overflow.</summary>
    private const double Largest = 1e250;

    private readonly Scale scale;
    private readonly double low;
    private readonly double high;
    private readonly double step;

    public Axis(IEnumerable<double> values, Scale scale = Scale.Linear, int most = 6)
    {
        this.scale = scale;
        (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        var whole = true;
        foreach (var value in values)
        {
            if (Transform(value) is var each && double.IsFinite(each) && Math.Abs(value) < Largest)
            {
                (low, high, whole) = (Math.Min(low, each), Math.Max(high, each), whole && double.IsInteger(each));
            }
        }

        (low, high) =
            low > high ? (0, 1)
            : scale == Scale.Log ? (Math.Floor(low), Math.Ceiling(high))
            : (low, high);
        if (high - low <= Math.Max(1e-300, 1e-9 * Math.Abs(high)))
        {
            var half =
                scale == Scale.Log || Math.Abs(high) < 1e-290 ? 1 : Math.Max(whole ? 1 : 0, 0.1 * Math.Abs(high));
            (low, high) = (low - half, high + half);
        }

        var margin = 0.04 * (high - low);
        (low, high) = (low - margin, high + margin);
        step = Math.Max(RoundStep((high - low) / most), whole || scale == Scale.Log ? 1 : 0);
        for (var k = Math.Ceiling(low / step); k * step <= high; k++)
        {
            Ticks.Add(scale == Scale.Log ? Math.Pow(10, k * step) : (k * step) + 0.0);
        }
    }

    public List<double> Ticks { get; } = [];

    /// <summary>The least of 1, 2 and 5 times a power of ten that is at least this.</summary>
    public static double RoundStep(double least)
    {
        var power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        return power
            * (least / power) switch
            {
                <= 1 => 1,
                <= 2 => 2,
                <= 5 => 5,
                _ => 10,
            };
    }

    /// <summary>Where a value lies between two places. What a log scale cannot show lies at its foot.</summary>
    public double Place(double value, double from, double to) =>
        from + ((to - from) * Math.Clamp((Transform(value) - low) / (high - low), 0, 1));

    public string Label(double tick)
    {
        var decimals = Math.Max(0, -(int)Math.Floor(Math.Log10(scale == Scale.Log ? tick : step) + 1e-9));
        var plain =
            scale == Scale.Log ? Ticks[0] > 5e-5 && Ticks[^1] < 2e6 : decimals <= 5 && Math.Max(high, -low) < 1e7;
        return tick.ToString(
                plain ? $"N{decimals}"
                    : tick == 0 ? "0"
                    : "0.###e0",
                CultureInfo.InvariantCulture
            )
            .Replace('-', '−');
    }

    private double Transform(double value) => scale == Scale.Log ? Math.Log10(Math.Max(value, 0)) : value;
}
