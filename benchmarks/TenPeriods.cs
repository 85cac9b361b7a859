namespace IndirectInference.Benchmarks;

/// <summary>Work and wages over ten periods: the model of the JAX and C++ peers, through the public API.</summary>
public static class TenPeriods
{
    private static readonly string[] Terms = ["const", "x", "z", "type", "shock"];

    public static Model Model { get; } = Indirect.Define("ten-periods", m =>
        {
            var periods = m.Option("periods", "The interviews of each person", 10, 2, 100);
            Real[] Declare(string name, params double[] truth) =>
                [.. truth.Select((value, k) => m.Parameter($"{name}.{Terms[k]}", value, reference: value))];

            var (find, keep) = (Declare("find", -0.3, 0.4, 1, 0.5, 1), Declare("keep", 0.7, 0.3, 1, 0.5, 1));
            var level = m.Parameter("wage.const", 1, reference: 1);
            var onX = m.Parameter("wage.x", 0.3, reference: 0.3);
            var onType = m.Parameter("wage.type", 0.4, reference: 0.4);
            var sigma = m.Parameter("sigma", 0.3, lower: 0, reference: 0.3);
            m.Panel("period", _ => [.. Enumerable.Range(1, periods).Select(period => (double)period)]);
            var x = m.Covariate("x", shocks => shocks.Normal());
            var z = m.Covariate("z", shocks => shocks.Normal(), varies: true);
            var work = m.Indicator("work");
            var wage = m.Outcome("wage", observedIf: work);

            m.Match(
                Auxiliary.Regression("wages", "wage ~ x + lag(work)"),
                Auxiliary.Mean("variance", "resid(wages)^2"),
                Auxiliary.Regression("persistence", "wage ~ x + lag(wage)"),
                Auxiliary.Regression("find", "work ~ x + z").Where("!lag(work)"),
                Auxiliary.Regression("keep", "work ~ x + z + lag(wage)")
            );

            return life =>
            {
                var (own, type) = (life[x], life.Normal("type"));
                var ability = level + onX * own + onType * type;
                var finding = find[0] + find[1] * own + find[3] * type;
                var keeping = keep[0] + keep[1] * own + keep[3] * type;
                var working = false;
                for (var t = 0; t < life.Interviews; t++)
                {
                    var shock = sigma * life.Normal("wage");
                    var b = working ? keep : find;
                    working = life.Logit(
                        "work",
                        (working ? keeping : finding) + b[2] * life[z, t] + b[4] * shock
                    ).Happened;
                    life.Record(work, t, working);
                    if (working)
                    {
                        life.Record(wage, t, ability + shock);
                    }
                }
            };
        });
}
