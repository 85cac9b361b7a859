using System.Xml.Linq;

/// <summary>A line, with a band if its ends are numbers.</summary>
internal sealed record Line(string Label, (double X, double Y, double Low, double High)[] Points);

/// <summary>Draws profiles over experience as SVG, with each line's label at its end.</summary>
internal static class Chart
{
    private const int Left = 48,
        Top = 40,
        Width = 380,
        Height = 210,
        Margin = 150;
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";
    private static readonly string[] Colours = ["#0072b2", "#d55e00", "#009e73", "#555555"];

    public static void Save(string path, string title, params Line[] lines)
    {
        var values = lines
            .SelectMany(line => line.Points)
            .SelectMany(p => new[] { 0, p.Y, p.Low, p.High })
            .Where(double.IsFinite)
            .ToArray();
        var unit = Math.Pow(10, Math.Floor(Math.Log10((values.Max() - values.Min()) / 6)));
        var step = new[] { 1, 2, 5, 10 }.Select(k => k * unit).First(each => values.Max() - values.Min() <= 6 * each);
        var (low, high) = (Math.Floor(values.Min() / step + 0.05), Math.Ceiling(values.Max() / step));
        var last = 5 * Math.Ceiling(lines.Max(line => line.Points[^1].X) / 5);
        double X(double x) => Math.Round(Left + Width * x / last, 1);
        double Y(double y) => Math.Round(Top + Height * (high - y / step) / (high - low), 1);
        string Path(IEnumerable<(double X, double Y)> points) =>
            string.Join(' ', points.Select(p => $"{X(p.X)},{Y(p.Y)}"));

        var svg = Element(
            "svg",
            new
            {
                width = Left + Width + Margin,
                height = Top + Height + 46,
                font_family = "sans-serif",
                font_size = 12,
            }
        );
        svg.Add(
            Element(
                "rect",
                new
                {
                    width = "100%",
                    height = "100%",
                    fill = "white",
                }
            ),
            Element(
                "text",
                new
                {
                    x = 8,
                    y = 20,
                    font_size = 14,
                },
                title
            )
        );
        for (var k = low; k <= high; k++)
        {
            svg.Add(
                Element("path", new { d = $"M{Left},{Y(k * step)}h{Width}", stroke = k == 0 ? "#777" : "#e4e4e4" })
            );
            svg.Add(
                Element(
                    "text",
                    new
                    {
                        x = Left - 6,
                        y = Y(k * step) + 4,
                        text_anchor = "end",
                    },
                    $"{k * step + 0:0.###}"
                )
            );
        }

        for (var x = 0; x <= last; x += 5)
        {
            svg.Add(
                Element(
                    "text",
                    new
                    {
                        x = X(x),
                        y = Top + Height + 18,
                        text_anchor = "middle",
                    },
                    $"{x}"
                )
            );
        }

        svg.Add(
            Element(
                "text",
                new
                {
                    x = X(last / 2),
                    y = Top + Height + 36,
                    text_anchor = "middle",
                },
                "Years of potential experience"
            )
        );
        var free = 0.0;
        foreach (var (line, colour) in lines.Zip(Colours).OrderByDescending(each => each.First.Points[^1].Y))
        {
            var banded = line.Points.Where(p => double.IsFinite(p.Low)).ToList();
            var outline = banded.Select(p => (p.X, p.Low)).Concat(banded.Select(p => (p.X, p.High)).Reverse());
            svg.Add(
                banded.Count > 0
                    ? Element(
                        "polygon",
                        new
                        {
                            points = Path(outline),
                            fill = colour,
                            opacity = 0.18,
                        }
                    )
                    : null
            );
            svg.Add(
                Element(
                    "polyline",
                    new
                    {
                        points = Path(line.Points.Select(p => (p.X, p.Y))),
                        fill = "none",
                        stroke = colour,
                        stroke_width = 2,
                    }
                )
            );
            free = Math.Max(free + 14, Y(line.Points[^1].Y) + 4);
            svg.Add(
                Element(
                    "text",
                    new
                    {
                        x = X(line.Points[^1].X) + 6,
                        y = free,
                        fill = colour,
                    },
                    line.Label
                )
            );
        }

        File.WriteAllText(path, $"{svg}\n");
    }

    private static XElement Element(string name, object attributes, string? text = null) =>
        new(
            Svg + name,
            attributes
                .GetType()
                .GetProperties()
                .Select(each => new XAttribute(each.Name.Replace('_', '-'), each.GetValue(attributes)!)),
            text
        );
}
