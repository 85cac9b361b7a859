// Growth of US real GNP, 1951 to 1984, whose mean follows a hidden Markov chain (Hamilton 1989, without his lags).
using IndirectInference;

return Indirect.Define("switching_mean", m =>
{
    m.Series("date");
    var growth = m.Outcome("growth");
    var (low, high) = (m.Parameter("mean_low", start: -1), m.Parameter("mean_high", start: 1));
    var stayLow = m.Parameter("stay_low", start: 0.5, lower: 0.01, upper: 0.99);
    var stayHigh = m.Parameter("stay_high", start: 0.5, lower: 0.01, upper: 0.99);
    var sigma = m.Parameter("sigma", start: 1, lower: 0);
    m.Ordered("mean_low", "mean_high");

    // A quarter looks like a slump if growth is low in it and beside it.
    m.Match(
        Auxiliary.Variable("slump", "plogis(-2 * growth - coalesce(lag(growth) + lead(growth), 0) / 2)"),
        Auxiliary.Mean("mean", "growth"),
        Auxiliary.Variance("variance", "growth"),
        Auxiliary.Mean("slumps", "slump"),
        Auxiliary.Mean("depth", "slump * growth"),
        Auxiliary.Autocorrelations("length", "slump", lags: 1));

    return life =>
    {
        var isLow = life.Bernoulli("state", (1 - stayHigh) / (2 - stayLow - stayHigh));
        for (var t = 0; t < life.Interviews; t++)
        {
            life.Record(growth, t, isLow.Select(low, high) + sigma * life.Normal("shock"));
            isLow = life.Bernoulli("state", isLow.Select(stayLow, 1 - stayHigh));
        }
    };
});
