using System.Diagnostics;
using IndirectInference.Results;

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
    public string Path { get; } =
        string.IsNullOrWhiteSpace(path) || path.Contains('\0')
            ? throw new InputException("The name of the folder is empty or invalid. Give a path.")
            : path;

    /// <summary>
    /// Whether to compute a finished result again, and to replace the result or checkpoint of another run.
    /// </summary>
    public bool Overwrite { get; set; }

    /// <summary>If set, the work is done by Slurm's job arrays.</summary>
    public SlurmOptions? Slurm { get; set; }

    /// <summary>Told in a sentence what was found in the folder, and how the jobs are doing.</summary>
    public Action<string>? Log { get; set; }

    /// <summary>The file that holds the model, if any. A run is then another run once that file has changed.</summary>
    public string? ModelFile { get; set; }

    /// <summary>How the tool names that model, such as FILE:NAME. It is kept as the result's model_path.</summary>
    public string? ModelPath { get; set; }

    /// <summary>
    /// The size of a bootstrap that is to follow the fit. If that could not run, the fit is refused at once.
    /// </summary>
    public int? PlannedResamples { get; set; }

    /// <summary>
    /// Estimates the model from microdata, with a checkpoint after each step, and writes result.json.
    /// </summary>
    /// <exception cref="InputException">
    /// The input is bad, or the folder holds another run or cannot be written.
    /// </exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public FitResult Fit(Model model, Table data, FitOptions? options = null) =>
        Fit(() => new FitJob(model, data, options ?? new()));

    /// <summary>
    /// Estimates the model from published statistics, with a checkpoint after each step, and writes result.json.
    /// </summary>
    /// <exception cref="InputException">
    /// The input is bad, or the folder holds another run or cannot be written.
    /// </exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public FitResult Fit(Model model, Targets targets, FitOptions? options = null) =>
        Fit(() => new FitJob(model, targets, options ?? new()));

    /// <summary>
    /// Simulates and fits many data sets, keeps each as it ends, and writes study.json and summary.csv.
    /// </summary>
    /// <exception cref="InputException">
    /// The input is bad, or the folder holds another run or cannot be written.
    /// </exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public StudyResult Study(Model model, StudyOptions study, FitOptions? options = null)
    {
        var clock = Stopwatch.StartNew();
        var job = new StudyJob(model, study, options ?? new());
        using var run = new FolderRun(
            this,
            "study",
            Fingerprint.OfStudy(job, study, ModelFile),
            job.Options,
            "study.json",
            "summary.csv"
        );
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
                (index, threads) => StoredReplication.Of(job.Replicate(index + 1, threads)),
                each => study.Progress?.Invoke(each.Restore())
            );
            result = job.Summarize(replications.Select(each => each.Restore()));
            (result.Seconds, result.ModelPath, result.Fingerprint) = (
                clock.Elapsed.TotalSeconds,
                ModelPath,
                run.Fingerprint
            );
            run.Finish(StoredStudy.Of(result));
        }

        run.Derive("summary.csv", result.Summary());
        return result;
    }

    /// <summary>
    /// Fits this many resamples of the people or clusters, keeps each as it ends, and writes bootstrap.json and
    /// bootstrap.csv. The table is that of <see cref="Indirect.Bootstrap"/>.
    /// </summary>
    /// <exception cref="InputException">
    /// The input is bad, or the folder holds another run or cannot be written.
    /// </exception>
    /// <exception cref="UnfinishedRunException">Slurm's tasks are still queued, or some failed.</exception>
    public Table Bootstrap(FitResult fit, int replications)
    {
        var job = new BootstrapJob(fit, replications);
        using var run = new FolderRun(
            this,
            "bootstrap",
            Fingerprint.OfBootstrap(job.Original, fit, replications),
            job.Original.Options,
            "bootstrap.json",
            "bootstrap.csv"
        );
        var resamples = run.IsFinished
            ? StoredJson.Read<StoredBootstrap>(run.File, StoredBootstrap.Kind).Resamples
            : [.. run.Parts("resample", replications, (index, threads) => (double[]?)job.Resample(index, threads))];
        if (resamples.Exists(each => each is not null && each.Length != fit.Parameters.Count))
        {
            throw StoredJson.Damaged(
                run.File,
                StoredBootstrap.Kind,
                "a resample does not have a value for each parameter"
            );
        }

        if (!run.IsFinished)
        {
            run.Finish(
                new StoredBootstrap(
                    StoredJson.FormatVersion,
                    run.Fingerprint,
                    [.. fit.Parameters.Select(each => each.Name)],
                    resamples
                )
            );
        }

        var table = job.Summarize(resamples);
        run.Derive("bootstrap.csv", table);
        return table;
    }

    private FitResult Fit(Func<FitJob> prepare)
    {
        var clock = Stopwatch.StartNew();
        var job = prepare();
        if (PlannedResamples is { } count)
        {
            job.CheckBootstrap(count);
        }

        using var run = new FolderRun(this, "fit", Fingerprint.OfFit(job, ModelFile), job.Options, "result.json");
        if (run.IsFinished)
        {
            return StoredJson.Read<StoredFit>(run.File, StoredFit.Kind).Restore(run.File, job);
        }

        var fit = Slurm is null ? Search(run, job, clock) : SearchOnSlurm(run, job, clock);
        (fit.ModelPath, fit.Fingerprint) = (ModelPath, run.Fingerprint);
        run.Finish(StoredFit.Of(fit), outdates: ["bootstrap.json", "bootstrap.csv"]);
        return fit;
    }

    private static FitResult Search(FolderRun run, FitJob job, Stopwatch clock)
    {
        var fit = run.Journaled(job.Run);
        fit.Seconds = clock.Elapsed.TotalSeconds;
        return fit;
    }

    /// <summary>
    /// Each start leaves its search in the checkpoint, where the last task finds it as a resumed fit would.
    /// </summary>
    private static FitResult SearchOnSlurm(FolderRun run, FitJob job, Stopwatch clock)
    {
        job.Check();
        if (job.Options.Starts > 1)
        {
            run.Parts("start", job.Options.Starts, (index, _) => run.Journaled(journal => job.Start(index, journal)));
        }

        return run.Parts("final search", 1, (_, _) => StoredFit.Of(Search(run, job, clock)))[0].Restore(run.File, job);
    }
}
