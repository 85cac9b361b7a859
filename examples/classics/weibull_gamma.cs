// Months until a return to prison in North Carolina (Chung, Schmidt and Witte 1991). The hazard is
// exp(x b) shape t^(shape - 1) times a gamma frailty with the mean 1, and each man is followed for a known time.
using IndirectInference;

return Indirect.Define("weibull_gamma", m =>
{
    const string x = "workprg + priors + tserved + felon + alcohol + drugs + black + married + educ + age";
    var risk = m.Index(x);
    var shape = m.Parameter("shape", start: 1, lower: 0);
    var variance = m.Parameter("variance", start: 1, lower: 0);
    var follow = m.Covariate("follow");
    var (months, arrested) = (m.Outcome("months"), m.Indicator("arrested"));

    // The frail return first, so frailty shows in the spread of the durations.
    m.Match(
        Auxiliary.Regression("months", $"log(months) ~ {x}"),
        Auxiliary.Mean("arrested", "arrested"),
        Auxiliary.Variance("spread", "log(months)").Where("arrested"));

    return life =>
    {
        var frailty = life.Draw("frailty", Distribution.Gamma(shape: 1 / variance, scale: variance));
        var duration = Distribution.Weibull(shape, scale: 1).ProportionalHazard(frailty * Real.Exp(risk[life]));
        var spell = life.Censored("return", duration, upper: life[follow]);
        life.Record(months, 0, spell.Value);
        life.Record(arrested, 0, spell.Uncensored.Indicator);
    };
});
