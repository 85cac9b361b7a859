using System.Diagnostics;
using IndirectInference.Results;
using Microsoft.FSharp.Core;

namespace IndirectInference;

/// <summary>
/// A folder that keeps a fit, its bootstrap or a study as it runs. After an interruption the same call goes on and ends
/// with the same bits, and once it has finished the same call loads its result. A call with other data, options or
/// another model is refused.
/// </summary>
/// <param name="path">The folder, which is created if need be.</param>
public sealed class RunFolder(string path)
{
    /// <summary>The folder.</summary>
    public string Path { get; } = string.IsNullOrWhiteSpace(path) || path.Contains('\0')
        ? throw new InputException("The name of the folder is empty or invalid. Give a path.")
        : path;

    /// <summary>Whether to compute a finished result again, and to replace the result or checkpoint of another run.</summary>
    public bool Overwrite { get; set; }

    /// <summary>If set, the work is done by Slurm's job arrays.</summary>
    public SlurmOptions? Slurm { get; set; }

    /// <summary>Told in a sentence what was found in the folder, and how the jobs are doing.</summary>
    public Action<string>? Log { get; set; }

    /// <summary>For a compiled model: its assembly, and its name on the command line.</summary>
    internal (string File, string Address)? Compiled { get; set; }

    /// <summary>Estimates the model from microdata, with a checkpoint after each step, and writes result.json.</summary>
    /// <exception cref="InputException">The input is bad, or the folder holds another run or cannot be written.</exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public FitResult Fit(Model model, Table data, FitOptions? options = null) => Fit(model, Evidence.NewData(data), options);

    /// <summary>Estimates the model from published statistics, with a checkpoint after each step, and writes result.json.</summary>
    /// <exception cref="InputException">The input is bad, or the folder holds another run or cannot be written.</exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public FitResult Fit(Model model, Targets targets, FitOptions? options = null) => Fit(model, Evidence.NewPublished(targets), options);

    /// <summary>Simulates and fits many data sets, keeps each as it ends, and writes study.json and summary.csv.</summary>
    /// <exception cref="InputException">The input is bad, or the folder holds another run or cannot be written.</exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public StudyResult Study(Model model, StudyOptions study, FitOptions? options = null)
    {
        var (clock, own) = (Stopwatch.StartNew(), options?.Copy() ?? new());
        model = FactorLevels.ofDesign(OptionModule.OfObj(study.Design), model);
        var trial = IndirectInference.Study.validate(model, study, own);
        using var run = new FolderRun(this, "study", Fingerprint.OfStudy(trial, study, own, Compiled?.File), own, "study.json", "summary.csv");
        StudyResult result;
        if (run.IsFinished)
        {
            result = ResultFile.LoadStudy(run.File);
        }
        else
        {
            var replications = run.Parts(
                "replication",
                study.Replications,
                (index, threads) => StoredReplication.Of(IndirectInference.Study.replicate(model, study, own, threads, index + 1)),
                each => study.Progress?.Invoke(each.Restore()));
            result = IndirectInference.Study.summarize(model, study, own, [.. replications.Select(each => each.Restore())]);
            (result.Seconds, result.ModelPath, result.Fingerprint) = (clock.Elapsed.TotalSeconds, Compiled?.Address, run.Fingerprint);
            run.Finish(StoredStudy.Of(result));
        }

        run.Derive("summary.csv", result.Summary());
        return result;
    }

    /// <summary>
    /// Fits this many resamples of the people or clusters, keeps each as it ends, and writes bootstrap.json and
    /// bootstrap.csv. The table is that of <see cref="Indirect.Bootstrap"/>.
    /// </summary>
    /// <exception cref="InputException">The input is bad, or the folder holds another run or cannot be written.</exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public Table Bootstrap(FitResult fit, int replications)
    {
        Refits.validateBootstrap(fit.Problem, replications);
        using var run = new FolderRun(this, "bootstrap", Fingerprint.OfBootstrap(fit, replications), fit.Problem.Options, "bootstrap.json", "bootstrap.csv");
        var resamples = run.IsFinished
            ? StoredJson.Read<StoredBootstrap>(run.File, StoredBootstrap.Kind).Resamples
            : [.. run.Parts("resample", replications, (index, threads) => Refits.resampled(fit, threads, index)?.Value)];
        if (resamples.Exists(each => each is not null && each.Length != fit.Parameters.Count))
        {
            throw StoredJson.Damaged(run.File, StoredBootstrap.Kind, "a resample does not have a value for each parameter");
        }

        if (!run.IsFinished)
        {
            run.Finish(new StoredBootstrap(StoredJson.FormatVersion, run.Fingerprint, [.. fit.Parameters.Select(each => each.Name)], resamples));
        }

        var table = Refits.bootstrapTable(fit, [.. resamples.Select(each => each is null ? null : FSharpOption<double[]>.Some(each))]);
        run.Derive("bootstrap.csv", table);
        return table;
    }

    /// <summary><paramref name="resamples"/> is the size of a bootstrap to follow, which is checked before the fit.</summary>
    internal FitResult Fit(Model model, Evidence evidence, FitOptions? options, int? resamples = null)
    {
        var clock = Stopwatch.StartNew();
        var problem = ProblemModule.create(model, options?.Copy() ?? new(), evidence);
        if (resamples is { } count)
        {
            Refits.validateBootstrap(problem, count);
        }

        using var run = new FolderRun(this, "fit", Fingerprint.OfFit(problem, evidence, Compiled?.File), problem.Options, "result.json");
        if (run.IsFinished)
        {
            return StoredJson.Read<StoredFit>(run.File, StoredFit.Kind).Restore(run.File, problem);
        }

        var fit = Slurm is null ? Search(run, problem, clock) : SearchOnSlurm(run, problem, clock);
        (fit.ModelPath, fit.Fingerprint) = (Compiled?.Address, run.Fingerprint);
        run.Finish(StoredFit.Of(fit), outdates: ["bootstrap.json", "bootstrap.csv"]);
        return fit;
    }

    private static FitResult Search(FolderRun run, Problem problem, Stopwatch clock)
    {
        var (solved, record) = run.Journaled(problem.Options, () => Fitting.run(problem));
        return new FitResult(record, solved) { Seconds = clock.Elapsed.TotalSeconds };
    }

    /// <summary>Each start leaves its search in the checkpoint, where the last task finds it as a resumed fit would.</summary>
    private static FitResult SearchOnSlurm(FolderRun run, Problem problem, Stopwatch clock)
    {
        Fitting.check(problem);
        if (problem.Options.Starts > 1)
        {
            run.Parts("start", problem.Options.Starts, (index, _) => run.Journaled(problem.Options, () => IndirectInference.Search.tryStart(problem, index) is not null));
        }

        return run.Parts("final search", 1, (_, _) => StoredFit.Of(Search(run, problem, clock)))[0].Restore(run.File, problem);
    }
}
