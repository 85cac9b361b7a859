using IndirectInference.Papers;

namespace IndirectInference.Tests;

public class HusbandsTests
{
    /// <summary>
    /// In R, on married graduates of 23 or more: lm(40 * exp(log_wage) ~ I(floor(age) - 23) + I((floor(age) - 23)^2)).
    /// </summary>
    [SkippableFact]
    public void HusbandsWagesAreThoseOfTheNlsy79()
    {
        var regression = Indirect.DefineExact("husbands", m =>
            m.Match(
                Auxiliary.Variable("years", "floor(age) - 23"),
                Auxiliary
                    .Regression("husband", "40 * exp(log_wage) ~ years + years^2")
                    .Where("married == 1 & educ >= 16 & age >= 23")
            )
        );
        var found = regression.Describe(DataFile.Read(Needs.Shared("data/nlsy79/nlsy79_men.csv"))).Numbers("value");
        var declared = Models
            .ButtetSchoonbroodt.Parameters.Where(each => each.Name.StartsWith("husband.", StringComparison.Ordinal))
            .ToArray();
        Assert.Equal(3, declared.Length);
        Assert.All(declared.Zip(found), pair => Assert.Equal(1, pair.First.Reference / pair.Second, 1e-4));
    }
}
