// McFadden's conditional logit for the choice of air, train, bus or car between Sydney and Melbourne (Greene and
// Hensher's survey). The data have a row for each traveller and mode.
using IndirectInference;

return Indirect.Define("conditional_logit", m =>
{
    var modes = m.Alternatives("mode", chosen: "chosen");
    var utility = m.Index("0 + * = i(mode, ref = 'car') + gcost + wait + air_income = income * (mode == 'air')");

    m.Match(Auxiliary.Regression("linear", "chosen ~ i(mode, ref = 'car') + gcost + wait + income:(mode == 'air') | id"));

    return life => modes.Logit(life, utility);
});
