using System.Net;
using System.Text;

namespace IndirectInference.Reports;

/// <summary>A report as HTML, with no script and nothing to fetch.</summary>
internal sealed class Html
{
    private readonly StringBuilder text = new();
    private int tables;
    private int figures;

    private Html() { }

    /// <summary>A page runs no script and loads nothing from outside.</summary>
    private const string Policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

    public static string Escape(string plain) => WebUtility.HtmlEncode(Wording.OneLine(plain));

    public static string Document(Page page) =>
        $$"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta name="generator" content="IndirectInference {{Escape(Reproduction.Version)}}">
            <meta http-equiv="Content-Security-Policy" content="{{Policy}}">
            <link rel="icon" href="data:,">
            <title>{{Escape(page.Title)}}</title>
            <style>body { margin: 0; background: #fff; }
            {{Style()}}</style>
            </head>
            <body>
            <main class="indirect">
            {{new Html().Body(page, whole: true)}}</main>
            </body>
            </html>

            """;

    /// <summary>The essential sections, to stand inside another page.</summary>
    public static string Fragment(Page page) =>
        $"<div class=\"indirect inline\">\n<style>{Style()}</style>\n{new Html().Body(page, whole: false)}</div>\n";

    private static string Style()
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream("report.css")!);
        return reader.ReadToEnd();
    }

    private string Body(Page page, bool whole)
    {
        text.Append($"<header><h1>{Escape(page.Title)}</h1><p>{Escape(page.Subtitle)}</p></header>\n");
        Add(page.Verdict);
        if (whole)
        {
            var links = page.Sections.Select(
                (section, index) => $"<a href=\"#section-{index + 1}\">{Escape(section.Title)}</a>"
            );
            text.Append($"<nav>{string.Join(' ', links)}</nav>\n");
        }

        foreach (var (index, section) in page.Sections.Where(section => whole || section.Essential).Index())
        {
            text.Append($"<section{(whole ? $" id=\"section-{index + 1}\"" : "")}><h2>{Escape(section.Title)}</h2>\n");
            foreach (var part in section.Parts)
            {
                Add(part);
            }

            text.Append("</section>\n");
        }

        return text.ToString();
    }

    private void Add(Verdict verdict)
    {
        text.Append(
            $"<section class=\"verdict {Verdict.Word(verdict.Grade)}\"><h2>{Escape(verdict.Headline)}</h2>\n<dl>\n"
        );
        foreach (var check in verdict.Checks)
        {
            var grade = Verdict.Word(check.Grade);
            text.Append(
                "<dt><span class=\"grade "
                    + $"{grade}\">{grade}</span>{Escape(check.Topic)}</dt><dd>{Escape(check.Finding)}</dd>\n"
            );
        }

        text.Append("</dl>\n");
        if (verdict.Warnings.Count > 0)
        {
            text.Append("<h3>Warnings</h3><ul>\n")
                .AppendJoin('\n', verdict.Warnings.Select(warning => $"<li>{Escape(warning.Message)}</li>"))
                .Append("</ul>\n");
        }

        text.Append("</section>\n");
    }

    private void Add(Part part)
    {
        switch (part)
        {
            case Paragraph paragraph:
                text.Append($"<p>{Escape(paragraph.Text)}</p>\n");
                break;
            case Figure { Charts.Count: > 0 } figure:
                text.Append(
                    $"<figure><figcaption><strong>Figure {++figures}.</strong> {Escape(figure.Caption)}</figcaption>\n"
                );
                text.Append(
                    $"<div class=\"{(figure.Charts[0].Wide ? "wide" : figure.Paired ? "charts pairs" : "charts")}\">\n"
                );
                text.AppendJoin('\n', figure.Charts.Select(chart => chart.Svg)).Append("</div></figure>\n");
                break;
            case Sheet sheet:
                var caption = $"<strong>Table {++tables}.</strong> {Escape(sheet.Caption)}";
                text.Append(
                    sheet.Folded
                        ? $"<details><summary>{caption}</summary>\n"
                        : $"<figure><figcaption>{caption}</figcaption>\n"
                );
                AddTable(sheet);
                text.Append(sheet.Note == "" ? "" : $"<p class=\"note\">{Escape(sheet.Note)}</p>");
                text.Append(sheet.Folded ? "</details>\n" : "</figure>\n");
                break;
        }
    }

    private void AddTable(Sheet sheet)
    {
        var classes = Array.ConvertAll(sheet.Fields, field => field.Minor
                ? " class=\"minor\""
                : field.Kind switch
                {
                    FieldKind.Name => " class=\"name\"",
                    FieldKind.Prose => " class=\"prose\"",
                    _ => "",
                });
        var padding = Array.ConvertAll(sheet.Fields, field => field.Padding(sheet.Footer));
        text.Append("<div class=\"scroll\"><table><thead><tr>");
        text.AppendJoin(
                "",
                sheet.Fields.Select((field, column) => $"<th{classes[column]}>{Escape(field.Heading)}</th>")
            )
            .Append("</tr></thead><tbody>\n");
        for (var row = 0; row < sheet.Rows; row++)
        {
            text.Append(
                row == sheet.Rows - sheet.Footer ? "<tr class=\"ruled\">"
                : sheet.Continues(row) ? "<tr class=\"continues\">"
                : sheet.Opens(row) ? "<tr class=\"opens\">"
                : "<tr>"
            );
            for (var column = 0; column < sheet.Fields.Length; column++)
            {
                var (field, pad) = (sheet.Fields[column], padding[column][row]);
                var cell = Escape(field.Cells[row]);
                text.Append($"<td{classes[column]}{(pad == "" ? "" : $" data-pad=\"{pad}\"")}>");
                text.Append(
                        field.Kind == FieldKind.Number && Field.IsNumber(field.Cells[row])
                            ? cell.Replace('-', '−')
                            : cell
                    )
                    .Append("</td>");
            }

            text.Append("</tr>\n");
        }

        text.Append("</tbody></table></div>\n");
    }
}
