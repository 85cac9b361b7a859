namespace IndirectInference.Tests.Formulas;

/// <summary>What users of R and fixest write, where it needs no R to check.</summary>
public sealed class HabitTests
{
    /// <summary>The coefficients of R 4.2.2's lm, with factor() for each set of dummies or effects.</summary>
    [SkippableTheory]
    [InlineData(
        "y ~ i(g)*i(h)",
        "const g[2] g[3] h[2] g[2]:h[2] g[3]:h[2]",
        2.96368966,
        0.16748276,
        0.75715348,
        0.03632284,
        0.39160678,
        0.96262889
    )]
    [InlineData(
        "y ~ i(g) + i(g):i(h)",
        "const g[2] g[3] g[1]:h[2] g[2]:h[2] g[3]:h[2]",
        2.96368966,
        0.16748276,
        0.75715348,
        0.03632284,
        0.42792963,
        0.99895173
    )]
    [InlineData("y ~ year + year^2", "const year year^2", 71247.7400, -70.8758856, 0.0176271427)]
    [InlineData("y ~ x | id + year", "x", 0.302978467)]
    public void ThePanelGivesRsCoefficients(string formula, string terms, params double[] expected)
    {
        var found = Wages.Describe(formula, DataFile.Read(Needs.Shared("cases/fits/panel.csv")));
        Assert.Empty(found.Notes);
        Assert.Equal(terms.Split(' '), found.ByTerm().Keys);
        Assert.All(expected.Zip(found.Numbers("value")), pair =>
            Wages.AssertClose(pair.First, pair.Second, 1e-6, formula)
        );
    }

    [Theory]
    [InlineData("C(g) + region", "i(g) + i(region)")]
    [InlineData("l(x) + f(z) + d(w)", "lag(x, period = 1) + lead(z, period = 1) + diff(w, period = 1)")]
    [InlineData("l(x, -1:1) + d(z, k = 2)", "lead(x, period = 1) + x + lag(x, period = 1) + diff(z, 2, period = 1)")]
    [InlineData("lag(x, 1:2)", "lag(x) + lag(x, 2)")]
    [InlineData("i(g, i.h) + i(year, x, 2017)", "i(g):i(h) + i(year, x, ref = 2017)")]
    [InlineData("i(year, ref = c(2015, 2017:2019))", "(year == 2016) + (year == 2020)")]
    [InlineData("i(g, ref = 3)*i(h, ref = 2)", "((g == 1) + (g == 2))*(h == 1)")]
    [InlineData("between(x, 0, 1) + if_else(z > 0, w, 0)", "(x >= 0 & x <= 1) + (z > 0):w")]
    [InlineData("x | 0", "x")]
    public void ASpellingGivesTheSameAsTheManualsOwn(string theirs, string ours)
    {
        var gaps = Wages.Panel.Where(row => row % 11 != 3, "a gap");
        double[] Values(string terms) => Wages.Describe($"y ~ {terms}", gaps).Numbers("value");
        Assert.Equal(Values(ours), Values(theirs), (a, b) => Math.Abs(a - b) < 1e-10);
    }

    [Fact]
    public void FixestsLagsTakeTheStepOfTheTimes()
    {
        var biennial = Wages.Panel.With(Column.OfNumbers("year", Wages.Panel.Numbers("year").Select(year => 2 * year)));
        Assert.Equal(
            Wages.Describe("y ~ lag(x)").Numbers("value"),
            Wages.Describe("y ~ l(x)", biennial).Numbers("value")
        );
    }

    [Theory]
    [InlineData("(x + z)^2", "I((x + z)^2)")]
    [InlineData("(x - z)", "I(x - z)")]
    [InlineData("(x / w)", "I(x / w)")]
    [InlineData("x/w", "x + x:w")]
    public void AFormulaWithTwoReadingsSaysWhichItHas(string terms, string meaning)
    {
        var (found, meant) = (Wages.Describe($"y ~ {terms}"), Wages.Describe($"y ~ {meaning}"));
        Assert.Equal(meant.Numbers("value"), found.Numbers("value"));
        Assert.Empty(meant.Notes);
        Assert.All([terms.Replace(" ", ""), " R", "I("], part => Assert.Contains(part, Assert.Single(found.Notes)));
    }

