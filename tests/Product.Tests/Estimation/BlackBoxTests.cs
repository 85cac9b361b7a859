namespace IndirectInference.Tests;

public sealed class BlackBoxTests
{
    private const int People = 2000;

    private static readonly Table Data = Probit(1, 0).Simulate(People, seed: 11);

    public static TheoryData<string> Forms => ["life", "design", "own people", "the data's people", "no common shocks"];

    [Theory]
    [MemberData(nameof(Forms))]
    public void EveryFormGivesTheFitWithDerivatives(string form)
    {
        var (exact, fit) = (Probit(1, 0).Fit(Data, new() { Copies = 100 }), Box(form).Fit(Data));
        Assert.Equal(Method.Plain, fit.Options.Method);
        Agree(exact, fit);
    }

    [Theory]
    [InlineData(1e-6, 0)]
    [InlineData(1e6, 0)]
    [InlineData(1e3, 200)]
    public void StepsDependOnNeitherUnitsNorCentres(double unit, double centre)
    {
        var model = Probit(unit, centre);
        var data = model.Simulate(People, seed: 11);
        Agree(model.Fit(data, new() { Copies = 100 }), model.Fit(data, new() { Method = Method.Plain }));
    }

    [Fact]
    public void SharedStaticFieldsAndThreadsChangeNoBit()
    {
        var shared = new double[2];
        var unsafeBox = Indirect.DefineBlackBox("probit", m =>
        {
            (shared[0], shared[1], var x, var y) = Declare(m);
            return life => life.Record(y, 0, shared[0] + shared[1] * life[x] + life.Normal("e") > 0);
        });

        double[] Bits(Model model) => [.. model.Fit(Data, new() { Threads = 4 }).Estimates.Values];
        var expected = Bits(Box("life").AsThreadSafe());
        Parallel.For(0, 2, _ => Assert.Equal(expected, Bits(unsafeBox)));
        Assert.Equal(Bits(Box("own people")), Bits(Box("own people").AsThreadSafe()));
    }

    [Fact]
    public void ASeedThatIsIgnoredIsRefused()
    {
        Model Using(Func<Random> random) => OfTables((p, _) => Draw(p["const"], p["x"], Data.Numbers("x"), random()));
        Refuses("same outcomes for different seeds", Using(() => new Random(42)));
        Refuses("different outcomes for the same", Using(() => new Random()));
        Refuses("same outcomes for different seeds", Indirect.DefineBlackBox("probit", m =>
            {
                var ((constant, slope, x, y), random) = (Declare(m), new Random(42));
                return life => life.Record(y, 0, constant + slope * life[x] + Normal(random) > 0);
            }));
    }

    [Fact]
    public void AThrowRejectsAStepAndIsReportedAtTheStart()
    {
        Model Throwing(double above) =>
            OfTables(
                (p, seed) =>
                    p["x"] > above
                        ? throw new InvalidOperationException("No equilibrium.")
                        : Draw(p["const"], p["x"], Data.Numbers("x"), new Random(seed))
            );

        var exact = Probit(1, 0).Fit(Data, new() { Copies = 100 });
        Agree(exact, Throwing(exact["x"].Estimate + 0.1).Fit(Data));
        Refuses("at const = 0, x = 0: No equilibrium", Throwing(double.NegativeInfinity));
    }

    [Fact]
    public void ATableThatCannotStandForTheDataIsRefused()
    {
        Table Own(IReadOnlyDictionary<string, double> p, int seed) =>
            Draw(p["const"], p["x"], Covariates(seed, 200), new Random(seed));
        Refuses("nobody with x =", OfTables(Own));
        Refuses("has no column 'y'", OfTables((_, _) => new Table(Column.OfNumbers("x", [1]))));
        Refuses(
            "NaN",
            OfTables((_, seed) => Data.With(Column.OfNumbers("y", Covariates(seed, People).Select(Math.Sqrt))))
        );
        Refuses("black box", Box("life"), new() { Method = Method.Smooth });
        Refuses(
            "does not declare",
            Indirect.DefineBlackBox(
                "probit",
                m =>
                {
                    _ = (m.Parameter("const", 0), m.Parameter("x", 0), m.Indicator("y"));
                    m.Match(Auxiliary.Regression("y", "y ~ x"));
                },
                Own
            )
        );
        Refuses("other values of 'x'", Indirect.DefineBlackBox("probit", m =>
            {
                var (constant, slope, _, _) = Declare(m);
                return (design, seed) => Draw(constant, slope, [.. design.Numbers("x").Order()], new Random(seed));
            }));
    }

