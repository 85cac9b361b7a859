namespace IndirectInference.Slurm;

/// <summary>The logs of a run's tasks, and what they and Slurm's states say of a task that gave nothing.</summary>
internal sealed class TaskLogs(string folder, string label)
{
    private static readonly string[] Complaints = ["error", "exception", "not found"];

    /// <summary>What shows in a state or in Slurm's notice that a task reached a limit, and the remedy.</summary>
    private static readonly (string[] Signs, string Remedy)[] Limits =
    [
        (["TIMEOUT", "DUE TO TIME LIMIT"], " A task reached its time limit: raise --time, or lower --per-task."),
        (["OUT_OF_MEMORY", "oom-kill", "oom_kill", "memory limit"], " A task ran out of memory: raise --memory."),
    ];

    /// <summary>
    /// Has Slurm add its own notices, as of a time or memory kill, to the log that the task's script opens. A backslash
    /// in the path turns Slurm's patterns off, so the notices of all tasks then share one file.
    /// </summary>
    public string[] Arguments =>
        [
            "--open-mode=append",
            Stem.Contains('\\')
                ? $"--output={Stem.Replace(@"\", @"\\")}-slurm.log"
                : $"--output={Stem.Replace("%", "%%")}-%A-%a.log",
        ];

    private string Stem => Path.Combine(folder, label);

    /// <summary>The remedy for any limit that these states and words name.</summary>
    public static string Remedy(string evidence) =>
        string.Concat(
            from limit in Limits
            where Array.Exists(limit.Signs, sign => evidence.Contains(sign, StringComparison.Ordinal))
            select limit.Remedy
        );

    /// <summary>A clause that quotes the newest log with a complaint, or the empty string.</summary>
    public string Complaint() =>
        (
            from file in new DirectoryInfo(folder).EnumerateFiles($"{label}-*.log")
            orderby file.LastWriteTimeUtc descending
            let lines = File.ReadLines(file.FullName).Where(IsComplaint).ToList()
            where lines.Count > 0
            let line = lines.FindLast(each => Remedy(each) != "") ?? lines[0]
            select $", and {file.Name} says: {line.TrimEnd('.')}"
        ).FirstOrDefault("");

    private static bool IsComplaint(string line) =>
        Array.Exists(Complaints, word => line.Contains(word, StringComparison.OrdinalIgnoreCase));
}
