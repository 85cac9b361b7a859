using System.Text.RegularExpressions;

namespace IndirectInference.Reading;

/// <summary>Finds the character that separates a text file's cells.</summary>
internal static partial class Separators
{
    /// <summary>The comma is last and loses a tie, since it may be a decimal mark.</summary>
    public const string Usual = "\t;|,";

    private const int SampleRows = 200;

    /// <summary>The separator that splits the most rows alike, or null for a file of one column.</summary>
    public static char? Find(string text)
    {
        char? best = null;
        var mostRows = 0;
        foreach (var separator in Usual)
        {
            var (alike, split, rows) = Sample(text, separator);
            if (alike > mostRows && 4 * split > rows)
            {
                (best, mostRows) = (separator, alike);
            }
        }

        // In "1, 2" the space is padding.
        if (best is not null && Head(text).Contains($"{best} ", StringComparison.Ordinal))
        {
            return best;
        }

        var spaces = Sample(text, ' ');
        return spaces.Alike == spaces.Rows && spaces.Alike > Math.Max(mostRows, 1) ? ' ' : best;
    }

    /// <summary>
    /// Whether each space ends a cell, as R's write.table has it, so that two in a row hold a missing value. R quotes
    /// its header, and any row names.
    /// </summary>
    public static bool AreSingleSpaces(string text)
    {
        if (!text.StartsWith('"') || !QuotedNames().IsMatch(text))
        {
            return false;
        }

        var rest = text.AsSpan();
        var (header, extras) = (TakeRow(ref rest, ' ', spacesPad: false), new HashSet<int>());
        for (var rows = 0; rows < SampleRows && !(rest = rest.TrimStart("\r\n")).IsEmpty; rows++)
        {
            var mayBeNamed = rest[0] == '"';
            var extra = TakeRow(ref rest, ' ', spacesPad: false) - header;
            extras.Add(extra == 0 || (extra == 1 && mayBeNamed) ? extra : -1);
        }

        return extras.Count == 1 && !extras.Contains(-1);
    }

    [GeneratedRegex(@"\A""[^""\n]*""( ""[^""\n]*"")+\r?\n")]
    private static partial Regex QuotedNames();

    /// <summary>
    /// Of the first rows that are not comments: how many share the commonest width above 1, how many are split at
    /// all, and how many there are.
    /// </summary>
    private static (int Alike, int Split, int Rows) Sample(string text, char separator)
    {
        var rowsByWidth = new Dictionary<int, int>();
        var (alike, split, rows, header) = (0, 0, 0, 0);
        var rest = Head(text);
        while (rows < SampleRows && !(rest = rest.TrimStart("\r\n ")).IsEmpty)
        {
            var isComment = rest[0] == '#';
            var isQuoted = rest[0] == '"';
            var mayBeNamed = isQuoted || char.IsAsciiDigit(rest[0]);
            var width = TakeRow(ref rest, separator, spacesPad: separator == ' ');

            // R's row names, quoted or numbers, make each row one cell wider than the header.
            header =
                rows == 0 ? (width > 1 || isQuoted ? width : -1)
                : mayBeNamed ? header
                : -1;
            rows += isComment ? 0 : 1;
            if (width > 1 && !isComment)
            {
                split++;
                rowsByWidth.TryGetValue(width, out var count);
                alike = Math.Max(alike, rowsByWidth[width] = count + 1);
            }
        }

        var hasRowNames = separator == ' ' && rows > 1 && rowsByWidth.GetValueOrDefault(header + 1) == rows - 1;
        return (hasRowNames ? rows : alike, split, rows);
    }

    private static ReadOnlySpan<char> Head(string text) => text.AsSpan(0, Math.Min(text.Length, 1 << 20));

    private static int TakeRow(ref ReadOnlySpan<char> rest, char separator, bool spacesPad)
    {
        var (width, at, quoted) = (1, 0, false);
        for (; at < rest.Length && (quoted || rest[at] is not ('\r' or '\n')); at++)
        {
            // A quote opens only at the start of a cell, or as the second of a doubled pair.
            if (rest[at] == '"' && (quoted || at == 0 || rest[at - 1] is '"' or ' ' || Usual.Contains(rest[at - 1])))
            {
                quoted = !quoted;
            }
            else if (rest[at] == separator && !quoted)
            {
                var isPadding = spacesPad && (at + 1 == rest.Length || char.IsWhiteSpace(rest[at + 1]));
                width += isPadding ? 0 : 1;
            }
        }

        rest = rest[at..];
        return width;
    }
}
