// A logit for Dutch travellers' stated choices between two train tickets (Ben-Akiva, Bolduc and Bradley 1993).
using IndirectInference;

return Indirect.Define("logit", m =>
{
    m.Panel(time: "task");
    var choseA = m.Indicator("chose_a");
    var advantage = m.Index("0 + price = price_a - price_b + hours = (minutes_a - minutes_b) / 60"
        + " + changes = changes_a - changes_b + comfort = comfort_a - comfort_b");

    m.Match(
        Auxiliary.Variable("price", "price_a - price_b"),
        Auxiliary.Variable("hours", "(minutes_a - minutes_b) / 60"),
        Auxiliary.Variable("changes", "changes_a - changes_b"),
        Auxiliary.Variable("comfort", "comfort_a - comfort_b"),
        Auxiliary.Regression("linear", "I(chose_a - 0.5) ~ 0 + price + hours + changes + comfort"));

    return life =>
    {
        for (var task = 0; task < life.Interviews; task++)
        {
            life.Record(choseA, task, life.Logit("choice", advantage[life, task]).Indicator);
        }
    };
});
