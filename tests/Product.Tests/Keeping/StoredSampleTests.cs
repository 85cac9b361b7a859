using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>
/// Files that an earlier release wrote must go on being read. The samples are those of version 0.1.0, and never change.
/// </summary>
public sealed class StoredSampleTests : IDisposable
{
    private static readonly string Samples = Path.Combine(
        Needs.Repository,
        "tests",
        "Product.Tests",
        "Keeping",
        "Samples"
    );

    /// <summary>Thirty successes in a hundred trials.</summary>
    private static readonly Table Coins = new(
        Column.OfNumbers("y", Enumerable.Range(0, 100).Select(k => k < 30 ? 1.0 : 0))
    );

    private static readonly FitOptions Options = new() { Copies = 200 };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ResultsOfFormat1Load()
    {
        var folder = Copy("results");
        var fit = ResultFile.Load(folder.Path);
        Assert.Equal(0.3, fit["rho"].Estimate, 0.015);
        Assert.Equal(0.21 / 100, fit.Covariance().Numbers("rho")[0], 2e-4);
        Assert.Equal((200, 0.3), (fit.Options.Copies, Math.Round(fit.Statistics[0].Data, 12)));
        Assert.Equal(
            DataFile.Read(scratch["summary.csv"]).Numbers("mean"),
            ResultFile.LoadStudy(folder.Path).Summary().Numbers("mean")
        );

        // Whatever a later release adds, it keeps each field of the sample under its name.
        fit.Save(scratch["again.json"]);
        Assert.All(scratch.Json("result.json").AsObject().Where(field => field.Key != "options"), field =>
            Assert.Equal(field.Value?.ToJsonString(), scratch.Json("again.json")[field.Key]?.ToJsonString())
        );

        var stored = DataFile.Read(scratch["bootstrap.csv"]).Numbers("std_error");
        Assert.Equal(stored, folder.Bootstrap(folder.Fit(Models.Bernoulli, Coins, Options), 4).Numbers("std_error"));
    }

    [Theory]
    [InlineData("format-1-fit", 2, 0.5)]
    [InlineData("format-1-late-fit", 4, 0.3158624321660296)]
    public void AFitOfFormat1GoesOnFromItsLastAcceptedPoint(string sample, int next, double point)
    {
        var (folder, options, steps) = (Copy(sample), Options.Copy(), new List<SearchStep>());
        options.Progress = steps.Add;
        var fit = folder.Fit(Models.Bernoulli, Coins, options);
        Assert.Equal((next, point), (steps[0].Number, steps[0].Parameters[0]));
        Assert.True(fit.Converged);
        Assert.Equal(0.3, fit["rho"].Estimate, 0.015);
    }

    [Fact]
    public void AFitOfFormat1CanBeStoppedAgain()
    {
        var unbroken = Copy("format-1-late-fit").Fit(Models.Bernoulli, Coins, Options);
        File.Delete(scratch["result.json"]);
        var folder = Copy("format-1-late-fit");
        ResumeTests.Interrupt(folder, Models.Bernoulli, Coins, Options, steps: 1);
        Assert.Equal(2, (int)scratch.Json("fit-checkpoint/run.json")["checkpoint_version"]!);
        Assert.Equal(unbroken.Estimates, folder.Fit(Models.Bernoulli, Coins, Options).Estimates);
    }

    [Fact]
    public void RunsOfFormat1AlsoGoOnUnderTheWeightsThatWereItsDefault()
    {
        var (options, steps) = (Options.Copy(), new List<int>());
        (options.Weights, options.Progress) = (Weights.Diagonal, step => steps.Add(step.Number));
        var folder = Copy("format-1-late-fit");
        folder.Fit(Models.Bernoulli, Coins, options);
        Assert.Equal(4, steps[0]);
        Assert.Contains(
            "'weights' was diagonal",
            Assert.Throws<InputException>(() => folder.Fit(Models.Bernoulli, Coins, Options)).Message
        );

        var stored = Copy("results").Fit(Models.Bernoulli, Coins, options);
        Assert.Equal((StandardErrors.Model, Weights.Diagonal), (stored.Errors, stored.Weights));
    }

    [Fact]
    public void AStudyOfFormat1KeepsItsReplications()
    {
        var study = Copy("format-1-study")
            .Study(Models.Bernoulli, new StudyOptions { People = 100, Replications = 4 }, Options);
        Assert.Equal([1, 2, 3, 4], study.Replications.Select(each => each.Number));
        Assert.Equal(0.3014949259700102, study.Replications[0].Parameters[0].Estimate);
    }

    [Fact]
    public void ACheckpointOfANewerFormatIsRefused()
    {
        var folder = new RunFolder(scratch.Folder);
        ResumeTests.Interrupt(folder, Models.Bernoulli, Coins, Options, steps: 1);
        var label = scratch.Json("fit-checkpoint/run.json");
        label["checkpoint_version"] = 1000;
        scratch.Write("fit-checkpoint/run.json", label.ToJsonString());
        Assert.Contains(
            "a newer release",
            Assert.Throws<InputException>(() => folder.Fit(Models.Bernoulli, Coins, Options)).Message
        );
    }

    private RunFolder Copy(string name)
    {
        var sample = Path.Combine(Samples, name);
        foreach (var file in Directory.GetFiles(sample, "*", SearchOption.AllDirectories))
        {
            File.Copy(file, scratch.Write(Path.GetRelativePath(sample, file), ""), overwrite: true);
        }

        return new RunFolder(scratch.Folder);
    }
}
