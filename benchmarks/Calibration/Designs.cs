namespace IndirectInference.Benchmarks;

/// <summary>A way of sampling data, and a model to fit to them. The data are drawn here, without the library.</summary>
/// <param name="Name">The row of the table.</param>
/// <param name="Model">Its reference values are the truth, unless the data are drawn to make it wrong.</param>
/// <param name="Draw">
/// Data from the random numbers, whether the model is to be wrong, and a multiple of the usual size.
/// </param>
internal sealed record Design(string Name, Model Model, Func<Random, bool, int, Table> Draw)
{
    public string? Cluster { get; init; }

    public string? SamplingWeights { get; init; }

    /// <summary>Whether the fit sees only the data's statistics and their covariance.</summary>
    public bool Published { get; init; }

    /// <summary>
    /// Whether the model matches each statistic exactly, so that wrong data leave the truth as it is.
    /// </summary>
    public bool KeepsTruth { get; init; }

    /// <summary>
    /// A wrong model's best fit comes from this multiple of the sample. 200 gives it to 1/14 of an error.
    /// </summary>
    public int Huge { get; init; } = 200;

    public FitResult Fit(Table data, FitOptions options)
    {
        (options.Cluster, options.SamplingWeights) = (Cluster, SamplingWeights);
        return Published
            ? Model.Fit(new Targets(Model.Describe(data), covariance: Model.DescribeCovariance(data)), options)
            : Model.Fit(data, options);
    }
}

/// <summary>The rows of the calibration table.</summary>
internal static class Designs
{
    private const double Intercept = 1,
        Slope = 0.5,
        Persistence = 0.5,
        StrongPersistence = 0.95;

    /// <summary>
    /// The share of the variance of x, and of the shock, that the people of a cluster have in common.
    /// </summary>
    private const double Shared = 0.2;

    private static readonly Model Line = LineMatching(
        Auxiliary.Regression("y", "y ~ x + x^2"),
        Auxiliary.Regression("square", "y^2 ~ x")
    );

    private static readonly Model Autoregression = Indirect.Define("autoregression", m =>
    {
        var (mean, rho) = (
            m.Parameter("mean", 0, reference: Intercept),
            m.Parameter("rho", 0.2, -0.99, 0.99, Persistence)
        );
        var sd = m.Parameter("sd", 1.5, lower: 0, reference: 1);
        m.Match(Auxiliary.Regression("y", "y ~ lag(y) + lag(y, 2) + lag(y, 3)"), Auxiliary.Variance("variance", "y"));
        return Stationary(m, mean, rho, sd);
    });

    private static readonly Model PersistentMean = Indirect.Define("persistent", m =>
    {
        m.Match(Auxiliary.Mean("mean", "y"));
        return Stationary(m, m.Parameter("mean", 0, reference: Intercept), StrongPersistence, 1);
    });

    public static IReadOnlyList<Design> All { get; } =
    [
        new("independent", Line, People(1000, _ => 1)),
        new("weighted", Line, Oversampled) { SamplingWeights = "w" },
        new("clusters-10", Line, People(10, _ => 100)) { Cluster = "cluster" },
        new("clusters-50", Line, People(50, _ => 20)) { Cluster = "cluster" },
        new("clusters-500", Line, People(500, _ => 3)) { Cluster = "cluster" },
        new("unequal-clusters", Line, People(50, cluster => 4 + (cluster * cluster * cluster / 1500)))
        {
            Cluster = "cluster",
        },
        new(
            "20-spare",
            LineMatching(Auxiliary.Regression("y", "y ~ x + i(group)"), Auxiliary.Variance("variance", "y")),
            People(50, _ => 42)
        )
        {
            Cluster = "cluster",
        },
        new(
            "one-treated",
            LineMatching(Auxiliary.Regression("y", "y ~ x"), Auxiliary.Variance("variance", "y")),
            OneTreated
        )
        {
            Cluster = "cluster",
            KeepsTruth = true,
        },
        new("missing", Line, Incomplete),
        new("series", Autoregression, (random, wrong, size) =>
            Series(random, 1000 * size, Persistence, wrong ? 0.3 : 0, 0)
        )
        {
            Huge = 20,
        },
        new("persistent-series", PersistentMean, (random, wrong, size) =>
            Series(random, 200 * size, StrongPersistence, 0, wrong ? 2 : 0)
        )
        {
            KeepsTruth = true,
        },
        new("targets", Line, People(1000, _ => 1)) { Published = true },
    ];

