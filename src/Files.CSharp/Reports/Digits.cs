using System.Globalization;

namespace IndirectInference.Reports;

/// <summary>Numbers as a report shows them, in any culture.</summary>
internal static class Digits
{
    /// <summary>The half-width of a 95% interval, in standard errors.</summary>
    public const double Z95 = 1.959963984540054;

    private const int MostDecimals = 8;

    /// <summary>Three decimals, or as many as show two digits of this standard error.</summary>
    public static int Decimals(double error) =>
        error != 0 && double.IsFinite(error) ? Math.Max(3, 1 - (int)Math.Floor(Math.Log10(Math.Abs(error)))) : 3;

    /// <summary>The decimals for a value: by its standard error, or by its own size if it has none.</summary>
    public static int Decimals(double value, double? error) => Decimals(error > 0 ? error.Value : value);

    /// <summary>Nothing for a missing value, and an exponent for a very large or small one.</summary>
    public static string Fixed(double value, int decimals)
    {
        if (!double.IsFinite(value))
        {
            return double.IsNaN(value) ? ""
                : value > 0 ? "inf"
                : "-inf";
        }

        if (Math.Abs(value) >= 1e9 || (decimals > MostDecimals && Math.Abs(value) < 1e-4 && value != 0))
        {
            return value.ToString("0.00e0", CultureInfo.InvariantCulture);
        }

        var text = value.ToString($"F{Math.Min(decimals, MostDecimals)}", CultureInfo.InvariantCulture);
        return text.AsSpan().ContainsAnyInRange('1', '9') ? text : text.TrimStart('-');
    }

    /// <summary>About three significant digits, for a sentence.</summary>
    public static string Brief(double value) =>
        Math.Abs(value) switch
        {
            >= 100 and < 1e9 => value.ToString("N0", CultureInfo.InvariantCulture),
            >= 1e9 or (> 0 and < 1e-4) => value.ToString("0.##e0", CultureInfo.InvariantCulture),
            _ => (value + 0.0).ToString("G3", CultureInfo.InvariantCulture),
        };

    /// <summary>Every digit, for a setting that must be given again.</summary>
    public static string Exact(double value) =>
        double.IsInfinity(value) ? Fixed(value, 0) : value.ToString("R", CultureInfo.InvariantCulture);

    public static string Percent(double share) => Brief(100 * share) + "%";

    /// <summary>A confidence level or a quantile, in which no digit may be lost.</summary>
    public static string Level(double share) => Plain(100 * share) + "%";

    /// <summary>A number as it would be typed, without the noise of its last bits.</summary>
    public static string Plain(double value) => value.ToString("G10", CultureInfo.InvariantCulture);

    public static string PValue(double p) => p < 0.001 ? "p < 0.001" : $"p = {Fixed(p, 3)}";
}
