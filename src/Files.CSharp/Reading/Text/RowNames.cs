namespace IndirectInference.Reading;

/// <summary>R's write.table starts each row with its name, and gives the header no cell for it.</summary>
internal static class RowNames
{
    /// <summary>The header, with an empty name in front if the rows have names.</summary>
    public static string[] Align(Grid grid, string[] names, GridRow[] rows, List<string> notes)
    {
        if (!grid.MayNameRows || !Array.TrueForAll(rows, row => row.Width == names.Length + 1))
        {
            return names;
        }

        // Without R's quotes, an empty last cell is only a separator at the end of each line.
        var isTrailing = !grid.StartsWithQuotes && Array.TrueForAll(rows, row => grid[row, names.Length].IsEmpty);
        var seen = new HashSet<string>();
        if (isTrailing || !Array.TrueForAll(rows, row => seen.Add(grid[row, 0].ToString())))
        {
            return names;
        }

        notes.Add(
            $"{grid.Source}: the header is one cell short, so each row's first cell was read as R's row name, in "
            + "'column_1'. If it is not one, name every column.");
        return ["", .. names];
    }
}
