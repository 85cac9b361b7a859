namespace IndirectInference.Reading;

/// <summary>Refuses a spreadsheet's row of totals, which would otherwise pass for one more person.</summary>
internal static class TotalsRow
{
    public static void Refuse(Grid grid, GridRow[] rows, int labelColumn)
    {
        var label = grid[rows[^1], labelColumn].ToString();
        var word = label.TrimEnd(':').ToLowerInvariant();
        if (rows.Length > 1 && word is "total" or "totals" or "grand total" or "sum" && Sums(grid, rows, labelColumn))
        {
            throw new InputException(
                $"{grid.Source}, row {rows[^1].Number}: the last row, '{label}', looks like totals and not data. "
                    + "Delete it, or move it up if it is data."
            );
        }
    }

    /// <summary>Whether the label stands below numeric ids, or some cell beside it is its column's sum.</summary>
    private static bool Sums(Grid grid, GridRow[] rows, int labelColumn) =>
        CellSyntax.IsNumber(grid[rows[^2], labelColumn])
        || Enumerable
            .Range(0, rows[^1].Width)
            .Any(column =>
                IsSum(grid, rows, column, DecimalMark.Point) || IsSum(grid, rows, column, DecimalMark.Comma)
            );

    private static bool IsSum(Grid grid, GridRow[] rows, int column, DecimalMark mark) =>
        CellSyntax.Number(grid[rows[^1], column], mark) is { } total
        && Math.Abs(rows.SkipLast(1).Sum(row => CellSyntax.Number(grid[row, column], mark) ?? 0) - total)
            <= 1e-3 * Math.Abs(total);
}
