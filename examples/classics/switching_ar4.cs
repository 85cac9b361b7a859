// Hamilton's (1989) model of US real GNP growth: a mean that follows a hidden Markov chain, plus an autoregression.
using IndirectInference;

return Indirect.Define("switching_ar4", m =>
{
    m.Series("date", burnIn: 20);
    var growth = m.Outcome("growth");
    var (low, high) = (m.Parameter("mean_low", start: -1), m.Parameter("mean_high", start: 1));
    var stayLow = m.Parameter("stay_low", start: 0.75, lower: 0.01, upper: 0.99);
    var stayHigh = m.Parameter("stay_high", start: 0.75, lower: 0.01, upper: 0.99);
    var sigma = m.Parameter("sigma", start: 1, lower: 0);
    var phi = Enumerable.Range(1, 4).Select(k => m.Parameter($"phi{k}", start: 0)).ToArray();
    m.Ordered("mean_low", "mean_high");

    // A quarter looks like a slump if growth is low in it and beside it.
    m.Match(
        Auxiliary.Variable("beside", "coalesce(lag(growth), 0) + coalesce(lead(growth), 0)"),
        Auxiliary.Variable("near", "coalesce(lag(growth, 2), 0) + coalesce(lead(growth, 2), 0)"),
        Auxiliary.Variable("slump", "plogis(1.5 - 2 * growth - beside - near / 4)"),
        Auxiliary.Mean("mean", "growth"), Auxiliary.Variance("variance", "growth"),
        Auxiliary.Mean("slumps", "slump"), Auxiliary.Variance("contrast", "slump"),
        Auxiliary.Mean("depth", "slump * growth"),
        Auxiliary.Autocorrelations("length", "slump", lags: 1),
        Auxiliary.Regression("level", "growth ~ slump").Unmatched(),
        Auxiliary.Autocorrelations("cycle", "resid(level)", lags: 4));

    return life =>
    {
        var isLow = life.Bernoulli("state", (1 - stayHigh) / (2 - stayLow - stayHigh));
        var (z1, z2, z3, z4) = (Real.Zero, Real.Zero, Real.Zero, Real.Zero);
        for (var t = 0; t < life.Interviews; t++)
        {
            var z = phi[0] * z1 + phi[1] * z2 + phi[2] * z3 + phi[3] * z4 + sigma * life.Normal("shock");
            life.Record(growth, t, isLow.Select(low, high) + z);
            (z1, z2, z3, z4) = (z, z1, z2, z3);
            isLow = life.Bernoulli("state", isLow.Select(stayLow, 1 - stayHigh));
        }
    };
});
