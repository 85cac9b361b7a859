// A GARCH(1, 1) for daily returns on the pound against the dollar, 1981 to 1985 (Harvey, Ruiz and Shephard 1994).
using IndirectInference;

return Indirect.Define("garch", m =>
{
    m.Series("date");
    var change = m.Outcome("return");
    var mean = m.Fixed("mean", -0.0353);
    var omega = m.Parameter("omega", start: 0.1, lower: 0);
    var alpha = m.Parameter("alpha", start: 0.3, lower: 0, upper: 1);
    var beta = m.Parameter("beta", start: 0.3, lower: 0, upper: 1);

    m.Match(Auxiliary.Garch("garch", "return").Unmatched("mean"));

    return life =>
    {
        var variance = omega / (1 - alpha - beta);
        for (var t = 0; t < life.Interviews; t++)
        {
            var y = Real.Sqrt(variance) * life.Normal("shock");
            life.Record(change, t, mean + y);
            variance = omega + alpha * y * y + beta * variance;
        }
    };
});
