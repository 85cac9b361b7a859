using IndirectInference.Papers;
using MathNet.Numerics.Distributions;

namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class EarningsTests
{
    private static readonly Model Short = Models.Earnings.WithOption("years", "12");
    private static readonly Lazy<Table> Men = new(() => Short.Simulate(500));
    private static readonly Lazy<FitResult> OwnShocks = new(() =>
        Short.Fit(Men.Value, Only(Method.Importance, "earnings.rho", "earnings.sigma"))
    );

    private static FitOptions Only(Method method, params string[] free) =>
        new()
        {
            Method = method,
            Metric = Metric.LikelihoodRatio,
            Copies = 4,
            Fix = Short
                .Parameters.Where(each => !free.Contains(each.Name))
                .ToDictionary(each => each.Name, each => each.Reference),
        };

    private static double Cell(Table table, string column, string outcome, double time, string? shock = null)
    {
        var (outcomes, times, shocks) = (
            table.Texts("outcome"),
            table.Numbers("time"),
            shock is null ? null : table.Texts("shock")
        );
        return table.Numbers(column)[
            Enumerable
                .Range(0, table.RowCount)
                .Single(row => outcomes[row] == outcome && times[row] == time && shocks?[row] == shock)
        ];
    }

    private static Table Profiles(string scenario, Dictionary<string, double>? parameters = null) =>
        Short.Counterfactual(new CounterfactualOptions { Scenario = scenario, Lives = 4000 }, parameters).Profiles();

    [Fact]
    public void TheSystemHasTheLectures203Statistics() =>
        Assert.Equal(
            (7 * 25) + 28,
            Short
                .Describe(Men.Value)
                .Texts("statistic")
                .Count(name => name.StartsWith("system.", StringComparison.Ordinal))
        );

    [Fact]
    public void TheFirstYearHasItsClosedForms()
    {
        var model = Models
            .Earnings.WithOption("years", "4")
            .WithAuxiliary(
                Auxiliary.Mean("works", "working").Where("t == 1 & educ > 12"),
                Auxiliary.Mean("wage", "log_wage").Where("t == 1 & educ == 12 & !black"),
                Auxiliary.Variance("spread", "log_wage").Where("t == 1 & educ == 12 & !black"),
                Auxiliary.Variance("own", "log_earnings - 0.95 * log_wage - 0.95 * log_hours").Where("t == 1")
            );
        var found = model.Describe(model.Simulate(40_000));

        // Those at work are selected on mu, whose correlation with the index of work is r.
        var scale = Math.Sqrt(1 + (0.25 * 0.25) + (0.2 * 0.2));
        var (z, r) = (0.9 / scale, 0.25 / scale);
        var mills = Normal.PDF(0, 1, z) / Normal.CDF(0, 1, z);
        double[] expected =
        [
            Normal.CDF(0, 1, 1.3 / scale),
            2 + (0.2 * r * mills),
            (0.04 * (1 - (r * r * mills * (mills + z)))) + (0.16 * 0.16) + (0.17 * 0.17) + 0.01,
            (0.17 * 0.17) + (0.12 * 0.12) + (0.95 * 0.95 * (0.01 + (0.12 * 0.12))),
        ];
        Assert.All(expected.Zip(found.Numbers("value"), found.Numbers("std_error")), each =>
            Assert.InRange((each.Second - each.First) / each.Third, -3.5, 3.5)
        );
    }

    [Theory]
    [InlineData(Method.Importance)]
    [InlineData(Method.Smooth)]
    public void RecoversAParameterOfEachEquation(Method method)
    {
        string[] free =
        [
            "stay.const",
            "change.match",
            "find.const",
            "wage.educ",
            "productivity.unemployed",
            "match.sigma",
            "hours.working",
            "earnings.rho",
        ];
        var fit = Short.Fit(Men.Value, Only(method, free));
        Assert.True(fit.Converged, fit.StopReason);
        foreach (var parameter in Short.Parameters.Where(each => free.Contains(each.Name)))
        {
            var found = fit[parameter.Name];
            Assert.InRange(found.StdError!.Value, 0, Math.Abs(parameter.Reference) / 3);
            Assert.InRange((found.Estimate - parameter.Reference) / found.StdError.Value, -3.5, 3.5);
        }
    }

    [Fact]
    public void ProductivityFadesAtItsRateAndPassesToHoursAndEarnings()
    {
        var table = Profiles("shock-productivity", new() { ["stay.wage"] = 0, ["shock.year"] = 7 });
        Assert.Equal(0, Cell(table, "difference", "true_wage", 6));
        Assert.Equal(0.09 * 0.9 * 0.9, Cell(table, "difference", "true_wage", 9), 9);
        Assert.Equal(0.09 * -0.08, Cell(table, "difference", "true_hours", 7), 9);
        Assert.Equal(0.09 * 0.95 * (1 - 0.08), Cell(table, "difference", "true_earnings", 7), 9);
    }

    [Fact]
    public void UnemploymentEndsEveryJobAndScarsProductivity()
    {
        var table = Profiles(
            "shock-unemployment",
            new()
            {
                ["match.sigma"] = 0,
                ["match.first"] = 0,
                ["wage.tenure"] = 0,
                ["wage.tenure2"] = 0,
                ["wage.tenure3"] = 0,
                ["wage.tenure4"] = 0,
            }
        );
        Assert.Equal(0, Cell(table, "counterfactual", "working", 10));
        Assert.Equal(0, Cell(table, "counterfactual", "tenure", 11));
        Assert.Equal(-0.13 * Cell(table, "base", "working", 10), Cell(table, "difference", "true_wage", 10), 9);
    }

    [Fact]
    public void AnImpulseResponseHasTheBandOfTheDeltaMethod()
    {
        var table = EarningsShocks.ImpulseResponses(OwnShocks.Value, 1000);
        var expected = OwnShocks.Value.Interval(p => p["earnings.sigma"] * p["earnings.rho"] * p["earnings.rho"]);
        Assert.Equal(7 * 4 * 12, table.RowCount);
        Assert.Equal(expected.Lower, Cell(table, "lower", "true_earnings", 12, "earnings"), 6);
        Assert.Equal(expected.Upper, Cell(table, "upper", "true_earnings", 12, "earnings"), 6);
    }

    [Fact]
    public void TheDecompositionFindsTheVarianceOfAnAutoregression()
    {
        var table = EarningsShocks.VarianceDecomposition(OwnShocks.Value, 2000);
        var (sigma, rho) = (OwnShocks.Value["earnings.sigma"].Estimate, OwnShocks.Value["earnings.rho"].Estimate);
        double At(string column) => Cell(table, column, "variance", 12, "earnings");
        Assert.InRange(
            (At("difference") + (sigma * sigma / (1 - (rho * rho)))) / (At("upper") - At("difference")),
            -2,
            2
        );
        Assert.InRange(At("upper") - At("lower"), 0.002, 0.03);
        Assert.Equal(Cell(table, "base", "variance", 1, "mu"), Cell(table, "base", "lifetime_variance", 1, "mu"), 12);
        Assert.Equal(9 * 2 * 12, table.RowCount);
    }
}
