using IndirectInference.Papers;

namespace IndirectInference.Tests.Reports;

/// <summary>One run of each command that writes a report.</summary>
public sealed class Reported : IDisposable
{
    public Reported()
    {
        DataFile.Write(Models.JobSpells.Simulate(500), Scratch["my data.csv"]);
        Scratch.Indirect(
            "fit job-spells --copies 4 --max-steps 2 --seed 5 --fix wage.x=0.3 --out fit --data",
            "my data.csv"
        );
        Scratch.Indirect("counterfactual fit --shift find.const=0.5 --lives 1000 --out change").Succeeds();
        Scratch.Indirect("study logit --people 200 --replications 5 --out study").Succeeds();
        Scratch.Write("toy/result.json", Samples.Fit().ToJsonString());
        Scratch.Write("odd.json", Samples.HostileFit().ToJsonString());
        Scratch.Indirect("report fit/result.json toy odd.json --out several").Succeeds();
        Report.Write(ResultFile.Load(Scratch["odd.json"]), Scratch["hostile"]);
        Report.Write(ResultFile.Load(Scratch["toy"]), Scratch["toy"]);
    }

    internal Scratch Scratch { get; } = new();

    public void Dispose() => Scratch.Dispose();
}

[CollectionDefinition(nameof(Reported))]
public sealed class ReportedCollection : ICollectionFixture<Reported>;

[Collection(nameof(Reported))]
public sealed class ReportCommandTests(Reported reported)
{
    private readonly Scratch scratch = reported.Scratch;

    [Fact]
    public void AFitRecordsHowToRunItAgain()
    {
        var table = DataFile.Read(scratch["fit/tables/reproduction.csv"]);
        var settings = table.Texts("setting").Zip(table.Texts("value")).ToDictionary();
        var hash = Convert.ToHexStringLower(
            System.Security.Cryptography.SHA256.HashData(File.ReadAllBytes(scratch["my data.csv"]))
        );
        Assert.Equal(
            "indirect fit job-spells --copies 4 --max-steps 2 --seed 5 --fix wage.x=0.3 --out fit --data 'my data.csv'",
            settings["Command"]
        );
        Assert.Matches($"^my data.csv, .* {hash}$", settings["Input"]);
        Assert.Equal(
            ["my data.csv", "5", "4", "wage.x=0.3"],
            new[] { "Data", "Seed", "Copies", "Fixed" }.Select(name => settings[name])
        );
        Assert.Equal(
            ResultFile.Load(scratch["fit"]).Parameters.Select(each => each.Estimate),
            DataFile.Read(scratch["fit/tables/estimates.csv"]).Numbers("estimate")
        );
    }

    [Fact]
    public void ACounterfactualInheritsTheVerdictOfItsFit()
    {
        Assert.Equal(
            "Do not rely on these estimates: the search did not converge.",
            Samples.Headline(scratch["fit/report.html"])
        );
        Assert.Equal(
            "Do not rely on these differences: the fit behind them fails a check.",
            Samples.Headline(scratch["change/report.html"])
        );
    }

    [Fact]
    public void ACounterfactualInTheFitsFolderLeavesItsReport()
    {
        var before = scratch.Read("fit/report.html");
        scratch.Indirect("counterfactual job-spells --set find.x=0 --lives 1000 --out fit").Succeeds();
        Assert.Equal(before, scratch.Read("fit/report.html"));
        Assert.Equal(
            "Use these differences with care: they have no confidence band.",
            Samples.Headline(scratch["fit/counterfactual/report.html"])
        );
    }

    [Fact]
    public void TheReportsTablesAreTheCommandsOwn()
    {
        Assert.Equal(scratch.Read("change/profiles.csv"), scratch.Read("change/tables/profiles.csv"));
        Assert.Equal(scratch.Read("study/summary.csv"), scratch.Read("study/tables/summary.csv"));
    }

    [Fact]
    public void SeveralFitsAreLabelledByTheirFoldersOrAsAsked()
    {
        Assert.Contains("|Parameter|fit|toy|odd|", scratch.Read("several/tables/estimates.md").Replace(" ", ""));
        scratch.Indirect("report fit toy --label A --out labelled").Refuses("1 label for 2 results");
        scratch.Indirect("report fit toy --out fit").Refuses("already there", "--overwrite");
        scratch.Indirect("report fit toy --label A --label B --out labelled").Succeeds();
        Assert.Contains("|Parameter|A|B|", scratch.Read("labelled/tables/estimates.md").Replace(" ", ""));
    }
}
