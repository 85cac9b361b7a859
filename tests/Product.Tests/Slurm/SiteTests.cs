using System.Text.RegularExpressions;

namespace IndirectInference.Tests;

/// <summary>
/// What a site with accounting does. The one-node cluster has none, so scripts stand before its programs and answer in
/// the words and layouts of Slurm's manuals.
/// </summary>
[Trait("Speed", "Slow")]
public sealed class SiteTests(OneNodeCluster cluster) : IClassFixture<OneNodeCluster>
{
    private const string Study = "study logit --people 100 --copies 2 --out study --slurm";

    private const string Policy =
        "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy "
        + "(job submit limit, user's size and/or time limits)";

    [SkippableTheory]
    [InlineData("sbatch: error: AssocMaxSubmitJobLimit")]
    [InlineData("")]
    public void TasksGoInWavesThatFitTheLimitOnQueuedJobs(string limit)
    {
        using var scratch = cluster.NewClient();
        Limit(scratch, 3, limit);
        var held = scratch.Indirect(Study, "--replications", "5", "--no-wait", "--sbatch=--hold").Succeeds();
        Assert.Equal(3, Tasks(held));
        Assert.Contains("2 replications to submit", held.Error);
        Assert.Equal(0, Tasks(scratch.Indirect(Study, "--replications", "5", "--no-wait").Succeeds()));

        using var waiting = scratch.Start("dotnet", [Scratch.Tool, .. $"{Study} --replications 5".Split(' ')]);
        while (waiting.StandardError.ReadLine() is { } line && !line.Contains("done 0 of 5")) { }

        scratch.Run("sh", "-ec", "scontrol release $(squeue --noheader --format=%F | sort -u | paste -sd,)").Succeeds();
        var rest = new Finished(0, waiting.StandardOutput.ReadToEnd(), waiting.StandardError.ReadToEnd());
        waiting.WaitForExit();
        Assert.True(waiting.ExitCode == 0, rest.Error);
        Assert.Equal(2, Tasks(rest));
        Assert.Equal(5, scratch.Json("study/study.json")["replications"]!.AsArray().Count);
    }

    [SkippableTheory]
    [InlineData("sbatch: error: QOSMaxSubmitJobPerUserLimit", "no room for one task")]
    [InlineData("sbatch: error: QOSMaxWallDurationPerJobLimit", "Check the partition, account, time")]
    public void ALimitThatWaitingCannotMeetIsReported(string limit, string remedy)
    {
        using var scratch = cluster.NewClient();
        Limit(scratch, 0, limit);
        Clear(scratch);
        scratch.Indirect(Study, "--replications", "4").Refuses(limit, remedy);
        Assert.Empty(Directory.GetFileSystemEntries(scratch["study"]));
    }

    [SkippableTheory]
    [InlineData("--sbatch=--clusters=far")]
    [InlineData("--sbatch=-M", "--sbatch=near,far")]
    public void TasksOnAnotherClusterAreNotSubmittedTwice(params string[] flags)
    {
        using var scratch = cluster.NewClient();

        // Only "far" is the real cluster. The default one has no jobs and allows no arrays.
        const string Strip = """
            far=no; for a; do shift; case $a in *far) far=yes;; -M) ;; *) set -- "$@" "$a";; esac; done
            """;
        StandIn(scratch, "sbatch", $"""{Strip}; [ $far = yes ] && echo "$(real "$@");far" """);
        StandIn(scratch, "squeue", $"""{Strip}; [ $far = no ] || (echo "CLUSTER: far"; real "$@")""");
        StandIn(
            scratch,
            "scontrol",
            $"""
            {Strip}; case $far$1 in yes*) real "$@";; *near) ;; *) echo MaxArraySize = 0;; esac
            """
        );
        string[] held = ["--replications", "4", "--no-wait", "--sbatch=--hold"];
        Assert.Equal(4, Tasks(scratch.Indirect(Study, [.. held, .. flags]).Succeeds()));
        Assert.Equal(0, Tasks(scratch.Indirect(Study, [.. held, .. flags]).Succeeds()));
        Assert.Equal(0, Tasks(scratch.Indirect(Study, held).Succeeds()));
        Clear(scratch);
    }

