using System.Buffers;
using System.IO.Compression;

namespace IndirectInference.Reading;

/// <summary>Writes a table as CSV or TSV.</summary>
internal static class DelimitedWriter
{
    /// <summary>
    /// Quoting every usual separator, not only the one in use, leaves a reader in no doubt which it is.
    /// </summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(Separators.Usual + " \"\r\n#`{<");

    public static void Write(Table table, string path)
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(path);
        var separator = Separator(path);
        AtomicFile.Write(path, stream =>
        {
            using var packed = IsGzip(path) ? new GZipStream(stream, CompressionLevel.Optimal, leaveOpen: true) : null;
            Write(table, packed ?? stream, separator);
        });
    }

    public static char Separator(string path)
    {
        var extension = Path.GetExtension(IsGzip(path) ? path[..^3] : path).ToLowerInvariant();
        if (
            extension
            is ".dta"
                or ".parquet"
                or ".xlsx"
                or ".xls"
                or ".json"
                or ".zip"
                or ".feather"
                or ".arrow"
                or ".sav"
                or ".xpt"
                or ".rds"
                or ".rdata"
        )
        {
            throw new InputException(
                $"{path}: tables are written as text, not as {extension}. End the name with .csv or .tsv."
            );
        }

        return extension is ".tsv" or ".tab" ? '\t' : ',';
    }

    /// <summary>Leaves the stream open.</summary>
    public static void Write(Table table, Stream stream, char separator)
    {
        var columns = table.Columns.ToArray();
        using var writer = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine(string.Join(separator, table.Columns.Select(column => Escape(column.Name))));
        var cells = new string[columns.Length];
        for (var row = 0; row < table.RowCount; row++)
        {
            for (var column = 0; column < cells.Length; column++)
            {
                var text = columns[column].Text(row);
                cells[column] = columns[column].IsText ? Escape(text) : text;
            }

            // A row of missing values must not pass for an empty one.
            cells[0] = Array.TrueForAll(cells, string.IsNullOrWhiteSpace) ? "NA" : cells[0];
            writer.WriteLine(string.Join(separator, cells));
        }
    }

    private static string Escape(string text)
    {
        var safe = FormulaGuard.Add(text);
        return safe.AsSpan().ContainsAny(NeedQuotes) ? $"\"{safe.Replace("\"", "\"\"")}\"" : safe;
    }

    private static bool IsGzip(string path) => path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
}
