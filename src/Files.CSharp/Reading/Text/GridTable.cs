namespace IndirectInference.Reading;

/// <summary>How a grid becomes a table.</summary>
/// <param name="DefaultNames">The names to assume if there is no header.</param>
/// <param name="IsVerbatim">
/// Which columns stay text as written, and read as NaN where they hold no finite number.
/// </param>
/// <param name="HashIsComment">Whether even a full row is a comment if it starts with #, as the id #12 does.</param>
internal sealed record TextOptions(string[]? DefaultNames, Func<string, bool> IsVerbatim, bool HashIsComment)
{
    public static TextOptions Data { get; } = new(null, _ => false, false);
}

/// <summary>Makes a table of a grid: picks the rows of data, checks their shape and settles the decimal mark.</summary>
internal static class GridTable
{
    public static Table Build(Grid grid, TextOptions options)
    {
        var header = Header.Find(grid, options);
        var notes = new List<string>(grid.Notes);
        if (header.TitleRows > 0)
        {
            var reason = $"above the header in row {grid.Rows[header.TitleRows].Number}";
            notes.Add(Phrases.LeftOut(grid.Source, header.TitleRows, grid.Rows[0].Number, reason));
        }

        if (grid.EmptyRows > 0)
        {
            notes.Add(Phrases.LeftOut(grid.Source, grid.EmptyRows, grid.FirstEmptyRow, "empty"));
        }

        var rows = DataRows(grid, header, options, notes);
        var names = RowNames.Align(grid, header.Names, rows, notes);
        var numbers = new int[rows.Length];
        var width = names.Length;
        for (var row = 0; row < rows.Length; row++)
        {
            numbers[row] = rows[row].Number;
            width = Math.Max(width, rows[row].Width);
        }

        Limits.CheckShape(grid.Source, rows.Length, width);
        if (!grid.IsSheet)
        {
            CheckWidths(grid, names, rows);
        }

        var columns = NamedColumns(grid, names, rows, width);
        TotalsRow.Refuse(grid, rows, columns[0].Index);
        var marks = new FileMarks(columns.Select(column => column.Tally), grid.DefaultMark);
        var built = columns.ConvertAll(column => column.Build(marks, options.IsVerbatim(column.Name), notes));
        return new Table(built, grid.Source, numbers, notes);
    }

    private static GridRow[] DataRows(Grid grid, Header header, TextOptions options, List<string> notes)
    {
        var rows = grid.Rows.GetRange(header.FirstDataRow, grid.Rows.Count - header.FirstDataRow);
        bool IsComment(GridRow row) =>
            row.IsComment
            && (options.HashIsComment || row.Width != header.Names.Length || grid[row, 0] is ['#'] or ['#', ' ', ..]);
        if (rows.Find(IsComment) is { } first)
        {
            notes.Add(Phrases.LeftOut(grid.Source, rows.RemoveAll(IsComment), first.Number, "a comment"));
        }

        return rows.Count > 0 ? [.. rows] : throw Phrases.NoRows(grid.Source);
    }

    /// <summary>
    /// Rows have the header's width. They may differ from it by empty cells at the end if all do so alike.
    /// </summary>
    private static void CheckWidths(Grid grid, string[] names, GridRow[] rows)
    {
        var named = Array.FindLastIndex(names, name => name.Length > 0) + 1;
        var expected =
            rows[0].Width < named || Array.Exists(rows, row => row.Width == names.Length)
                ? names.Length
                : rows[0].Width;
        foreach (var row in rows)
        {
            var fits = row.Width == expected;
            for (var column = names.Length; fits && column < row.Width; column++)
            {
                fits = grid[row, column].IsEmpty;
            }

            if (!fits)
            {
                var remedy =
                    row.Width < names.Length
                        ? "Keep the separator of an empty cell, remove the row if it is a remark, and check that the "
                            + "file is not cut short."
                        : "Name every column, and put quotes around any cell that holds the separator, such as a "
                            + "number with a decimal comma.";
                throw new InputException(
                    $"{grid.Source}, row {row.Number}: the row has {PlainText.Counted(row.Width, "cell")} "
                        + $"({Phrases.Listed(grid.Cells(row))}) but the header has {names.Length}. {remedy}"
                );
            }
        }
    }

    /// <summary>A column with values and no name is named for its position. One with neither is no column.</summary>
    private static List<GridColumn> NamedColumns(Grid grid, string[] names, GridRow[] rows, int width)
    {
        var columns = new List<GridColumn>();
        var plain = PlainColumn.Scan(grid, rows, width);
        for (var index = 0; index < width; index++)
        {
            var name = index < names.Length ? names[index] : "";
            if (name.Length > 0 || Array.Exists(rows, row => !grid[row, index].IsEmpty))
            {
                columns.Add(
                    new GridColumn(grid, rows, index, name.Length > 0 ? name : $"column_{index + 1}", plain[index])
                );
            }
        }

        return columns;
    }
}
