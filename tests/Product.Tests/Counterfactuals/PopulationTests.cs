using System.Text.Json.Nodes;

namespace IndirectInference.Tests;

/// <summary>
/// A counterfactual's people stand for the population of the fit, and its band holds whatever the scenario.
/// </summary>
public sealed class PopulationTests
{
    /// <summary>A wage that rises with x, a latent copy of x, and a benefit for wages below a line.</summary>
    private static readonly Model Wages = Indirect.Define("wages", m =>
    {
        var (level, slope) = (m.Parameter("level", 0), m.Parameter("slope", 1));
        var (x, wage, seen, income) = (m.Covariate("x"), m.Outcome("wage"), m.Latent("seen"), m.Latent("income"));
        var pays = m.Scenario("benefit", "Those whose wage is below -1 get 1");
        m.Match(Auxiliary.Regression("wage", "wage ~ x"));
        return life =>
        {
            var earned = level + slope * life[x] + life.Normal("e");
            life.Record(wage, 0, earned);
            life.Record(seen, 0, life[x]);
            life.Record(income, 0, earned + (pays && earned.Value < -1 ? 1 : 0));
        };
    });

    private static readonly CounterfactualOptions Raise = new() { Shift = { ["level"] = 1 }, Lives = 4000 };

    private static Table Data(int people, Func<int, double> x) =>
        Wages.Simulate(
            new Table(
                Column.OfNumbers("x", Enumerable.Range(0, people).Select(x)),
                Column.OfNumbers("state", Enumerable.Range(0, people).Select(row => (double)(row / 1000))),
                Column.OfNumbers("w", Enumerable.Range(0, people).Select(row => x(row) * x(row)))
            )
        );

    private static void HasMean(double expected, FitResult fit)
    {
        using var scratch = new Scratch();
        fit.Save(scratch["result.json"]);
        var result = fit.Counterfactual(Raise);
        Assert.Equal(expected, result.At("seen").Base, 0.01);
        Assert.Empty(result.Diagnostics);
        Assert.Equal(result.Points(), Wages.Counterfactual(ResultFile.Load(scratch["result.json"]), Raise).Points());
    }

    [Fact]
    public void EveryClusterCounts()
    {
        var data = Data(50_000, row => (row / 10_000.0) + (row % 7));
        HasMean(data.Numbers("x").Average(), Wages.Fit(data, new() { Cluster = "state", Copies = 2 }));
    }

    [Theory]
    [InlineData(300)]
    [InlineData(10_000)]
    public void PeopleCountByTheirWeights(int people)
    {
        var data = Data(people, row => 5.0 * row / people);
        var mean = data.Numbers("x").Zip(data.Numbers("w"), (x, w) => x * w).Sum() / data.Numbers("w").Sum();
        var fit = Wages.Fit(data, new() { SamplingWeights = "w", Copies = 4 });
        HasMean(mean, fit);

        var given = fit.Counterfactual(
            new()
            {
                Shift = Raise.Shift,
                Lives = 4000,
                Design = data,
            }
        );
        Assert.Equal(mean, given.At("seen").Base, 0.01);
        Assert.Equal("weighted-design", Assert.Single(given.Diagnostics).Code);
    }

    [Fact]
    public void AnOlderResultSaysThatItsPeopleHaveNoWeights()
    {
        using var scratch = new Scratch();
        var path = scratch["result.json"];
        Wages.Fit(Data(300, row => row / 100.0), new() { SamplingWeights = "w", Copies = 4 }).Save(path);
        var file = JsonNode.Parse(File.ReadAllText(path))!.AsObject();
        Assert.True(file.Remove("design_is_representative"));
        File.WriteAllText(path, file.ToJsonString());
        Assert.Equal(
            "unrepresentative-people",
            Assert.Single(Wages.Counterfactual(ResultFile.Load(path), Raise).Diagnostics).Code
        );
    }

    [Fact]
    public void AScenarioThatBranchesOnAValueHasTheBandOfItsClosedForm()
    {
        var fit = Wages.Fit(Data(400, row => row % 2), new() { Copies = 20 });
        var result = fit.Counterfactual(new() { Scenario = "benefit", Lives = 400_000 });
        var exact = fit.Interval(p =>
            (Real.NormalCdf(-1 - p["level"]) + Real.NormalCdf(-1 - p["level"] - p["slope"])) / 2
        );
        Assert.Equal(exact.Estimate, result.At("income").Difference, Profiles.Noise(result.Lives));
        Assert.InRange(result.At("income").StdError / exact.StdError, 0.9, 1.1);
        Assert.Equal("band-by-differences", Assert.Single(result.Diagnostics).Code);
    }
}
