namespace IndirectInference.Reading;

/// <summary>Sends a file to the reader of its format. A format's library loads only when its reader runs.</summary>
internal static class TableReader
{
    public static Table Read(string path) => Limits.WithinMemory(path, () => Directory.Exists(path)
                ? ParquetFolder.Read(path)
            : ParquetPart.IsLarge(path) ? ParquetFile.Read(path, [ParquetPart.OnDisk(path)], [])
            : LargeText.Matches(path) ? LargeText.Read(path)
            : Read(FileContent.Load(path), TextOptions.Data));

    public static Table Read(FileContent file, TextOptions options)
    {
        var notes = new List<string>();
        var inner = file.Format == FileFormat.Zip ? ZipFolder.Extract(file, notes) : null;
        var table = ReadUnpacked(inner ?? file, options);
        return notes.Count == 0
            ? table
            : new Table(
                table.Columns,
                table.Source,
                Enumerable.Range(0, table.RowCount).Select(table.RowNumber),
                [.. notes, .. table.Notes]
            );
    }

    public static Table Read(FileText text, TextOptions options) =>
        GridTable.Build(DelimitedReader.Read(text), options);

    /// <summary>A table whose rows count from 1.</summary>
    public static Table Numbered(string source, int rows, List<Column> columns, IEnumerable<string> notes) =>
        rows > 0 && columns.Count > 0
            ? new Table(columns, source, Enumerable.Range(1, rows), notes)
            : throw Phrases.NoRows(source);

    private static Table ReadUnpacked(FileContent file, TextOptions options) =>
        file.Format switch
        {
            FileFormat.Stata => StataReader.Read(file),
            FileFormat.Parquet => ParquetFile.Read(file.Source, [ParquetPart.InMemory(file)], []),
            FileFormat.Arrow => ArrowFile.Read(file),
            FileFormat.Zip or FileFormat.OldExcel => GridTable.Build(Workbook.Read(file), options),
            FileFormat.Spss => SpssReader.Read(file),
            FileFormat.Sas => SasTransport.Read(file),
            FileFormat.R => RFrame.Read(file),
            _ => Read(FileText.Decode(file), options),
        };
}
