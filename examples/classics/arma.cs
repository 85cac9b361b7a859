// An ARMA(1, 1) for the yearly level of Lake Huron (Brockwell and Davis 1991), matched by an autoregression.
using IndirectInference;

return Indirect.Define("arma", m =>
{
    m.Series("year", burnIn: 200);
    var level = m.Outcome("level");
    var mean = m.Parameter("mean", start: 0);
    var phi = m.Parameter("phi", start: 0, lower: -0.99, upper: 0.99);
    var theta = m.Parameter("theta", start: 0, lower: -0.99, upper: 0.99);
    var sigma = m.Parameter("sigma", start: 1, lower: 0);

    m.Match(Auxiliary.Arma("ar", "level", p: 2, q: 0));

    return life =>
    {
        var (z, last) = (Real.Zero, 0.0);
        for (var t = 0; t < life.Interviews; t++)
        {
            var shock = life.Normal("shock");
            (z, last) = (phi * z + sigma * (shock + theta * last), shock);
            life.Record(level, t, mean + z);
        }
    };
});
