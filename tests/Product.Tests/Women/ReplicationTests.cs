using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>The 2017 model against the paper's tables and section 6.5.</summary>
public class ReplicationTests
{
    private static readonly string[] Doubtful = ["birth.married", "birth.kids_by_educ", "birth.youngest_age"];
    private static readonly Dictionary<string, double> Reference = Models.Women2017.Parameters.ToDictionary(
        each => each.Name,
        each => each.Reference
    );

    private static CounterfactualResult Run(string scenario, int lives) =>
        Models.Women2017.Counterfactual(new() { Scenario = scenario, Lives = lives });

    /// <summary>Integrates dH/dt from H(0) = 0 by the midpoint rule.</summary>
    private static double Integrate(Func<double, double, double> growth, double years)
    {
        const double step = 0.001;
        var capital = 0.0;
        for (var k = 0; k < years / step - 0.5; k++)
        {
            capital += step * growth((k + 0.5) * step, capital + 0.5 * step * growth(k * step, capital));
        }

        return capital;
    }

    [Fact]
    public void TheReferenceValuesAreTable2ButForTheDoubtfulTerms()
    {
        var printed = Published
            .Women2017Estimates.Texts("parameter")
            .Zip(Published.Women2017Estimates.Numbers("estimate"))
            .ToDictionary();
        Assert.Equal(Reference.Keys, printed.Keys);
        Assert.Equal(Doubtful, Reference.Keys.Where(name => Reference[name] != printed[name]));
    }

    [Fact]
    public void TheDoubtfulTermsAreTheFitToThePublishedFertility()
    {
        var model = Models
            .Women2017.WithOption("free", "doubtful")
            .WithOption("means", "yes")
            .WithOption("levels", "first")
            .WithOption("dummies", "35");
        var options = new FitOptions
        {
            Copies = 2,
            MaxSteps = 8,
            Start = { ["birth.married"] = 2 },
        };
        var fit = model.Fit(new Targets(Published.Women2017Fertility), options);
        Assert.Equal(11, fit.Statistics.Count);
        Assert.All(Doubtful, name => Assert.Equal(Reference[name], fit[name].Estimate, 4 * fit[name].StdError!.Value));
    }

    [Fact]
    public void ChildrenCostAboutTenPointsOfEmploymentAndThreeOfHumanCapital()
    {
        var result = Run("no-fertility-effect-on-work", 40_000);
        var (work, capital) = (
            result.Of("working").MaxBy(point => point.Difference)!,
            result.Of("human_capital").MaxBy(point => point.Difference)!
        );
        Assert.InRange(result.At("working", 10).Difference, 0.07, 0.12);
        Assert.InRange(work.Time, 7, 13);
        Assert.InRange(capital.Difference, 0.025, 0.040);
        Assert.InRange(capital.Time, 15, 20);
    }

    [Fact]
    public void TheWageScenarioAlsoRemovesTheDirectPenalty()
    {
        var (work, both) = (
            Run("no-fertility-effect-on-work", 1000),
            Run("no-fertility-effect-on-work-or-wages", 1000)
        );
        Assert.Equal(work.Of("human_capital"), both.Of("human_capital"));
        var penalty =
            0.004 * work.At("kids_under_18", 12).Counterfactual + 0.002 * work.At("kids_under_7", 12).Counterfactual;
        Assert.Equal(
            penalty,
            both.At("offered_log_wage", 12).Difference - work.At("offered_log_wage", 12).Difference,
            1e-12
        );
    }

    [Fact]
    public void TheCurvatureModelsSolveTheirEquationsFromTheSameFirstTenYears()
    {
        const double ceiling = 0.987,
            aging = 0.05;
        var alwaysAtWork = new Dictionary<string, double>
        {
            ["capital.aging"] = aging,
            ["learning.married"] = 0,
            ["find_job.exper_0_10"] = 25,
        };
        foreach (var band in new[] { "0_10", "10_20", "20_up" })
        {
            alwaysAtWork[$"leave_job.exper_{band}"] = -50;
        }

        var graduate = new Table(
            Column.OfNumbers("id", [1]),
            Column.OfNumbers("exper", [1]),
            Column.OfNumbers("educ", [16])
        );
        var result = Models.Women2017.Counterfactual(
            new()
            {
                Scenario = "curvature",
                Design = graduate,
                Lives = 1000,
            },
            alwaysAtWork
        );
        double Base(double t, double h) => Math.Exp(-3.069 + 4 * 0.307) * (ceiling - h) * Math.Exp(-aging * t);
        var decade = Integrate(Base, 10);
        var equations = new Dictionary<string, Func<double, double, double>>
        {
            [""] = Base,
            ["[A]"] = (_, h) => -Math.Log(1 - decade / ceiling) / 10 * (ceiling - h),
            ["[B]"] = (t, _) => decade * aging / (1 - Math.Exp(-10 * aging)) * Math.Exp(-aging * t),
            ["[C]"] = (_, _) => decade / 10,
        };
        foreach (var (version, growth) in equations)
        {
            foreach (var outcome in new[] { "full_time_capital", "human_capital" })
            {
                Assert.Equal(decade, result.At(outcome + version, 10).Counterfactual, 1e-6);
                Assert.Equal(Integrate(growth, 30), result.At(outcome + version, 30).Counterfactual, 1e-6);
            }
        }
    }
}
