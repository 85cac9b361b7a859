using System.Globalization;

namespace IndirectInference.Reading;

/// <summary>Writes counts of time since 1970 as ISO 8601 text. NaN gives the empty text.</summary>
internal static class Dates
{
    public const long SecondsInDay = 86_400;
    public const long NanosInSecond = 1_000_000_000;

    public static string Day(double days) => Moment(Math.Floor(days) * SecondsInDay);

    /// <summary>To the microsecond, which is all that a double holds of a date.</summary>
    public static string Moment(double seconds, TimeZoneInfo? zone = null)
    {
        if (!double.IsFinite(seconds))
        {
            return double.IsNaN(seconds) ? "" : Unreachable(seconds);
        }

        var whole = Math.Floor(seconds);
        var micros = (long)Math.Round((seconds - whole) * 1e6);
        return Moment((long)(whole + (micros / 1_000_000)), micros % 1_000_000 * 1000, zone);
    }

    public static string FromUnits(long count, long perSecond, TimeZoneInfo? zone = null)
    {
        var (seconds, rest) = Floor(count, perSecond);
        return Moment(seconds, rest * (NanosInSecond / perSecond), zone);
    }

    public static string TimeOfDay(long count, long perSecond) =>
        FromUnits(count, perSecond) is { Length: > 11 } text ? text[11..] : "00:00:00";

    /// <summary>A zone by its name or offset. Any other is UTC, which gives the same instants.</summary>
    public static TimeZoneInfo Zone(string name) =>
        name is ['+' or '-', _, _, ':', _, _]
        && DateTimeOffset.TryParse($"2000-01-01T00:00{name}", CultureInfo.InvariantCulture, out var time)
            ? TimeZoneInfo.CreateCustomTimeZone(name, time.Offset, name, name)
        : TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone) ? zone
        : TimeZoneInfo.Utc;

    /// <summary>Division that rounds down, with its remainder.</summary>
    public static (long Quotient, long Remainder) Floor(long count, long size)
    {
        var (quotient, remainder) = Math.DivRem(count, size);
        return remainder < 0 ? (quotient - 1, remainder + size) : (quotient, remainder);
    }

    /// <summary>A time with a zone has that zone's clock and offset. Without one, midnight is only a date.</summary>
    private static string Moment(long seconds, long nanos, TimeZoneInfo? zone)
    {
        var margin = zone is null ? 0 : SecondsInDay;
        if (
            seconds < DateTimeOffset.MinValue.ToUnixTimeSeconds() + margin
            || seconds > DateTimeOffset.MaxValue.ToUnixTimeSeconds() - margin
        )
        {
            return Unreachable(seconds);
        }

        var time = DateTimeOffset.FromUnixTimeSeconds(seconds);
        time = zone is null ? time : TimeZoneInfo.ConvertTime(time, zone);
        var clock = time.ToString("s", CultureInfo.InvariantCulture) + $".{nanos:D9}".TrimEnd('0').TrimEnd('.');
        return zone is not null ? clock + time.ToString("zzz", CultureInfo.InvariantCulture)
            : clock.EndsWith("T00:00:00", StringComparison.Ordinal) ? clock[..10]
            : clock;
    }

    private static string Unreachable(double seconds) =>
        string.Create(CultureInfo.InvariantCulture, $"{seconds} seconds from 1970");
}
