using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>Ordinary fits from neutral starts, in the units that their data come in.</summary>
public sealed class SearchTests
{
    private static readonly Auxiliary Slope = Auxiliary.Regression("y", "y ~ x");

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 6)];

    /// <summary>The expected values are those of R's glm.</summary>
    [SkippableTheory]
    [InlineData("works", "schooling", -3.36179, 0.20229, 0.244558, 0.014108)]
    [InlineData("owns", "age", -2.94098, 0.22423, 0.0729653, 0.005481)]
    [InlineData("online", "year", -215.663, 12.231, 0.107562, 0.0061)]
    public void ALogitOnAnUncentredCovariateAgreesWithR(
        string y,
        string x,
        double constant,
        double constantError,
        double slope,
        double slopeError
    ) => Agrees(Models.Logit.Fit(People(y, x)), ("const", constant, constantError), ("x", slope, slopeError));

    /// <summary>The expected values are those of R's lm.</summary>
    [SkippableFact]
    public void AnOutcomeInDollarsAgreesWithR() =>
        Agrees(
            Line(Slope, Auxiliary.Mean("variance", "resid(y)^2")).Fit(People("income", "z")),
            ("a", 58430.8, 453.3),
            ("b", 9906.5, 458.3),
            ("sd", 20260, 320.3)
        );

    [Fact]
    public void IdentityWeightsOnUnequalScalesChangeNoJustIdentifiedFit() =>
        Recovers(
            Line(Slope, Auxiliary.Variance("variance", "1000 * y")),
            new() { Weights = Weights.Identity },
            "a",
            "b",
            "sd"
        );

    [Theory]
    [MemberData(nameof(Seeds))]
    public void AnUnidentifiedDeviationSpoilsNoCoefficient(int seed)
    {
        var fit = Recovers(
            Line(Auxiliary.Regression("y", "y ~ x + x^2 + x^3")),
            new() { Seed = seed, Copies = 10 },
            "a",
            "b"
        );
        Assert.InRange(Math.Max(fit["a"].StdError!.Value, fit["b"].StdError!.Value), 0, 0.25);
    }

    [Fact]
    public void TwoParametersThatStandInForEachOtherSpoilNoThird()
    {
        var fit = Recovers(
            Line(Auxiliary.Mean("mean", "y"), Auxiliary.Variance("variance", "y"), Auxiliary.Mean("square", "y^2")),
            new(),
            "a"
        );
        Assert.InRange(fit.Distance, 0, 10);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void AStartOnABoundIsLeftBehind(int seed) =>
        Recovers(Models.Ma1, new() { Seed = seed, Start = { ["theta"] = seed % 2 == 0 ? -1 : 1 } }, "theta");

    [Fact]
    public void ADeviationThatStartsAtZeroIsLeftBehind()
    {
        var model = Indirect.DefineExact("spread", m =>
            m.Predict("variance", Real.Pow(m.Parameter("sd", 0, lower: 0), 2))
        );
        var target = new Table(
            Column.OfTexts("statistic", ["variance"]),
            Column.OfNumbers("value", [4.0]),
            Column.OfNumbers("std_error", [0.1])
        );
        Agrees(model.Fit(new Targets(target)), ("sd", 2, 0.1 / 4));
    }

    [Fact]
    public void AStartOnTheWrongSideOfASquareIsDoubted() => Recovers(Indirect.Define("square", m =>
            {
                var (root, square, level) = (
                    m.Parameter("root", -1, reference: 2),
                    m.Outcome("square"),
                    m.Outcome("level")
                );
                m.Match(Auxiliary.Mean("square", "square"), Auxiliary.Mean("level", "level"));
                return life =>
                {
                    life.Record(square, 0, (root * root) + life.Normal("square"));
                    life.Record(level, 0, root + life.Normal("level"));
                };
            }), new(), "root");

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ATobitIsNotTakenForABranch(int seed) => Recovers(Indirect.Define("tobit", m =>
            {
                var (mu, sd, y) = (
                    m.Parameter("mu", 0, reference: -0.3),
                    m.Parameter("sd", 1, lower: 0, reference: 1.5),
                    m.Outcome("y")
                );
                m.Match(Auxiliary.Mean("mean", "y"), Auxiliary.Variance("variance", "y"));
                return life => life.Record(y, 0, Real.Max(0, mu + (sd * life.Normal("e"))));
            }), new() { Seed = seed }, "mu", "sd");

    [Theory]
    [InlineData(-15)]
    [InlineData(15)]
    [InlineData(25)]
    public void AnExponentialIsFollowedOverManyOrdersOfMagnitude(double logMean) =>
        Recovers(Indirect.Define("spell", m =>
            {
                var (a, b) = (m.Parameter("a", 0, reference: logMean), m.Parameter("b", 0, reference: 0.001));
                var (x, y) = (m.Covariate("x", shocks => 1000 * shocks.Uniform()), m.Outcome("y"));
                m.Match(Slope);
                return life => life.Record(y, 0, -Math.Log(life.Uniform("y")) * Real.Exp(a + (b * life[x])));
            }), new(), "a", "b");

    [Fact]
    public void AFitThatRunsAwayExitsWith1AndNamesTheParameter()
    {
        // Everyone above 0 has the event and nobody below, so the slope is infinite.
        using var scratch = new Scratch();
        var x = Enumerable.Range(0, 400).Select(k => k < 200 ? -1.0 - (k % 5) : 1 + (k % 5)).ToArray();
        DataFile.Write(
            new Table(Column.OfNumbers("x", x), Column.OfNumbers("y", x.Select(value => value > 0 ? 1.0 : 0))),
            scratch["data.csv"]
        );
        var run = scratch.Indirect("fit logit --data data.csv --fix const=0 --out fit");
        Assert.True(run.Status == 1, run.Output + run.Error);
        Assert.Contains("ran away in x", run.Output.ReplaceLineEndings(" "));
        Assert.Matches(@"step 2: .* errors to go, (about|under) \d", run.Error);
    }

    private static Table People(string y, string x) =>
        DataFile.Read(Needs.Shared("cases/fits/people.csv")).WithRole("y", y).WithRole("x", x);

    private static Model Line(params Auxiliary[] statistics) => Indirect.Define("line", m =>
        {
            var (a, b, sd) = (
                m.Parameter("a", 0, reference: 1),
                m.Parameter("b", 0, reference: 0.5),
                m.Parameter("sd", 1, lower: 0, reference: 2)
            );
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            m.Match(statistics);
            return life => life.Record(y, 0, a + (b * life[x]) + (sd * life.Normal("e")));
        });

    private static void Agrees(FitResult fit, params (string Name, double Value, double Error)[] expected)
    {
        Assert.True(fit.Converged, fit.StopReason);
        Assert.All(expected, each =>
        {
            Assert.Equal(each.Value, fit[each.Name].Estimate, 1.5 * each.Error);
            Assert.InRange(fit[each.Name].StdError!.Value / each.Error, 0.7, 1.3);
        });
    }

    private static FitResult Recovers(Model model, FitOptions options, params string[] names)
    {
        var fit = model.Fit(model.Simulate(1000, options.Seed), options);
        Assert.True(fit.Converged, fit.StopReason);
        Assert.All(model.Parameters.Where(each => names.Contains(each.Name)), each =>
            Assert.Equal(each.Reference, fit[each.Name].Estimate, 4 * fit[each.Name].StdError.GetValueOrDefault())
        );
        return fit;
    }
}
