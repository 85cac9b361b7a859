namespace IndirectInference.Reading;

/// <summary>A grid's column names, and how many of its rows come before the data and before the names.</summary>
internal sealed record Header(string[] Names, int FirstDataRow, int TitleRows)
{
    private const int SampleRows = 200;

    /// <summary>The header is the first of the fullest rows above the first row of data.</summary>
    public static Header Find(Grid grid, TextOptions options)
    {
        var rows = new List<Candidate>();
        var fullest = 0;
        for (var index = 0; index < grid.Rows.Count && rows.Count < SampleRows; index++)
        {
            if (!grid.Rows[index].IsComment)
            {
                rows.Add(new Candidate(index, grid.Cells(grid.Rows[index])));
                fullest = Math.Max(fullest, rows[^1].Filled);
            }
        }

        if (rows.Count == 0)
        {
            throw Phrases.NoRows(grid.Source);
        }

        // R's header has no cell for the row names, the first of which is 1.
        if (grid.StartsWithQuotes && rows is [{ Cells.Length: 1 } only, { Cells: ["1", _] }, ..])
        {
            return At(only.Index, only.Cells);
        }

        bool IsWide(Candidate row) => 2 * row.Filled > fullest;
        var data = rows.Find(row => IsWide(row) && Array.Exists(row.Cells, IsNumeral));
        Candidate? best = null;
        foreach (var row in rows)
        {
            if (row == data)
            {
                break;
            }

            best = IsWide(row) && (best is null || row.Named > best.Named) ? row : best;
        }

        return best is null ? WithoutPlainNames(grid, data!, options) : At(best.Index, best.Cells);
    }

    /// <summary>A column may be named inf.</summary>
    private static bool IsNumeral(string cell) =>
        cell.AsSpan().ContainsAnyInRange('0', '9') && CellSyntax.IsNumber(cell);

    /// <summary>The cases in which the first wide row holds numbers.</summary>
    private static Header WithoutPlainNames(Grid grid, Candidate first, TextOptions options)
    {
        if (options.DefaultNames?.Length == first.Cells.Length)
        {
            return new Header(options.DefaultNames, 0, 0);
        }

        // NumPy writes the header as a comment.
        var above = first.Index > 0 ? grid.Rows[first.Index - 1] : null;
        if (above is { IsComment: true, Width: > 1 } && above.Width == first.Cells.Length)
        {
            var names = grid.Cells(above);
            names[0] = names[0].TrimStart('#', ' ');
            return At(first.Index - 1, names);
        }

        // A wide table may have years for names.
        if (
            !IsNumeral(first.Cells[0])
            && first.Cells.All(cell => !IsNumeral(cell) || cell is ['1' or '2', _, _, _] && cell.All(char.IsAsciiDigit))
        )
        {
            return At(first.Index, first.Cells);
        }

        throw new InputException(
            $"{grid.Source}, row {grid.Rows[first.Index].Number}: the data start here ({Phrases.Listed(first.Cells)}), "
                + $"and no row above names their {PlainText.Counted(first.Cells.Length, "column")}. Put a row of names "
                + "above the data, with the same separator. If numbers have decimal commas, separate cells "
                + "with semicolons."
        );
    }

    private static Header At(int index, string[] cells) =>
        new(Array.ConvertAll(cells, FormulaGuard.Remove), index + 1, index);

    private sealed class Candidate
    {
        public Candidate(int index, string[] cells)
        {
            (Index, Cells) = (index, cells);
            foreach (var cell in cells)
            {
                Filled += cell.Length > 0 ? 1 : 0;
            }
        }

        public int Index { get; }

        public string[] Cells { get; }

        public int Filled { get; }

        /// <summary>The first column does not count, since R and pandas leave their row labels unnamed.</summary>
        public int Named => Filled - (Cells[0].Length > 0 ? 1 : 0);
    }
}
