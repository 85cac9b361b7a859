using static IndirectInference.Tests.Learned.Textbook;

namespace IndirectInference.Tests.Learned;

/// <summary>Without any statistics, a fit from a neutral start has nearly the errors of maximum likelihood.</summary>
[Trait("Speed", "Slow")]
public sealed class EfficiencyTests
{
    private static void AssertEfficient(Model model, FitResult fit, params double[] errors)
    {
        Assert.True(fit.Converged);
        Assert.DoesNotContain(fit.Diagnostics, each => each.Severity != Severity.Note);
        foreach (var (parameter, error) in model.Parameters.Zip(errors))
        {
            Assert.InRange(fit[parameter.Name].StdError!.Value / error, 0.9, 1.15);
            Assert.InRange((fit[parameter.Name].Estimate - parameter.Reference) / error, -3.5, 3.5);
        }
    }

    [Fact]
    public void WithoutLatentVariablesTheEstimatesAreThoseOfTheExactLikelihood()
    {
        var data = Logit.Simulate(3000);
        var (fit, (estimates, errors)) = (Logit.Fit(data), LogitLikelihood(data));
        AssertEfficient(Logit, fit, errors);
        Assert.Equal(["learned.a", "learned.b"], fit.Statistics.Select(each => each.Name));
        for (var j = 0; j < 2; j++)
        {
            Assert.InRange((fit.Parameters[j].Estimate - estimates[j]) / errors[j], -0.5, 0.5);
        }
    }

    [Fact]
    public void ASkewedOutcomeInLargeUnits()
    {
        // The inverse information of a Weibull has 1.1087 (scale / shape)² and 0.6079 shape² on its diagonal.
        var fit = Weibull.Fit(Weibull.Simulate(4000));
        AssertEfficient(Weibull, fit, 6000 * Math.Sqrt(1.1087 / 4000), 0.5 * Math.Sqrt(0.6079 / 4000));
    }

    [Fact]
    public void AnUnbalancedPanelWithMissingOutcomes()
    {
        var (whole, random) = (RandomEffects.Simulate(2500), new Random(1));
        var outcomes = whole.Numbers("y").Select(y => random.NextDouble() < 0.2 ? double.NaN : y).ToArray();
        var people = whole
            .Numbers("id")
            .Zip(whole.Numbers("x"), outcomes)
            .Where(row => !double.IsNaN(row.Third))
            .GroupBy(row => row.First, row => row.Second)
            .Select(own => (T: own.Count(), Sum: own.Sum(), Squares: own.Sum(x => x * x), V: 1.0 + (4 * own.Count())))
            .ToArray();

        // Generalized least squares, and the information in the two standard deviations.
        var (level, slope) = (people.Sum(p => p.T / p.V), people.Sum(p => p.Squares - (4 * p.Sum * p.Sum / p.V)));
        var between = people.Sum(p => 8.0 * p.T * p.T / (p.V * p.V));
        var within = people.Sum(p => (2.0 * (p.T - 1)) + (2 / (p.V * p.V)));
        var both = people.Sum(p => 4.0 * p.T / (p.V * p.V));
        var determinant = (between * within) - (both * both);
        double[] variances = [1 / level, 1 / slope, within / determinant, between / determinant];
        var fit = RandomEffects.Fit(whole.With(Column.OfNumbers("y", outcomes)));
        AssertEfficient(RandomEffects, fit, [.. variances.Select(Math.Sqrt)]);
    }

    // Lives just above the kink give a few features huge derivatives, and in some samples those look best.
    [Fact]
    public void AKinkInTheOutcomeNeverDrownsTheStatistics()
    {
        var tobit = Indirect.Define("tobit", m =>
        {
            var (a, b) = (m.Parameter("a", 0, reference: 1), m.Parameter("b", 0, reference: 2));
            var sd = m.Parameter("sd", 1, lower: 0, reference: 3);
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            return life => life.Record(y, 0, Real.Max(0, a + (b * life[x]) + (sd * life.Normal("e"))));
        });
        var study = tobit.Study(new StudyOptions { People = 500, Replications = 7 });
        Assert.All(study.Replications, each => Assert.Null(each.Failure));
        Assert.All(study.Replications.SelectMany(each => each.Parameters), each => Assert.NotNull(each.StdError));
    }

    [Fact]
    public void ASeries()
    {
        var fit = MovingAverage.Fit(MovingAverage.Simulate(1000));
        AssertEfficient(MovingAverage, fit, 2 * 1.6 / Math.Sqrt(1000), Math.Sqrt(0.64 / 1000), 2 / Math.Sqrt(2000));
        Assert.Equal(StandardErrors.Model, fit.Errors);
    }

    [Fact]
    public void AModelWithoutDerivatives()
    {
        var data = Logit.Simulate(1500);
        AssertEfficient(Logit, Logit.Fit(data, new() { Method = Method.Plain }), LogitLikelihood(data).Errors);
    }
}
