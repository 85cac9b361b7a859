using System.Runtime.CompilerServices;

namespace IndirectInference.Reading;

/// <summary>A row of a grid that is not empty. <c>Number</c> is the one that an editor or spreadsheet shows.</summary>
internal sealed record GridRow(int Number, int FirstCell, int Width, bool IsComment);

/// <summary>
/// The trimmed cells of a text file or a sheet, before the header is known. All share one buffer, so that a large
/// file costs no string for each cell.
/// </summary>
internal sealed class Grid(string source, int characters)
{
    private char[] buffer = GC.AllocateUninitializedArray<char>(characters);
    private int[] bounds = new int[Math.Min(characters / 3, 1 << 24) + 16];
    private int cells;
    private int rowStart;

    public string Source => source;

    public List<GridRow> Rows { get; } = [];

    public List<string> Notes { get; } = [];

    public int EmptyRows { get; private set; }

    public int FirstEmptyRow { get; private set; }

    /// <summary>Whether rows may differ in length, as a sheet's do. In text, that means cells have shifted.</summary>
    public bool IsSheet { get; init; }

    /// <summary>Whether the first two lines start with a quote, as R's header and row names do.</summary>
    public bool StartsWithQuotes { get; init; }

    /// <summary>Whether one cell too many may be a row's name. Among bare commas it may be a decimal.</summary>
    public bool MayNameRows { get; init; }

    /// <summary>How to read 1.234 and 1,234 when no other number in the file shows the decimal mark.</summary>
    public DecimalMark DefaultMark { get; init; }

    public ReadOnlySpan<char> this[GridRow row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var cell = row.FirstCell + column;
            return column < row.Width ? buffer.AsSpan(bounds[cell], bounds[cell + 1] - bounds[cell]) : default;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ReadOnlySpan<char> cell)
    {
        while (cell.Length > 0 && IsPadding(cell[0]))
        {
            cell = cell[1..];
        }

        while (cell.Length > 0 && IsPadding(cell[^1]))
        {
            cell = cell[..^1];
        }

        var start = bounds[cells];
        if (cells + 2 > bounds.Length || cell.Length > buffer.Length - start)
        {
            Grow((long)start + cell.Length);
        }

        // Cells are so short that a loop beats a block copy.
        var target = buffer.AsSpan(start, cell.Length);
        for (var at = 0; at < target.Length; at++)
        {
            target[at] = cell[at];
        }

        bounds[++cells] = start + cell.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void EndRow(int number, bool isComment)
    {
        if (bounds[cells] == bounds[rowStart])
        {
            FirstEmptyRow = EmptyRows++ == 0 ? number : FirstEmptyRow;
            cells = rowStart;
            return;
        }

        // The header is not one of the table's rows.
        if (Rows.Count > Limits.Rows || cells - rowStart > Limits.Columns)
        {
            Limits.CheckShape(source, Rows.Count, cells - rowStart);
        }

        Rows.Add(new GridRow(number, rowStart, cells - rowStart, isComment));
        rowStart = cells;
    }

    /// <summary>A row's cells.</summary>
    public string[] Cells(GridRow row)
    {
        var texts = new string[row.Width];
        for (var column = 0; column < texts.Length; column++)
        {
            texts[column] = this[row, column].ToString();
        }

        return texts;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPadding(char c) =>
        c is <= ' ' or > '~' && (char.IsWhiteSpace(c) || c is '\0' or '\x1A' or '\uFEFF');

    private void Grow(long length)
    {
        Limits.CheckCells(source, cells - Limits.Columns);
        Limits.CheckBytes(source, length);
        if (cells + 2 > bounds.Length)
        {
            Array.Resize(ref bounds, Math.Min(2 * bounds.Length, Limits.Cells + Limits.Columns + 2));
        }

        if (length > buffer.Length)
        {
            Array.Resize(ref buffer, (int)Math.Min(2 * length, Limits.Bytes));
        }
    }
}
