using static IndirectInference.Tests.Learned.Textbook;

namespace IndirectInference.Tests.Learned;

public sealed class LearnedFitTests : IDisposable
{
    private static readonly Auxiliary Line = Auxiliary.Regression("y", "y ~ x");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private static Model Normal(params Auxiliary[] statistics) => Indirect.Define("normal", m =>
        {
            var (a, b) = (m.Parameter("a", 0, reference: 1), m.Parameter("b", 0, reference: 1));
            var sd = m.Parameter("sd", 2, lower: 0, reference: 1);
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            m.Match(statistics);
            return life => life.Record(y, 0, a + (b * life[x]) + (sd * life.Normal("e")));
        });

    [Theory]
    [InlineData("x")]
    [InlineData("y")]
    public void OneOutlierCannotCarryTheFit(string column)
    {
        var data = Normal().Simulate(2000);
        var spoilt = data.With(Column.OfNumbers(column, data.Numbers(column).Select((x, row) => row == 7 ? 9999 : x)));
        var fit = Normal().Fit(spoilt);

        // Least squares would give a slope near 0 or a standard deviation near 200.
        Assert.True(fit.Converged);
        Assert.Equal(column == "x", fit.Warnings.Any(warning => warning.Contains("left out 1 row")));
        Assert.All(fit.Parameters, each => Assert.InRange(each.Estimate, 0.9, 1.1));
    }

    [Fact]
    public void TheTestOfFitSeesWhatTheStatisticsLeaveOutAndTheUsersAreUntargeted()
    {
        var model = Normal(Auxiliary.Regression("y", "y ~ x + x^2"), Auxiliary.Variance("spread", "y"));
        var data = model.Simulate(2000);
        var bent = data.Numbers("y").Zip(data.Numbers("x"), (y, x) => y + (0.3 * x * x));
        var folder = new RunFolder(scratch["fit"]);
        var fit = folder.Fit(
            model,
            data.With(Column.OfNumbers("y", bent)),
            new() { Statistics = MatchedStatistics.Learned }
        );

        Assert.Equal(["model-rejected", "errors-assume-model"], fit.Diagnostics.Select(each => each.Code));
        var curve = fit.Untargeted.Single(each => each.Name == "y.x^2");
        Assert.InRange(curve.Data, 0.25, 0.35);
        Assert.InRange(curve.Model, -0.02, 0.02);
        Assert.Equal(ResultFileTests.Everything(fit), ResultFileTests.Everything(ResultFile.Load(folder.Path)));
        Assert.Contains("Untargeted statistics", Report.Html(fit));
    }

    // The likelihood of a Poisson mean is highest at the sample's mean, however overdispersed the counts are.
    [Fact]
    public void AWrongModelWithoutLatentVariablesKeepsTheEstimateOfItsLikelihood()
    {
        var model = Indirect.Define("counts", m =>
        {
            var (mean, y) = (m.Parameter("mean", 1, lower: 0), m.Count("y"));
            return life => life.Record(y, 0, life.Poisson("y", mean));
        });
        var counts = Enumerable.Range(0, 3000).Select(row => row % 3 == 0 ? 5.0 + (row % 2) : row % 2).ToArray();
        var fit = model.Fit(new Table(Column.OfNumbers("y", counts)));
        Assert.Equal(counts.Average(), fit["mean"].Estimate, fit["mean"].StdError!.Value);
    }

    // The coin's many unseen flips make its score noisy, and the curve that the line misses magnifies that noise.
    [Fact]
    [Trait("Speed", "Slow")]
    public void DataThatAreFarOffStillGiveAFitWhichSaysSo()
    {
        var model = Indirect.Define("far", m =>
        {
            var (odds, b) = (m.Parameter("odds", 0), m.Parameter("b", 0, reference: 1));
            var (x, y, heads) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"), m.Indicator("heads"));
            return life =>
            {
                for (var flip = 0; flip < 100; flip++)
                {
                    life.Record(heads, 0, life.Logit("coin", odds).Indicator);
                }

                life.Record(y, 0, (b * life[x]) + life.Normal("e"));
            };
        });
        var data = model.Simulate(3000);
        var curved = data.Numbers("y").Zip(data.Numbers("x"), (y, x) => y + (x * x) - 1);
        var fit = model.Fit(data.With(Column.OfNumbers("y", curved)));

        Assert.True(fit.Converged);
        Assert.Contains(fit.Diagnostics, each => each.Code == "far-from-model");
        Assert.Equal(0, fit["odds"].Estimate, 3.5 * fit["odds"].StdError!.Value);
        Assert.InRange(fit["odds"].StdError!.Value / Math.Sqrt(4.0 / 3000), 0.9, 2);
    }

