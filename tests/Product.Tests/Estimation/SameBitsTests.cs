using FsCheck.Xunit;
using IndirectInference.Papers;

namespace IndirectInference.Tests;

public sealed class SameBitsTests
{
    private static readonly Model Logit = Indirect.Define("logit", m =>
    {
        var (constant, slope) = (m.Parameter("const", 0, reference: -0.5), m.Parameter("x", 0, reference: 1));
        var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Indicator("y"));
        m.Match(Auxiliary.Regression("y", "y ~ x"));
        return life => life.Record(y, 0, life.Logit("y", constant + slope * life[x]).Indicator);
    });

    [Property(Replay = "(3,23669)", MaxTest = 10, EndSize = 100_000)]
    public void CSharpAndFSharpGiveTheSameBits(long seed)
    {
        static double?[] Bits(FitResult fit) =>
            [fit.Distance, .. fit.Parameters.SelectMany(each => new[] { each.Estimate, each.StdError })];
        var options = new FitOptions { Seed = seed };
        var inFSharp = FSharp.Indirect.fit(options, FSharp.Indirect.simulate(seed, 500, Models.Logit), Models.Logit);
        Assert.Equal(Bits(inFSharp), Bits(Logit.Fit(Logit.Simulate(500, seed), options)));
    }
}
