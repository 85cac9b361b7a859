// A dynamic probit for young men's union membership from 1981 to 1987, given 1980 (Wooldridge 2005, on the data of
// Vella and Verbeek 1998). A man's own effect depends on his first year and on his marital state in every year.
using IndirectInference;

return Indirect.Define("dynamic_probit", m =>
{
    m.Panel(time: "year");
    var union = m.Indicator("union");
    var first = m.Initial(union, "union_1980");
    var index = m.Index("married + union_1980 + married_* = at(married, 1981:1987)"
        + " + year_* = i(year, ref = c(1980, 1981))");
    var lag = m.Parameter("lag", start: 0);
    var sigma = m.Parameter("sigma", start: 1, lower: 0);

    // His membership in his other years tells his own effect from the pull of last year's.
    m.Match(
        Auxiliary.Probit("pooled", "union ~ lag(union) + married + union_1980 + at(married, 1981:1987) + i(year, ref = c(1980, 1981))"),
        Auxiliary.Mean("persistence", "resid(pooled) * (person_sum(resid(pooled)) - resid(pooled))"));

    return life =>
    {
        var effect = sigma * life.Normal("effect");
        Real member = life[first];
        for (var t = 1; t < life.Interviews; t++)
        {
            member = life.Probit("union", index[life, t] + lag * member + effect).Indicator;
            life.Record(union, t, member);
        }
    };
});
