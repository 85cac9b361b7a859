using System.CommandLine;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli;

/// <summary>The flags that say where a run is kept, and where it is computed.</summary>
internal sealed class FolderFlags
{
    private readonly Option<string> folder = Flag<string>(
        "--out",
        "DIR",
        "Where to write the results. After an interruption, the same command goes on.",
        required: true
    );
    private readonly Option<bool> overwrite = Overwrite();
    private readonly Option<bool> slurm = Switch(
        "--slurm",
        "Does the work in Slurm's job arrays, with --threads cores for each task, or one."
    );
    private readonly Option<string> partition = Flag<string>("--partition", "NAME", "For Slurm: the partition.");
    private readonly Option<string> account = Flag<string>("--account", "NAME", "For Slurm: the account.");
    private readonly Option<string> time = Flag<string>(
        "--time",
        "LIMIT",
        "For Slurm: each task's time limit, such as 2:00:00."
    );
    private readonly Option<string> memory = Flag<string>(
        "--memory",
        "SIZE",
        "For Slurm: each task's memory, such as 4G."
    );
    private readonly Option<int?> perTask = Flag<int?>(
        "--per-task",
        "N",
        "For Slurm: the replications, resamples or starts in each task. Default: 1."
    );
    private readonly Option<string[]> sbatch = Flag<string[]>(
        "--sbatch",
        "ARGUMENT",
        "For Slurm: a further argument, as in --sbatch=--qos=long. Repeatable."
    );
    private readonly Option<bool> noWait = Switch(
        "--no-wait",
        "For Slurm: submits and returns. The same command collects the results later."
    );

    public FolderFlags(Command command)
    {
        memory.Aliases.Add("--mem");
        command.AddAll([folder, overwrite, slurm, .. OfSlurm]);
    }

    private Option[] OfSlurm => [partition, account, time, memory, perTask, sbatch, noWait];

    public static Option<bool> Overwrite() => Switch("--overwrite", "Replaces what another run left at --out.");

    public RunFolder Read(ParseResult parsed, ModelFlags model) =>
        new(parsed.GetRequiredValue(folder))
        {
            Overwrite = parsed.GetValue(overwrite),
            ModelFile = model.Compiled?.File,
            ModelPath = model.Compiled?.Address,
            Slurm = Slurm(parsed),
        };

    private SlurmOptions? Slurm(ParseResult parsed)
    {
        if (!parsed.GetValue(slurm))
        {
            return Array.Find(OfSlurm, flag => parsed.GetResult(flag) is { Implicit: false }) is { } stray
                ? throw new InputException($"{stray.Name} is a setting of Slurm. Add --slurm, or leave it out.")
                : null;
        }

        return new SlurmOptions
        {
            Partition = parsed.GetValue(partition),
            Account = parsed.GetValue(account),
            Time = parsed.GetValue(time),
            Memory = parsed.GetValue(memory),
            PerTask = parsed.GetValue(perTask) ?? 1,
            Arguments = parsed.GetValue(sbatch) ?? [],
            Wait = !parsed.GetValue(noWait),
        };
    }
}
