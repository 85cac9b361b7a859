namespace IndirectInference.Reports;

/// <summary>A chart of lines, dots, bands and bars against two axes. A missing value leaves a gap.</summary>
internal sealed class Plot(string title, string across, Scale scale = Scale.Linear)
{
    /// <summary>The width of every chart. It fits a phone, so text keeps its size.</summary>
    public const double Width = 340;

    private const double Tall = 160;
    private const double Right = Width - 12;

    private readonly List<Series> series = [];
    private double rule = double.NaN;

    private enum Mark
    {
        Band,
        Bars,
        Line,
        Dots,
        Rings,
    }

    public Plot Band(string name, double[] x, double[] lower, double[] upper, string colour = Svg.Shade) =>
        Add(new(Mark.Band, name, x, lower, colour) { Upper = upper });

    /// <summary>Bars from zero, with one more edge than heights.</summary>
    public Plot Bars(string name, double[] edges, double[] heights) =>
        Add(new(Mark.Bars, name, edges, heights, "#a9c9e2") { Upper = [0] });

    public Plot Line(string name, double[] x, double[] y, string colour, string dashes = "") =>
        Add(new(Mark.Line, name, x, y, colour) { Dashes = dashes });

    public Plot Dots(string name, double[] x, double[] y, string colour, bool hollow = false) =>
        Add(new(hollow ? Mark.Rings : Mark.Dots, name, x, y, colour));

    /// <summary>A level line, such as zero.</summary>
    public Plot Rule(double y)
    {
        rule = y;
        return this;
    }

    public Chart Draw(string name)
    {
        var keys = Keys();
        var top = (keys.Count == 0 ? 18 : keys[^1].Y) + 10;
        var svg = new Svg(Width, top + Tall + 36, title);
        var x = new Axis(series.SelectMany(each => each.X), most: 8);
        var y = new Axis(series.SelectMany(each => each.Y.Concat(each.Upper)).Append(rule), scale);
        var frame = new Frame(x, y, Math.Max(40, 10 + y.Ticks.Max(tick => Svg.Measure(y.Label(tick), 10))), top);
        svg.Title(title);
        DrawAxes(svg, frame);
        foreach (var each in series.Where(each => each.Mark <= Mark.Bars))
        {
            DrawSeries(svg, frame, each);
        }

        if (!double.IsNaN(rule))
        {
            svg.Line(frame.Left, frame.Y(rule), Right, frame.Y(rule), Svg.Muted, 0.8);
        }

        foreach (var each in series.Where(each => each.Mark > Mark.Bars).OrderBy(each => each.Mark))
        {
            DrawSeries(svg, frame, each);
        }

        keys.ForEach(key => DrawKey(svg, key));
        return new Chart(name, svg.ToString());
    }

    /// <summary>The stretches of a series between its missing values.</summary>
    private static IEnumerable<List<int>> Runs(Series each)
    {
        List<int> run = [];
        for (var i = 0; i <= each.Y.Length; i++)
        {
            if (
                i < each.Y.Length
                && double.IsFinite(each.Y[i])
                && (each.Mark != Mark.Band || double.IsFinite(each.Upper[i]))
            )
            {
                run.Add(i);
            }
            else if (run.Count > 0)
            {
                yield return run;
                run = [];
            }
        }
    }

