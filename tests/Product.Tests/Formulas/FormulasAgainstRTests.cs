namespace IndirectInference.Tests.Formulas;

/// <summary>Formulas as R and fixest have them, against what R's lm gives on the same file.</summary>
public sealed class FormulasAgainstRTests
{
    private static readonly string[] Variables =
    [
        "factor(g)",
        "relevel(factor(h), ref = \"2\")",
        "region",
        "x",
        "z",
        "poly(w, 2)",
    ];

    [SkippableFact]
    public void GeneratedFormulasHaveRsTermsAndCoefficients()
    {
        var random = new Random(1);
        string Terms(string[] parts)
        {
            if (parts.Length == 1)
            {
                return parts[0];
            }

            var cut = random.Next(1, parts.Length);
            var (left, right) = (Terms(parts[..cut]), Terms(parts[cut..]));

            // Without dummies, a power or a ratio in parentheses is arithmetic.
            var hasSets = Array.Exists(parts, part => part is not ("x" or "z"));
            return random.Next(hasSets ? 9 : 6) switch
            {
                0 => $"({left} + {right})",
                1 or 2 => $"({left}*{right})",
                3 => $"({left}:{right})",
                4 => $"({left}:{right} + {right} + {left})",
                5 => $"({right} + {left}:{right})",
                6 => $"({left}/{right})",
                7 => $"({left} + {right})^2",
                _ => $"({left}*{right} - {left}:{right})",
            };
        }

        string[] formulas =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(k =>
                {
                    string[] parts = [.. Variables];
                    random.Shuffle(parts);
                    return $"y ~ {Terms(parts[..random.Next(2, 5)])}{(k % 4 == 0 ? " - 1" : "")}";
                })
                .Distinct(),
        ];

        var fits = InR(formulas);
        Assert.InRange(fits.Count(fit => fit.First().Plain), formulas.Length / 2, formulas.Length);
        Assert.All(fits.Where(fit => fit.First().Spans), fit =>
        {
            var found = Wages
                .ModelOf(Auxiliary.Regression("r", fit.Key), Auxiliary.Mean("m.squares", "resid(r)^2"))
                .Describe(Wages.Panel)
                .ByTerm();
            Assert.True(found.Remove("squares", out var squares));
            Wages.AssertClose(fit.First().Squares, squares, 1e-9, fit.Key);
            if (fit.First().Plain)
            {
                var named = found.ToDictionary(each => Sorted(each.Key), each => each.Value);
                var terms = fit.Select(row => Sorted(row.Term)).Order();
                Assert.True(terms.SequenceEqual(named.Keys.Order()), $"{fit.Key}: {string.Join(' ', found.Keys)}");
                Assert.All(fit, row => Assert.Equal(row.Value, named[Sorted(row.Term)], 1e-7));
            }
        });
    }

    [SkippableFact]
    public void RsFunctionsGiveRsCoefficients()
    {
        string[] terms =
        [
            "as.factor(g)",
            "poly(x, 3)",
            "poly(year, degree = 2)",
            "poly(x, 3, raw = TRUE)",
            "poly(x - 1, 2, raw = T):z",
            "I(x**2)",
            "log1p(w)",
            "log10(w)",
            "log2(w)",
            "log(w, base = 3)",
            "expm1(x)",
            "asinh(1000 * x)",
            "tanh(x)",
            "sin(2 * pi * x) + cos(x)",
            "ceiling(x)",
            "trunc(x)",
            "as.integer(x)",
            "sign(x)",
            "round(w / 3, 1)",
            "as.numeric(z > 0)",
            "I(g %in% c(1, 3))",
            "I(sparse %in% 1:2)",
            "I(region %in% c('east', 'west'))",
            "I(!g %in% 2L)",
            "I(year %% 4)",
            "I(x %% 0.7)",
            "I(x %/% 0.7)",
            "is.na(sparse)",
            "ifelse(z > 0, x, NA)",
            "I((z > 0) == TRUE)",
            "pmin(x, z, 1) + pmax(x, 0)",
            "plogis(x) + pnorm(z) + qlogis(w / 4)",
            "scale(sparse)",
            "I(x - mean(sparse, na.rm = TRUE))",
            "I(x / sd(z))",
            "I(x > median(x))",
            "I(w / max(w) - min(x))",
            "cut(x, c(-Inf, -1, 0, Inf))",
            "cut(sparse, breaks = 0:2)",
            "cut(sparse, c(0, 1, 3), right = FALSE, include.lowest = TRUE)",
            "interaction(g, h)",
            "x*z - x:z",
            "x/z",
            "factor(g) + x %in% factor(g)",
            "factor(sparse > 1)",
            "I(x > quantile(x, 0.25))",
            "scale(x, scale = FALSE)",
            "I(x / var(z))",
            "year + I(year^2)",
            "factor(g)*(year + I(year^2))",
            "x*year*w",
        ];
        Assert.All(InR([.. terms.Select(each => $"y ~ {each}")]), fit => AssertSame(fit, fit.Key));
    }

    [SkippableFact]
    public void FixedEffectsGiveTheCoefficientsOfTheirDummies()
    {
        (string Ours, string Theirs)[] pairs =
        [
            ("x + z | id + year", "x + z + factor(id) + factor(year)"),
            ("x + z | year + region + id", "x + z + factor(id) + factor(year) + region"),
            ("x + z | g", "x + z + factor(g)"),
            ("x + z | factor(g) + region^year", "x + z + factor(g) + region:factor(year)"),
            ("x + z | id + g[w]", "x + z + factor(id) + factor(g)*w"),
            ("x + z | h + g[[w]]", "x + z + factor(h) + factor(g):w"),
            ("x + z | id[year]", "x + z + factor(id)*year"),
            ("x + z + year | id + year", "x + z + factor(id) + factor(year)"),
        ];
        var fits = InR([.. pairs.Select(pair => $"y ~ {pair.Theirs}").Distinct()]);
        Assert.All(pairs, pair =>
            AssertSame(fits[$"y ~ {pair.Theirs}"].Where(row => row.Term is "x" or "z"), $"y ~ {pair.Ours}")
        );
    }

    private static string Sorted(string term) => string.Join(':', term.Split(':').Order(StringComparer.Ordinal));

    private static void AssertSame(IEnumerable<Coefficient> expected, string formula)
    {
        var found = Wages.Describe(formula).Numbers("value");
        Assert.True(expected.Count() == found.Length, $"{formula} has {found.Length} coefficients.");
        Assert.All(expected.Select(row => row.Value).Order().Zip(found.Order()), pair =>
            Wages.AssertClose(pair.First, pair.Second, 1e-6, formula)
        );
    }

    private static ILookup<string, Coefficient> InR(string[] formulas)
    {
        using var scratch = new Scratch();
        DataFile.Write(Wages.Panel, scratch["panel.csv"]);
        File.WriteAllLines(scratch["formulas.txt"], formulas);
        var script = Path.Combine(Needs.Repository, "tests", "Product.Tests", "Formulas", "formulas.R");
        scratch.Run(Needs.Program("Rscript"), script).Succeeds();
        var fits = DataFile.Read(scratch["fits.csv"]).ToRecords<Coefficient>().ToLookup(row => row.Formula);
        Assert.Equal(formulas, fits.Select(fit => fit.Key));
        return fits;
    }

    public sealed record Coefficient(string Formula, string Term, double Value, bool Spans, bool Plain, double Squares);
}
