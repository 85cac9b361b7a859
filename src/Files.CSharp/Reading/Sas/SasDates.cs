using System.Text.RegularExpressions;

namespace IndirectInference.Reading;

/// <summary>SAS counts days or seconds from 1960, and only a variable's display format says that it does.</summary>
internal static partial class SasDates
{
    private const double DaysTo1970 = 3653;

    /// <summary>How to write a value of this format as a date, or null if it is none.</summary>
    public static Func<double, string>? Writer(string format) =>
        Seconds().IsMatch(format) ? value => Dates.Moment(value - (DaysTo1970 * Dates.SecondsInDay))
        : Days().IsMatch(format) ? value => Dates.Day(value - DaysTo1970)
        : null;

    [GeneratedRegex(
        @"^(DATETIME|DATEAMPM|MDYAMPM|NLDATM\w*|DT(DATE|MONYY|YEAR|WKDATX|YYQC)|([BE]|IS)8601D[TNZX])\d*$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Seconds();

    [GeneratedRegex(
        @"^(DATE|NLDATE\w*|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN|(WEEK|WORD)DAT[EX]"
            + @"|([BE]|IS)8601DA)\d*$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Days();
}
