using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using nietras.SeparatedValues;

namespace IndirectInference.Reading;

/// <summary>Splits CSV and its relatives into cells.</summary>
internal static partial class DelimitedReader
{
    /// <summary>
    /// For a part of a file, <paramref name="numbering"/> turns its own lines' numbers into the file's.
    /// </summary>
    public static Grid Read(FileText file, Func<int, int>? numbering = null)
    {
        var text = file.Text;
        if (text.AsSpan().TrimStart() is ['{', ..] or ['[', '{' or '\r' or '\n', ..] or ['<', '!' or '?' or 'h', ..])
        {
            throw new InputException($"{file.Source} looks like JSON, HTML or XML, not a table. Export it as CSV.");
        }

        // R's write.table puts a backslash before a quote inside a cell.
        if (text.StartsWith('"') && text.Contains("\\\"", StringComparison.Ordinal) && EscapedQuote().IsMatch(text))
        {
            text = text.Replace("\\\"", "\"\"");
        }

        // Excel takes the separator from a first line such as "sep=;".
        var declared = text is ['s', 'e', 'p', '=', '\t' or (>= ' ' and <= '~' and not ('"' or '#')), '\r' or '\n', ..];
        var singleSpaces = Separators.AreSingleSpaces(text);
        var separator =
            declared ? text[4]
            : singleSpaces ? ' '
            : Separators.Find(text);
        var quoted = text.StartsWith('"') && text.AsSpan(text.IndexOf('\n') + 1).StartsWith('"');
        var grid = new Grid(file.Source, text.Length)
        {
            StartsWithQuotes = quoted,
            MayNameRows = quoted || separator != ',',

            // Semicolons are the habit of countries where 1.234 may be over a thousand.
            DefaultMark = separator == ';' ? DecimalMark.Unknown : DecimalMark.PlainPoint,
        };
        if (file.Note is not null)
        {
            grid.Notes.Add(file.Note);
        }

        try
        {
            var options = new SepReaderOptions(new Sep(separator ?? '\t'))
            {
                HasHeader = false,
                DisableColCountCheck = true,
            };
            using var reader = options.FromText(text);
            if (declared)
            {
                reader.MoveNext();
            }

            Fill(grid, reader, separator, spacesPad: separator == ' ' && !singleSpaces, numbering);
        }
        catch (NotSupportedException)
        {
            throw new InputException(
                $"{file.Source}: the row after row {grid.Rows.LastOrDefault()?.Number ?? 0} is over the limit of "
                    + "16 million characters. Look there for a quote that is never closed."
            );
        }

        return grid;
    }

    /// <summary>A backslash and a quote, where the quote can neither end a cell nor be one of a doubled pair.</summary>
    [GeneratedRegex(@"\\""(\w|""\r?$)", RegexOptions.Multiline)]
    private static partial Regex EscapedQuote();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Fill(Grid grid, SepReader reader, char? separator, bool spacesPad, Func<int, int>? numbering)
    {
        while (reader.MoveNext())
        {
            var row = reader.Current;
            var line = row.Span;

            // Without a header, Sep numbers the first row as the line after it.
            var number = row.RowIndex == 0 ? 1 : row.LineNumberFrom;
            number = numbering?.Invoke(number) ?? number;
            var hasQuotes = line.Contains('"');
            for (var column = 0; column < row.ColCount; column++)
            {
                var cell = row[column].Span;
                if (!spacesPad || !cell.IsEmpty)
                {
                    grid.Add(hasQuotes ? Unquote(cell, separator, grid.Source, number) : cell);
                }
            }

            grid.EndRow(number, line is ['#', ..] or ['`', '`', '`', ..]);
        }
    }

    /// <summary>Sep pairs quotes wherever they stand, so a stray one would swallow cells and rows unnoticed.</summary>
    private static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell, char? separator, string source, int row)
    {
        if (cell.Trim() is ['"', .. var inner, '"'])
        {
            if (!inner.Contains('"'))
            {
                // In a file of one column, "" is how a missing value differs from an empty row.
                return inner.IsEmpty && separator is null ? "NA" : inner;
            }

            if (inner.Count('"') == 2 * inner.Count("\"\""))
            {
                return inner.ToString().Replace("\"\"", "\"");
            }
        }

        if (
            cell.ContainsAny('\r', '\n', separator ?? '\t')
            || (cell.TrimStart() is ['"', ..] && cell.Count('"') % 2 == 1)
        )
        {
            throw new InputException(
                $"{source}, row {row}: a quote in {Phrases.Quoted(cell)} is stray or never closed. "
                    + "Put the whole cell in quotes and double each quote inside it, or remove the quote."
            );
        }

        return cell;
    }
}
