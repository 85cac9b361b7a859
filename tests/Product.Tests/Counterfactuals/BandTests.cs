namespace IndirectInference.Tests;

/// <summary>Bands against the delta method on closed forms.</summary>
public class BandTests
{
    /// <summary>
    /// Jobs found and lost at constant rates, with a wage at work and a latent stock that grows with time.
    /// </summary>
    private static readonly Model Jobs = Indirect.Define("jobs", m =>
    {
        m.Panel("t", _ => [1, 2, 4]);
        var (find, lose, growth) = (
            m.Parameter("find", 0.6, 0.01, 5),
            m.Parameter("lose", 0.3, 0.01, 5),
            m.Parameter("growth", 0.2)
        );
        var working = m.Indicator("working");
        var (wage, stock) = (m.Outcome("wage", working), m.Latent("stock"));
        var doubled = m.Scenario("doubled", "Jobs are found, and wages grow, twice as fast") ? 2 : 1;
        m.Match(
            Auxiliary.Regression("working", "working ~ 0 + i(t)"),
            Auxiliary.Regression("keep", "working ~ 1").Where("lag(working)"),
            Auxiliary.Regression("wage", "wage ~ 0 + t")
        );
        return life =>
        {
            var (employed, time) = (false, 0.0);
            for (var wave = 0; wave < life.Interviews; wave++)
            {
                while (time < life.Time(wave))
                {
                    var next = life.NextEvent(
                        time,
                        life.Time(wave),
                        employed ? new Hazard("lose", lose) : new Hazard("find", doubled * find)
                    );
                    (employed, time) = (employed != next.Happened, next.Time);
                }

                life.Record(working, wave, employed);
                life.Record(wage, wave, doubled * growth * time + life.Normal("wage"));
                life.Record(stock, wave, Real.Exp(doubled * growth * time));
            }
        };
    });

    private static readonly Table Data = Jobs.Simulate(500);
    private static readonly FitResult Fit = Jobs.Fit(Data, new() { Copies = 10 });

    private static Real Employed(Real find, Real lose, double time) =>
        find / (find + lose) * (1 - Real.Exp(-(find + lose) * time));

    [Theory]
    [InlineData(Method.Importance)]
    [InlineData(Method.Plain)]
    public void TheBandIsTheDeltaMethodOnTheClosedForm(Method method)
    {
        var fit = Jobs.Fit(Data, new() { Copies = 10, Method = method });
        var result = fit.Counterfactual(new() { Scenario = "doubled", Lives = 400_000 });
        Assert.Equal(12, result.Points().Length);
        Assert.All(result.Points(), point =>
        {
            var exact = fit.Interval(p =>
                point.Outcome switch
                {
                    "working" => Employed(2 * p["find"], p["lose"], point.Time)
                        - Employed(p["find"], p["lose"], point.Time),
                    "wage" => p["growth"] * point.Time,
                    _ => Real.Exp(2 * p["growth"] * point.Time) - Real.Exp(p["growth"] * point.Time),
                }
            );
            Assert.Equal(exact.Estimate, point.Difference, 4 * Profiles.Noise(result.Lives));
            Assert.InRange(point.StdError / exact.StdError, 0.9, 1.1);
        });
    }

    [Fact]
    public void AParameterThatIsSetHasNoErrorInTheCounterfactual()
    {
        var point = Fit.Counterfactual(
                new()
                {
                    Set = { ["growth"] = 0 },
                    Lives = 1000,
                    Level = 0.8,
                }
            )
            .At("stock", 3);
        var exact = Fit.Interval(p => 1 - Real.Exp(3 * p["growth"]), 0.8);
        Assert.Equal(exact.Lower, point.Lower, 1e-9);
        Assert.Equal(exact.Upper, point.Upper, 1e-9);
    }

    [Fact]
    public void NoChangeHasABandOfNoWidth() =>
        Assert.All(Fit.Counterfactual(new() { Shift = { ["find"] = 0 }, Lives = 1000 }).Points(), point =>
            Assert.Equal((0, 0, 0), (point.Difference, point.Lower, point.Upper))
        );

    [Fact]
    public void NeitherTheHorizonNorTheThreadsChangeTheBand()
    {
        ProfilePoint[] Run(double horizon, int threads) =>
            Fit.Counterfactual(
                    new()
                    {
                        Scenario = "doubled",
                        Horizon = horizon,
                        Threads = threads,
                        Lives = 5000,
                    }
                )
                .Points();
        var longer = Run(9, 3);
        Assert.Equal(Run(3, 1), longer.Where(point => point.Time <= 3));
        Assert.All(longer, point => Assert.True(point.StdError > 0));
    }

    [Fact]
    public void WithEveryParameterFixedTheBandIsTheSimulationsError()
    {
        var fit = Jobs.Fit(
            Data,
            new()
            {
                Copies = 2,
                Fix =
                {
                    ["find"] = 0.6,
                    ["lose"] = 0.3,
                    ["growth"] = 0.2,
                },
            }
        );
        var results = Enumerable
            .Range(1, 100)
            .Select(seed =>
                fit.Counterfactual(
                    new()
                    {
                        Scenario = "doubled",
                        Lives = 1000,
                        Seed = seed,
                    }
                )
            )
            .ToArray();
        var exact = (Employed(1.2, 0.3, 2) - Employed(0.6, 0.3, 2)).Value;
        var scores = results
            .Select(result => result.At("working", 2))
            .Select(point => (point.Difference - exact) / point.StdError);
        Assert.InRange(Math.Sqrt(scores.Average(score => score * score)), 0.75, 1.3);
        Assert.Contains(results[0].Warnings, warning => warning.Contains("only the simulation's error"));
    }

    [Fact]
    public void PredictionsHaveProfilesAndWarnOfParametersWithoutErrors()
    {
        var model = Indirect.DefineExact("decay", m =>
        {
            var (rate, floor) = (m.Parameter("rate", 0.2), m.Parameter("floor", 0.5, 0, 1));
            m.Parameter("idle", 0);
            m.Predict("floor", floor);
            foreach (var age in new[] { 30, 25, 20 })
            {
                m.Predict($"employment[{age}]", Real.Exp(-rate * (age - 19)));
            }
        });
        var targets = new Table(
            Column.OfTexts("statistic", ["employment[20]", "employment[25]", "employment[30]", "floor"]),
            Column.OfNumbers("value", [0.9, 0.55, 0.33, -1]),
            Column.OfNumbers("std_error", [0.01, 0.01, 0.01, 0.01])
        );
        var fit = model.Fit(new Targets(targets));
        var result = fit.Counterfactual(new() { Shift = { ["rate"] = 0.05 }, Horizon = 25 });
        Assert.Equal(
            [("floor", 0), ("employment", 20), ("employment", 25)],
            result.Points().Select(point => (point.Outcome, point.Time))
        );
        var exact = fit.Interval(p => Real.Exp(-6 * (p["rate"] + 0.05)) - Real.Exp(-6 * p["rate"]));
        Assert.Equal(exact.Estimate, result.At("employment", 25).Difference, 1e-12);
        Assert.Equal(exact.Upper, result.At("employment", 25).Upper, 1e-10);
        Assert.Contains(result.Warnings, warning => warning.Contains("a bound of floor"));
        Assert.Contains(result.Warnings, warning => warning.Contains("does not identify idle"));
    }
}
