namespace IndirectInference;

/// <summary>
/// How a <see cref="RunFolder"/> uses a Slurm cluster. Each task runs this same program again, in the same directory
/// and with the same arguments, does its share when it reaches the same call, and then ends the process. A task has as
/// many cores as the fit's <see cref="FitOptions.Threads"/>, or one.
/// </summary>
public sealed class SlurmOptions
{
    /// <summary>Whether this process is such a task. It should then write no files of its own on its way.</summary>
    public static bool IsTask => Slurm.SlurmTask.Current is not null;

    /// <summary>The partition. By default, the cluster's own.</summary>
    public string? Partition { get; set; }

    /// <summary>The account to charge.</summary>
    public string? Account { get; set; }

    /// <summary>The time limit of each task, as sbatch reads it: "30" minutes, "2:00:00" or "1-12".</summary>
    public string? Time { get; set; }

    /// <summary>The memory of each task, as sbatch reads it: "500M" or "4G".</summary>
    public string? Memory { get; set; }

    /// <summary>The replications, resamples or starts that each task does.</summary>
    public int PerTask { get; set; } = 1;

    /// <summary>Further arguments for sbatch, such as "--qos=long".</summary>
    public IList<string> Arguments { get; set; } = [];

    /// <summary>
    /// Whether to wait for the tasks. If not, the call submits them and throws <see cref="UnfinishedRunException"/>,
    /// and the same call collects them later.
    /// </summary>
    public bool Wait { get; set; } = true;

    /// <summary>The program and arguments that a task runs, in place of this process's own.</summary>
    public IList<string>? Command { get; set; }
}
