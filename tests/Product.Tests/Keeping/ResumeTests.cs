using IndirectInference.Papers;

namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class ResumeTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>A stored result, less the one line that depends on the clock.</summary>
    internal static string Timeless(string path) =>
        string.Join(
            '\n',
            File.ReadLines(path).Where(line => !line.StartsWith("  \"seconds\"", StringComparison.Ordinal))
        );

    /// <summary>Fits in the folder, and cancels once this many steps have been taken.</summary>
    internal static void Interrupt(RunFolder folder, Model model, Table data, FitOptions options, int steps)
    {
        using var stop = new CancellationTokenSource();
        var own = options.Copy();
        own.Cancellation = stop.Token;
        own.Progress = _ =>
        {
            if (--steps == 0)
            {
                stop.Cancel();
            }
        };
        Assert.ThrowsAny<OperationCanceledException>(() => folder.Fit(model, data, own));
    }

    [Theory]
    [InlineData(Method.Importance, Weights.Optimal, 2, false)]
    [InlineData(Method.Smooth, Weights.Diagonal, 1, false)]
    [InlineData(Method.Plain, Weights.Diagonal, 1, true)]
    public void AFitStoppedAfterEveryStepEndsWithTheSameBitsAndRepeatsNoStep(
        Method method,
        Weights weights,
        int starts,
        bool simplex
    )
    {
        var model = Models.Logit.WithAuxiliary(Auxiliary.Regression("y", "y ~ x + abs(x)"));
        var (data, steps) = (model.Simulate(500), 0);
        var options = new FitOptions
        {
            Method = method,
            Weights = weights,
            Starts = starts,
            Simplex = simplex,
            Copies = 10,
            Progress = _ => steps++,
        };
        var unbroken = model.Fit(data, options);
        Assert.True(steps > 1);

        var folder = new RunFolder(scratch["fit"]);
        for (var left = steps; left > 1; left--)
        {
            options.Threads = 1 + (left % 2);
            Interrupt(folder, model, data, options, steps: 1);
        }

        steps = 0;
        var resumed = folder.Fit(model, data, options);
        Assert.Equal(1, steps);
        static IEnumerable<string> Facts(FitResult fit) =>
            ResultFileTests
                .Everything(fit)
                .Where(line => !new[] { ".Seconds", ".Fingerprint", ".Threads" }.Any(line.Contains));
        Assert.Equal(Facts(unbroken), Facts(resumed));
        Assert.Equal(["result.json"], Directory.GetFileSystemEntries(scratch["fit"]).Select(Path.GetFileName));
    }

    [Fact]
    public void AFitKilledAtRandomMomentsEndsWithTheSameBits()
    {
        const string fit = "fit logit --data data.csv --copies 10 --starts 40 --weights optimal --out";
        DataFile.Write(Models.Logit.Simulate(1000), scratch["data.csv"]);
        scratch.Indirect(fit, "unbroken").Succeeds();

        var random = new Random(6);
        for (var round = 0; round < 6; round++)
        {
            using var process = scratch.Start("dotnet", [Scratch.Tool, .. fit.Split(' '), "broken"]);
            for (var lines = random.Next(1, 20); lines > 0; lines--)
            {
                Assert.NotNull(process.StandardError.ReadLine());
            }

            Thread.Sleep(random.Next(15));
            process.Kill();
            process.WaitForExit();
        }

        var last = scratch.Indirect(fit, "broken").Succeeds();
        Assert.Contains("Going on from", last.Error);
        Assert.Equal(Timeless(scratch["unbroken/result.json"]), Timeless(scratch["broken/result.json"]));
    }

    [SkippableFact]
    public void CtrlCStopsAFitAndSaysHowToGoOn()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "It sends a signal with GNU's tools.");
        DataFile.Write(Models.Logit.Simulate(1000), scratch["data.csv"]);

        // A process in the background inherits an ignored SIGINT.
        using var process = scratch.Start(
            Needs.Program("env"),
            [
                "--default-signal=INT",
                "dotnet",
                Scratch.Tool,
                .. "fit logit --data data.csv --starts 10000 --out fit".Split(' '),
            ]
        );
        while (process.StandardError.ReadLine() is { } line && !line.StartsWith("step", StringComparison.Ordinal)) { }

        scratch.Run("sh", "-c", $"kill -INT {process.Id}").Succeeds();
        Assert.Contains("run the same command", process.StandardError.ReadToEnd());
        process.WaitForExit();
        Assert.Equal(130, process.ExitCode);
        Assert.NotEmpty(Directory.GetFiles(scratch["fit/fit-checkpoint"], "*.bin"));
    }

    [Fact]
    public void AStepThatCannotBeSavedStopsTheFitEvenInALaterStart()
    {
        var (data, options, folder) = (
            Models.Logit.Simulate(500),
            new FitOptions { Copies = 10, Starts = 2 },
            new RunFolder(scratch["fit"])
        );
        var (unbroken, blocked) = (Models.Logit.Fit(data, options), (string?)null);
        options.Progress = _ =>
        {
            if (blocked is null && Directory.GetFiles(scratch["fit/fit-checkpoint"], "start-1*") is [var piece])
            {
                File.Delete(blocked = piece);
                Directory.CreateDirectory(piece);
            }
        };
        Assert.Contains(
            "goes on from its checkpoint",
            Assert.Throws<InputException>(() => folder.Fit(Models.Logit, data, options)).Message
        );

        Directory.Delete(blocked!);
        Assert.Equal(unbroken.StartDistances, folder.Fit(Models.Logit, data, options).StartDistances);
    }

    [Fact]
    public void ADamagedPieceIsNamedAndComputedAgain()
    {
        var (data, options, said) = (Models.Logit.Simulate(500), new FitOptions { Copies = 10 }, new List<string>());
        var folder = new RunFolder(scratch["fit"]) { Log = said.Add };
        Interrupt(folder, Models.Logit, data, options, steps: 2);
        var piece = Directory.GetFiles(scratch["fit/fit-checkpoint"], "*.bin").Single();
        var bytes = File.ReadAllBytes(piece);
        bytes[75] ^= 1;
        File.WriteAllBytes(piece, bytes);

        Assert.Equal(Models.Logit.Fit(data, options).Estimates, folder.Fit(Models.Logit, data, options).Estimates);
        Assert.Contains(said, line => line.StartsWith($"{piece} is damaged", StringComparison.Ordinal));
    }

    [Fact]
    public void AnInterruptedStudyKeepsItsReplications()
    {
        using var stop = new CancellationTokenSource();
        var (study, folder) = (new StudyOptions { People = 200, Replications = 6 }, new RunFolder(scratch["study"]));
        var unbroken = Models.Logit.Study(study, new FitOptions { Copies = 10 });
        study.Progress = each => (each.Number == 4 ? stop : null)?.Cancel();
        Assert.ThrowsAny<OperationCanceledException>(() =>
            folder.Study(
                Models.Logit,
                study,
                new FitOptions
                {
                    Copies = 10,
                    Threads = 1,
                    Cancellation = stop.Token,
                }
            )
        );
        var kept = Directory
            .GetFiles(scratch["study/study-checkpoint"], "*.bin")
            .ToDictionary(file => file, File.GetLastWriteTimeUtc);
        Assert.Equal(4, kept.Count);

        study.Progress = _ => Assert.All(kept, piece => Assert.Equal(piece.Value, File.GetLastWriteTimeUtc(piece.Key)));
        var resumed = folder.Study(Models.Logit, study, new FitOptions { Copies = 10 });
        Assert.Equal(
            ResultFileTests.Everything(unbroken.Replications),
            ResultFileTests.Everything(resumed.Replications)
        );
        Assert.Equal(unbroken.Summary().Numbers("mean"), DataFile.Read(scratch["study/summary.csv"]).Numbers("mean"));
    }

    [Fact]
    public void ABootstrapOfAReloadedFitEqualsThatOfAFreshOne()
    {
        var (data, options, folder) = (
            Models.Logit.Simulate(300),
            new FitOptions { Copies = 10 },
            new RunFolder(scratch["fit"])
        );
        var expected = ResultFileTests.Everything(Models.Logit.Fit(data, options).Bootstrap(5)).ToList();
        folder.Fit(Models.Logit, data, options);
        options.Progress = _ => Assert.Fail("A finished fit was computed again.");
        Assert.Equal(
            expected,
            ResultFileTests.Everything(folder.Bootstrap(folder.Fit(Models.Logit, data, options), 5))
        );
        Assert.Equal(
            expected,
            ResultFileTests.Everything(folder.Bootstrap(folder.Fit(Models.Logit, data, options), 5))
        );
    }
}
