using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>Added terms, fast turnover and the observed start, against closed forms.</summary>
public class WomenPartsTests
{
    private const int Lives = 20_000;

    /// <summary>Values with no slopes and no events, but for those given.</summary>
    private static Dictionary<string, double> Bare(Model model, Dictionary<string, double> given)
    {
        Assert.Subset(model.Parameters.Select(each => each.Name).ToHashSet(), given.Keys.ToHashSet());
        return model.Parameters.ToDictionary(
            each => each.Name,
            each => given.GetValueOrDefault(each.Name, each.Name.Contains("exper_") ? -60 : 0)
        );
    }

    private static Table Interviews(int women, params double[] times) =>
        new(
            Column.OfNumbers("id", Enumerable.Range(0, women).SelectMany(id => times.Select(_ => (double)id))),
            Column.OfNumbers("exper", Enumerable.Range(0, women).SelectMany(_ => times)),
            Column.OfNumbers("educ", Enumerable.Repeat(12.0, women * times.Length))
        );

    /// <summary>One woman, first seen at 3 years, with her rows out of order.</summary>
    private static Table Mother(string ages = "0.5;7;17.25") =>
        Interviews(1, 9.75, 3, 4)
            .With(Column.OfNumbers("working", [0, 1, 0]))
            .With(Column.OfNumbers("married", [0, 0, 1]))
            .With(Column.OfNumbers("divorced", [0, 1, 0]))
            .With(Column.OfTexts("kid_ages", ["", ages, ""]));

    [Fact]
    public void AnAddedTermMovesItsHazard()
    {
        var model = Indirect.Define("region", m =>
        {
            var women = new Women2017(m);
            var south = m.Covariate("south");
            women.Marry.Term("south", w => w[south]);
            return women.Live;
        });
        var design = Interviews(Lives, 4).With(Column.OfNumbers("south", Enumerable.Repeat(1.0, Lives)));
        var values = Bare(model, new() { ["marry.exper_0_10"] = -2, ["marry.south"] = 0.5 });
        var married = model.Simulate(design, parameters: values).Numbers("married").Average();
        Assert.Equal(1 - Math.Exp(-4 * Math.Exp(-1.5)), married, Profiles.Noise(Lives));
    }

    [Fact]
    public void HumanCapitalFollowsAnAddedTermAsItChanges()
    {
        var model = Indirect.Define("learning", m =>
        {
            var women = new Women2021(m);
            women.Learning.Term("late", w => w.Band >= 3);
            return women.Live;
        });
        var values = Bare(
            model,
            new()
            {
                ["initial_work.const"] = 60,
                ["capital.ceiling"] = 1,
                ["learning.const"] = Math.Log(0.1),
                ["learning.late"] = Math.Log(3),
            }
        );
        var wage = model.Simulate(Interviews(1, 5), parameters: values).Numbers("log_wage").Single();
        Assert.Equal(1 - Math.Exp(-(0.1 * 3) - (0.3 * 2)), wage, 1e-12);
    }

    [Fact]
    public void AHazardCannotReadTheTime()
    {
        var model = Indirect.Define("aging", m =>
        {
            var women = new Women2017(m);
            women.FindJob.Term("exper", w => w.Experience);
            return women.Live;
        });
        Assert.Contains("reads the Time", Assert.Throws<InputException>(() => model.Simulate(5)).Message);
    }

    [Fact]
    public void FastTurnoverKeepsTheShareAtWorkAndItsSlopes()
    {
        // The log odds of work are 0.5 + nu for all but the few whose hazards are too low to mix.
        var model = Models.Women2017.WithAuxiliary(Auxiliary.Regression("share", "working ~ 0 + i(exper)"));
        var values = Bare(
                model,
                new()
                {
                    ["find_job.exper_0_10"] = 7,
                    ["leave_job.exper_0_10"] = 6.5,
                    ["find_job.nu"] = 1.5,
                    ["leave_job.nu"] = 0.5,
                }
            )
            .ToDictionary(each => each.Key, each => Math.Max(each.Value, -8));
        var held = values.Where(each => each.Value <= 0).ToDictionary();
        var data = model.Simulate(Interviews(Lives, 0.125, 0.15, 0.175, 0.2), parameters: values);
        var binding = model.Binding(
            data,
            new()
            {
                Start = values,
                Fix = held,
                Copies = 5,
            }
        );
        var found = binding.Evaluate();
        double Slope(string name) => found.Derivative(0, binding.Parameters.ToList().IndexOf(name));
        static double Mean(Func<double, double, double> f) =>
            Enumerable
                .Range(-800, 1601)
                .Select(k => k / 100.0)
                .Sum(nu => f(nu, 1 / (1 + Math.Exp(-0.5 - nu))) * Math.Exp(-nu * nu / 2))
            / 100
            / Math.Sqrt(2 * Math.PI);

        // A life's score has a standard deviation of about 3, so a slope's error is about 0.005.
        Assert.Equal(Mean((_, p) => p), found.Values[0], Profiles.Noise(5 * Lives));
        Assert.Equal(Mean((_, p) => p * (1 - p)), Slope("find_job.exper_0_10"), 0.02);
        Assert.Equal(-Mean((_, p) => p * (1 - p)), Slope("leave_job.exper_0_10"), 0.02);
        Assert.Equal(Mean((nu, p) => nu * p * (1 - p)), Slope("find_job.nu"), 0.02);
        Assert.Equal(-Mean((nu, p) => nu * p * (1 - p)), Slope("leave_job.nu"), 0.02);
    }

    [Fact]
    public void AnObservedStartIsTheFirstInterviewAndItsChildrenGrowUp()
    {
        var model = Models.Women2021.WithOption("start", "observed");
        var values = Bare(model, new() { ["initial_work.const"] = -60, ["nu1.first_kids"] = 0.5 });
        var life = model.Simulate(Mother(), parameters: values);
        Assert.Equal([3, 4, 9.75], life.Numbers("exper"));
        Assert.Equal([1, 1, 1], life.Numbers("working"));
        Assert.Equal([1, 1, 1], life.Numbers("divorced"));
        Assert.Equal([3, 3, 3], life.Numbers("kids"));
        Assert.Equal([1, 1, 0], life.Numbers("kids_under_7"));
        Assert.Equal([3, 2, 2], life.Numbers("kids_under_18"));
        Assert.Equal([0, 1, 0], life.Numbers("kids_age_1"));
        Assert.Equal(16.75, life.Numbers("age_spread")[0], 1e-9);

        // Her ability is 1.5 higher than a childless woman's on the same shocks.
        values["wage.nu1"] = 0.2;
        double Wage(Table first) => model.Simulate(first, parameters: values).Numbers("log_wage")[0];
        Assert.Equal(0.3, Wage(Mother()) - Wage(Mother("")), 1e-9);
    }

    [Fact]
    public void AnObservedStartSaysWhatItsDataLack()
    {
        var model = Models.Women2017.WithOption("start", "observed");
        string Refusal(Table table) => Assert.Throws<InputException>(() => model.Describe(table)).Message;
        Assert.Contains("no column 'kid_ages', which the option", Refusal(Models.Women2017.Simulate(50)));
        Assert.Contains("allows 16 children", Refusal(Mother(string.Join(';', Enumerable.Range(0, 17)))));
    }
}
