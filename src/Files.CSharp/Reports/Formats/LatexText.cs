using System.Text;

namespace IndirectInference.Reports;

/// <summary>Any text as LaTeX that prints it, whatever the engine and the font encoding.</summary>
internal static class LatexText
{
    /// <summary>The letters beyond ASCII that pdfLaTeX sets without a package.</summary>
    private const string Latin =
        "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝß" + "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ" + "ĆćČčĚěĞğİıŁłŃńŐőŒœŘřŚśŞşŠšŰűŹźŻżŽž";

    private const string Symbols = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ×±≤≥";

    private static readonly string[] SymbolNames = (
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
        + "chi psi omega "
        + "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega times pm leq geq"
    ).Split(' ');

    public static string Escape(string plain)
    {
        var text = new StringBuilder();
        var previous = ' ';
        foreach (var rune in Wording.OneLine(plain).EnumerateRunes())
        {
            var c = rune.IsBmp ? (char)rune.Value : '\uFFFD';

            // These pairs would become dashes and quotation marks.
            text.Append(c == previous && c is '-' or ',' or '\'' ? "{}" : "");
            _ = c switch
            {
                '&' or '%' or '$' or '#' or '_' or '{' or '}' => text.Append('\\').Append(c),
                '\\' => text.Append(@"\textbackslash{}"),
                '~' => text.Append(@"\textasciitilde{}"),
                '^' => text.Append(@"\textasciicircum{}"),
                '<' => text.Append(@"\textless{}"),
                '>' => text.Append(@"\textgreater{}"),
                '|' => text.Append(@"\textbar{}"),
                '`' => text.Append(@"{\ttfamily\char96}"),
                '"' => text.Append(@"{\ttfamily\char34}"),

                // After a row's end or a rule, these would be read as its arguments.
                '[' or '*' or '(' when previous == ' ' && string.IsNullOrWhiteSpace(text.ToString()) => text.Append('{')
                    .Append(c)
                    .Append('}'),
                _ when rune.IsAscii || Latin.Contains(c) => text.Append(c),
                _ when Symbols.Contains(c) => text.Append($"$\\{SymbolNames[Symbols.IndexOf(c)]}$"),

                // XeLaTeX and LuaLaTeX take any character. pdfLaTeX would stop, so it gets the code point.
                _ => text.Append($@"\ifdefined\Umathchar {rune}\else{{[U+{rune.Value:X4}]}}\fi{{}}"),
            };
            previous = c;
        }

        return text.ToString();
    }
}