    [Fact]
    public void StudiesStoredResultsAndCounterfactualsWork()
    {
        using var scratch = new Scratch();
        var (model, folder) = (Box("design"), new RunFolder(scratch["fit"]));
        var fit = folder.Fit(model, Data);
        Assert.Equal(fit.Estimates, folder.Fit(model, Data).Estimates);

        var change = new CounterfactualOptions { Shift = { ["covariate:x"] = 0.5 } };
        var exact = Probit(1, 0).Fit(Data).Counterfactual(change).Profiles();
        var found = fit.Counterfactual(change).Profiles();
        static double Error(Table band) => (band.Numbers("upper")[0] - band.Numbers("lower")[0]) / (2 * 1.96);
        Assert.Equal(exact.Numbers("difference")[0], found.Numbers("difference")[0], 1.5 * Error(exact));
        Assert.InRange(Error(found) / Error(exact), 0.75, 1.33);

        var study = model.Study(new StudyOptions { People = 500, Replications = 4 });
        Assert.All(study.Replications, each => Assert.Null(each.Failure));
    }

    // The mean of n normal numbers has the standard error 1 / sqrt(n), whichever rows the data lack.
    [Fact]
    public void AWholePanelServesAnUnbalancedOneAndPublishedTargets()
    {
        var model = Indirect.DefineBlackBox(
            "trend",
            m =>
            {
                _ = (m.Parameter("slope", 0, reference: 2), m.Outcome("y"));
                m.Panel("t", _ => [0, 1, 2, 3]);
                m.Match(Auxiliary.Mean("mean", "y"));
            },
            (p, seed) =>
            {
                var (random, rows) = (new Random(seed), Enumerable.Range(0, 4000).Reverse().ToArray());
                return new Table(
                    Column.OfTexts("id", rows.Select(row => $"person {row / 4}")),
                    Column.OfNumbers("t", rows.Select(row => row % 4.0)),
                    Column.OfNumbers("y", rows.Select(row => p["slope"] * (row % 4) + Normal(random)))
                );
            }
        );

        var whole = model.Simulate(600);
        var data = whole.Where(row => row % 4 < 2 || row % 3 == 0, "she left");
        var (slope, time) = (model.Fit(data)["slope"], data.Numbers("t").Average());
        Assert.Equal(data.Numbers("y").Average() / time, slope.Estimate, 3.5 * slope.SimulationError!.Value);
        Assert.InRange(slope.StdError!.Value * time * Math.Sqrt(data.RowCount), 0.85, 1.2);

        var published = model.Fit(new Targets(model.Describe(whole)))["slope"];
        Assert.Equal(whole.Numbers("y").Average() / 1.5, published.Estimate, 3.5 * published.SimulationError!.Value);
    }

    // Least squares on an AR(1) has the standard error sqrt((1 - rho^2) / T).
    [Fact]
    public void ASeriesMayComeWithABurnInAndNoTimes()
    {
        var model = Indirect.DefineBlackBox(
            "ar1",
            m =>
            {
                _ = (m.Parameter("rho", 0, -0.99, 0.99, reference: 0.6), m.Outcome("y"));
                m.Series("t");
                m.Match(Auxiliary.Regression("ar", "y ~ 0 + lag(y)"));
            },
            (p, seed) =>
            {
                var (random, y) = (new Random(seed), 0.0);
                var series = Enumerable.Range(0, 1100).Select(_ => y = p["rho"] * y + Normal(random));
                return new Table(Column.OfNumbers("y", series));
            }
        );

        var data = model.Simulate(1000);
        var (rho, squares) = (model.Fit(data)["rho"], model.Describe(data).Numbers("value")[0]);
        Assert.Equal(squares, rho.Estimate, 3 * rho.SimulationError!.Value + 0.002);
        Assert.InRange(rho.StdError!.Value / Math.Sqrt((1 - 0.36) / 1000), 0.8, 1.25);
    }

