// Visits to a physician by Americans aged 66 and over (Deb and Trivedi 1997). They are Poisson counts whose mean,
// exp(x b), is multiplied by a gamma variable with the mean 1.
using IndirectInference;

return Indirect.Define("negative_binomial", m =>
{
    const string x = "hospital + poor_health + excellent_health + chronic + male + school + insurance";
    var logMean = m.Index(x);
    var variance = m.Parameter("variance", start: 1, lower: 0);
    var visits = m.Count("visits");

    // At given means, more variance lowers the mean of a concave function of the counts.
    m.Match(Auxiliary.Poisson("visits", $"visits ~ {x}"), Auxiliary.Mean("log_visits", "log(1 + visits)"));

    return life => life.Record(visits, 0, life.NegativeBinomial("visits", Real.Exp(logMean[life]), variance));
});
