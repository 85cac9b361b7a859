using System.Text.RegularExpressions;

namespace IndirectInference.Tests;

/// <summary>Errors, tests and targets on data that are not many complete, independent people.</summary>
[Trait("Speed", "Slow")]
public sealed class SamplingTests
{
    private static readonly Model Mean = Level(Auxiliary.Mean("mean", "y"));

    private static readonly Model SeriesMean = Indirect.Define("series", m =>
    {
        m.Series("t");
        var (a, y) = (m.Parameter("a", 0), m.Outcome("y"));
        m.Match(Auxiliary.Mean("mean", "y"));
        return life =>
        {
            for (var t = 0; t < life.Interviews; t++)
            {
                life.Record(y, t, a + life.Normal("e"));
            }
        };
    });

    private readonly Random random = new(1);

    [Fact]
    public void TargetsFromAnotherReferenceLevelAreRefused()
    {
        var values = new Table(
            Column.OfTexts("statistic", ["y.const", "y.x[1]", "y.x[2]"]),
            Column.OfNumbers("value", [2.5, -1, -0.5]),
            Column.OfNumbers("std_error", [0.03, 0.04, 0.04])
        );
        var model = Line("y ~ i(x)", shocks => 1 + Math.Floor(3 * shocks.Uniform()));
        Assert.Contains("reference", Assert.Throws<InputException>(() => model.Fit(new Targets(values))).Message);
    }

