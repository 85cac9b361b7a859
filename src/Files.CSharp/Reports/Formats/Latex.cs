using System.Text;

namespace IndirectInference.Reports;

/// <summary>Tables as LaTeX, with the packages booktabs and longtable.</summary>
internal static class Latex
{
    /// <summary>The most lines of a table that floats. A longer one runs over pages.</summary>
    private const int PageLines = 36;

    /// <summary>A document that shows each of these tables from its file.</summary>
    public static string Document(IEnumerable<string> names) =>
        $$"""
            \documentclass{article}
            \usepackage[margin=2cm]{geometry}
            \usepackage{booktabs,longtable}
            \begin{document}
            {{string.Join('\n', names.Select(name => $@"\input{{{name}.tex}}\clearpage"))}}
            \end{document}

            """;

    public static string Table(Sheet sheet)
    {
        var layout = string.Concat(
            sheet.Fields.Select(field =>
                field.Kind switch
                {
                    FieldKind.Name => "l",
                    FieldKind.Number => "r",
                    _ => @"p{0.6\linewidth}",
                }
            )
        );
        var label = sheet.Name == "" ? "" : $@"\label{{tab:{sheet.Name}}}";
        var caption = sheet.Caption == "" ? "" : $@"\caption{{{LatexText.Escape(sheet.Caption)}}}{label}";
        var head =
            $"\\toprule\n{string.Join(" & ", sheet.Fields.Select(field => LatexText.Escape(field.Heading)))} "
            + "\\\\\n\\midrule\n";
        var note = LatexText.Escape(sheet.Note);
        var lines =
            sheet.Rows
            + sheet
                .Fields.Where(field => field.Kind == FieldKind.Prose)
                .Sum(field => field.Cells.Sum(cell => cell.Length / 50));
        return lines <= PageLines
            ? Floating(layout, caption, head + Body(sheet), note)
            : Long(layout, caption, head, Body(sheet), note);
    }

    /// <summary>The table goes into a box, so that its note can have the same width.</summary>
    private static string Floating(string layout, string caption, string rows, string note)
    {
        var tabular = $"\\begin{{tabular}}{{{layout}}}\n{rows}\\bottomrule\n\\end{{tabular}}";
        return Lines(
            @"% Needs \usepackage{booktabs}",
            @"\begin{table}[htbp]",
            @"\centering\small",
            caption == "" ? "" : caption + @"\smallskip",
            note == "" ? tabular : $"\\sbox0{{%\n{tabular}}}\n\\usebox0\\par\\smallskip",
            note == "" ? "" : $@"\parbox{{\wd0}}{{\footnotesize\raggedright {note}}}",
            @"\end{table}"
        );
    }

    private static string Long(string layout, string caption, string head, string rows, string note) =>
        Lines(
            @"% Needs \usepackage{booktabs,longtable}, and a second run to line up the columns",
            @"\begingroup\small",
            $@"\begin{{longtable}}{{{layout}}}",
            caption == "" ? "" : caption + @" \\",
            head + @"\endfirsthead",
            head + @"\endhead",
            @"\bottomrule",
            @"\endfoot",
            rows + @"\end{longtable}",
            note == "" ? "" : $@"\nopagebreak\centerline{{\parbox{{0.7\linewidth}}{{\footnotesize\centering {note}}}}}",
            @"\endgroup"
        );

    private static string Lines(params string[] lines) =>
        string.Concat(lines.Where(line => line != "").Select(line => line + "\n"));

    private static string Body(Sheet sheet)
    {
        var text = new StringBuilder();
        var columns = Array.ConvertAll(sheet.Fields, field => Cells(field, field.Padding(sheet.Footer)));
        for (var row = 0; row < sheet.Rows; row++)
        {
            text.Append(
                row == sheet.Rows - sheet.Footer ? "\\midrule\n"
                : sheet.Opens(row) ? "\\addlinespace\n"
                : ""
            );
            text.AppendJoin(" & ", columns.Select(column => column[row]))
                .Append(sheet.Continues(row + 1) ? " \\\\*\n" : " \\\\\n");
        }

        return text.ToString();
    }

    private static string[] Cells(Field field, string[] padding) =>
        [
            .. field.Cells.Select(
                (cell, row) =>
                    field.Kind switch
                    {
                        FieldKind.Number when Field.IsNumber(cell) => cell.Replace("-", "$-$").Replace("<", "$<$")
                            + (padding[row] == "" ? "" : $@"\phantom{{{padding[row]}}}"),
                        FieldKind.Prose => $@"\rightskip=0pt plus 1fil\relax {LatexText.Escape(cell)}",
                        _ => LatexText.Escape(cell),
                    }
            ),
        ];
}
