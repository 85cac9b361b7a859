using System.Runtime.CompilerServices;

namespace IndirectInference.Reading;

/// <summary>The values of a column that holds only empty cells and short numbers such as -12.5, as most do.</summary>
internal sealed class PlainColumn(int rows)
{
    public double[] Values { get; } = new double[rows];

    /// <summary>Whether any cell has a point, so that the values depend on its being the decimal mark.</summary>
    public bool HasPoints { get; private set; }

    public MarkTally Tally { get; } = new();

    /// <summary>The rows whose numbers could be written shorter.</summary>
    public List<int> Padded { get; } = [];

    /// <summary>Reads all columns in one pass, in the order of memory. A column that is not plain gives null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static PlainColumn?[] Scan(Grid grid, GridRow[] rows, int width)
    {
        var columns = new PlainColumn?[width];
        for (var index = 0; index < width; index++)
        {
            columns[index] = new PlainColumn(rows.Length);
        }

        for (var row = 0; row < rows.Length; row++)
        {
            for (var index = 0; index < columns.Length; index++)
            {
                if (columns[index] is not { } column)
                {
                    continue;
                }

                var cell = grid[rows[row], index];
                var value = double.NaN;
                if (cell.IsEmpty || (cell is not ['0', not '.', ..] && CellSyntax.TryShort(cell, '.', out value)))
                {
                    column.Add(cell, value, row);
                }
                else
                {
                    columns[index] = null;
                }
            }
        }

        return columns;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(ReadOnlySpan<char> cell, double value, int row)
    {
        Values[row] = value;
        var point = cell.Length - 1;
        while (point >= 0 && cell[point] != '.')
        {
            point--;
        }

        if (point >= 0)
        {
            HasPoints = true;
            Tally.AddPlain(cell, point, row);
        }

        if (cell.Length > 1 && Spellings.IsPadded(cell, point))
        {
            Padded.Add(row);
        }
    }
}