    // The mean of a + 5x + e over 20,000 people has the error 5 / sqrt(20000) = 0.035 from x alone.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheNoiseOfTheModelsOwnSurveyGoesAwayOrIsCounted(bool prepared)
    {
        var model = Indirect.Define("survey", m =>
        {
            var (a, x, y) = (m.Parameter("a", 0), m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            if (prepared)
            {
                m.Clean(table => table);
            }

            m.Match(Auxiliary.Mean("mean", "y"));
            return life => life.Record(y, 0, a + (5 * life[x]) + life.Normal("e"));
        });
        var target = new Table(
            Column.OfTexts("statistic", ["mean"]),
            Column.OfNumbers("value", [1.0]),
            Column.OfNumbers("std_error", [0.003])
        );
        var found = model.Fit(new Targets(target), new() { Copies = 20 })["a"];
        Assert.Equal(
            1,
            found.SimulationError!.Value / Math.Sqrt((prepared ? 25 + (1 / 20.0) : 26 / 20.0) / 20_000),
            0.05
        );
        Assert.Equal(1, found.Estimate, 4 * found.SimulationError.Value);
    }

    // (298 / 300)^300 of 200 resamples, or 27 give or take 5, have neither of the two people.
    [Fact]
    public void TheBootstrapCountsResamplesThatLackARareDummy()
    {
        var data = Data(300, ("x", k => k < 2 ? 1 : 0), ("z", _ => Normal()), ("y", k => (k < 2 ? 1.5 : 1) + Normal()));
        var notes = Line("y ~ x + z").Fit(data, new() { Copies = 10 }).Bootstrap(200).Notes;
        var count = Regex
            .Match(string.Join(' ', notes), @"(\d+) of the 200 resamples do not identify b,")
            .Groups[1]
            .Value;
        Assert.InRange(int.Parse(count, null), 12, 42);
    }

    [Fact]
    public void TheBootstrapGivesNoErrorForAParameterThatMovesNothing()
    {
        using var scratch = new Scratch();
        var data = Data(300, ("x", _ => 0), ("z", _ => Normal()), ("y", _ => 1 + Normal()));
        var (folder, fit) = (new RunFolder(scratch["run"]), Line("y ~ z").Fit(data, new() { Copies = 10 }));
        foreach (var table in new[] { folder.Bootstrap(fit, 8), folder.Bootstrap(fit, 8) })
        {
            Assert.Equal([false, true], table.Numbers("std_error").Select(double.IsNaN));
            Assert.Contains(table.Notes, note => note.Contains("do not identify b,"));
        }
    }

    [Fact]
    public void AnErrorIsNotTakenForZeroInLargeUnits()
    {
        var data = Data(1000, ("billions", _ => 200 * Math.Exp(0.5 * Normal())), ("y", _ => 10 + Normal()));
        double Error(string formula) =>
            Level(Auxiliary.Regression("y", formula)).Describe(data).Numbers("std_error")[1];
        Assert.Equal(1, 1e9 * Error("y ~ I(1000000000 * billions)") / Error("y ~ billions"), 1e-6);
    }

    // The states have shocks of their own, and the truth is a = 1, b = 0.
    [Theory]
    [InlineData("one treated")]
    [InlineData("one large")]
    [InlineData("two weighted")]
    public void FiftyStatesOfWhichFewCountAreNamed(string kind)
    {
        int State(int k) =>
            kind != "one large" ? k / 40
            : k < 1755 ? 0
            : 1 + ((k - 1755) / 5);
        var shocks = Enumerable.Range(0, 50).Select(_ => 0.5 * Normal()).ToArray();
        var data = Data(
            2000,
            ("state", k => State(k)),
            ("x", k => k < 40 ? 1 : 0),
            ("w", k => kind != "two weighted" || k < 80 ? 1 : 0),
            ("y", k => 1 + shocks[State(k)] + Normal())
        );
        var (model, name) = kind == "one treated" ? (Line("y ~ x"), "b") : (Mean, "a");
        var options = new FitOptions { Cluster = "state", SamplingWeights = "w" };
        var fit = model.Fit(data, options);
        Assert.Equal([name], Assert.Single(fit.Diagnostics, each => each.Code == "few-clusters").Names);
        Assert.Equal(name == "a" ? 1 : 0, fit[name].Estimate, 1.96 * fit[name].StdError!.Value);
        Assert.Contains(model.Describe(data, options).Notes, note => note.Contains("clusters"));
    }

    // The t interval of the 15 cluster means, which are not skewed. R: qt(0.975, 14) / qnorm(0.975)
    [Fact]
    public void EqualClustersGiveStudentsInterval()
    {
        var means = Enumerable.Range(-7, 15).Select(k => 0.1 * k * Math.Abs(k)).ToArray();
        var model = Indirect.DefineExact("mean", m =>
        {
            m.Match(Auxiliary.Mean("mean", "y"));
            m.Predict("mean", m.Parameter("a", 0));
        });
        var fit = model.Fit(
            Data(60, ("g", k => k / 4), ("y", k => means[k / 4] + (k % 2) - 0.5)),
            new() { Cluster = "g" }
        );
        Assert.Equal(
            1.094299 * Math.Sqrt(means.Sum(x => Math.Pow(x - means.Average(), 2)) / 14 / 15),
            fit["a"].StdError!.Value,
            1e-6
        );
        Assert.Empty(fit.Diagnostics);
    }

    // 200 right intervals cover 90% to 99% with a chance of 0.998.
    [Fact]
    public void OptimalWeightsFromFewClustersStillCover()
    {
        var model = Indirect.DefineExact("means", m =>
        {
            var a = m.Parameter("a", 0);
            m.Match(Auxiliary.Regression("y", "y ~ 0 + i(z)"));
            foreach (var z in Enumerable.Range(0, 13))
            {
                m.Predict($"y.z[{z}]", a);
            }
        });
        var fits = Enumerable
            .Range(0, 200)
            .Select(_ =>
                model.Fit(
                    Data(390, ("g", k => k / 13), ("z", k => k % 13), ("y", _ => Normal())),
                    new() { Cluster = "g", Weights = Weights.Optimal }
                )
            )
            .ToArray();
        Assert.InRange(fits.Count(fit => Math.Abs(fit["a"].Estimate) < 1.96 * fit["a"].StdError), 180, 198);
        Assert.InRange(fits.Count(fit => fit.FitTest!.PValue < 0.05), 2, 20);
    }

    [Fact]
    public void MoreStatisticsThanClustersGiveNoTest()
    {
        var data = Data(2000, ("g", k => k / 100), ("z", k => k % 25), ("y", _ => Normal()));
        var fit = Level(Auxiliary.Regression("y", "y ~ i(z)")).Fit(data, new() { Cluster = "g" });
        Assert.Null(fit.FitTest);
        Assert.Contains(fit.Diagnostics, each => each.Code == "no-fit-test");
    }

    [Fact]
    public void ClusterCodesThatAreOneNumberStayApart()
    {
        using var scratch = new Scratch();
        var y = Enumerable.Range(0, 600).Select(k => (k / 10 % 7) + Normal()).ToArray();
        double Error(Func<int, string> code) =>
            Mean.Describe(
                    DataFile.Read(
                        scratch.Write(
                            "schools.csv",
                            "school,y\n"
                                + string.Concat(
                                    y.Select((x, k) => FormattableString.Invariant($"{code(k / 10)},{x}\n"))
                                )
                        )
                    ),
                    new() { Cluster = "school" }
                )
                .Numbers("std_error")[0];
        Assert.Equal(Error(k => $"{k}"), Error(k => $"{1 + (k / 20)}.{1 + (k % 20)}"), 1e-12);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1 / 12.0)]
    public void NeweyWestLagsCountTimeAndNotRows(double month)
    {
        var (all, months) = (Autoregression(1200, 0.9), Enumerable.Range(0, 1200).Where(t => t % 12 < 3).ToArray());
        var mean = months.Average(t => all[t]);
        var sum = months.Sum(s =>
            months.Sum(t => Math.Max(0, 1 - (Math.Abs(s - t) / 7.0)) * (all[s] - mean) * (all[t] - mean))
        );
        var data = Data(months.Length, ("t", k => month * months[k]), ("y", k => all[months[k]]));
        Assert.Equal(
            Math.Sqrt(sum) / months.Length,
            SeriesMean.Describe(data, new() { Lags = 6 }).Numbers("std_error")[0],
            1e-10
        );
    }

