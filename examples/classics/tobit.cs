// A Tobit for the annual hours of married women in 1975 (Mroz 1987): hours = max(0, x b + sigma e).
using IndirectInference;

return Indirect.Define("tobit", m =>
{
    const string x = "nwifeinc + educ + exper + expersq = exper^2 + age + kidslt6 + kidsge6";
    var desired = m.Index(x);
    var sigma = m.Parameter("sigma", start: 1, lower: 0);
    var (hours, works) = (m.Outcome("hours"), m.Indicator("works"));

    const string terms = "nwifeinc + educ + exper + exper^2 + age + kidslt6 + kidsge6";
    m.Match(
        Auxiliary.Regression("hours", $"hours ~ {terms}"),
        Auxiliary.Mean("hours.variance", "resid(hours)^2"),
        Auxiliary.Regression("works", $"works ~ {terms}"));

    return life =>
    {
        var supply = life.Censored("hours", Distribution.Normal(desired[life], sigma), lower: 0);
        life.Record(hours, 0, supply.Value);
        life.Record(works, 0, supply.Uncensored.Indicator);
    };
});