    [Fact]
    public void AnIndexMayUseLabelsAndColumnsThatOnlyItsTermsCombine()
    {
        var model = Indirect.Define("tickets", m =>
        {
            var (index, y) = (
                m.Index("0 + cheaper = price_b - price_a + express = (kind == 'express')"),
                m.Outcome("y")
            );
            return life => life.Record(y, 0, index[life] + life.Normal("e"));
        });
        var (random, rows) = (new Random(1), Enumerable.Range(0, 1200).ToArray());
        var design = new Table(
            Column.OfNumbers("price_a", rows.Select(_ => random.NextDouble())),
            Column.OfNumbers("price_b", rows.Select(_ => random.NextDouble())),
            Column.OfTexts("kind", rows.Select(row => row % 2 == 0 ? "express" : "local"))
        );
        var fit = model.Fit(model.Simulate(design, parameters: new Dictionary<string, double> { ["cheaper"] = 2 }));

        // Least squares: the difference of two uniform prices has the variance 1 / 6.
        Assert.InRange(fit["cheaper"].StdError!.Value / Math.Sqrt(6.0 / 1200), 0.9, 1.15);
        Assert.Equal(2, fit["cheaper"].Estimate, 3.5 * Math.Sqrt(6.0 / 1200));
    }

    // With the slope held at 0, the likelihood's constant and spread are the outcome's mean and standard deviation.
    [Fact]
    public void ABoundGivesTheOthersTheirRestrictedLikelihoodEstimates()
    {
        static Model Bounded(double lower) => Indirect.Define("bounded", m =>
            {
                var (a, b) = (m.Parameter("a", 0, reference: 1), m.Parameter("b", 1, lower));
                var sd = m.Parameter("sd", 2, lower: 0, reference: 1);
                var (x, y) = (m.Covariate("x", shocks => 5 + shocks.Normal()), m.Outcome("y"));
                return life => life.Record(y, 0, a + (b * life[x]) + (sd * life.Normal("e")));
            });
        var data = Bounded(-1).Simulate(2000, parameters: new Dictionary<string, double> { ["b"] = -0.1 });
        var fit = Bounded(0).Fit(data);
        Assert.Equal(ParameterStatus.AtBound, fit["b"].Status);
        Assert.Equal(data.Numbers("y").Average(), fit["a"].Estimate, 1 / Math.Sqrt(2000));
    }

    // Without its level, the outcome gives the slope the error of least squares with a constant: 1 / sqrt(n var(x)).
    [Fact]
    public void AnOutcomeThatIsExplainedUpToAConstantMayBeShifted()
    {
        var model = Indirect.Define("unlevelled", m =>
        {
            var (b, sd) = (m.Parameter("b", 0, reference: 1), m.Parameter("sd", 2, lower: 0, reference: 1));
            var (x, y) = (m.Covariate("x", shocks => 3 + shocks.Normal()), m.Outcome("y"));
            m.Match(Line.Unmatched("const"), Auxiliary.Variance("spread", "y"));
            m.UpToConstant(y);
            return life => life.Record(y, 0, (b * life[x]) + (sd * life.Normal("e")));
        });
        var data = model.Simulate(2000);
        var shifted = data.With(Column.OfNumbers("y", data.Numbers("y").Select(y => y + 50)));
        var fit = model.Fit(shifted, new() { Statistics = MatchedStatistics.Learned });
        Assert.True(fit.Converged);
        Assert.InRange(fit["b"].StdError!.Value * Math.Sqrt(2000), 0.9, 1.15);
        Assert.All(fit.Parameters, each => Assert.Equal(1, each.Estimate, 3.5 * each.StdError!.Value));
    }

    [Fact]
    public void AParameterThatTheDataCannotIdentifyLeavesTheOthersTheirErrors()
    {
        var model = Indirect.Define("hidden", m =>
        {
            var (mean, unseen) = (m.Parameter("mean", 0, reference: 3), m.Parameter("unseen", 0));
            var (first, second) = (m.Parameter("first", 1, lower: 0), m.Parameter("second", 1, lower: 0));
            var y = m.Outcome("y");
            return life =>
            {
                life.Logit("unseen", unseen);
                life.Record(y, 0, mean + (first * life.Normal("a")) + (second * life.Normal("b")));
            };
        });
        var fit = model.Fit(model.Simulate(2000));
        Assert.InRange(fit["mean"].StdError!.Value / Math.Sqrt(2.0 / 2000), 0.9, 1.15);
        Assert.All(fit.Parameters.Skip(1), each => Assert.Null(each.StdError));
    }