    private static void Agree(FitResult exact, FitResult fit)
    {
        Assert.True(fit.Converged, fit.StopReason);
        foreach (var (expected, found) in exact.Parameters.Zip(fit.Parameters))
        {
            var noise = double.Hypot(expected.SimulationError!.Value, found.SimulationError!.Value);
            Assert.Equal(expected.Estimate, found.Estimate, 3.5 * noise);
            Assert.InRange(found.StdError!.Value / expected.StdError!.Value, 0.8, 1.3);
        }
    }

    private static void Refuses(string part, Model model, FitOptions? options = null) =>
        Assert.Contains(part, Assert.ThrowsAny<InputException>(() => model.Fit(Data, options)).Message);

    private static Model Probit(double unit, double centre) => Indirect.Define("probit", m =>
        {
            var constant = m.Parameter("const", 0, reference: -0.3 - 0.8 * centre);
            var slope = m.Parameter("x", 0, reference: 0.8 / unit);
            var (x, y) = (m.Covariate("x", shocks => unit * (centre + shocks.Normal())), m.Indicator("y"));
            m.Match(Auxiliary.Regression("y", "y ~ x"));
            return life => life.Record(y, 0, life.Probit("y", constant + slope * life[x]).Indicator);
        });

    private static (double Constant, double Slope, Covariate X, Outcome Y) Declare(ModelBuilder m)
    {
        m.Match(Auxiliary.Regression("y", "y ~ x"));
        return (
            m.Parameter("const", 0, reference: -0.3).Value,
            m.Parameter("x", 0, reference: 0.8).Value,
            m.Covariate("x", shocks => shocks.Normal()),
            m.Indicator("y")
        );
    }

    private static Model OfTables(Func<IReadOnlyDictionary<string, double>, int, Table> simulate) =>
        Indirect.DefineBlackBox("probit", m => Declare(m), simulate);

    private static Model Box(string form) =>
        form switch
        {
            "life" => Indirect.DefineBlackBox("probit", m =>
            {
                var (constant, slope, x, y) = Declare(m);
                return life => life.Record(y, 0, constant + slope * life[x] + life.Normal("e") > 0);
            }),
            "design" => Indirect.DefineBlackBox("probit", m =>
            {
                var (constant, slope, _, _) = Declare(m);
                return (design, seed) => Draw(constant, slope, design.Numbers("x"), new Random(seed));
            }),
            "own people" => Indirect.DefineBlackBox(
                "probit",
                m =>
                {
                    _ = (m.Parameter("const", 0), m.Parameter("x", 0), m.Outcome("x"), m.Indicator("y"));
                    m.Match(Auxiliary.Regression("y", "y ~ x"));
                },
                (p, seed) => Draw(p["const"], p["x"], [.. Covariates(seed / 2, 3333).Order()], new Random(seed))
            ),
            "the data's people" => OfTables((p, seed) => Draw(p["const"], p["x"], Data.Numbers("x"), new Random(seed))),
            _ => OfTables(
                (p, seed) =>
                    Draw(p["const"], p["x"], Data.Numbers("x"), new Random(seed ^ (p["const"] + p["x"]).GetHashCode()))
            ),
        };

    private static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    private static double[] Covariates(int seed, int people)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, people).Select(_ => Normal(random))];
    }

    private static Table Draw(double constant, double slope, double[] x, Random random) =>
        new(
            Column.OfNumbers("x", x),
            Column.OfNumbers("y", x.Select(each => constant + slope * each + Normal(random) > 0 ? 1.0 : 0))
        );
}
