using static IndirectInference.Auxiliary;

namespace IndirectInference.Benchmarks;

/// <summary>Textbook models, each with the statistics that a user would think of first.</summary>
internal static class Families
{
    public static readonly OrderedDictionary<string, Func<ModelBuilder, Units, Action<Life>>> All = new()
    {
        ["linear"] = Linear,
        ["logit"] = (m, u) => Binary(m, u, logit: true, Regression("y", "y ~ x")),
        ["logit-moments"] = (m, u) => Binary(m, u, logit: true, Mean("y", "y"), Mean("xy", "x * y")),
        ["probit"] = (m, u) => Binary(m, u, logit: false, Logit("y", "y ~ x")),
        ["tobit"] = Tobit,
        ["lognormal"] = Lognormal,
        ["heteroskedastic"] = Heteroskedastic,
        ["duration"] = Duration,
        ["weibull"] = Weibull,
        ["count"] = Count,
        ["ordered"] = Ordered,
        ["multinomial"] = Multinomial,
        ["selection"] = Selection,
        ["random-effects"] = RandomEffects,
        ["dynamic-logit"] = DynamicLogit,
        ["autoregression"] = Autoregression,
    };

    private static Real Deviation(ModelBuilder m, string name, double truth) =>
        m.Parameter(name, 1, lower: 0, reference: truth);

    private static void MatchLine(ModelBuilder m, string outcome = "y") =>
        m.Match(Regression("y", $"{outcome} ~ x"), Mean("variance", "resid(y)^2"));

    private static Action<Life> Linear(ModelBuilder m, Units u)
    {
        var (mean, sd) = (u.Index(m, "mean", 2, 0.5, u.Outcome), Deviation(m, "sd", u.Outcome));
        var (x, y) = (u.Covariate(m), m.Outcome("y"));
        MatchLine(m);
        return life => life.Record(y, 0, mean(life[x]) + (sd * life.Normal("e")));
    }

    private static Action<Life> Binary(ModelBuilder m, Units u, bool logit, params Auxiliary[] statistics)
    {
        var (index, x, y) = (u.Index(m, "index", -0.6, 0.8), u.Covariate(m), m.Indicator("y"));
        m.Match(statistics);
        return life =>
            life.Record(y, 0, (logit ? life.Logit("y", index(life[x])) : life.Probit("y", index(life[x]))).Indicator);
    }

    private static Action<Life> Tobit(ModelBuilder m, Units u)
    {
        var (mean, sd) = (u.Index(m, "mean", 0.2, 0.7, u.Outcome), Deviation(m, "sd", 1.3 * u.Outcome));
        var (x, y) = (u.Covariate(m), m.Outcome("y"));
        MatchLine(m);
        return life => life.Record(y, 0, Real.Max(0, mean(life[x]) + (sd * life.Normal("e"))));
    }

    private static Action<Life> Lognormal(ModelBuilder m, Units u)
    {
        var (mean, sd) = (u.Index(m, "mean", Math.Log(u.Outcome), 0.3), Deviation(m, "sd", 0.4));
        var (x, y) = (u.Covariate(m), m.Outcome("y"));
        MatchLine(m);
        return life => life.Record(y, 0, Real.Exp(mean(life[x]) + (sd * life.Normal("e"))));
    }

    private static Action<Life> Heteroskedastic(ModelBuilder m, Units u)
    {
        var (mean, spread) = (u.Index(m, "mean", 1, 0.5, u.Outcome), u.Index(m, "log_sd", Math.Log(u.Outcome), 0.3));
        var (x, y) = (u.Covariate(m), m.Outcome("y"));
        m.Match(Regression("y", "y ~ x"), Regression("square", "resid(y)^2 ~ x"));
        return life => life.Record(y, 0, mean(life[x]) + (Real.Exp(spread(life[x])) * life.Normal("e")));
    }

    private static Action<Life> Duration(ModelBuilder m, Units u)
    {
        var (rate, x) = (u.Index(m, "rate", -Math.Log(u.Outcome), -0.4), u.Covariate(m));
        var (time, ended) = (m.Outcome("time"), m.Indicator("ended"));
        m.Match(Regression("time", "time ~ x"), Mean("ended", "ended"));
        return life =>
        {
            var next = life.NextEvent(0, 2 * u.Outcome, new Hazard("exit", Real.Exp(rate(life[x]))));
            life.Record(time, 0, next.Time);
            life.Record(ended, 0, next.Happened);
        };
    }

    private static Action<Life> Weibull(ModelBuilder m, Units u)
    {
        var (scale, shape) = (u.Index(m, "log_scale", Math.Log(u.Outcome), 0.4), Deviation(m, "shape", 1.7));
        var (x, y) = (u.Covariate(m), m.Outcome("y"));
        MatchLine(m, "log(y)");
        return life => life.Record(y, 0, Real.Exp(scale(life[x]) + (Math.Log(-Math.Log(life.Uniform("y"))) / shape)));
    }

