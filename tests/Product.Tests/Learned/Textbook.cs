namespace IndirectInference.Tests.Learned;

/// <summary>Models without statistics, whose likelihoods have closed forms.</summary>
internal static class Textbook
{
    public static Model Logit { get; } = Indirect.Define("logit", m =>
        {
            var (a, b) = (m.Parameter("a", 0, reference: -0.5), m.Parameter("b", 0, reference: 2));
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal()), m.Indicator("y"));
            return life => life.Record(y, 0, life.Logit("y", a + (b * life[x])).Indicator);
        });

    /// <summary>The shock's log is Gumbel, so the mean of the outcome is a poor statistic.</summary>
    public static Model Weibull { get; } = Indirect.Define("weibull", m =>
        {
            var scale = m.Parameter("scale", 1, lower: 0, reference: 3000);
            var shape = m.Parameter("shape", 1, lower: 0, reference: 0.5);
            var y = m.Outcome("y");
            return life => life.Record(y, 0, scale * Real.Pow(-Math.Log(life.Uniform("e")), 1 / shape));
        });

    public static Model RandomEffects { get; } = Indirect.Define("effects", m =>
        {
            m.Panel("t", shocks => [.. Enumerable.Range(1, 1 + (int)(6 * shocks.Uniform())).Select(t => (double)t)]);
            var (a, b) = (m.Parameter("a", 0, reference: 50), m.Parameter("b", 0, reference: 1));
            var between = m.Parameter("between", 1, lower: 0, reference: 2);
            var within = m.Parameter("within", 1, lower: 0, reference: 1);
            var (x, y) = (m.Covariate("x", shocks => shocks.Normal(), varies: true), m.Outcome("y"));
            return life =>
            {
                var own = a + (between * life.Normal("effect"));
                for (var t = 0; t < life.Interviews; t++)
                {
                    life.Record(y, t, own + (b * life[x, t]) + (within * life.Normal("e")));
                }
            };
        });

    public static Model MovingAverage { get; } = Indirect.Define("ma", m =>
        {
            m.Series("t");
            var (mean, theta) = (m.Parameter("mean", 0, reference: 10), m.Parameter("theta", 0, -0.99, 0.99, 0.6));
            var (sd, y) = (m.Parameter("sd", 1, lower: 0, reference: 2), m.Outcome("y"));
            return life =>
            {
                var last = life.Normal("e");
                for (var t = 0; t < life.Interviews; t++)
                {
                    var shock = life.Normal("e");
                    life.Record(y, t, mean + (sd * (shock + (theta * last))));
                    last = shock;
                }
            };
        });

    /// <summary>The logit's maximum-likelihood estimates and errors, by Newton's method.</summary>
    public static (double[] Estimates, double[] Errors) LogitLikelihood(Table data)
    {
        var rows = data.Numbers("x").Zip(data.Numbers("y")).ToArray();
        var (a, b, errors) = (0.0, 0.0, Array.Empty<double>());
        for (var step = 0; step < 20; step++)
        {
            var fitted = rows.Select(row => (X: row.First, Y: row.Second, P: 1 / (1 + Math.Exp(-a - (b * row.First)))));
            double Score(int power) => fitted.Sum(row => (row.Y - row.P) * Math.Pow(row.X, power));
            double Curvature(int power) => fitted.Sum(row => row.P * (1 - row.P) * Math.Pow(row.X, power));
            var (g0, g1, h0, h1, h2) = (Score(0), Score(1), Curvature(0), Curvature(1), Curvature(2));
            var determinant = (h0 * h2) - (h1 * h1);
            (a, b) = (a + (((h2 * g0) - (h1 * g1)) / determinant), b + (((h0 * g1) - (h1 * g0)) / determinant));
            errors = [Math.Sqrt(h2 / determinant), Math.Sqrt(h0 / determinant)];
        }

        return ([a, b], errors);
    }
}
