// Stochastic volatility in daily returns on the pound against the dollar (Harvey, Ruiz and Shephard 1994).
using IndirectInference;

return Indirect.Define("stochastic_volatility", m =>
{
    m.Series("date");
    var change = m.Outcome("return");
    var mean = m.Fixed("mean", -0.0353);
    var phi = m.Parameter("phi", start: 0.5, lower: 0, upper: 0.999);
    var sigma = m.Parameter("sigma", start: 0.5, lower: 0);
    var beta = m.Parameter("beta", start: 1, lower: 0);

    // A squared return's logarithm is the volatility plus noise. The small constant tames returns near zero.
    m.Match(
        Auxiliary.Variable("size", "log(return^2 + 0.02)"),
        Auxiliary.Mean("level", "size"),
        Auxiliary.Variance("spread", "size"),
        Auxiliary.Autocorrelations("memory", "size", lags: 30));

    return life =>
    {
        var h = sigma / Real.Sqrt(1 - phi * phi) * life.Normal("volatility");
        for (var t = 0; t < life.Interviews; t++)
        {
            life.Record(change, t, mean + beta * Real.Exp(h / 2) * life.Normal("shock"));
            h = phi * h + sigma * life.Normal("volatility");
        }
    };
});
