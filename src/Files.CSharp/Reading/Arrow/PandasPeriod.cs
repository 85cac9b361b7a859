using System.Text.RegularExpressions;

namespace IndirectInference.Reading;

/// <summary>pandas stores a period as the count of such periods since 1970.</summary>
internal static partial class PandasPeriod
{
    private static readonly string[] Weekdays = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

    /// <summary>Years become numbers, and other periods text. Null if the frequency is not known.</summary>
    public static ArrowConverter? Converter(string metadata)
    {
        var parts = Frequency().Match(metadata).Groups;
        var (unit, lastDay) = (parts["unit"].Value, Math.Max(Array.IndexOf(Weekdays, parts["end"].Value), 0));
        if (unit is "Y" or "A" or "YE")
        {
            return array => ArrowTypes.Numbers<long>(array, count => 1970.0 + count);
        }

        Func<long, string>? text = unit switch
        {
            "Q" or "QE" => count => InYear(count, 4, quarter => $"Q{quarter}"),
            "M" or "ME" => count => InYear(count, 12, month => $"-{month:D2}"),
            "W" => count => Dates.Day((7.0 * count) - 10 + lastDay),
            "D" => count => Dates.Day(count),
            "h" or "H" => count => Dates.Moment(3600.0 * count),
            "min" or "T" => count => Dates.Moment(60.0 * count),
            "s" or "S" => count => Dates.Moment(count),
            _ => null,
        };
        return text is null ? null : array => ArrowTypes.Texts(array, text);
    }

    private static string InYear(long count, int perYear, Func<long, string> part)
    {
        var (years, rest) = Dates.Floor(count, perYear);
        return $"{1970 + years:D4}{part(rest + 1)}";
    }

    [GeneratedRegex(
        """
            "freq":\s*"\d*(?<unit>[A-Za-z]+)(-(?<end>[A-Z]+))?"
            """
    )]
    private static partial Regex Frequency();
}
