namespace IndirectInference.Reports;

/// <summary>Shares from 0 to 1 in a grid, darker as they grow.</summary>
internal static class HeatMap
{
    private const double Size = 11;
    private const double Pitch = 16;

    public static Chart Draw(string name, string title, string[] rows, string[] columns, double[][] shares)
    {
        string[] Shown(string[] labels) => Array.ConvertAll(labels, label => Svg.Fitted(label, Size, 190));
        var (down, across) = (Shown(rows), Shown(columns));
        var (left, slant) = (
            10 + down.Max(label => Svg.Measure(label, Size)),
            0.72 * across.Max(label => Svg.Measure(label, Size))
        );
        var (top, cell) = (slant + 18, columns.Length > 30 ? 18.0 : 24.0);
        var foot = top + (Pitch * rows.Length);
        var svg = new Svg(left + Math.Max(190, (cell * columns.Length) + slant), foot + 40, title);
        svg.Box(left - 0.5, top - 0.5, (cell * columns.Length) + 1, foot - top + 1, Colour(0));
        for (var column = 0; column < columns.Length; column++)
        {
            svg.Label(left + (cell * (column + 0.5)), top - 6, across[column], size: Size, colour: Svg.Ink, turn: -45);
            svg.Line(left + (cell * column), top, left + (cell * column), foot, "#fff");
        }

        for (var row = 0; row < rows.Length; row++)
        {
            var y = top + (Pitch * row);
            svg.Label(left - 6, y + 12, down[row], "end", Size, Svg.Ink);
            svg.Line(left, y, left + (cell * columns.Length), y, "#fff");
            for (var column = 0; column < columns.Length; column++)
            {
                if (shares[row][column] is var share and >= 0.005)
                {
                    svg.Box(
                        left + (cell * column) + 0.5,
                        y + 0.5,
                        cell - 1,
                        Pitch - 1,
                        Colour(share),
                        $"{rows[row]}, {columns[column]}: {Digits.Percent(share)}"
                    );
                }
            }
        }

        for (var k = 0; k <= 4; k++)
        {
            svg.Box(left + (36 * k), foot + 12, 35, 9, Colour(k / 4.0));
            svg.Label(left + (36 * k) + 17.5, foot + 34, Digits.Percent(k / 4.0), "middle");
        }

        return new Chart(name, svg.ToString(), Wide: true);
    }

    private static string Colour(double share)
    {
        int Mix(int light, int dark) => (int)Math.Round(light + ((dark - light) * Math.Pow(share, 0.7)));
        return $"#{Mix(243, 0):x2}{Mix(246, 74):x2}{Mix(249, 132):x2}";
    }
}
