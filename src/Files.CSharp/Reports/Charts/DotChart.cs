namespace IndirectInference.Reports;

/// <summary>
/// A named value on each line, against a target and the band around it in which chance would leave them.
/// </summary>
internal static class DotChart
{
    private const double Pitch = 15;
    private const double Top = 26;
    private const double Right = Plot.Width - 14;

    public static Chart Draw(
        string name,
        string title,
        string across,
        string[] labels,
        double[] values,
        double target,
        (double Low, double High) band
    )
    {
        var foot = Top + (Pitch * labels.Length);
        var svg = new Svg(Plot.Width, foot + 36, title);
        var shown = Array.ConvertAll(labels, label => Svg.Fitted(label, 9.5, 165));
        var left = 10 + shown.Select(label => Svg.Measure(label, 9.5)).Append(20).Max();
        var axis = new Axis([.. values, target, band.Low, band.High], most: 5);
        double X(double value) => axis.Place(value, left, Right);
        svg.Title(title);
        svg.Box(X(band.Low), Top, X(band.High) - X(band.Low), foot - Top, Svg.Shade);
        svg.Line(X(target), Top, X(target), foot, Svg.Muted, 0.8);
        svg.Line(left, foot, Right, foot, Svg.Muted, 0.8);
        foreach (var tick in axis.Ticks)
        {
            svg.Line(X(tick), foot, X(tick), foot + 3.5, Svg.Muted, 0.8);
            svg.Label(X(tick), foot + 15, axis.Label(tick), "middle");
        }

        svg.Label(
            Math.Min((left + Right) / 2, Plot.Width - (Svg.Measure(across, 10) / 2)),
            foot + 30,
            across,
            "middle"
        );
        for (var row = 0; row < labels.Length; row++)
        {
            var (y, value) = (Top + (Pitch * (row + 0.5)), values[row]);
            svg.Label(left - 6, y + 3.3, shown[row], "end", 9.5, Svg.Ink);
            if (double.IsFinite(value))
            {
                var colour = value < band.Low || value > band.High ? Svg.Red : Svg.Blue;
                svg.Line(X(target), y, X(value), y, colour);
                svg.Dot(X(value), y, 2.8, colour, tip: $"{labels[row]}: {Digits.Brief(value)}");
            }
        }

        return new Chart(name, svg.ToString());
    }
}
