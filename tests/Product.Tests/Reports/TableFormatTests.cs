namespace IndirectInference.Tests.Reports;

public sealed class TableFormatTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void NamesStayTextInCsvAndMarkdown()
    {
        Report.Write(scratch.Load(Samples.HostileFit()), scratch["a/b/out"]);
        Assert.Equal(Samples.Hostile, DataFile.Read(scratch["a/b/out/tables/estimates.csv"]).Texts("parameter"));
        Assert.Contains("\n'=1+1,", scratch.Read("a/b/out/tables/estimates.csv"));
        Assert.All(Directory.GetFiles(scratch["a/b/out/tables"], "*.csv"), path =>
            Assert.DoesNotMatch("(?m)(^|,)\"?=", File.ReadAllText(path))
        );
        Assert.All([@"| \<b\> ", @"| a_b \& 5% ", "| =1+1 ", @"| \*a\* \| \`b\` --c "], cell =>
            Assert.Contains(cell, scratch.Read("a/b/out/tables/estimates.md"))
        );

        // Each profile has its own file, and no name leads out of the folder.
        Assert.Equal(Samples.Hostile.Length, Directory.GetFiles(scratch["a/b/out/figures"], "profile*.svg").Length);
        Assert.All(Directory.GetFiles(scratch["a"], "*", SearchOption.AllDirectories), path =>
            Assert.StartsWith(scratch["a/b/out/"], path)
        );
    }

    [SkippableFact]
    public void EveryTableCompilesAndNamesStayText()
    {
        var fit = scratch.Load(Samples.HostileFit());
        Report.Write(fit, scratch["fit"]);
        Report.Compare(Samples.Hostile[..3].Select(label => KeyValuePair.Create(label, fit)), scratch["several"]);
        Report.Write(Samples.Study(scratch, 1, [-1, null, 1, 3], Samples.Hostile[5]), scratch["study"]);

        // LaTeX's default encoding draws an underscore as a rule, and an accent apart from its letter.
        string[] printed =
        [
            "<b>",
            "b&5%",
            "=1+1",
            "</title></svg><script>",
            "\"><imgsrc=x>",
            @"\end{table}$x",
            "2$#1",
            "[1cm]",
            "*a*|",
            "--c",
            "β",
            "[U+5E74]",
        ];
        var text = Compile("fit/tables", "all");
        Assert.All(printed, name => Assert.Contains(name, text));
        Assert.Matches("Parameter<b>a.?b&5%=1\\+1", Compile("several/tables", "all"));
        Assert.Contains(@"\end{table}$x", Compile("study/tables", "all"));
    }

    [SkippableFact]
    public void AnyTableCompilesWithAnyCharacter()
    {
        var names = Enumerable
            .Range(0, 0x400)
            .Chunk(8)
            .Select(codes => string.Concat(codes.Select(code => (char)code)))
            .Concat(["😀", "(a)", " [b]", "*c"])
            .ToArray();
        var table = new Table(
            Column.OfTexts("(name)", names),
            Column.OfNumbers("[value]", names.Select((_, k) => (k - 1.5) * 1e-12))
        );
        var small = new Table(Column.OfTexts("*", names[^3..]));
        scratch.Write(
            "own/paper.tex",
            $"\\documentclass{{article}}\\usepackage{{booktabs,longtable}}\\begin{{document}}\n"
                + $"{Report.Latex(table, "50% of #1")}{Report.Latex(small)}\\end{{document}}"
        );
        var text = Compile("own", "paper");
        Assert.All(["50%of#1", "(name)", "[value]", "[U+1F600]", "−1.50e−12", "(a)[b]*c"], part =>
            Assert.Contains(part, text)
        );
    }

    [Fact]
    public void AnyTableBecomesMarkdown() =>
        Assert.Equal(
            "| name | year |  share |\n| :--- | ---: | -----: |\n| a_b  | 1979 | 0.0123 |\n| \\_c  | 1980 |        |\n",
            Report.Markdown(
                new Table(
                    Column.OfTexts("name", ["a_b", "_c"]),
                    Column.OfNumbers("year", [1979, 1980]),
                    Column.OfNumbers("share", [0.012345, double.NaN])
                )
            )
        );

    /// <summary>The text of the PDF, without white space.</summary>
    private string Compile(string folder, string name)
    {
        var (latex, reader) = (Needs.Program("pdflatex"), Needs.Program("pdftotext"));
        scratch.Variables["TEXINPUTS"] = scratch[folder] + Path.PathSeparator;
        scratch
            .Run(
                latex,
                "-interaction=nonstopmode",
                "-halt-on-error",
                "-no-shell-escape",
                $"-output-directory={folder}",
                $"{folder}/{name}.tex"
            )
            .Succeeds();
        return string.Concat(
            scratch.Run(reader, "-raw", $"{folder}/{name}.pdf", "-").Succeeds().Output.Where(c => !char.IsWhiteSpace(c))
        );
    }
}
