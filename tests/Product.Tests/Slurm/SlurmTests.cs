using System.Text.RegularExpressions;
using IndirectInference.Papers;

namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class SlurmTests(OneNodeCluster cluster) : IClassFixture<OneNodeCluster>
{
    private const string Awkward = "it's a \"100%j\" $HOME `x` \\ folder";

    private static int[] Submitted(Finished run) =>
        [
            .. Regex
                .Matches(run.Error, @"Submitted job \d+ with (\d+) task")
                .Select(match => int.Parse(match.Groups[1].Value)),
        ];

    private static string[] Queue(Scratch scratch, string format) =>
        scratch
            .Run("squeue", "--noheader", "--array", $"--format={format}")
            .Succeeds()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    [SkippableFact]
    public void AStudyOfAUsersModelEqualsALocalOneAfterATaskIsCancelledMidway()
    {
        using var scratch = cluster.NewClient();
        var model = Path.Combine(
            Directory.CreateSymbolicLink(scratch["my \"own\" model's bin"], AppContext.BaseDirectory).FullName,
            Path.GetFileName(OwnModels.File)
        );
        Finished Study(string folder, params string[] more) =>
            scratch.Indirect(
                "study --people 200 --replications 5 --copies 10",
                [$"{model}:OwnModels.Stalling", "--out", folder, .. more]
            );
        Study("local").Succeeds();

        // Arrays hold two tasks here. The first task does replication 1, and stalls before it has done replication 2.
        string[] slurm =
        [
            "--slurm",
            "--per-task",
            "2",
            "--partition",
            "other",
            "--account",
            "econ",
            "--time",
            "7",
            "--memory",
            "300M",
        ];
        scratch.Variables[OwnModels.StallAt] = scratch[$"{Awkward}/study-checkpoint/replication-1-done.bin"];
        Assert.Equal([2, 1], Submitted(Study(Awkward, [.. slurm, "--no-wait"]).Succeeds()));
        Assert.All(Queue(scratch, "%P %a %l %m"), line => Assert.Equal("other econ 7:00 300M", line));
        scratch.Variables["SQUEUE_PARTITION"] = "main";
        Assert.Empty(Submitted(Study(Awkward, [.. slurm, "--no-wait"]).Succeeds()));
        scratch.Variables.Remove("SQUEUE_PARTITION");

        OneNodeCluster.WaitUntil(
            () => Queue(scratch, "%i").Length == 1 && File.Exists(scratch.Variables[OwnModels.StallAt]),
            "only the stalled task was left"
        );
        using var waiting = scratch.Start(
            "dotnet",
            [
                Scratch.Tool,
                .. "study --people 200 --replications 5 --copies 10".Split(' '),
                $"{model}:OwnModels.Stalling",
                "--out",
                Awkward,
                .. slurm,
            ]
        );
        while (waiting.StandardError.ReadLine() is { } line && !line.Contains("done 4 of 5")) { }

        scratch.Run("scancel", Queue(scratch, "%i").Single()).Succeeds();
        Assert.Contains("No task gave replication 2 (CANCELLED)", waiting.StandardError.ReadToEnd());
        waiting.WaitForExit();
        Assert.Equal(3, waiting.ExitCode);

        scratch.Variables.Remove(OwnModels.StallAt);
        Assert.Equal([1], Submitted(Study(Awkward, slurm).Succeeds()));
        Assert.Equal(
            File.ReadAllBytes(scratch["local/summary.csv"]),
            File.ReadAllBytes(scratch[$"{Awkward}/summary.csv"])
        );
        Assert.Equal(
            ResumeTests.Timeless(scratch["local/study.json"]),
            ResumeTests.Timeless(scratch[$"{Awkward}/study.json"])
        );
    }

    [SkippableFact]
    public void StartsAndABootstrapEqualLocalOnes()
    {
        using var scratch = cluster.NewClient();
        DataFile.Write(Models.Logit.Simulate(300), scratch[$"{Awkward}.csv"]);
        Finished Fit(params string[] more) =>
            scratch
                .Indirect("fit logit --copies 10 --starts 3 --bootstrap 4", ["--data", $"{Awkward}.csv", .. more])
                .Succeeds();
        Fit("--out", "local");
        Assert.Equal([2, 1, 2], Submitted(Fit("--out", Awkward, "--slurm", "--per-task", "2")));
        foreach (var file in new[] { "result.json", "bootstrap.json", "bootstrap.csv" })
        {
            Assert.Equal(
                ResumeTests.Timeless(scratch[$"local/{file}"]),
                ResumeTests.Timeless(scratch[$"{Awkward}/{file}"])
            );
        }
    }

    [SkippableFact]
    public void TheManualsCommandsSubmitTheirTasks()
    {
        using var scratch = cluster.NewClient();
        DataFile.Write(Models.Women2017.Simulate(1500), scratch["women.csv"]);

        // The tasks are held and then cancelled, since they would run for hours.
        int Submit(string command) =>
            Submitted(
                    scratch
                        .Indirect(
                            command["indirect ".Length..].Replace(" --no-wait", ""),
                            "--no-wait",
                            "--sbatch=--hold"
                        )
                        .Succeeds()
                )
                .Sum();
        int[] tasks = [.. Installation.Blocks("slurm.md", "text").Single().Trim().Split('\n').Select(Submit)];
        scratch.Run("scancel", "--user", Environment.UserName).Succeeds();
        OneNodeCluster.WaitUntil(() => Queue(scratch, "%i").Length == 0, "the queue emptied");
        Assert.Equal([2000 / 50, 20], tasks);
    }

    [SkippableFact]
    public void ARefusedSubmissionGivesSlurmsReasonAndLeavesNothingInTheWay()
    {
        using var scratch = cluster.NewClient();
        scratch
            .Indirect("study logit --people 100 --replications 2 --out study --slurm --partition absent")
            .Refuses("sbatch failed", "invalid partition");
        Assert.Empty(Directory.GetFileSystemEntries(scratch["study"]));
    }

    [Fact]
    public void WithoutSlurmItsFlagsAreRefused()
    {
        using var scratch = new Scratch();
        const string study = "study logit --people 100 --replications 2 --out study";
        scratch.Indirect(study, "--partition", "main").Refuses("--partition", "Add --slurm");
        scratch.Variables["PATH"] = scratch.Folder;
        scratch.Indirect(study, "--slurm").Refuses("is not on the PATH");
    }
}
