namespace IndirectInference.Tests;

/// <summary>An autoregression's intervals cover, or its fit says why they do not.</summary>
[Trait("Speed", "Slow")]
public sealed class PersistenceTests
{
    private static readonly Auxiliary Lag = Auxiliary.Regression("ar", "y ~ lag(y)"),
        Innovation = Auxiliary.Mean("variance", "resid(ar)^2");

    private static FitResult[] Fits(double root, int length, int samples, params Auxiliary[] statistics)
    {
        var model = Indirect.Define("ar1", m =>
        {
            m.Series("t");
            var (mean, rho, sd) = (
                m.Parameter("mean", 1),
                m.Parameter("rho", root, -0.999, 0.999),
                m.Parameter("sd", 1, lower: 0)
            );
            var y = m.Outcome("y");
            m.Match(statistics);
            return life =>
            {
                var level = sd / Real.Sqrt(1 - rho * rho) * life.Normal("first");
                for (var t = 0; t < life.Interviews; t++)
                {
                    life.Record(y, t, mean + (level = rho * level + sd * life.Normal("e")));
                }
            };
        });
        return
        [
            .. Enumerable
                .Range(1, samples)
                .Select(seed =>
                    model.Fit(
                        model.Simulate(length, seed),
                        new()
                        {
                            Seed = seed,
                            Copies = 20,
                            Threads = 1,
                        }
                    )
                ),
        ];
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AnIntervalSeldomMissesWithoutAWarning(bool matchesMean)
    {
        var fits = Fits(
            0.95,
            200,
            60,
            matchesMean ? [Auxiliary.Mean("mean", "y"), Lag.Unmatched("const"), Innovation] : [Lag, Innovation]
        );
        Assert.InRange(
            fits.Count(fit =>
                fit.Diagnostics.Count == 0 && !(Math.Abs(fit["mean"].Estimate - 1) < 1.96 * fit["mean"].StdError)
            ),
            0,
            6
        );
        Assert.InRange(
            fits.Count(fit => fit.Diagnostics.Any(each => each is { Code: "persistent-regressor", Names: ["ar"] })),
            54,
            60
        );
    }

    [Fact]
    public void ASeriesThatIsLongBesideItsMemoryGivesNoWarning() =>
        Assert.All(Fits(0.5, 1000, 10, Lag, Innovation), fit => Assert.Empty(fit.Diagnostics));

    [Fact]
    public void MomentsThatGiveTheRootDoNotEndOnItsBound() =>
        Assert.DoesNotContain(
            Fits(
                0.95,
                200,
                30,
                Auxiliary.Mean("mean", "y"),
                Auxiliary.Variance("variance", "y"),
                Auxiliary.Covariance("lag", "y", "lag(y)")
            ),
            fit =>
                fit.Converged && fit["rho"].Estimate > 0.995 && fit.Statistics[2].Data / fit.Statistics[1].Data < 0.98
        );
}
