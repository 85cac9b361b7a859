using IndirectInference.Papers;

namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public class Women2021Tests
{
    private const int Lives = 20_000;
    private static readonly Model Model = Models.Women2021;

    /// <summary>
    /// The profiles of women with 12 years of school, whose hazards are 0 and have no slopes unless they are given.
    /// </summary>
    private static CounterfactualResult Bare(Dictionary<string, double> given)
    {
        var values = Model.Parameters.ToDictionary(
            each => each.Name,
            each => given.GetValueOrDefault(each.Name, each.Name.Contains("exper_") ? -60 : 0)
        );
        Assert.Subset(values.Keys.ToHashSet(), given.Keys.ToHashSet());
        var design = new Table(
            Column.OfNumbers("id", [1]),
            Column.OfNumbers("exper", [1]),
            Column.OfNumbers("educ", [12])
        );
        return Model.Counterfactual(
            new()
            {
                Scenario = "no-fertility-effect-on-work",
                Design = design,
                Horizon = 10,
                Lives = Lives,
            },
            values
        );
    }

    private static Dictionary<string, double> Constant(params (string Hazard, double Rate)[] rates) =>
        rates
            .SelectMany(each =>
                Model
                    .Parameters.Where(p => p.Name.StartsWith($"{each.Hazard}.exper_"))
                    .Select(p => (p.Name, Math.Log(each.Rate)))
            )
            .ToDictionary();

    [Fact]
    public void MarriageFollowsItsSpline()
    {
        var result = Bare(
            new()
            {
                ["marry.exper_0"] = -4,
                ["marry.exper_5"] = -2,
                ["marry.exper_10"] = -3,
            }
        );
        var integral = 5 * (Math.Exp(-2) - Math.Exp(-4)) / 2 + 5 * (Math.Exp(-2) - Math.Exp(-3));
        Assert.Equal(1 - Math.Exp(-integral), result.At("married", 10).Base, Profiles.Noise(Lives));
    }

    [Fact]
    public void DivorceIsAStateOfItsOwn()
    {
        var result = Bare(new(Constant(("marry", 0.3), ("divorce", 0.1))) { ["marry.divorced"] = -60 });
        var married = 0.3 / 0.2 * (Math.Exp(-1) - Math.Exp(-3));
        Assert.Equal(married, result.At("married", 10).Base, Profiles.Noise(Lives));
        Assert.Equal(1 - married - Math.Exp(-3), result.At("divorced", 10).Base, Profiles.Noise(Lives));
    }

    [Fact]
    public void SomeStartAtWorkAndSomeLeaveAtEachBirth()
    {
        var result = Bare(
            new(Constant(("birth", 0.2)))
            {
                ["initial_work.const"] = Math.Log(3),
                ["leave_at_birth.const"] = -Math.Log(3),
            }
        );
        Assert.Equal(0.75 * Math.Exp(-0.2 * 0.25 * 10), result.At("working", 10).Base, Profiles.Noise(Lives));
        Assert.Equal(0.75, result.At("working", 10).Counterfactual, Profiles.Noise(Lives));
        Assert.All(Enumerable.Range(0, 7), age =>
            Assert.Equal(0.2, result.At($"kids_age_{age}", 10).Base, Profiles.Noise(Lives))
        );
    }

    [Fact]
    public void TheFactorsHaveTheirCorrelation()
    {
        // Those with a positive taste work, and their mean ability is the correlation times the root of 2 / pi.
        var result = Bare(
            new()
            {
                ["initial_work.nu2"] = 1000,
                ["factors.correlation"] = 0.6,
                ["wage.nu1"] = 1,
            }
        );
        Assert.Equal(0.6 * Math.Sqrt(2 / Math.PI), result.At("log_wage", 1).Base, 4 / Math.Sqrt(Lives / 2.0));
    }

    [SkippableFact]
    public void ItsStatisticsOnTheNlsy79AreThoseOfR()
    {
        var table = Model.Describe(DataFile.Read(Needs.Shared("data/nlsy79/nlsy79_women.csv")));
        var found = table.Texts("statistic").Zip(table.Numbers("value")).ToDictionary();

        // From nlsy79_2021.R.
        var expected = new Dictionary<string, double>
        {
            ["working.kids_age_0"] = -0.193547344759,
            ["working.kids_7_up"] = -0.002527472053,
            ["work_effect.variance"] = 0.087631536531,
            ["wage_on_work.work_effect"] = 0.776085533809,
            ["get_divorced.last_wage"] = -0.008201204218,
            ["later_birth.working"] = -0.121627302495,
            ["keep_work.work_effect"] = 0.758776479883,
            ["wage_growth.educ_by_kids_grown"] = 0.003037503782,
        };
        Assert.All(expected, each => Assert.Equal(each.Value, found[each.Key], 1e-9));
        Assert.Subset(found.Keys.ToHashSet(), Published.Women2021Statistics.Texts("statistic").ToHashSet());
    }

    [Fact]
    public void ItRecoversItsNewParameters()
    {
        string[] free =
        [
            "factors.correlation",
            "leave_at_birth.const",
            "initial_work.const",
            "marry.divorced",
            "capital.ceiling_educ",
        ];
        var held = Model
            .Parameters.Where(each => !free.Contains(each.Name))
            .ToDictionary(each => each.Name, each => each.Reference);
        var fit = Model.Fit(
            Model.Simulate(4000),
            new()
            {
                Fix = held,
                Copies = 3,
                MaxSteps = 12,
            }
        );
        Assert.All(Model.Parameters.Where(each => free.Contains(each.Name)), each =>
            Assert.Equal(each.Reference, fit[each.Name].Estimate, 4 * fit[each.Name].StdError!.Value)
        );

        // The errors must be small enough to tell the truth from the start, or standing still would pass.
        var correlation = Model.Parameters.Single(each => each.Name == "factors.correlation");
        Assert.InRange(
            2 * fit[correlation.Name].StdError!.Value,
            0,
            Math.Abs(correlation.Reference - correlation.Start)
        );
    }

    [Fact]
    public void ItSaysWhatItsDataLack()
    {
        var data = Model.Simulate(50);
        Table Without(string name) => new([.. data.Columns.Where(column => column.Name != name)]);
        string Refusal(Table table) => Assert.Throws<InputException>(() => Model.Describe(table)).Message;
        Assert.Contains("no column 'kid_ages'", Refusal(Without("kids_age_3")));
        Assert.Contains("nor 'marital'", Refusal(Without("divorced")));
        Assert.Contains(
            "row 1, column 'marital': 'engaged'",
            Refusal(Without("divorced").With(Column.OfTexts("marital", Enumerable.Repeat("engaged", data.RowCount))))
        );
        Assert.Contains("both married and divorced", Refusal(data.WithRole("divorced", "married")));
    }
}
