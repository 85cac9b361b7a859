using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>The profiles of each kind of model, against closed forms.</summary>
public class CounterfactualTests
{
    private static readonly Model Adoption = Indirect.Define("adoption", m =>
    {
        m.Panel("year", _ => [1990, 1992, 1996]);
        var (rate, subsidy, owns) = (m.Parameter("rate", 0.1), m.Covariate("subsidy", _ => 0), m.Indicator("owns"));
        m.Scenario("nothing", "It changes nothing");
        return life =>
        {
            var has = Real.Zero;
            for (var wave = 0; wave < life.Interviews; wave++)
            {
                life.BeginPeriod(wave);
                has += (1 - has) * life.Bernoulli("adopt", rate + life[subsidy, wave]).Indicator;
                life.Record(owns, wave, has);
            }
        };
    });

    private static string Refusal(Model model, CounterfactualOptions options) =>
        Assert.ThrowsAny<InputException>(() => model.Counterfactual(options)).Message;

    [Fact]
    public void AScenarioThatChangesNothingGivesExactlyZero()
    {
        CounterfactualResult[] results =
        [
            Adoption.Counterfactual(new() { Scenario = "nothing", Lives = 2000 }),
            Models.Women2017.Counterfactual(new() { Set = { ["birth.working"] = -0.826 }, Lives = 2000 }),
            Models.Women2021.Counterfactual(new() { Shift = { ["educ"] = 0 }, Lives = 2000 }),
        ];
        Assert.All(results, result =>
        {
            Assert.Contains(result.Points(), point => point.Base > 0);
            Assert.All(result.Points(), point => Assert.Equal(0, point.Difference));
            Assert.Contains(result.Warnings, warning => warning.Contains("every difference is zero"));
        });
    }

    [Theory]
    [InlineData("women-2017")]
    [InlineData("women-2021")]
    public void ALongerHorizonLeavesTheEarlierYearsAsTheyWere(string name)
    {
        var model = Models.All.Single(each => each.Name == name);
        ProfilePoint[] Run(double horizon, int threads) =>
            model
                .Counterfactual(
                    new()
                    {
                        Scenario = "no-fertility-effect-on-work",
                        Horizon = horizon,
                        Lives = 2000,
                        Threads = threads,
                    }
                )
                .Points();
        var (shorter, longer) = (Run(12, 1), Run(45, 3));
        Assert.Equal(45, longer.Max(point => point.Time));
        Assert.Equal(shorter, longer.Where(point => point.Time <= 12));
    }

    [Fact]
    public void DiscreteTimeFollowsTheLatticeOfTheInterviews()
    {
        var result = Adoption.Counterfactual(new() { Shift = { ["rate"] = 0.1 }, Horizon = 2000 });
        Assert.Equal([1990, 1992, 1994, 1996, 1998, 2000], result.Of("owns").Select(point => point.Time));
        Assert.All(result.Of("owns"), point =>
        {
            var periods = (point.Time - 1988) / 2;
            Assert.Equal(1 - Math.Pow(0.9, periods), point.Base, Profiles.Noise(result.Lives));
            Assert.Equal(1 - Math.Pow(0.8, periods), point.Counterfactual, Profiles.Noise(result.Lives));
            Assert.True(double.IsNaN(point.Lower) && double.IsNaN(point.Upper));
        });
    }

    [Fact]
    public void APolicyThatStartsLateLeavesTheYearsBeforeIt()
    {
        static Table From1994(Table table) =>
            table.With(Column.OfNumbers("subsidy", table.Numbers("year").Select(year => year >= 1994 ? 0.4 : 0)));
        var result = Adoption.Counterfactual(new() { ChangeCovariates = From1994 });
        Assert.Equal(0, result.At("owns", 1992).Difference);
        Assert.Equal(0.81 * 0.4, result.At("owns", 1994).Difference, Profiles.Noise(result.Lives));
    }

    [Fact]
    public void ACovariateKeepsItsLatestValueBetweenInterviews()
    {
        var design = new Table(
            Column.OfNumbers("id", [1, 1]),
            Column.OfNumbers("year", [1, 4]),
            Column.OfNumbers("subsidy", [-0.1, 0.9])
        );
        var result = Adoption.Counterfactual(
            new()
            {
                Set = { ["subsidy"] = 0.9 },
                Design = design,
                Step = 1,
                Lives = 1000,
            }
        );
        Assert.Equal([1, 1, 1, 0], result.Of("owns").Select(point => point.Difference));
        Assert.Contains(result.Warnings, warning => warning.Contains("'subsidy' changes over time"));
    }

    [Fact]
    public void ACrossSectionTellsACovariateFromTheParameterOfItsName()
    {
        var covariate = Models.Logit.Counterfactual(new() { Set = { ["covariate:x"] = 2 } });
        var parameter = Models.Logit.Counterfactual(new() { Set = { ["x"] = 0 } });
        Assert.Equal(1 / (1 + Math.Exp(-1.5)), covariate.At("y").Counterfactual, Profiles.Noise(covariate.Lives));
        Assert.Equal(1 / (1 + Math.Exp(0.5)), parameter.At("y").Counterfactual, Profiles.Noise(parameter.Lives));
    }

    [Fact]
    public void ASeriesSharesItsShocksExactly()
    {
        var model = Indirect.Define("ar", m =>
        {
            m.Series("t");
            var (drift, y) = (m.Parameter("drift", 0), m.Outcome("y"));
            return life =>
            {
                var level = Real.Zero;
                for (var t = 0; t < life.Interviews; t++)
                {
                    level = drift + 0.5 * level + life.Normal("shock");
                    life.Record(y, t, level);
                }
            };
        });
        var points = model.Counterfactual(new() { Set = { ["drift"] = 1 }, Lives = 1000 }).Of("y");
        Assert.Equal(100, points.Length);
        Assert.All(points, point => Assert.Equal(2 * (1 - Math.Pow(0.5, point.Time)), point.Difference, 1e-12));
    }

    [Fact]
    public void BadChangesAreRefusedWithTheirRemedy()
    {
        Assert.Contains("has no change", Refusal(Adoption, new()));
        Assert.Contains("Did you mean 'nothing'", Refusal(Adoption, new() { Scenario = "nothin" }));
        Assert.Contains("Did you mean 'subsidy'", Refusal(Adoption, new() { Set = { ["subsidi"] = 1 } }));
        Assert.Contains("changed twice", Refusal(Adoption, new() { Set = { ["rate"] = 1 }, Shift = { ["rate"] = 1 } }));
        Assert.Contains("finite", Refusal(Adoption, new() { Set = { ["rate"] = double.NaN } }));
        Assert.Contains(
            "fails in the counterfactual",
            Refusal(Adoption, new() { Set = { ["rate"] = 2 }, Lives = 1000 })
        );
        Assert.Contains("no earlier than the first", Refusal(Adoption, new() { Scenario = "nothing", Horizon = 5 }));
        Assert.Contains(
            "more than 2000 times",
            Refusal(Adoption, new() { Scenario = "nothing", Horizon = double.PositiveInfinity })
        );
        Assert.Contains(
            "same rows",
            Refusal(Adoption, new() { ChangeCovariates = table => table.Where(row => row > 0, "a test"), Lives = 1000 })
        );
        Assert.Contains("has no time", Refusal(Models.Logit, new() { Set = { ["x"] = 0 }, Horizon = 3 }));
        Assert.Contains(
            "among those that it covers",
            Refusal(Models.Exponential, new() { Set = { ["x"] = 7 }, Lives = 1000 })
        );
    }
}
