namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class KeaneWolpinTests
{
    private static readonly Dictionary<string, double> Truth = new()
    {
        ["blue.const"] = 0.3,
        ["blue.school"] = 0.04,
        ["blue.exper"] = 0.04,
        ["white.const"] = 0,
        ["white.school"] = 0.12,
        ["white.exper"] = 0.07,
        ["school"] = 0.8,
        ["home"] = 1.3,
        ["sd.blue"] = 0.3,
        ["sd.white"] = 0.4,
        ["corr"] = 0.4,
        ["sd.school"] = 0.7,
        ["sd.home"] = 0.6,
    };

    [Fact]
    public void TheExampleRecoversItsParameters()
    {
        using var scratch = new Scratch();
        var model = Path.Combine(Needs.Repository, "examples", "keane_wolpin.cs");
        scratch.Indirect("simulate --people 2000 --out careers.csv", model).Succeeds();
        scratch.Indirect("fit --data careers.csv --out fit", model).Succeeds();

        var fitted = scratch.Json("fit/result.json")["parameters"]!
            .AsArray()
            .Where(each => (string)each!["status"]! == "estimated")
            .ToDictionary(each => (string)each!["name"]!, each => each!);
        Assert.Equal(Truth.Keys.Order(), fitted.Keys.Order());
        foreach (var (name, truth) in Truth)
        {
            var error = (double)fitted[name]["std_error"]!;
            Assert.InRange(error, 0.001, 0.2);
            Assert.InRange((double)fitted[name]["estimate"]!, truth - (3.5 * error), truth + (3.5 * error));
        }
    }
}
