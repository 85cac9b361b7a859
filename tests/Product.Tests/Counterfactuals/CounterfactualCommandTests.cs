using IndirectInference.Papers;

namespace IndirectInference.Tests;

public sealed class CounterfactualCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private ProfilePoint[] Read(string folder) => DataFile.Read(scratch[$"{folder}/profiles.csv"]).Points();

    [Fact]
    public void AStoredFitGivesWhatTheFitItselfGives()
    {
        var fit = Models.JobSpells.Fit(Models.JobSpells.Simulate(1000), new() { Copies = 2, MaxSteps = 10 });
        fit.Save(scratch["fit/result.json"]);
        scratch.Indirect("counterfactual fit/result.json --shift x=1 --lives 2000 --horizon 10 --out what").Succeeds();
        Assert.Equal(
            "outcome,time,base,counterfactual,difference,lower,upper",
            File.ReadLines(scratch["what/profiles.csv"]).First()
        );
        Assert.Equal(
            fit.Counterfactual(
                    new()
                    {
                        Shift = { ["x"] = 1 },
                        Lives = 2000,
                        Horizon = 10,
                    }
                )
                .Points(),
            Read("what")
        );
        Assert.All(Read("what"), point =>
            Assert.True(point.Lower < point.Difference && point.Difference < point.Upper)
        );
        Assert.True(File.Exists(scratch["what/report.html"]));
    }

    [Fact]
    public void EditedEstimatesAreTheBase()
    {
        Models.Bernoulli.Fit(Models.Bernoulli.Simulate(500)).Save(scratch["result.json"]);
        var json = scratch.Json("result.json");
        json["parameters"]![0]!["estimate"] = 0.8;
        scratch.Write("result.json", json.ToJsonString());
        scratch.Indirect("counterfactual result.json --set rho=1 --out what").Succeeds();
        Assert.Equal(0.2, Read("what").Single().Difference, Profiles.Noise(100_000));
    }

    [Fact]
    public void AModelsNameGivesItsReferenceValues()
    {
        scratch.Indirect("counterfactual bernoulli --set rho=0 --out what").Succeeds();
        Assert.Equal(-0.3, Read("what").Single().Difference, Profiles.Noise(100_000));
    }

    [Fact]
    public void BadInputIsExplained()
    {
        scratch.Indirect("counterfactual women-2017 --out what").Refuses("--scenario NAME");
        scratch
            .Indirect("counterfactual women-2017 --scenario curvatur --out what")
            .Refuses("Did you mean 'curvature'");
        scratch
            .Indirect("counterfactual women2017 --scenario curvature --out what")
            .Refuses("Did you mean 'women-2017'");
        scratch.Indirect("counterfactual absent.json --set a=1 --out what").Refuses("absent.json");
        Assert.False(Directory.Exists(scratch["what"]));
    }
}