    [Theory]
    [InlineData("y ~ .", "must list its variables")]
    [InlineData("y ~ x - z", "write I(x-z)")]
    [InlineData("y ~ (x + z)^2 - x:z", "its terms, which are (x+z)^2")]
    [InlineData("y ~ x + (1 | id)", "random effects")]
    [InlineData("y ~ x/2", "write I(x/2)")]
    [InlineData("y ~ x + offset(z)", "I(y - x) ~ z")]
    [InlineData("y ~ ave(x, id)", "person_mean(x)")]
    [InlineData("y ~ poly(x, 11)", "degree from 1 to 10")]
    [InlineData("y ~ cut(x, 3)", "rising breaks")]
    [InlineData("y ~ I(x %in% z)", "x %in% c(1, 2)")]
    [InlineData("y ~ g[x]", "can only follow |")]
    [InlineData("y ~ x | id - year", "not a set of fixed effects")]
    [InlineData("y ~ scale(log(x))", "not finite in the data")]
    [InlineData("y ~ log1p(x)", "'log1p(x)' in 'r' is not a finite number")]
    [InlineData("y ~ i(g, ref = 4)*i(h)", "reference level '4'")]
    public void AHabitThatCannotWorkIsAnswered(string formula, string answer) =>
        Assert.Contains(answer, Assert.ThrowsAny<InputException>(() => Wages.Describe(formula)).Message);

    [Fact]
    public void AMistypedNumberDoesNotTurnAColumnIntoDummies()
    {
        var cells = Wages.Panel.Texts("g").Select((text, row) => row == 4 ? "2x" : text);
        var typed = Wages.Panel.With(Column.OfTexts("g", cells));
        var error = Assert.ThrowsAny<InputException>(() => Wages.Describe("y ~ g", typed));
        Assert.All(["row 5, column 'g'", "'2x'", "i(g)"], part => Assert.Contains(part, error.Message));
    }

    [Fact]
    public void ALevelThatCouldMeanFalseIsStillALevel()
    {
        var sexes = Wages.Panel.With(Column.OfTexts("sex", Wages.Panel.Numbers("h").Select(h => h == 1 ? "F" : "M")));
        var path = Path.GetTempFileName();
        DataFile.Write(sexes, path);
        var found = Wages.Describe("y ~ sex", DataFile.Read(path)).ByTerm();
        File.Delete(path);
        Assert.Equal(Wages.Describe("y ~ i(h)").ByTerm()["h[2]"], found["sex[M]"], 1e-12);
    }

    [Fact]
    public void AFitWithTwoSetsOfEffectsFindsTheTruth()
    {
        var model = Wages.ModelOf(
            Auxiliary.Regression("r", "asinh(y) ~ x | id + year"),
            Auxiliary.Mean("m", "sin(y) + cos(y / 2)")
        );
        var truth = new Dictionary<string, double> { ["a"] = -0.3, ["b"] = 0.8 };
        var fit = model.Fit(model.Simulate(Wages.Panel, parameters: truth));
        Assert.True(fit.Converged, fit.StopReason);
        Assert.All(fit.Parameters, each =>
            Assert.InRange((each.Estimate - truth[each.Name]) / each.StdError!.Value, -4, 4)
        );
    }

    [Theory]
    [InlineData("y ~ x + i(g)*i(h)", "r.g[2]:h[1]", "r.g[2]:h[1]", "reference", "Version 0.1.0")]
    [InlineData("y ~ x + i(g)", "r.g[1]", "r.g[1]", "i(g, ref = 3)")]
    [InlineData("y ~ poly(x, 2)", "r.poly(x,1)", "takes a constant from the data", "raw = TRUE")]
    public void TargetsThatMeanSomethingElseAreRefused(string formula, string name, params string[] parts)
    {
        var values = new Table(
            Column.OfTexts("statistic", ["r.const", "r.x", name]),
            Column.OfNumbers("value", [1, 1, 0.4]),
            Column.OfNumbers("std_error", [0.1, 0.1, 0.1])
        );
        var model = Wages.ModelOf(Auxiliary.Regression("r", formula));
        var error = Assert.ThrowsAny<InputException>(() => model.Fit(new Targets(values, Wages.Panel)));
        Assert.All(parts, part => Assert.Contains(part, error.Message));
    }
}
