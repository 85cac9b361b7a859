namespace IndirectInference.Benchmarks;

/// <summary>Models that declare no statistics, for Monte Carlo studies of the learned ones.</summary>
public static class Unmatched
{
    public static Model Tobit { get; } = Indirect.Define("tobit", m =>
        {
            var (a, b) = (m.Parameter("a", start: 0, reference: 1), m.Parameter("b", start: 0, reference: 2));
            var sd = m.Parameter("sd", start: 1, lower: 0, reference: 3);
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Outcome("y"));
            return life => life.Record(y, 0, Real.Max(0, a + b * life[x] + sd * life.Normal("e")));
        });

    public static Model DynamicProbit { get; } = Indirect.Define("dynamic-probit", m =>
        {
            m.Panel("wave", _ => [.. Enumerable.Range(1, 7).Select(wave => (double)wave)]);
            var (a, b) = (m.Parameter("a", start: 0, reference: -0.5), m.Parameter("b", start: 0, reference: 0.7));
            var lag = m.Parameter("lag", start: 0, reference: 0.8);
            var sd = m.Parameter("sd", start: 0.5, lower: 0, reference: 0.8);
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal(), varies: true), m.Indicator("y"));

            return life =>
            {
                var (own, last) = (a + sd * life.Normal("type"), Real.Zero);
                for (var t = 0; t < life.Interviews; t++)
                {
                    last = life.Probit("y", own + b * life[x, t] + lag * last).Indicator;
                    life.Record(y, t, last);
                }
            };
        });

    public static Model MixedLogit { get; } = Indirect.Define("mixed-logit", m =>
        {
            m.Panel("task", _ => [.. Enumerable.Range(1, 12).Select(task => (double)task)]);
            var onPrice = m.Parameter("price", start: 0, reference: -1);
            var onQuality = m.Parameter("quality", start: 0, reference: 0.8);
            var sdPrice = m.Parameter("sd_price", start: 0.5, lower: 0, reference: 0.8);
            var sdQuality = m.Parameter("sd_quality", start: 0.5, lower: 0, reference: 1);
            var price = m.Covariate("price", shocks => shocks.Normal(), varies: true);
            var quality = m.Covariate("quality", shocks => shocks.Normal(), varies: true);
            var buys = m.Indicator("buys");

            return life =>
            {
                var forPrice = onPrice + sdPrice * life.Normal("taste");
                var forQuality = onQuality + sdQuality * life.Normal("taste");
                for (var t = 0; t < life.Interviews; t++)
                {
                    var utility = forPrice * life[price, t] + forQuality * life[quality, t];
                    life.Record(buys, t, life.Logit("choice", utility).Indicator);
                }
            };
        });
}
