using System.Globalization;
using IndirectInference.Results;

namespace IndirectInference.Slurm;

/// <summary>This process as one element of a job array, and the script that makes it so.</summary>
/// <param name="Folder">The full path of the checkpoint that it works for.</param>
/// <param name="Noun">The kind of part that it computes.</param>
/// <param name="First">The index of its first part.</param>
/// <param name="Count">The number of its parts.</param>
internal sealed record SlurmTask(string Folder, string Noun, int First, int Count)
{
    private const string Variable = "INDIRECT_SLURM_TASK";

    public static SlurmTask? Current { get; } =
        Environment.GetEnvironmentVariable(Variable)?.Split('|', 4) is [var first, var count, var noun, var folder]
            ? new(
                folder,
                noun,
                int.Parse(first, CultureInfo.InvariantCulture),
                int.Parse(count, CultureInfo.InvariantCulture)
            )
            : null;

    /// <summary>The script's arguments are the index of its array's first part, and the parts of each task.</summary>
    public static string Script(string folder, string noun, string label, IEnumerable<string>? command) =>
        $"""
            #!/bin/sh
            exec >>{Quoted(Path.Combine(folder, label))}"-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.log" 2>&1
            cd {Quoted(Environment.CurrentDirectory)} || exit 1
            export DOTNET_PROCESSOR_COUNT="$SLURM_CPUS_PER_TASK"
            export {Variable}="$(($1 + $2 * SLURM_ARRAY_TASK_ID))|$2|"{Quoted($"{noun}|{folder}")}
            exec {string.Join(' ', (command ?? OwnCommand()).Select(Quoted))}

            """;

    /// <summary>
    /// Whether a run that the program reaches is one to load and pass by, and not this task's own. A task never submits
    /// jobs and never replaces a checkpoint.
    /// </summary>
    public bool Passes(Checkpoint checkpoint, bool finished)
    {
        if (Path.GetFullPath(checkpoint.Folder) != Folder)
        {
            return finished
                ? true
                : throw new UnfinishedRunException(
                    $"This task works for {Folder}, but the program first came to {checkpoint.Folder}, which is "
                        + "unfinished. "
                        + "Finish that run, and let the program name the same folders every time.",
                    failed: true
                );
        }

        return checkpoint.Change() is { } change
            ? throw new InputException(
                $"This task was submitted for {Folder}, and {change}. Leave the program and its files as they are "
                    + "until the tasks end."
            )
            : false;
    }

    /// <summary>If these are the task's parts, computes its share and ends the process.</summary>
    public void Perform(string noun, int total, Action<int> compute)
    {
        if (noun == Noun)
        {
            for (var index = First; index < Math.Min(total, First + Count); index++)
            {
                compute(index);
            }

            Environment.Exit(0);
        }
    }

    /// <summary>The first argument is the program's assembly, which only the host 'dotnet' needs to be told.</summary>
    private static IEnumerable<string> OwnCommand() =>
        [
            Environment.ProcessPath!,
            .. Environment
                .GetCommandLineArgs()
                .Skip(Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet" ? 0 : 1),
        ];

    private static string Quoted(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
