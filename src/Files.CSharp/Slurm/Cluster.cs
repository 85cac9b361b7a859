using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace IndirectInference.Slurm;

/// <summary>One element of a job array, as squeue or sacct shows it. Any other job has no index.</summary>
internal sealed record QueuedTask(string Job, int? Index, string State, string Name)
{
    /// <summary>
    /// A state that squeue's manual does not give as an end counts as alive, so that nothing runs twice.
    /// </summary>
    public bool IsAlive =>
        State
            is not (
                "BOOT_FAIL"
                or "CANCELLED"
                or "COMPLETED"
                or "DEADLINE"
                or "FAILED"
                or "NODE_FAIL"
                or "OUT_OF_MEMORY"
                or "PREEMPTED"
                or "TIMEOUT"
            );
}

/// <summary>The site's limit on a user's or an account's queued jobs has no room for an array.</summary>
internal sealed class QueueFullException(string reason)
    : InputException(
        $"Slurm's sbatch failed: {reason}. The limit on queued jobs has no room for one task, though none of yours is "
            + "queued. Check the account, the partition and the QOS, or run the same again when the account "
            + "has fewer jobs."
    );

/// <summary>Slurm's commands. A cluster is named as --clusters takes it, and the default one by "".</summary>
internal static partial class Cluster
{
    /// <summary>The clusters that sbatch chooses from, given these further arguments.</summary>
    public static string Chosen(IEnumerable<string> arguments) =>
        ClustersFlag().Matches(string.Join('\n', arguments)).LastOrDefault()?.Groups[1].Value
        ?? Environment.GetEnvironmentVariable("SBATCH_CLUSTERS")
        ?? Environment.GetEnvironmentVariable("SLURM_CLUSTERS")
        ?? "";

    /// <summary>
    /// The most elements of one array. Indices run to MaxArraySize less one, and max_array_tasks may cap their count.
    /// </summary>
    public static int ArrayLimit(string clusters)
    {
        // scontrol takes one cluster at a time, and does not know "all".
        var limits =
            from cluster in clusters.Split(',')
            let settings = Call("scontrol", null, [.. On(cluster is "all" ? "" : cluster), "show", "config"])
            from match in Limit().Matches(settings)
            select int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture);
        return limits.DefaultIfEmpty(1001).Min() is > 0 and var limit
            ? limit
            : throw new InputException(
                "This cluster allows no job arrays: its MaxArraySize is 0. Run the work without Slurm, inside one job."
            );
    }

    /// <summary>
    /// The user's tasks in every state and partition. They are not asked for by id, since squeue fails on the id of a
    /// job that it has forgotten.
    /// </summary>
    public static IEnumerable<QueuedTask> Queue(string cluster) =>
        Read(
            Call(
                "squeue",
                null,
                [.. On(cluster), "--me", "--all", "--array", "--states=all", "--noheader", "--format=%i|%T|%j"]
            )
        );

    /// <summary>What the accounting remembers of these jobs' tasks: nothing, at a site that keeps none.</summary>
    public static IEnumerable<QueuedTask> History(string cluster, IEnumerable<string> jobs)
    {
        try
        {
            return Read(
                Call(
                    "sacct",
                    null,
                    [
                        .. On(cluster),
                        $"--jobs={string.Join(',', jobs)}",
                        "--allocations",
                        "--noheader",
                        "--parsable2",
                        "--format=JobID,State,JobName",
                    ]
                )
            );
        }
        catch (InputException)
        {
            return [];
        }
    }

    /// <summary>Returns the job's id, and the cluster's name if sbatch gives it.</summary>
    public static (string Job, string Cluster) Submit(string folder, IEnumerable<string> arguments)
    {
        var fields = Call("sbatch", folder, ["--parsable", .. arguments]).Trim().Split('\n')[^1].Split(';');
        return (fields[0], fields.ElementAtOrDefault(1) ?? "");
    }

    private static string[] On(string cluster) => cluster == "" ? [] : [$"--clusters={cluster}"];

    /// <summary>Lines such as 17_3|CANCELLED by 1000|name. Those that head a cluster's jobs are passed over.</summary>
    private static IEnumerable<QueuedTask> Read(string output) =>
        from match in Row().Matches(output)
        let index = match.Groups["index"]
        select new QueuedTask(
            match.Groups["job"].Value,
            index.Success ? int.Parse(index.Value, CultureInfo.InvariantCulture) : null,
            match.Groups["state"].Value,
            match.Groups["name"].Value.Trim()
        );

    /// <summary>Slurm has one sentence for all limits of its accounting, and may name the limit before it.</summary>
    private static bool IsFull(string reason) =>
        NamedLimit().Match(reason) is { Success: true } named
            ? named.Value.Contains("SubmitJob", StringComparison.Ordinal)
            : reason.Contains("job submit limit", StringComparison.Ordinal);

    private static string Call(string program, string? folder, IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A user's SQUEUE_PARTITION or SQUEUE_NAMES would hide tasks.
        foreach (
            var name in start
                .Environment.Keys.Where(name => name.StartsWith("SQUEUE_", StringComparison.Ordinal))
                .ToList()
        )
        {
            start.Environment.Remove(name);
        }

        try
        {
            using var process = Process.Start(start)!;
            var (error, output) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEnd());
            process.WaitForExit();
            var reason = error.Result.Trim().ReplaceLineEndings("; ").TrimEnd('.');
            if (process.ExitCode != 0 && IsFull(reason))
            {
                throw new QueueFullException(reason);
            }

            return process.ExitCode == 0
                ? output
                : throw new InputException(
                    $"Slurm's {program} failed: {reason}. Check the partition, account, "
                        + "time and memory, and that the cluster is up. The same run then goes on, and submits "
                        + "nothing twice."
                );
        }
        catch (Win32Exception)
        {
            throw new InputException(
                $"Slurm's {program} is not on the PATH. Run this on a node of the cluster, or without Slurm."
            );
        }
    }

    [GeneratedRegex(@"\b(?:MaxArraySize|max_array_tasks)\s*=\s*(\d{1,9})")]
    private static partial Regex Limit();

    [GeneratedRegex(@"^(?:--clusters?[=\n]|-M\n?)(.+)$", RegexOptions.Multiline)]
    private static partial Regex ClustersFlag();

    [GeneratedRegex(@"^ *(?<job>\d+)(_(?<index>\d{1,9}))?\|(?<state>\w+)[^|\n]*\|(?<name>.*)$", RegexOptions.Multiline)]
    private static partial Regex Row();

    [GeneratedRegex(@"\b(Assoc|QOS|Max)[A-Z]\w+")]
    private static partial Regex NamedLimit();
}