    private static void DrawSeries(Svg svg, Frame frame, Series each)
    {
        foreach (var run in Runs(each))
        {
            var points = run.ConvertAll(i => (X: frame.X(each.X[i]), Y: frame.Y(each.Y[i])));
            switch (each.Mark)
            {
                case Mark.Band when run.Count == 1:
                    svg.Line(points[0].X, points[0].Y, points[0].X, frame.Y(each.Upper[run[0]]), each.Colour, 8);
                    break;
                case Mark.Band:
                    run.Reverse();
                    points.AddRange(run.ConvertAll(i => (frame.X(each.X[i]), frame.Y(each.Upper[i]))));
                    svg.Area(points, each.Colour);
                    break;
                case Mark.Bars:
                    run.ForEach(i =>
                        svg.Box(
                            frame.X(each.X[i]) + 0.4,
                            frame.Y(each.Y[i]),
                            Math.Max(0.5, frame.X(each.X[i + 1]) - frame.X(each.X[i]) - 0.8),
                            frame.Y(0) - frame.Y(each.Y[i]),
                            each.Colour
                        )
                    );
                    break;
                case Mark.Line when run.Count > 1:
                    svg.Path(points, each.Colour, 1.7, each.Dashes);
                    break;
                default:
                    points.ForEach(point =>
                        svg.Dot(point.X, point.Y, each.Y.Length > 60 ? 1.5 : 2.1, each.Colour, each.Mark == Mark.Rings)
                    );
                    break;
            }
        }
    }

    private static void DrawKey(Svg svg, Key key)
    {
        var (each, middle) = (key.Series, key.Y - 3.5);
        if (each.Mark <= Mark.Bars)
        {
            svg.Box(key.X, middle - 4, 16, 8, each.Colour);
        }
        else if (each.Mark == Mark.Line)
        {
            svg.Line(key.X, middle, key.X + 16, middle, each.Colour, 1.7, each.Dashes);
        }
        else
        {
            svg.Dot(key.X + 11, middle, 2.1, each.Colour, each.Mark == Mark.Rings);
        }

        svg.Label(key.X + 20, key.Y, key.Text);
    }

    private Plot Add(Series each)
    {
        if (Runs(each).Any())
        {
            series.Add(each);
        }

        return this;
    }

    /// <summary>The legend, in as many lines as it needs.</summary>
    private List<Key> Keys()
    {
        var (keys, x, y) = (new List<Key>(), 4.0, 30.0);
        foreach (var each in series.Where(each => each.Name != ""))
        {
            var text = Svg.Fitted(each.Name, 10, Width - 30);
            var room = 20 + Svg.Measure(text, 10);
            (x, y) = x + room > Width ? (4, y + 14) : (x, y);
            keys.Add(new Key(each, text, x, y));
            x += room + 12;
        }

        return keys;
    }

    private void DrawAxes(Svg svg, Frame frame)
    {
        var foot = frame.Top + Tall;
        foreach (var tick in frame.Up.Ticks)
        {
            svg.Line(frame.Left, frame.Y(tick), Right, frame.Y(tick), Svg.Grid);
            svg.Label(frame.Left - 5, frame.Y(tick) + 3.5, frame.Up.Label(tick), "end");
        }

        var ticks = frame.Across.Ticks;
        var crowded = ticks.Sum(tick => 8 + Svg.Measure(frame.Across.Label(tick), 10)) > Right - frame.Left;
        svg.Line(frame.Left, foot, Right, foot, Svg.Muted, 0.8);
        for (var i = 0; i < ticks.Count; i++)
        {
            var (at, label) = (frame.X(ticks[i]), frame.Across.Label(ticks[i]));
            svg.Line(at, foot, at, foot + 3.5, Svg.Muted, 0.8);
            if (!(crowded && i % 2 == 1) && at + (Svg.Measure(label, 10) / 2) < Width)
            {
                svg.Label(at, foot + 15, label, "middle");
            }
        }

        svg.Label((frame.Left + Right) / 2, foot + 30, Svg.Fitted(across, 10, Right - frame.Left), "middle");
    }

    private sealed record Series(Mark Mark, string Name, double[] X, double[] Y, string Colour)
    {
        public double[] Upper { get; init; } = [];

        public string Dashes { get; init; } = "";
    }

    private sealed record Key(Series Series, string Text, double X, double Y);

    private sealed record Frame(Axis Across, Axis Up, double Left, double Top)
    {
        public double X(double value) => Across.Place(value, Left, Right);

        public double Y(double value) => Up.Place(value, Top + Tall, Top);
    }
}
