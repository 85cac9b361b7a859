// Visits to a physician by Americans aged 66 and over (Deb and Trivedi 1997), as Poisson counts with the mean exp(x b).
using IndirectInference;

return Indirect.Define("poisson", m =>
{
    const string x = "hospital + poor_health + excellent_health + chronic + male + school + insurance";
    var logMean = m.Index(x);
    var visits = m.Count("visits");
    m.Match(Auxiliary.Regression("visits", $"visits ~ {x}"));

    return life => life.Record(visits, 0, life.Poisson("visits", Real.Exp(logMean[life])));
});