    [SkippableTheory]
    [InlineData("TIMEOUT", "(TIMEOUT)", "raise --time")]
    [InlineData("OUT_OF_MEMORY", "(OUT_OF_MEMORY)", "raise --memory")]
    [InlineData("CANCELLED by 1000", "(CANCELLED)")]
    public void TheAccountingSaysWhyAForgottenTaskEnded(string state, params string[] parts)
    {
        using var scratch = cluster.NewClient();
        string[] held = ["--replications", "2", "--no-wait", "--sbatch=--hold"];
        Clear(scratch);
        scratch.Indirect(Study, held).Succeeds();
        var job = scratch.Run("squeue", "--noheader", "--format=%F %j").Succeeds().Output.Trim().Split(' ');
        Clear(scratch);
        StandIn(scratch, "squeue", "true");
        StandIn(
            scratch,
            "sacct",
            $"""
            case "$*" in *--jobs={job[0]}\ *) printf '{job[0]}_%s|{state}|{job[1]}\n' 0 1;; esac
            """
        );
        var again = scratch.Indirect(Study, held).Succeeds();
        Clear(scratch);
        Assert.All(["No task gave replication 1, 2", .. parts], part => Assert.Contains(part, again.Error));
    }

    [SkippableTheory]
    [InlineData("a 100%j folder")]
    [InlineData(@"a back\slash")]
    public void SlurmsOwnNoticeOfAKillIsQuoted(string folder)
    {
        using var scratch = cluster.NewClient();
        scratch.Variables[OwnModels.StallAt] = scratch.Folder;
        Finished Submit(params string[] more) =>
            scratch
                .Indirect(
                    "study --people 100 --replications 2 --per-task 2 --slurm --no-wait",
                    [OwnModels.Address("Stalling"), "--out", folder, .. more]
                )
                .Succeeds();
        Submit();
        OneNodeCluster.WaitUntil(
            () => Directory.GetFiles(scratch[folder], "*-0.log", SearchOption.AllDirectories).Length > 0,
            "the task started"
        );
        Clear(scratch);
        var again = Submit("--sbatch=--hold");
        Clear(scratch);
        Assert.Matches(@"\.log says: slurmstepd.*JOB \d+ ON localhost CANCELLED AT", again.Error);
    }

    private static int Tasks(Finished run) =>
        Regex.Matches(run.Error, @"Submitted job \d+ with (\d+) task").Sum(match => int.Parse(match.Groups[1].Value));

    private static void Clear(Scratch scratch)
    {
        scratch.Run("scancel", "--user", Environment.UserName).Succeeds();
        OneNodeCluster.WaitUntil(() => scratch.Run(Needs.Program("squeue"), "-h").Output == "", "the queue emptied");
    }

    /// <summary>Refuses an array that would take the queue past so many tasks.</summary>
    private static void Limit(Scratch scratch, int most, string limit) =>
        StandIn(
            scratch,
            "sbatch",
            $$"""
            range=$(printf '%s\n' "$@" | sed -n 's/^--array=//p')
            if [ $((${range#*-} - ${range%-*} + 1 + $(squeue --noheader --array | wc -l))) -le {{most}} ]; then
                real "$@"
            else
                printf '%s\n' "{{limit}}" "{{Policy}}" >&2
                exit 1
            fi
            """
        );

    /// <summary>Puts a script before one of Slurm's programs, which it can call as "real".</summary>
    private static void StandIn(Scratch scratch, string program, string script)
    {
        var path = scratch.Write(
            $"site/{program}",
            $"#!/bin/sh\nreal() {{ '{Needs.Program(program)}' \"$@\"; }}\n{script}\n"
        );
        scratch.Run("chmod", "+x", path).Succeeds();
        scratch.Variables["PATH"] = $"{scratch["site"]}:{Environment.GetEnvironmentVariable("PATH")}";
    }
}
