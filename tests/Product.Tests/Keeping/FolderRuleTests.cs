using IndirectInference.Papers;

namespace IndirectInference.Tests;

public sealed class FolderRuleTests : IDisposable
{
    private static readonly Table Data = Models.Logit.Simulate(300);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private static Model Logit(double factor = 1, string formula = "y ~ x") => Indirect.Define("mine", m =>
        {
            m.Option("note", "Changes nothing", "a", "b");
            var (constant, slope) = (m.Parameter("const", 0), m.Parameter("x", 0));
            var (x, y) = (m.Covariate("x"), m.Indicator("y"));
            m.Match(Auxiliary.Regression("y", formula));
            return life => life.Record(y, 0, life.Logit("y", constant + (factor * slope * life[x])).Indicator);
        });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EveryChangeIsNamedAndNothingIsLost(bool finished)
    {
        var (folder, options) = (new RunFolder(scratch["fit"]), new FitOptions { Copies = 10 });
        if (finished)
        {
            folder.Fit(Logit(), Data, options);
        }
        else
        {
            ResumeTests.Interrupt(folder, Logit(), Data, options, steps: 2);
        }

        string[] Contents() =>
            [.. Directory.GetFiles(scratch["fit"], "*", SearchOption.AllDirectories).Order().Select(File.ReadAllText)];
        var (before, x) = (Contents(), Data.Numbers("x"));
        x[17] = Math.BitIncrement(x[17]);
        (Model, Table, FitOptions, string)[] changes =
        [
            (Logit(), Data.With(Column.OfNumbers("x", x)), options, "the data have changed"),
            (Logit(), Data, new FitOptions { Copies = 10, Seed = 2 }, "'seed' was the default and is now 2"),
            (Logit(), Data, new FitOptions { Copies = 11 }, "'copies' was 10 and is now 11"),
            (
                Logit(),
                Data,
                new FitOptions { Copies = 10, Fix = { ["x"] = 1 } },
                "'fix' was the default and is now {x=1}"
            ),
            (Logit().WithOption("note", "b"), Data, options, "'option note' was a and is now b"),
            (Logit(factor: 2), Data, options, "the model definition has changed"),
            (Logit(formula: "y ~ x + abs(x)"), Data, options, "the model definition has changed"),
            (Models.Logit, Data, options, "'model' was mine and is now logit"),
        ];
        foreach (var (model, data, other, cause) in changes)
        {
            Assert.Contains(cause, Assert.Throws<InputException>(() => folder.Fit(model, data, other)).Message);
            Assert.Equal(before, Contents());
        }

        Assert.Equal(
            Logit().Fit(Data, options).Estimates,
            folder.Fit(Logit(), Data.With(Column.OfNumbers("unused", x)), options).Estimates
        );
    }

    [Fact]
    public void OverwritingKeepsTheOldResultUntilTheNewOneIsWholeAndCanItselfBeResumed()
    {
        var (folder, other) = (new RunFolder(scratch["fit"]), new FitOptions { Copies = 10, Seed = 2 });
        folder.Bootstrap(folder.Fit(Logit(), Data, new FitOptions { Copies = 10 }), 3);
        folder.Overwrite = true;
        ResumeTests.Interrupt(folder, Logit(), Data, other, steps: 2);
        Assert.Equal(1, ResultFile.Load(folder.Path).Options.Seed);

        var numbers = new List<int>();
        other.Progress = step => numbers.Add(step.Number);
        folder.Fit(Logit(), Data, other);
        Assert.Equal(3, numbers[0]);
        Assert.Equal(2, ResultFile.Load(folder.Path).Options.Seed);
        Assert.False(File.Exists(scratch["fit/bootstrap.csv"]));
    }

    [Fact]
    public void ASecondFitInTheSameFolderIsKeptOut()
    {
        var refusals = new List<string>();
        var options = new FitOptions { Copies = 10 };
        options.Progress = _ =>
            refusals.Add(Assert.Throws<InputException>(() => new RunFolder(scratch["fit"]).Fit(Logit(), Data)).Message);
        new RunFolder(scratch["fit"]).Fit(Logit(), Data, options);
        Assert.StartsWith("Another fit is running", refusals[0]);
    }

    [Fact]
    public void TheToolShowsAFinishedRunAgainAndRefusesAnotherBeforeAnyStep()
    {
        DataFile.Write(Data, scratch["data.csv"]);
        const string fit = "fit logit --data data.csv --copies 10 --max-steps 1 --out fit";
        var (first, again) = (scratch.Indirect(fit), scratch.Indirect(fit, "--threads", "1"));
        Assert.Equal((1, 1, first.Output), (first.Status, again.Status, again.Output));
        Assert.Contains("not computed again", again.Error);

        var refused = scratch.Indirect(fit, "--seed", "2");
        refused.Refuses("result.json holds an earlier result", "--overwrite");
        Assert.DoesNotContain("step 1", refused.Error);
        scratch.Indirect(fit, "--seed", "2", "--overwrite");
        Assert.Equal(2, (int)scratch.Json("fit/result.json")["seed"]!);
    }

    [Fact]
    public void FilesOfOthersAndUnusableFoldersAreRefusedBeforeAnyStep()
    {
        var options = new FitOptions { Progress = _ => Assert.Fail("A step was taken.") };
        string Refusal(string folder) =>
            Assert.Throws<InputException>(() => new RunFolder(scratch[folder]).Fit(Logit(), Data, options)).Message;
        scratch.Write("file", "text");
        scratch.Write("foreign/result.json", "{}");
        scratch.Write("foreign/summary.csv", "mine");
        Assert.Contains("cannot be used as a folder", Refusal("file/below"));
        Assert.Contains("--overwrite", Refusal("foreign"));
        Assert.Contains(
            "summary.csv is there",
            Assert.Throws<InputException>(() => new RunFolder(scratch["foreign"]).Study(Models.Logit, new())).Message
        );
    }

    [Fact]
    public void SimulateReplacesOtherContentOnlyWhenAsked()
    {
        const string simulate = "simulate logit --people 10 --out data.csv";
        scratch.Write("data.csv", "my survey");
        scratch.Indirect(simulate).Refuses("data.csv exists", "--overwrite");
        Assert.Equal("my survey", File.ReadAllText(scratch["data.csv"]));
        scratch.Indirect(simulate, "--overwrite").Succeeds();
        scratch.Indirect(simulate).Succeeds();
        Assert.Equal(10, DataFile.Read(scratch["data.csv"]).RowCount);
    }
}
