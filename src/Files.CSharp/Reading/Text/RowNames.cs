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
        if (isTrailing || !AreDistinct(grid, rows))
        {
            return names;
        }

        notes.Add(
            $"{grid.Source}: the header is one cell short, so each row's first cell was read as R's row name, in "
                + "'column_1'. If it is not one, name every column."
        );
        return ["", .. names];
    }

    /// <summary>Most names are rising numbers, which need not be kept to be compared.</summary>
    private static bool AreDistinct(Grid grid, GridRow[] rows)
    {
        var (last, seen) = (0, new HashSet<string>());
        bool Rises(GridRow row) => last < (last = int.TryParse(grid[row, 0], out var number) ? number : 0);
        return Array.TrueForAll(rows, Rises) || Array.TrueForAll(rows, row => seen.Add(grid[row, 0].ToString()));
    }
}