    // The mean of 200 periods has an sd of 1.34 at 0.95, and of 0.071 without persistence.
    [Theory]
    [InlineData(0.95, 1.34, true)]
    [InlineData(0, 0.071, false)]
    public void TheErrorOfASeriesFollowsItsPersistence(double rho, double spread, bool warns)
    {
        var fits = Enumerable
            .Range(0, 9)
            .Select(_ => Autoregression(200, rho))
            .Select(y => SeriesMean.Fit(Data(200, ("t", t => t), ("y", t => y[t]))))
            .ToArray();
        Assert.InRange(fits.Select(fit => fit["a"].StdError!.Value).Order().ElementAt(4), 0.8 * spread, 2 * spread);
        Assert.Equal(warns, fits.Count(fit => fit.Diagnostics.Any(each => each.Code == "persistent-series")) > 4);
    }

    [Fact]
    public void AQuantileOfTiedValuesIsNamed()
    {
        var model = Indirect.Define("binomial", m =>
        {
            var (index, y) = (m.Parameter("index", 0, reference: 0.55), m.Count("y"));
            m.Match(Auxiliary.Quantile("median", "y", 0.5));
            return life =>
                life.Record(
                    y,
                    0,
                    Enumerable.Range(0, 10).Aggregate(Real.Zero, (sum, _) => sum + life.Logit("trial", index).Indicator)
                );
        });
        Assert.Equal(
            ["median"],
            Assert.Single(model.Fit(model.Simulate(2000)).Diagnostics, each => each.Code == "tied-quantile").Names
        );

        // Half the values are 0, which ties the lower quartile and leaves the upper one alone.
        var censored = Data(2000, ("x", _ => Normal()), ("y", _ => Math.Max(0, Normal())));
        var quartiles = Mean.WithAuxiliary(
            Auxiliary.QuantileRegression("lower", "y ~ x", 0.25),
            Auxiliary.Quantile("upper", "y", 0.75)
        );
        Assert.Contains(
            "quantile lower.const, lower.x, so",
            Assert.Single(quartiles.Describe(censored).Notes, note => note.Contains("tied"))
        );
    }

    [Fact]
    public void AnUnidentifiedSpreadNeitherRejectsATrueModelNorHidesAWrongOne()
    {
        var model = Indirect.Define("line", m =>
        {
            var (a, b, sd) = (
                m.Parameter("a", 0, reference: 1),
                m.Parameter("b", 0, reference: 0.5),
                m.Parameter("sd", 1, lower: 0, reference: 3)
            );
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            m.Match(Auxiliary.Regression("y", "y ~ x + x^2 + x^3 + x^4"));
            return life => life.Record(y, 0, a + (b * life[x]) + (sd * life.Normal("e")));
        });
        Assert.All(Enumerable.Range(1, 6), seed =>
            Assert.InRange(model.Fit(model.Simulate(500, seed), new() { Seed = seed }).FitTest!.PValue, 1e-4, 1)
        );
        var bent = Data(
            500,
            ("x", k => (k / 125.0) - 2),
            ("y", k => (0.1 * Math.Pow((k / 125.0) - 2, 2)) + (0.2 * Normal()))
        );
        Assert.InRange(model.Fit(bent).FitTest!.PValue, 0, 1e-4);
    }

    [Theory]
    [InlineData("y ~ 0 + i(g) + z", 9)]
    [InlineData("y ~ i(g) + z", 9)]
    [InlineData("y ~ i(g) + z", -1)]
    public void ALevelOfOnePersonDoesNotOutweighTheOthers(string formula, int level)
    {
        var data = Data(
            500,
            ("g", k => k == 0 ? level : k % 3),
            ("z", k => k == 0 ? 1 : Normal()),
            ("y", k => 1 + (k == 0 ? 1.5 : Normal()))
        );
        var fit = Level(Auxiliary.Regression("y", formula)).Fit(data);
        Assert.Contains(fit.Diagnostics, each => each.Code == "thin-cell");

        // If she is the reference, diagonal weights leave the level to her alone, and its error must say so.
        Assert.Equal(data.Numbers("y").Average(), fit["a"].Estimate, level > 0 ? 0.1 : 2 * fit["a"].StdError!.Value);
        Assert.InRange(fit.FitTest!.PValue, 1e-3, 1);
    }

