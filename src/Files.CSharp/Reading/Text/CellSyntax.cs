using System.Buffers;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace IndirectInference.Reading;

/// <summary>Which of the point and the comma is the decimal mark. The other may group thousands.</summary>
internal enum DecimalMark
{
    /// <summary>1.234 and 1,234 are both ambiguous.</summary>
    Unknown,

    /// <summary>1.234 has a decimal point, but 1,234 is ambiguous.</summary>
    PlainPoint,
    Point,
    Comma,
}

/// <summary>The spellings of numbers, missing values, yes and no.</summary>
internal static class CellSyntax
{
    /// <summary>Doubles tell whole numbers apart only below this, 2^53.</summary>
    public const long ExactIntegers = 1L << 53;

    /// <summary>As the mark of <see cref="TryShort"/>, it admits whole numbers only.</summary>
    public const char NoMark = '0';

    private static readonly SearchValues<char> Invariant = SearchValues.Create("0123456789.eE+-");
    private static readonly string[] MissingWords = ["NA", "N/A", "#N/A", "<NA>", "NaN", "-NaN", "NULL"];
    private static readonly string[] YesWords = ["yes", "true", "y", "t"];
    private static readonly string[] NoWords = ["no", "false", "n", "f"];
    private static readonly string[] InfiniteWords = ["inf", "infinity", "∞"];

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell is [] or ['.'] or ['.', >= 'a' and <= 'z'] || (cell.Length <= 4 && IsOneOf(cell, MissingWords));

    /// <summary>1 for yes, 0 for no, and otherwise null.</summary>
    public static double? Truth(ReadOnlySpan<char> cell) =>
        IsOneOf(cell, YesWords) ? 1
        : IsOneOf(cell, NoWords) ? 0
        : null;

    /// <summary>The cell's value: NaN if it is missing, and null if it is no number or an ambiguous one.</summary>
    public static double? Value(ReadOnlySpan<char> cell, DecimalMark mark) =>
        Number(cell, mark) ?? (IsMissing(cell) ? double.NaN : Truth(cell));

    public static bool IsNumber(ReadOnlySpan<char> cell) => (Number(cell, '.') ?? Number(cell, ',')) is not null;

    public static double? Number(ReadOnlySpan<char> cell, DecimalMark mark)
    {
        if (mark is DecimalMark.Point or DecimalMark.Comma)
        {
            return Number(cell, mark == DecimalMark.Point ? '.' : ',');
        }

        var point = Number(cell, '.');
        if (mark == DecimalMark.PlainPoint && !cell.Contains(','))
        {
            return point;
        }

        var comma = Number(cell, ',');
        return point is null || comma is null || point == comma ? point ?? comma : null;
    }

    /// <summary>A value's cell with a decimal point and no grouping. Yes and no are spelled 1 and 0.</summary>
    public static ReadOnlySpan<char> Spelling(ReadOnlySpan<char> cell, DecimalMark mark)
    {
        if (mark == DecimalMark.Comma ? !cell.ContainsAnyExceptInRange('0', '9') : !cell.ContainsAnyExcept(Invariant))
        {
            return cell;
        }

        if (Truth(cell) is { } truth)
        {
            return truth == 1 ? "1" : "0";
        }

        var sign = mark == DecimalMark.Comma || Shows(cell) == DecimalMark.Comma ? ',' : '.';
        var (spelled, length) = (new char[cell.Length], 0);
        foreach (var c in cell)
        {
            if (c == sign || char.IsLetterOrDigit(c) || c is '+' or '-' or '\u2212' or '∞')
            {
                spelled[length++] =
                    c == sign ? '.'
                    : c == '\u2212' ? '-'
                    : c;
            }
        }

        return spelled.AsSpan(0, length);
    }

    /// <summary>The decimal mark that a cell proves, by being a number under that one alone.</summary>
    public static DecimalMark Shows(ReadOnlySpan<char> cell) =>
        !cell.ContainsAny('.', ',')
            ? DecimalMark.Unknown
            : (Number(cell, '.'), Number(cell, ',')) switch
            {
                (not null, null) => DecimalMark.Point,
                (null, not null) => DecimalMark.Comma,
                _ => DecimalMark.Unknown,
            };

    /// <summary>
    /// The fast path: a sign, up to 15 digits and a decimal mark. Both operands of the division are exact, so the
    /// quotient is the correctly rounded value.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryShort(ReadOnlySpan<char> cell, char mark, out double value)
    {
        var negative = cell.Length > 0 && cell[0] == '-';
        long whole = 0;
        int digits = 0,
            markAt = -1;
        value = 0;
        for (var at = negative ? 1 : 0; at < cell.Length; at++)
        {
            var digit = (uint)(cell[at] - '0');
            if (digit <= 9)
            {
                digits++;
                whole = (10 * whole) + digit;
            }
            else if (cell[at] == mark && markAt < 0)
            {
                markAt = digits;
            }
            else
            {
                return false;
            }
        }

        if (digits is 0 or > 15)
        {
            return false;
        }

        value = markAt < 0 ? whole : whole / PowersOfTen[digits - markAt];
        value = negative ? -value : value;
        return true;
    }

    private static double? Number(ReadOnlySpan<char> cell, char mark)
    {
        if (TryShort(cell, mark, out var value))
        {
            return value;
        }

        var sign = cell is ['-' or '\u2212', ..] ? -1 : 1;
        var body = cell is ['-' or '\u2212' or '+', .. var unsigned] ? unsigned : cell;
        if (body.IsEmpty || !(char.IsAsciiDigit(body[0]) || body[0] == mark))
        {
            return IsOneOf(body, InfiniteWords) ? sign * double.PositiveInfinity : null;
        }

        var plain = body.Length <= 128 ? stackalloc char[128] : new char[body.Length];
        var length = 0;
        var grouped = GroupedLength(body, mark);
        for (var at = 0; at < body.Length; at++)
        {
            var c = body[at];
            if (char.IsAsciiDigit(c) || c == mark || c is 'e' or 'E' or '+' or '-' or '\u2212')
            {
                plain[length++] =
                    c == mark ? '.'
                    : c == '\u2212' ? '-'
                    : c;
            }
            else if (at >= grouped)
            {
                return null;
            }
        }

        const NumberStyles styles = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        return double.TryParse(plain[..length], styles, CultureInfo.InvariantCulture, out value) ? sign * value : null;
    }

    /// <summary>The length of a whole part written in groups of three, such as 12,345,678, or else 0.</summary>
    private static int GroupedLength(ReadOnlySpan<char> body, char mark)
    {
        var whole = body.IndexOf(mark) is >= 0 and var end ? body[..end] : body;
        var lead = whole.Length % 4;
        if (
            whole.Length < 5
            || lead == 0
            || whole[0] == '0'
            || whole[lead] is not ('.' or ',' or ' ' or '\u00A0' or '\u202F' or '\'' or '\u2019')
        )
        {
            return 0;
        }

        for (var at = 0; at < whole.Length; at++)
        {
            if (at % 4 == lead ? whole[at] != whole[lead] : !char.IsAsciiDigit(whole[at]))
            {
                return 0;
            }
        }

        return whole.Length;
    }

    private static bool IsOneOf(ReadOnlySpan<char> cell, string[] words)
    {
        foreach (var word in words)
        {
            if (cell.Equals(word, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }
}
