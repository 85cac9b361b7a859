using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>The README's commands.</summary>
[Trait("Speed", "Slow")]
public sealed class DemoTests
{
    private const string Tool = "dotnet run -c Release --project src/Cli.CSharp --";

    /// <summary>The script is tried on the data that come with R, and the fit on a copy of Mroz's.</summary>
    [SkippableFact]
    public void TheFirstExampleGivesTheFigureThatTheReadmeQuotes()
    {
        Needs.Program("Rscript");
        var steps = Snippets.Of("README.md").First().Code.Split('\n');
        using var runner = new Snippets();
        var export = $"{steps[0].Replace("mroz", "lake_huron")} >&2; cat lake_*";
        var exported = runner.Run(new Snippet("sh", "", export));
        Assert.Equal(File.ReadAllText(Needs.Shared("data/classics/lake_huron.csv")), exported);

        var printed = runner.Run(new Snippet("sh", "", steps[1].Replace(Tool, "indirect")));
        var schooling = Assert.Single(Snippets.Estimates(printed), row => row.Name == "wage.educ");
        Assert.Equal(0.111, schooling.Estimate, tolerance: 0.016);
        Assert.Equal(0.016, schooling.Error, tolerance: 0.003);
    }

    [Fact]
    public void TheDemoRecoversTheTruthWithinTwoGigabytes()
    {
        Assert.Contains(Snippets.Of("README.md"), snippet => snippet.Code == $"{Tool} demo\n");
        using var scratch = new Scratch();

        // The runtime fails an allocation past this many bytes, given in hexadecimal.
        scratch.Variables["DOTNET_GCHeapHardLimit"] = "0x60000000";
        var run = scratch.Indirect("demo").Succeeds();
        Assert.Matches(@"^parameter +truth +estimate", run.Output);

        var fit = ResultFile.Load(scratch["out/demo/result.json"]);
        var estimated = fit
            .Parameters.Zip(Models.Women2017.Parameters)
            .Where(pair => pair.First.Status == ParameterStatus.Estimated)
            .ToArray();
        var squares = estimated.Select(pair =>
            Math.Pow((pair.First.Estimate - pair.Second.Reference) / pair.First.StdError!.Value, 2)
        );
        Assert.InRange(estimated.Length, 48, 52);
        Assert.InRange(Math.Sqrt(squares.Average()), 0.6, 1.4);
        Assert.All(estimated, pair =>
            Assert.InRange(pair.First.SimulationError!.Value / pair.First.StdError!.Value, 0, 1.0 / 3)
        );
    }
}
