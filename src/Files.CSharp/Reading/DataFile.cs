using IndirectInference.Reading;

namespace IndirectInference;

/// <summary>Reads and writes tables and parameter values.</summary>
public static class DataFile
{
    /// <summary>
    /// Reads a table from delimited text (CSV or TSV), Excel, Stata, SPSS, SAS transport, R, Arrow or Parquet,
    /// compressed or not, or from a folder of Parquet files. The content decides the format, not the extension.
    /// <see cref="Table.Notes"/> says what was left out. A Parquet or Arrow column is decoded when it is first used.
    /// </summary>
    /// <exception cref="InputException">The file is missing, damaged, ambiguous or over a limit.</exception>
    public static Table Read(string path) => TableReader.Read(path);

    /// <summary>
    /// Writes a table as UTF-8 CSV, or as TSV if the path ends in .tsv or .tab; a further .gz compresses it. Numbers
    /// read back to the same bits. An existing file is replaced only once the new one is whole.
    /// </summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static void Write(Table table, string path) => DelimitedWriter.Write(table, path);

    /// <summary>The same, but a file with other content is replaced only with <paramref name="overwrite"/>.</summary>
    /// <exception cref="InputException">The file cannot be written, or would be lost.</exception>
    public static void Write(Table table, string path, bool overwrite) => OutputFile.Write(table, path, overwrite);

    /// <summary>Writes a table as UTF-8 CSV to a stream, which stays open.</summary>
    public static void WriteCsv(Table table, Stream stream) => DelimitedWriter.Write(table, stream, ',');

    /// <summary>
    /// Reads parameter values by name from a table of names and values, from lines of <c>name = value</c>, from a
    /// flat JSON object, or from a fit's result.json.
    /// </summary>
    /// <exception cref="InputException">A name is repeated, or a value is not a finite number.</exception>
    public static Dictionary<string, double> ReadParameters(string path) =>
        new(ParameterReader.Read(FileContent.Load(path)));
}
