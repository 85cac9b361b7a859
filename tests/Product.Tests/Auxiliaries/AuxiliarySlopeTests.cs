namespace IndirectInference.Tests;

/// <summary>Auxiliary estimators' derivatives against differences on the same lives, and their refusals.</summary>
public sealed class AuxiliarySlopeTests
{
    private static readonly Dictionary<string, double> Truth = new() { ["a"] = 0.5, ["b"] = 0.8 };

    private static readonly Dictionary<string, Auxiliary> Parts = new()
    {
        ["poisson"] = Auxiliary.Poisson("r", "I(y^2) ~ lag(y) + i(g) + resid(first)").Where("works"),
        ["ordered logit"] = Auxiliary.OrderedLogit("r", "grade ~ y + i(g):lag(y) + resid(first)^2").Where("works"),
        ["ordered probit"] = Auxiliary.OrderedProbit("r", "grade ~ y + i(g) + works"),
        ["levels"] = Auxiliary.MultinomialLogit("r", "grade ~ y + i(g)"),
        ["indicators"] = Auxiliary.MultinomialLogit("r", "low, high ~ y + resid(first)^2").Where("works"),
        ["conditional"] = Auxiliary.ConditionalLogit("r", "best ~ y + i(g) + resid(first)^2").Where("works | t < 4"),
        ["correlations"] = Auxiliary.Autocorrelations("r", "y + works", 2).By("g"),
        ["arma"] = Auxiliary.Arma("r", "y + resid(first)", 1, 1),
        ["person"] = Auxiliary.PersonObjective("r", [("m", 0)], ["y", "works"], (b, rows) =>
            Real.Sqrt(1 + Real.Pow(rows[0][0] * rows[^1][0] + rows[1][1] - b[0], 2))
        ),
    };

    public static TheoryData<string, Method> Cases
    {
        get
        {
            var cases = new TheoryData<string, Method>();
            foreach (var name in Parts.Keys)
            {
                cases.Add(name, Method.Importance);
                if (name != "levels")
                {
                    cases.Add(name, Method.Smooth);
                }
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void DerivativesAreExact(string part, Method method)
    {
        var model = Define(Parts[part]);
        var options = new FitOptions
        {
            Method = method,
            Copies = 2,
            CorrectBias = false,
            Bandwidth = 0.2,
        };
        options.DrawAt = method == Method.Importance ? Truth : options.DrawAt;
        AssertExact(model.Binding(model.Simulate(people: 300), options));
    }

    [Fact]
    public void AGarchOfStochasticVolatilityHasExactDerivatives()
    {
        var model = Indirect.Define("volatility", m =>
        {
            m.Series("t");
            var (a, b, y) = (m.Parameter("a", Truth["a"]), m.Parameter("b", Truth["b"]), m.Outcome("y"));
            m.Match(Auxiliary.Garch("r", "y"));
            return life =>
            {
                var h = Real.Zero;
                for (var t = 0; t < life.Interviews; t++)
                {
                    h = b * h + a * life.Normal("volatility");
                    life.Record(y, t, Real.Exp(h / 2) * life.Normal("shock"));
                }
            };
        });
        AssertExact(model.Binding(model.Simulate(people: 2000), new() { Copies = 2, DrawAt = Truth }));
    }

    private static void AssertExact(BindingFunction binding)
    {
        var exact = binding.Evaluate(Truth);
        Assert.Contains(binding.Statistics, name => name.StartsWith('r'));
        foreach (var (k, name) in binding.Parameters.Index())
        {
            const double step = 1e-6;
            IReadOnlyList<double> At(double by) =>
                binding.Evaluate(new Dictionary<string, double>(Truth) { [name] = Truth[name] + by }).Values;
            foreach (var (s, (above, below)) in At(step).Zip(At(-step)).Index())
            {
                Assert.True(double.IsFinite(above));
                var slope = exact.Derivative(s, k);
                Assert.Equal((above - below) / (2 * step), slope, 1e-4 * (1 + Math.Abs(slope)));
            }
        }
    }

    [Theory]
    [InlineData(Metric.Wald)]
    [InlineData(Metric.Score)]
    [InlineData(Metric.LikelihoodRatio)]
    public void AFitRecoversTheParameters(Metric metric)
    {
        var model = Define(Parts["ordered probit"], Auxiliary.Arma("series", "y", 1, 0));
        var fit = model.Fit(model.Simulate(people: 300), new() { Metric = metric, Copies = 4 });
        Assert.True(fit.Converged);
        Assert.All(Truth, pair => Assert.Equal(pair.Value, fit[pair.Key].Estimate, 0.1));
    }

    [Fact]
    public void BadPartsAreRefused()
    {
        static void Refused(Auxiliary part, string message, Method method = Method.Importance)
        {
            var model = Define(part);
            var options = new FitOptions { Method = method, Copies = 1 };
            Assert.Contains(
                message,
                Assert.Throws<InputException>(() => model.Fit(model.Simulate(people: 100), options)).Message
            );
        }

        var calls = 0;
        Refused(Auxiliary.Poisson("r", "y ~ g"), "needs 0 or more");
        Refused(Auxiliary.OrderedLogit("r", "y ~ g"), "needs 2 to 100 levels");
        Refused(Auxiliary.MultinomialLogit("r", "works, high ~ g"), "at most one is 1");
        Refused(Parts["levels"], "List an indicator", Method.Smooth);
        Refused(Auxiliary.ConditionalLogit("r", "best ~ y | t"), "has one row");
        Refused(Auxiliary.Arma("r", "y", 1, 0).Where("works"), "cannot blend rows", Method.Smooth);
        Refused(
            Auxiliary.Recursive("r", [("m", 0)], ["y"], b => x => Real.Pow(x[0] - b[0] + calls++, 2)),
            "keeps a state"
        );
        Refused(
            Auxiliary.Recursive("r", [("m", 0)], ["y"], b => x => Real.Pow(x[0].Value + 1 - b[0], 2)),
            "its variable 'y'"
        );
    }

    private static Model Define(params Auxiliary[] parts) => Indirect.Define("slopes", m =>
        {
            m.Panel("t", _ => [0, 1, 2, 3, 4, 5]);
            var (a, b) = (m.Parameter("a", 0.3, reference: Truth["a"]), m.Parameter("b", 0.6, reference: Truth["b"]));
            var g = m.Covariate("g", shocks => Math.Floor(3 * shocks.Uniform()), varies: true);
            var (y, grade, works) = (m.Outcome("y"), m.Count("grade"), m.Indicator("works"));
            var (low, high, best) = (m.Indicator("low"), m.Indicator("high"), m.Indicator("best"));
            m.Match(Auxiliary.Regression("first", "y ~ g + works"));
            m.Match(parts);
            return life =>
            {
                var x = new Real[6];
                for (var t = 0; t < 6; t++)
                {
                    x[t] = (t == 0 ? 0 : a * x[t - 1]) + b * life.Normal("shock") + 0.1 * life[g, t];
                    var pick = life.MultinomialLogit("grade", [-a * x[t], 0.5, b * x[t]]);
                    life.Record(y, t, x[t]);
                    life.Record(grade, t, pick.Select([0, 1, 2]));
                    life.Record(low, t, pick.Indicator(0));
                    life.Record(high, t, pick.Indicator(2));
                    life.Record(works, t, life.Logit("works", a + b * x[t]).Indicator);
                }

                var chosen = life.MultinomialLogit("best", x);
                for (var t = 0; t < 6; t++)
                {
                    life.Record(best, t, chosen.Indicator(t));
                }
            };
        });
}