    private static Action<Life> Count(ModelBuilder m, Units u)
    {
        var (rate, x, y) = (u.Index(m, "rate", 0.7, 0.4), u.Covariate(m), m.Count("y"));
        m.Match(Regression("y", "y ~ x"), Mean("none", "y == 0"));
        return life =>
        {
            var (hazard, count) = (new Hazard("arrival", Real.Exp(rate(life[x]))), 0);
            for (var next = life.NextEvent(0, 1, hazard); next.Happened; next = life.NextEvent(next.Time, 1, hazard))
            {
                count++;
            }

            life.Record(y, 0, count);
        };
    }

    private static Action<Life> Ordered(ModelBuilder m, Units u)
    {
        var (index, cut) = (u.Index(m, "index", 0.4, 0.6), m.Parameter("cut", 1, lower: 0, reference: 1.3));
        var (x, y) = (u.Covariate(m), m.Count("y"));
        m.Match(Regression("y", "y ~ x"), Mean("middle", "y == 1"));
        return life => life.Record(y, 0, life.Threshold("y", index(life[x]), [0, cut]).Selection.Index);
    }

    private static Action<Life> Multinomial(ModelBuilder m, Units u)
    {
        var (bus, car) = (u.Index(m, "bus", -0.5, -0.5), u.Index(m, "car", 0.6, 0.8));
        var (x, y) = (u.Covariate(m), m.Count("y"));
        m.Match(Regression("bus", "I(y == 1) ~ x"), Regression("car", "I(y == 2) ~ x"));
        return life => life.Record(y, 0, life.MultinomialLogit("y", [0, bus(life[x]), car(life[x])]).Index);
    }

    private static Action<Life> Selection(ModelBuilder m, Units u)
    {
        var (work, wage) = (u.Index(m, "work", 0.3, 0.4), u.Index(m, "wage", 3, 0.5, u.Outcome));
        var (push, sd) = (m.Parameter("work.z", u.Start, reference: 0.9), Deviation(m, "sd", u.Outcome));
        var shared = m.Parameter("shared", u.Start, reference: 0.5 * u.Outcome);
        var (x, z, works) = (u.Covariate(m), m.Covariate("z", shocks => shocks.Normal()), m.Indicator("works"));
        var y = m.Outcome("y", works);
        m.Match(Regression("works", "works ~ x + z"), Regression("y", "y ~ x + z"), Mean("variance", "resid(y)^2"));
        return life =>
        {
            var entry = life.Threshold("work", work(life[x]) + (push * life[z]));
            life.Record(works, 0, entry.Choice.Indicator);
            life.Record(y, 0, wage(life[x]) + (shared * entry.Shock) + (sd * life.Normal("e")));
        };
    }

    private static Action<Life> RandomEffects(ModelBuilder m, Units u)
    {
        m.Panel("t", _ => [1, 2, 3]);
        var (mean, x, y) = (u.Index(m, "mean", 2, 0.5, u.Outcome), u.Covariate(m, varies: true), m.Outcome("y"));
        var (between, within) = (Deviation(m, "between", 0.7 * u.Outcome), Deviation(m, "within", u.Outcome));
        MatchLine(m);
        m.Match(Mean("lagged", "resid(y) * lag(resid(y))"));
        return life =>
        {
            var effect = between * life.Normal("effect");
            for (var t = 0; t < life.Interviews; t++)
            {
                life.Record(y, t, mean(life[x, t]) + effect + (within * life.Normal("e")));
            }
        };
    }

    private static Action<Life> DynamicLogit(ModelBuilder m, Units u)
    {
        m.Panel("t", _ => [1, 2, 3, 4, 5]);
        var (index, x, y) = (u.Index(m, "index", -0.8, 0.6), u.Covariate(m, varies: true), m.Indicator("y"));
        var (habit, sd) = (m.Parameter("habit", u.Start, reference: 1.2), Deviation(m, "sd", 0.9));
        m.Match(Regression("y", "y ~ x + lag(y) + lag(y, 2)"));
        return life =>
        {
            var (effect, last) = (sd * life.Normal("effect"), Real.Zero);
            for (var t = 0; t < life.Interviews; t++)
            {
                life.Record(y, t, last = life.Logit("y", index(life[x, t]) + (habit * last) + effect).Indicator);
            }
        };
    }

    private static Action<Life> Autoregression(ModelBuilder m, Units u)
    {
        m.Series("t");
        var (mean, x, y) = (u.Index(m, "mean", 1, 0.5, u.Outcome), u.Covariate(m, varies: true), m.Outcome("y"));
        var (rho, sd) = (m.Parameter("rho", u.Start, reference: 0.7), Deviation(m, "sd", u.Outcome));
        m.Match(Regression("y", "y ~ x + lag(y)"), Mean("variance", "resid(y)^2"));
        return life =>
        {
            var last = Real.Zero;
            for (var t = 0; t < life.Interviews; t++)
            {
                life.Record(y, t, last = mean(life[x, t]) + (rho * last) + (sd * life.Normal("e")));
            }
        };
    }
}