    // y = a + x + e answers only where x < 0, so its mean is a - 0.8.
    [Fact]
    public void SimulatedOutcomesAreMissingWhereTheRealOnesAre()
    {
        var x = Enumerable.Range(0, 4000).Select(_ => Normal()).ToArray();
        var data = Data(4000, ("x", k => x[k]), ("y", k => x[k] < 0 ? 1 + x[k] + Normal() : double.NaN));
        var fit = Line("y ~ 1").Fit(data, new() { Fix = { ["b"] = 1 } });
        Assert.Equal(1, fit["a"].Estimate, 0.08);
        Assert.Equal(Math.Sqrt(1.1 / 2000), fit["a"].StdError!.Value, 0.002);
    }

    // Work and pay both rise with x, and the reference value of a is 1.
    [Theory]
    [InlineData("declared", 0)]
    [InlineData("declared", 0.7)]
    [InlineData("unrecorded", 0)]
    public void TheModelsOwnReasonForAMissingOutcomeStands(string kind, double refusing)
    {
        var model = Indirect.Define("pay", m =>
        {
            var (a, x, works) = (
                m.Parameter("a", 0, reference: 1),
                m.Covariate("x", shocks => shocks.Normal()),
                m.Indicator("works")
            );
            var pay = kind == "declared" ? m.Outcome("pay", works) : m.Outcome("pay");
            m.Match(Auxiliary.Mean("mean", "pay"));
            return life =>
            {
                var working = life[x] + life.Normal("work") > 0;
                life.Record(works, 0, working);
                if (working)
                {
                    life.Record(pay, 0, a + life[x] + (0.5 * life.Normal("e")));
                }
            };
        });
        var all = model.Simulate(20_000);
        var answers = all.Numbers("x")
            .Zip(all.Numbers("pay"), (x, pay) => x > 0.5 && random.NextDouble() < refusing ? double.NaN : pay);
        var fit = model.Fit(all.With(Column.OfNumbers("pay", answers)));
        Assert.Equal(1, fit["a"].Estimate, 0.04);
        Assert.Empty(fit.Diagnostics);
    }

    [Fact]
    public void ARuleForMissingOutcomesThatTheStartHidesIsNamed()
    {
        var model = Indirect.Define("truncated", m =>
        {
            var (a, y) = (m.Parameter("a", 0), m.Outcome("y"));
            m.Match(Auxiliary.Mean("mean", "y"));
            return life =>
            {
                if (life.Logit("hidden", (3 * a) - 25).Indicator.Value == 0)
                {
                    life.Record(y, 0, a + life.Normal("e"));
                }
            };
        });
        var data = Data(1000, ("y", k => k % 4 == 0 ? double.NaN : 8 + Normal()));
        var fit = model.Fit(data);
        Assert.Equal(["y"], Assert.Single(fit.Diagnostics, each => each.Code == "missing-twice").Names);
        Assert.Empty(model.Fit(data, new() { Start = fit.Estimates }).Diagnostics);
    }

    private static Model Level(Auxiliary statistic) => Indirect.Define("level", m =>
        {
            var (a, y) = (m.Parameter("a", 0), m.Outcome("y"));
            m.Match(statistic);
            return life => life.Record(y, 0, a + life.Normal("e"));
        });

    private static Model Line(string formula, Func<Shocks, double>? draw = null) => Indirect.Define("line", m =>
        {
            var (a, b, x, y) = (
                m.Parameter("a", 0),
                m.Parameter("b", 0),
                m.Covariate("x", draw ?? (shocks => shocks.Normal())),
                m.Outcome("y")
            );
            m.Match(Auxiliary.Regression("y", formula));
            return life => life.Record(y, 0, a + (b * life[x]) + life.Normal("e"));
        });

    private static Table Data(int rows, params (string Name, Func<int, double> Value)[] columns) =>
        new([
            .. columns.Select(column =>
                Column.OfNumbers(column.Name, Enumerable.Range(0, rows).Select(column.Value).ToArray())
            ),
        ]);

    private double Normal() =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    private double[] Autoregression(int length, double rho)
    {
        var level = Normal() / Math.Sqrt(1 - (rho * rho));
        return [.. Enumerable.Range(0, length).Select(_ => level = (rho * level) + Normal())];
    }
}
