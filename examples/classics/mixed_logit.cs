// A mixed logit for Dutch travellers' stated choices between two train tickets (Meijer and Rouwendal 2006).
// A traveller's tastes for time, changes and comfort are normal, and stay with her over all her tasks.
using IndirectInference;

return Indirect.Define("mixed_logit", m =>
{
    m.Panel(time: "task");
    var choseA = m.Indicator("chose_a");
    var advantage = m.Index("0 + price = price_a - price_b + hours = (minutes_a - minutes_b) / 60"
        + " + changes = changes_a - changes_b + comfort = comfort_a - comfort_b");
    string[] random = ["hours", "changes", "comfort"];
    var sd = Array.ConvertAll(random, name => m.Parameter($"sd_{name}", start: 1, lower: 0));
    var x = Array.ConvertAll(random, advantage.Regressor);

    m.Match(
        Auxiliary.Variable("price", "price_a - price_b"),
        Auxiliary.Variable("hours", "(minutes_a - minutes_b) / 60"),
        Auxiliary.Variable("changes", "changes_a - changes_b"),
        Auxiliary.Variable("comfort", "comfort_a - comfort_b"),
        Auxiliary.Logit("pooled", "chose_a ~ 0 + price + hours + changes + comfort"));
    foreach (var name in random)
    {
        // A taste of her own shows in residuals that lean the same way in all her tasks.
        m.Match(Auxiliary.Variable($"lean_{name}", $"resid(pooled) * {name}"));
        m.Match(Auxiliary.Mean($"same_{name}", $"lean_{name} * (person_sum(lean_{name}) - lean_{name})"));
    }

    return life =>
    {
        Span<Real> own = [sd[0] * life.Normal("taste"), sd[1] * life.Normal("taste"), sd[2] * life.Normal("taste")];
        for (var t = 0; t < life.Interviews; t++)
        {
            var taste = own[0] * x[0][life, t] + own[1] * x[1][life, t] + own[2] * x[2][life, t];
            life.Record(choseA, t, life.Logit("choice", advantage[life, t] + taste).Indicator);
        }
    };
});