    private static Model LineMatching(params Auxiliary[] statistics) => Indirect.Define("line", m =>
        {
            var (a, b, sd) = (
                m.Parameter("a", 0.5, reference: Intercept),
                m.Parameter("b", 0, reference: Slope),
                m.Parameter("sd", 1.5, lower: 0, reference: 1)
            );
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            m.Match(statistics);
            return life => life.Record(y, 0, a + (b * life[x]) + (sd * life.Normal("e")));
        });

    private static Action<Life> Stationary(ModelBuilder m, Real mean, Real rho, Real sd)
    {
        m.Series("t");
        var y = m.Outcome("y");
        return life =>
        {
            var level = sd * life.Normal("e") / Real.Sqrt(1 - (rho * rho));
            for (var t = 0; t < life.Interviews; t++)
            {
                life.Record(y, t, mean + level);
                level = (rho * level) + (sd * life.Normal("e"));
            }
        };
    }

    private static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    /// <summary>Where the model is wrong, the line bends and the shock's spread grows with x.</summary>
    private static double Outcome(double x, double shock, bool wrong) =>
        Intercept + (Slope * x) + (wrong ? (0.2 * ((x * x) - 1)) + (shock * (1 + (0.3 * Math.Tanh(x)))) : shock);

    private static Table ToTable(IReadOnlyList<(int Cluster, double X, double Y)> rows) =>
        new(
            Column.OfNumbers("cluster", rows.Select(row => (double)row.Cluster)),
            Column.OfNumbers("group", rows.Select((_, index) => (double)(index % 21))),
            Column.OfNumbers("x", rows.Select(row => row.X)),
            Column.OfNumbers("y", rows.Select(row => row.Y))
        );

    private static Func<Random, bool, int, Table> People(int clusters, Func<int, int> members) =>
        (random, wrong, size) =>
        {
            double Around(double common) => (Math.Sqrt(Shared) * common) + (Math.Sqrt(1 - Shared) * Normal(random));
            return ToTable([
                .. from cluster in Enumerable.Range(0, clusters * size)
                let common = (X: Normal(random), Shock: Normal(random))
                from _ in Enumerable.Range(0, members(cluster % clusters))
                let x = Around(common.X)
                select (cluster, x, Outcome(x, Around(common.Shock), wrong)),
            ]);
        };

    /// <summary>Where the model is wrong, the shocks are uniform.</summary>
    private static Table OneTreated(Random random, bool wrong, int size)
    {
        double Shock() => wrong ? Math.Sqrt(12) * (random.NextDouble() - 0.5) : Normal(random);
        return ToTable([
            .. from cluster in Enumerable.Range(0, 50 * size)
            let common = Math.Sqrt(Shared) * Shock()
            let x = cluster % 50 == 0 ? 1.0 : 0.0
            from _ in Enumerable.Range(0, 20)
            select (cluster, x, Outcome(x, common + (Math.Sqrt(1 - Shared) * Shock()), wrong: false)),
        ]);
    }

    /// <summary>A survey that takes all whose outcome is low, and a third of the others.</summary>
    private static Table Oversampled(Random random, bool wrong, int size)
    {
        var all = People(1500, _ => 1)(random, wrong, size);
        var weights = all.Numbers("y").Select(y => y < Intercept ? 1.0 : 3.0).ToArray();
        var taken = weights.Select(weight => random.NextDouble() * weight < 1).ToArray();
        string[] names = ["x", "y", "w"];
        var weighted = all.With(Column.OfNumbers("w", weights));
        return new([
            .. names.Select(name => Column.OfNumbers(name, weighted.Numbers(name).Where((_, row) => taken[row]))),
        ]);
    }

    /// <summary>60% of the outcomes are missing, and more of them where x is high.</summary>
    private static Table Incomplete(Random random, bool wrong, int size)
    {
        var all = People(2000, _ => 1)(random, wrong, size);
        var answers = all.Numbers("x")
            .Zip(all.Numbers("y"), (x, y) => random.NextDouble() < (x > 0 ? 0.75 : 0.45) ? double.NaN : y);
        return all.With(Column.OfNumbers("y", answers));
    }

    /// <summary>An ARMA(1, 1) that is measured with noise.</summary>
    private static Table Series(Random random, int length, double rho, double carried, double noise)
    {
        const int BurnIn = 300;
        var (level, shock, values) = (0.0, 0.0, new double[BurnIn + length]);
        for (var t = 0; t < values.Length; t++)
        {
            var next = Normal(random);
            (level, shock) = ((rho * level) + next + (carried * shock), next);
            values[t] = Intercept + level + (noise * Normal(random));
        }

        return new(
            Column.OfNumbers("t", Enumerable.Range(1, length).Select(t => (double)t)),
            Column.OfNumbers("y", values[BurnIn..])
        );
    }
}
