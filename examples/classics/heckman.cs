// Heckman's selection model for the wages of married women in 1975 (Mroz 1987). A wage is seen only if she works, and
// its shock is correlated with that of working.
using IndirectInference;

return Indirect.Define("heckman", m =>
{
    var work = m.Index("work", "nwifeinc + educ + exper + expersq = exper^2 + age + kidslt6 + kidsge6");
    var offer = m.Index("wage", "educ + exper + expersq = exper^2");
    var sigma = m.Parameter("sigma", start: 1, lower: 0);
    var rho = m.Parameter("rho", start: 0, lower: -0.99, upper: 0.99);
    var works = m.Indicator("works");
    var wage = m.Outcome("wage", observedIf: works);

    // Selection shows in how wages vary with the chance of working.
    m.Match(
        Auxiliary.Probit("works", "works ~ nwifeinc + educ + exper + exper^2 + age + kidslt6 + kidsge6"),
        Auxiliary.Regression("wage", "log(wage) ~ educ + exper + exper^2 + fitted(works)"),
        Auxiliary.Mean("wage.variance", "resid(wage)^2"));

    return life =>
    {
        var decision = life.Threshold("work", work[life]);
        var shock = life.CorrelatedNormal("wage", decision.Shock, rho);
        life.Record(works, 0, decision.Choice.Indicator);
        life.Record(wage, 0, Real.Exp(offer[life] + sigma * shock));
    };
});
