using System.Globalization;
using System.Text;

namespace IndirectInference.Reports;

/// <summary>
/// A drawing in plain SVG attributes, so that it looks the same in a page, in its own file and in a paper.
/// </summary>
internal sealed class Svg(double width, double height, string description)
{
    // Okabe and Ito's colours, which colour-blind readers can tell apart.
    public const string Blue = "#0072b2";
    public const string Red = "#d55e00";
    public const string Ink = "#1c2128";
    public const string Muted = "#57606a";
    public const string Shade = "#dde1e6";
    public const string Grid = "#eceef1";

    private static readonly string[] Colours = [Blue, Red, "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
    private static readonly string[] Dashes = ["", "6 3", "2 2", "8 3 2 3", "4 4"];

    private readonly StringBuilder text = new();

    /// <summary>The colour and dashes of one of several lines. The dashes tell them apart in black and white.</summary>
    public static (string Colour, string Dashes) Pen(int index) =>
        (Colours[index % Colours.Length], Dashes[index % Dashes.Length]);

    /// <summary>A generous guess at the width of text, since the reader's font is unknown.</summary>
    public static double Measure(string label, double size) =>
        size
        * label.Sum(c =>
            c >= '\u2e80' ? 1.0
            : char.IsUpper(c) || c is 'm' or 'w' or '%' or '&' or '<' or '>' or '=' or '+' or '−' ? 0.85
            : char.IsDigit(c) ? 0.64
            : 0.57
        );

    /// <summary>The text, with its middle cut out if it is wider than this.</summary>
    public static string Fitted(string label, double size, double room)
    {
        if (Measure(label, size) <= room)
        {
            return label;
        }

        var runes = label.EnumerateRunes().Select(rune => rune.ToString()).ToArray();
        var keep = Math.Min(runes.Length / 2, (int)(room / size));
        string Cut() => string.Concat([.. runes[..keep], "…", .. runes[^keep..]]);
        while (keep > 1 && Measure(Cut(), size) > room)
        {
            keep--;
        }

        return Cut();
    }

    public void Line(
        double x1,
        double y1,
        double x2,
        double y2,
        string colour,
        double weight = 1,
        string dashes = ""
    ) => Path([(x1, y1), (x2, y2)], colour, weight, dashes);

    public void Path(List<(double X, double Y)> points, string colour, double weight, string dashes) =>
        text.Append(
                $"<polyline points=\"{Points(points)}\" fill=\"none\" stroke=\"{colour}\" "
                    + $"stroke-width=\"{N(weight)}\" stroke-linejoin=\"round\""
            )
            .Append(dashes == "" ? "/>" : $" stroke-dasharray=\"{dashes}\"/>");

    public void Area(List<(double X, double Y)> points, string colour) =>
        text.Append($"<polygon points=\"{Points(points)}\" fill=\"{colour}\"/>");

    public void Box(double x, double y, double across, double down, string colour, string tip = "") =>
        Close("rect", $"x=\"{N(x)}\" y=\"{N(y)}\" width=\"{N(across)}\" height=\"{N(down)}\" fill=\"{colour}\"", tip);

    public void Dot(double x, double y, double radius, string colour, bool hollow = false, string tip = "") =>
        Close(
            "circle",
            $"cx=\"{N(x)}\" cy=\"{N(y)}\" r=\"{N(radius)}\" fill=\"{(hollow ? $"#fff\" stroke=\"{colour}" : colour)}\"",
            tip
        );

    public void Label(
        double x,
        double y,
        string label,
        string anchor = "start",
        double size = 10,
        string colour = Muted,
        bool bold = false,
        double turn = 0
    ) =>
        text.Append($"<text x=\"{N(x)}\" y=\"{N(y)}\" font-size=\"{N(size)}\" fill=\"{colour}\"")
            .Append(anchor == "start" ? "" : $" text-anchor=\"{anchor}\"")
            .Append(bold ? " font-weight=\"bold\"" : "")
            .Append(turn == 0 ? "" : $" transform=\"rotate({N(turn)} {N(x)} {N(y)})\"")
            .Append($">{Html.Escape(label)}</text>");

    public void Title(string title) =>
        Label(4, 14, Fitted(title, 12.5, width - 8), size: 11.5, colour: Ink, bold: true);

    public override string ToString() =>
        $"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{N(width)}\" height=\"{N(height)}\" viewBox=\"0 0 "
        + $"{N(width)} {N(height)}\" role=\"img\" "
        + "font-family=\"Helvetica Neue, Helvetica, Arial, Nimbus Sans, Liberation Sans, "
        + $"sans-serif\"><title>{Html.Escape(description)}</title>{text}</svg>";

    private static string N(double value) => Math.Round(value, 1).ToString(CultureInfo.InvariantCulture);

    private static string Points(List<(double X, double Y)> points) =>
        string.Join(' ', points.ConvertAll(point => $"{N(point.X)},{N(point.Y)}"));

    private void Close(string tag, string attributes, string tip) =>
        text.Append(
            tip == "" ? $"<{tag} {attributes}/>" : $"<{tag} {attributes}><title>{Html.Escape(tip)}</title></{tag}>"
        );
}