    [Fact]
    public void AFitHasTheSameBitsAfterInterruptionsOnAnyThreadsAndItsBootstrapGoesOnToo()
    {
        var (data, options) = (Logit.Simulate(400), new FitOptions { Threads = 1 });
        var (unbroken, folder) = (Logit.Fit(data, options), new RunFolder(scratch["fit"]));
        options.Threads = 3;
        for (var round = 0; round < 2; round++)
        {
            ResumeTests.Interrupt(folder, Logit, data, options, steps: 3);
        }

        var resumed = folder.Fit(Logit, data, options);
        static double?[] Bits(FitResult fit) =>
            [fit.FitTest.Statistic, .. fit.Parameters.SelectMany(each => new[] { each.Estimate, each.StdError })];
        Assert.Equal(Bits(unbroken), Bits(resumed));

        var (first, loaded) = (folder.Bootstrap(resumed, 2), folder.Fit(Logit, data, options));
        Assert.Equal(first.Numbers("std_error"), folder.Bootstrap(loaded, 2).Numbers("std_error"));
        var away = loaded["b"].Estimate + (2 * loaded["b"].StdError!.Value);
        Assert.InRange(loaded.DistanceTest(new Dictionary<string, double> { ["b"] = away }).Statistic, 2, 6);
    }

    [Fact]
    public void TheyStandBesideTheUsersOwnAndTakeHerFeatures()
    {
        // A wave this short is beyond the features that the library chooses.
        static Model Wave(params Auxiliary[] statistics) => Indirect.Define("wave", m =>
            {
                var (level, height) = (m.Parameter("level", 0, reference: 1), m.Parameter("height", 0, reference: 0.3));
                var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
                m.Match(statistics);
                return life => life.Record(y, 0, level + (height * Math.Sin(40 * life[x])) + life.Normal("e"));
            });
        var model = Wave(Auxiliary.Mean("mean", "y"), Auxiliary.Learned("y * sin(40 * x)"));
        var fit = model.Fit(model.Simulate(2000));
        Assert.Equal(["mean", "learned.level", "learned.height"], fit.Statistics.Select(each => each.Name));
        Assert.InRange(fit["height"].StdError!.Value / Math.Sqrt(2.0 / 2000), 0.9, 1.15);
    }

    [Fact]
    public void WhatCannotBeLearnedIsRefusedOrNoted()
    {
        static void Refuses(string part, Action work) =>
            Assert.Contains(part, Assert.Throws<InputException>(work).Message);
        var (data, learned) = (Logit.Simulate(200), new FitOptions { Statistics = MatchedStatistics.Learned });
        var own = Logit.WithAuxiliary(Line);
        Refuses("need microdata", () => own.Fit(new Targets(own.Describe(data)), learned));
        Refuses("'smooth'", () => Logit.Fit(data, new() { Method = Method.Smooth }));
        Refuses("cannot be narrowed", () => Logit.WithAuxiliary(Auxiliary.Learned().Where("x > 0")).Fit(data));
        Refuses("twice", () => Logit.WithAuxiliary(Auxiliary.Learned(), Auxiliary.Learned()).Fit(data));
        Refuses("columns alone", () => Logit.WithAuxiliary(Line, Auxiliary.Learned("resid(y)")).Fit(data));

        var panel = RandomEffects.Simulate(100);
        var weighted = panel.With(Column.OfNumbers("w", panel.Numbers("t")));
        Refuses("one weight", () => RandomEffects.Fit(weighted, new() { SamplingWeights = "w" }));

        var exact = Indirect.DefineExact("exact", m =>
        {
            m.Indicator("y");
            m.Match(Auxiliary.Mean("share", "y"));
            m.Predict("share", m.Parameter("p", 0.5));
        });
        Assert.Contains(exact.Fit(data, learned).Diagnostics, each => each.Code == "not-learned");
    }

    [Fact]
    public void SamplingWeightsUndoASampleThatDependsOnTheOutcome()
    {
        var (all, random) = (Normal().Simulate(4000), new Random(1));
        var rows = all.Numbers("x")
            .Zip(all.Numbers("y"), (x, y) => (X: x, Y: y, W: y < 1 ? 1.0 : 4.0))
            .Where(row => random.NextDouble() * row.W < 1)
            .ToArray();
        var data = new Table(
            Column.OfNumbers("x", rows.Select(row => row.X)),
            Column.OfNumbers("y", rows.Select(row => row.Y)),
            Column.OfNumbers("w", rows.Select(row => row.W))
        );
        var fit = Normal().Fit(data, new() { SamplingWeights = "w" });
        Assert.All(fit.Parameters, each => Assert.InRange((each.Estimate - 1) / each.StdError!.Value, -3.5, 3.5));
    }
}
