using System.Globalization;

namespace IndirectInference.Reading;

/// <summary>The largest tables and files that are read.</summary>
internal static class Limits
{
    public const int Rows = 20_000_000;
    public const int Columns = 32_767;
    public const int Cells = 200_000_000;
    public const int Bytes = 1_000_000_000;

    /// <summary>The limits of Parquet and of plain text, which are read a part at a time.</summary>
    public static void CheckStreamed(string source, long rows, long columns)
    {
        const int mostRows = 100_000_000,
            mostCells = 1_000_000_000;
        if (rows > mostRows)
        {
            throw Over(source, mostRows, "rows", "Keep a sample of the people.");
        }

        if (rows * columns > mostCells)
        {
            throw Over(source, mostCells, "cells", "Keep only the columns that the model uses.");
        }
    }

    public static void CheckShape(string source, long rows, long columns)
    {
        if (rows > Rows)
        {
            throw Over(source, Rows, "rows", "Keep a sample of the people, or save it as Parquet or plain CSV.");
        }

        if (columns > Columns)
        {
            throw Over(source, Columns, "columns", "Keep only the columns that the model uses.");
        }

        CheckCells(source, rows * columns);
    }

    public static void CheckCells(string source, long cells)
    {
        if (cells > Cells)
        {
            throw Over(source, Cells, "cells", "Keep only the columns that the model uses.");
        }
    }

    public static void CheckBytes(string source, long bytes)
    {
        if (bytes > Bytes)
        {
            throw Over(source, Bytes, "bytes when unpacked", "Keep only the rows and columns that the model uses.");
        }
    }

    /// <summary>Runs a reader, and explains a lack of memory.</summary>
    public static T WithinMemory<T>(string source, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (OutOfMemoryException)
        {
            throw new InputException(
                $"{source}: ran out of memory while reading it. Keep only the rows and columns that the model uses, "
                    + "save it as Parquet, whose other columns are not read, or run with more memory."
            );
        }
    }

    /// <summary>Whether a library's failure may mean damage. Most have no exception type of their own for it.</summary>
    public static bool MeansDamage(Exception error) => error is not (InputException or OutOfMemoryException);

    private static InputException Over(string source, int limit, string unit, string remedy) =>
        new(string.Create(CultureInfo.InvariantCulture, $"{source} is over the limit of {limit:N0} {unit}. {remedy}"));
}
