using static IndirectInference.Tests.Learned.Textbook;

namespace IndirectInference.Tests.Learned;

[Trait("Speed", "Slow")]
public sealed class PrecisionTests
{
    private static Model Line(params Auxiliary[] statistics) => Indirect.Define("line", m =>
        {
            var (a, b) = (m.Parameter("a", 0, reference: 1), m.Parameter("b", 0, reference: 1));
            var (sd, idle) = (m.Parameter("sd", 2, lower: 0, reference: 1), m.Parameter("idle", 0));
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            m.Match(statistics);
            return life => life.Record(y, 0, a + (b * life[x]) + (0 * idle) + (sd * life.Normal("e")));
        });

    [Fact]
    public void NamesTheLossOfAMedianAndTheMeanThatWinsItBack()
    {
        var model = Line(Auxiliary.QuantileRegression("y", "y ~ x", 0.5));
        var table = model.Fit(model.Simulate(4000), new() { Fix = { ["sd"] = 1, ["idle"] = 0 } }).Precision();

        // A normal median has an error of sqrt(pi / 2) = 1.253 times the mean's.
        Assert.All(table.Numbers("ratio"), ratio => Assert.InRange(ratio, 1.15, 1.35));
        Assert.All(table.Numbers("learned_std_error"), error => Assert.InRange(error * Math.Sqrt(4000), 0.95, 1.05));
        Assert.Equal(["y", "y * x"], table.Texts("formulas"));
        Assert.All(table.Texts("verdict"), verdict => Assert.Equal("add the formulas", verdict));
    }

    [Fact]
    public void TellsWhatTheDataCannotIdentifyFromWhatTheStatisticsDoNot()
    {
        var model = Line(Auxiliary.Regression("y", "y ~ x"), Auxiliary.Mean("x", "x"), Auxiliary.Mean("square", "x^2"));
        var table = model.Fit(model.Simulate(2000)).Precision();
        Assert.Equal(
            ["your statistics do not identify it", "the data cannot identify it"],
            table.Texts("verdict").Skip(2)
        );
        Assert.Contains("y^2", table.Texts("formulas")[2]);
    }

    [Fact]
    public void TheToolShowsItAndLearnsOnRequest()
    {
        using var scratch = new Scratch();
        DataFile.Write(Logit.Simulate(500), scratch["data.csv"]);
        Assert.Contains(
            "ratio_with_formulas",
            scratch.Indirect("fit logit --data data.csv --precision --out own").Succeeds().Output
        );
        scratch.Indirect("fit logit --data data.csv --statistics learned --out learned").Succeeds();
        Assert.Equal("y.const", (string?)scratch.Json("learned/result.json")["untargeted"]![0]!["name"]);
        scratch
            .Indirect("fit logit --data data.csv --statistics learned --precision --out both")
            .Refuses("your own alone");
    }
}
