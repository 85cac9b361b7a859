using System.Globalization;
using System.Text.Json.Nodes;
using System.Xml.Linq;

namespace IndirectInference.Tests.Reports;

public sealed class FitReportTests : IDisposable
{
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("seed", "7", "Every check passes.")]
    [InlineData("converged", "false", "Do not rely on these estimates: the search did not converge.")]
    [InlineData("warnings", """["Few clusters."]""", "Every check passes, but read the warning below.")]
    [InlineData("fit_test.statistic", "9.2", "Every check passes.")] // qchisq(0.99, 2) is 9.2103.
    [InlineData("fit_test.statistic", "9.22", "Use these estimates with care: the data reject the model.")]
    [InlineData(
        "fit_test",
        "null",
        "Use these estimates with care: the model misses statistics that it should match exactly."
    )]
    [InlineData("approximate", "true", "Use these estimates with care: the standard errors are approximate.")]
    [InlineData("weight_diagnostics.tail_index", "0.6", "Use these estimates with care: the weights have heavy tails.")]
    [InlineData("parameters.0.simulation_error", "0.26", "Use these estimates with care: the simulation is noisy.")]
    [InlineData("parameters.0.std_error", "null", "Use these estimates with care: standard errors are missing.")]
    [InlineData("parameters.2.status", "\"at_bound\"", "Use these estimates with care: 1 parameter is at a bound.")]
    [InlineData(
        "parameters.2.status",
        "\"unidentified\"",
        "Use these estimates with care: 1 parameter is not identified."
    )]
    public void ThePageLeadsWithWhetherTheFitCanBeTrusted(string path, string value, string headline)
    {
        var (fit, steps) = (Samples.Fit(), path.Split('.'));
        steps[..^1].Aggregate(fit, (node, step) => int.TryParse(step, out var index) ? node[index]! : node[step]!)[
            steps[^1]
        ] = JsonNode.Parse(value);
        Assert.Equal(headline, Samples.Headline(Report.Write(scratch.Load(fit), scratch["out"])));
    }

    [Fact]
    public void EstimatesAreExactInCsvAndRoundedByTheirErrorsElsewhere()
    {
        Report.Write(scratch.Load(Samples.Fit()), scratch["out"]);
        var table = DataFile.Read(scratch["out/tables/estimates.csv"]);
        Assert.Equal([-1.23456, 0.00012345, 2], table.Numbers("estimate"));
        Assert.Equal(-2.214542, table.Numbers("lower")[0], 6);
        Assert.Equal(["estimated", "estimated", "fixed"], table.Texts("status"));
        var markdown = scratch.Read("out/tables/estimates.md").Replace(" ", "");
        Assert.Contains("|wage.slope|-1.235|0.500|-2.215|-0.255|0.100||", markdown);
        Assert.Contains("|wage.small|0.000123|0.000025|0.000074|0.000172|0.000005||", markdown);
        Assert.Contains("|held|2.000|||||fixed|", markdown);
        Assert.Contains(
            @"wage.slope & $-$1.235\phantom{000} & 0.500\phantom{000}",
            scratch.Read("out/tables/estimates.tex")
        );
    }

    [Fact]
    public void GapsAndSensitivitiesAreInStandardErrors()
    {
        Report.Write(scratch.Load(Samples.Fit()), scratch["out"]);
        var worst = DataFile.Read(scratch["out/tables/worst-statistics.csv"]);
        Assert.Equal(
            ["wage.mean", "working.exper[5]", "working.exper[2]", "working.exper[10]"],
            worst.Texts("statistic")
        );
        Assert.Equal([-4, 1.5, -1, 0.5], worst.Numbers("gap").Select(gap => Math.Round(gap, 9)));

        // -1.6 * 0.25 / 0.5 and 3 * 0.1 / 0.5, whose squares are 64% and 36% of their sum.
        var sensitivity = DataFile.Read(scratch["out/tables/sensitivity.csv"]);
        Assert.Equal(["wage.mean", "working.exper[5]"], sensitivity.Texts("statistic")[..2]);
        Assert.Equal([-0.8, 0.6], sensitivity.Numbers("response")[..2].Select(each => Math.Round(each, 9)));
        Assert.Equal(
            ["wage.slope, working.exper[5]: 36%", "wage.slope, wage.mean: 64%", "wage.small, working.exper[2]: 100%"],
            XElement
                .Load(scratch["out/figures/sensitivity.svg"])
                .Elements(Svg + "rect")
                .Elements(Svg + "title")
                .Select(tip => tip.Value)
        );
    }

    [Fact]
    public void AProfileReadOffItsAxesGivesTheStatistics()
    {
        Report.Write(scratch.Load(Samples.Fit()), scratch["out"]);
        var chart = XElement.Load(scratch["out/figures/profile-working-exper.svg"]);
        Func<double, double> Reader(string anchor, string attribute, double offset)
        {
            var ticks = chart
                .Elements(Svg + "text")
                .Where(text => (string?)text.Attribute("text-anchor") == anchor && char.IsDigit(text.Value[0]))
                .Select(text => (At: (double)text.Attribute(attribute)! - offset, Value: (double)text))
                .ToArray();
            return at =>
                ticks[0].Value
                + ((at - ticks[0].At) * (ticks[^1].Value - ticks[0].Value) / (ticks[^1].At - ticks[0].At));
        }

        var (x, y) = (Reader("middle", "x", 0), Reader("end", "y", 3.5));
        (double, double) Point(double across, double down) => (Math.Round(x(across), 1), Math.Round(y(down), 2));
        IEnumerable<(double, double)> Points(XElement shape) =>
            shape
                .Attribute("points")!
                .Value.Split(' ')
                .Select(pair => pair.Split(','))
                .Select(pair => Point(double.Parse(pair[0]), double.Parse(pair[1])));
        Assert.Equal(
            [(2, 0.5), (5, 0.6), (10, 0.8)],
            chart
                .Elements(Svg + "circle")
                .Take(3)
                .Select(dot => Point((double)dot.Attribute("cx")!, (double)dot.Attribute("cy")!))
        );
        Assert.Equal(
            [(2, 0.45), (5, 0.75), (10, 0.81)],
            chart.Elements(Svg + "polyline").Select(Points).Single(line => line.Count() == 3)
        );
        Assert.Equal(
            [(2, 0.4), (5, 0.4), (10, 0.76), (10, 0.84), (5, 0.8), (2, 0.6)],
            Points(chart.Element(Svg + "polygon")!)
        );
    }

    [Fact]
    public void FitsStandSideBySideByName()
    {
        var other = Samples.Fit();
        other["converged"] = false;
        other["parameters"] = JsonNode.Parse(
            """
            [
              { "name": "extra", "estimate": 9, "std_error": 1 },
              { "name": "wage.slope", "estimate": -1, "std_error": 0.25 }
            ]
            """
        );
        var fits = new Dictionary<string, FitResult>
        {
            ["A"] = scratch.Load(Samples.Fit()),
            ["B"] = scratch.Load(other),
        };
        Assert.Equal(
            "Do not rely on this comparison: 'B' fails a check.",
            Samples.Headline(Report.Compare(fits, scratch["out"]))
        );
        Assert.Equal(
            ["Every check passes.", "The search did not converge."],
            DataFile.Read(scratch["out/tables/checks.csv"]).Texts("finding")
        );
        var markdown = scratch.Read("out/tables/estimates.md").Replace(" ", "");
        Assert.Contains("|wage.slope|-1.235|-1.000|\n||(0.500)|(0.250)|\n", markdown);
        Assert.Contains("|held|2.000||\n||fixed||\n|extra||9.000|\n|||(1.000)|\n", markdown);
        Assert.Contains("|Converged|yes|no|", markdown);
        Assert.Equal(
            [-1, double.NaN, double.NaN, 9],
            DataFile.Read(scratch["out/tables/estimates.csv"]).Numbers("B.estimate")
        );
        Assert.StartsWith("statistic,data,std_error,A.model,B.model\n", scratch.Read("out/tables/statistics.csv"));

        other["statistics"]![0]!["data"] = 0.7;
        fits["B"] = scratch.Load(other);
        Report.Compare(fits, scratch["out"]);
        Assert.StartsWith(
            "statistic,A.data,A.model,B.data,B.model\nworking.exper[10],0.8,0.81,0.7,0.81\n",
            scratch.Read("out/tables/statistics.csv")
        );
    }

    [Fact]
    public void TheCultureChangesNothing()
    {
        var (fit, usual, other) = (
            scratch.Load(Samples.Fit()),
            CultureInfo.CurrentCulture,
            (CultureInfo)CultureInfo.InvariantCulture.Clone()
        );
        (
            other.NumberFormat.NumberDecimalSeparator,
            other.NumberFormat.NumberGroupSeparator,
            other.NumberFormat.NegativeSign
        ) = (",", ".", "~");
        var expected = File.ReadAllText(Report.Write(fit, scratch["a"]));
        try
        {
            CultureInfo.CurrentCulture = other;
            Assert.Equal(expected, File.ReadAllText(Report.Write(fit, scratch["b"])));
        }
        finally
        {
            CultureInfo.CurrentCulture = usual;
        }
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(1e-310)]
    [InlineData(1e17)]
    [InlineData(-1.7e308)]
    public void FlatAndExtremeNumbersStillDraw(double value)
    {
        var fit = Samples.Fit();
        foreach (var statistic in fit["statistics"]!.AsArray())
        {
            (statistic!["data"], statistic["model"], statistic["std_error"]) = (value, value, null);
        }

        foreach (var step in fit["path"]!.AsArray())
        {
            step!["distance"] = Math.Abs(value);
        }

        var page = File.ReadAllText(Report.Write(scratch.Load(fit), scratch["out"]));
        Assert.DoesNotMatch("NaN|Infinity", page);
        Assert.Equal(
            4,
            XElement.Load(scratch["out/figures/profile-working-exper.svg"]).Elements(Svg + "circle").Count()
        );
    }

    [Fact]
    public void BadInputIsRefused()
    {
        var fit = scratch.Load(Samples.Fit());
        Assert.Contains(
            "not a folder",
            Assert.Throws<InputException>(() => Report.Write(fit, scratch["result.json"])).Message
        );
        Assert.Contains(
            "at least one fit",
            Assert.Throws<InputException>(() => Report.Compare([], scratch["out"])).Message
        );
        Assert.Contains(
            "its own label",
            Assert.Throws<InputException>(() => Report.Compare([new("a", fit), new("A", fit)], scratch["out"])).Message
        );
        Assert.False(Directory.Exists(scratch["out"]));
    }
}
