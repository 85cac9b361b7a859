// Months until a return to prison in North Carolina (Chung, Schmidt and Witte 1991). The hazard is
// exp(x b) shape t^(shape - 1), and each man is followed for a known time.
using IndirectInference;

return Indirect.Define("weibull", m =>
{
    const string x = "workprg + priors + tserved + felon + alcohol + drugs + black + married + educ + age";
    var risk = m.Index(x);
    var shape = m.Parameter("shape", start: 1, lower: 0);
    var follow = m.Covariate("follow");
    var (months, arrested) = (m.Outcome("months"), m.Indicator("arrested"));

    m.Match(
        Auxiliary.Regression("arrested", $"arrested ~ {x}"),
        Auxiliary.Mean("log_months", "log(months)").Where("arrested"));

    return life =>
    {
        var duration = Distribution.Weibull(shape, scale: 1).ProportionalHazard(Real.Exp(risk[life]));
        var spell = life.Censored("return", duration, upper: life[follow]);
        life.Record(months, 0, spell.Value);
        life.Record(arrested, 0, spell.Uncensored.Indicator);
    };
});
