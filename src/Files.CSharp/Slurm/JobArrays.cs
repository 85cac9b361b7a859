using System.Globalization;
using IndirectInference.Results;

namespace IndirectInference.Slurm;

/// <summary>
/// Has Slurm compute the parts of a run that are neither done nor queued. A job's name says which run and which parts
/// it is for, so the queue and the checkpoint decide what is submitted.
/// </summary>
internal sealed class JobArrays(
    SlurmOptions options,
    Checkpoint checkpoint,
    string noun,
    int count,
    Func<int, bool> isDone,
    Action<string>? log
)
{
    /// <summary>A longer list of scattered indices might not fit in one argument.</summary>
    private const int LongestArray = 10_000;

    /// <summary>The looks at the queue in a row that may fail, since a busy controller often times out.</summary>
    private const int Patience = 10;

    private readonly string folder = Path.GetFullPath(checkpoint.Folder);
    private readonly string prefix =
        $"indirect-{Fingerprint.Hash([Path.GetFullPath(checkpoint.Folder), checkpoint.Digest, noun])[^10..]}-";
    private readonly string label = noun.Replace(' ', '-');
    private readonly List<int> missing = [.. Enumerable.Range(0, count)];
    private readonly string clusters = Cluster.Chosen(options.Arguments);
    private readonly List<Submission> submissions = Submission.Load(ListOf(checkpoint, noun));

    /// <summary>The parts that this call has still to submit.</summary>
    private readonly SortedSet<int> unsent = [];

    /// <summary>The user's live jobs when the queue was last full.</summary>
    private int crowd;

    private TaskLogs Logs => new(folder, label);

    private string Script => Path.Combine(folder, $"{label}.sh");

    public void Complete(int cores, CancellationToken cancellation)
    {
        if (options.PerTask is < 1 or > 1_000_000)
        {
            throw new InputException(
                $"Each Slurm task is to do {options.PerTask} parts. Give a number from 1 to 1000000."
            );
        }

        if (Missing() == 0)
        {
            return;
        }

        // The queue is read before the checkpoint, so that a task which ends in between is seen in one of them.
        var queue = Queue();
        Missing();
        unsent.UnionWith(missing.Except(Queued(queue)));
        var isFirst = !File.Exists(Script);
        var tried = submissions.Count == 0 ? missing : submissions.SelectMany(each => each.Parts);
        var lost = unsent.Intersect(tried).ToList();
        if (!isFirst && lost.Count > 0)
        {
            log?.Invoke($"Submitting again. {Account(lost, queue)}");
        }

        try
        {
            SubmitWave(queue, cores);
        }
        catch (InputException) when (isFirst && submissions.Count == 0)
        {
            File.Delete(Script);
            throw;
        }

        if (!options.Wait && missing.Count > 0)
        {
            var rest = unsent.Count > 0 ? "submit and collect" : "collect";
            throw new UnfinishedRunException($"{Status()}. Run the same again to {rest} the rest.", failed: false);
        }

        Wait(cores, cancellation);
    }

    private static string ListOf(Checkpoint checkpoint, string noun) =>
        Path.Combine(checkpoint.Folder, $"{noun.Replace(' ', '-')}-jobs.json");

    private int Missing()
    {
        missing.RemoveAll(index => isDone(index));
        unsent.IntersectWith(missing);
        return missing.Count;
    }

    private string Status() => $"Slurm has done {count - missing.Count} of {PlainText.Counted(count, noun)}";

    /// <summary>The user's jobs where tasks are to go now, and wherever earlier ones went.</summary>
    private List<QueuedTask> Queue() =>
        [
            .. submissions
                .Select(each => each.Cluster)
                .Concat(clusters.Split(','))
                .Distinct()
                .SelectMany(Cluster.Queue)
                .Distinct(),
        ];

    private IEnumerable<(int Part, QueuedTask Task)> Own(IEnumerable<QueuedTask> tasks) =>
        from task in tasks
        where task.Index is not null && task.Name.StartsWith(prefix, StringComparison.Ordinal)
        let numbers = Array.ConvertAll(task.Name[prefix.Length..].Split('-'), text =>
            int.Parse(text, CultureInfo.InvariantCulture)
        )
        from part in Enumerable.Range(numbers[0] + (task.Index!.Value * numbers[1]), numbers[1])
        select (part, task);

    private HashSet<int> Queued(List<QueuedTask> queue) =>
        [.. Own(queue).Where(each => each.Task.IsAlive).Select(each => each.Part)];

    /// <summary>
    /// Submits as many tasks as the site's limit on queued jobs takes, which counts each task of an array. That limit
    /// has several sources and others may share it, so it is found by halving a refused array.
    /// </summary>
    private void SubmitWave(List<QueuedTask> queue, int cores)
    {
        var alive = queue.Count(task => task.IsAlive);
        var most = crowd > 0 && Queued(queue).Count > 0 ? crowd - alive : LongestArray;
        if (unsent.Count == 0 || most <= 0)
        {
            return;
        }

        var size = Math.Min(Cluster.ArrayLimit(clusters), LongestArray);
        AtomicFile.WriteText(Script, SlurmTask.Script(folder, noun, label, options.Command));
        while (unsent.Count > 0 && most > 0)
        {
            var tasks = unsent.Select(part => part / options.PerTask).Distinct();
            var array = unsent.Min / options.PerTask / size;
            var indices = tasks.TakeWhile(task => task / size == array).Take(most).Select(task => task % size).ToList();
            try
            {
                Submit(array * size * options.PerTask, indices, cores);
                alive += indices.Count;
            }
            catch (QueueFullException) when (indices.Count > 1 || alive > 0)
            {
                most = indices.Count / 2;
            }
        }

        if (unsent.Count > 0 && crowd == 0)
        {
            log?.Invoke(
                $"The limit on queued jobs is reached, with {PlainText.Counted(unsent.Count, noun)} to submit."
            );
        }

        crowd = alive;
    }

    private void Submit(int first, List<int> indices, int cores)
    {
        (string Flag, string? Value)[] resources =
        [
            ("partition", options.Partition),
            ("account", options.Account),
            ("time", options.Time),
            ("mem", options.Memory),
        ];
        var (job, cluster) = Cluster.Submit(
            folder,
            [
                "--ntasks=1",
                $"--cpus-per-task={cores}",
                .. resources.Where(each => each.Value is not null).Select(each => $"--{each.Flag}={each.Value}"),
                .. options.Arguments,
                $"--job-name={prefix}{first}-{options.PerTask}",
                $"--array={Ranges(indices)}",
                .. Logs.Arguments,
                Script,
                $"{first}",
                $"{options.PerTask}",
            ]
        );
        int[] parts = [.. unsent.TakeWhile(part => part < first + ((indices[^1] + 1L) * options.PerTask))];
        unsent.ExceptWith(parts);

        // A site without accounting may name its one cluster, and yet refuse --clusters.
        submissions.Add(new(job, clusters == "" || cluster == "" ? clusters : cluster, parts));
        Submission.Save(ListOf(checkpoint, noun), submissions);
        log?.Invoke($"Submitted job {job} with {PlainText.Counted(indices.Count, "task")}.");
    }

    /// <summary>Looks ever less often, down to twice a minute, to spare the controller.</summary>
    private void Wait(int cores, CancellationToken cancellation)
    {
        var (pause, failures, idle, shown) = (0.5, 0, 0, "");
        while (Missing() > 0)
        {
            if (shown != Status())
            {
                log?.Invoke($"{shown = Status()}.");
            }

            // A shared file system may show a file some time after its task has ended.
            if (idle == 3)
            {
                throw new UnfinishedRunException(
                    $"{Status()}. {Account(missing, Queue())} Run the same again to submit only those.",
                    failed: true
                );
            }

            cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(pause));
            cancellation.ThrowIfCancellationRequested();
            pause = Math.Min(30, 1.1 * pause);
            try
            {
                var queue = Queue();
                var isBusy = unsent.Count > 0 || Queued(queue).Overlaps(missing);

                // An array whose sbatch timed out may have been taken all the same.
                unsent.ExceptWith(Queued(queue));
                SubmitWave(queue, cores);
                (idle, failures) = (isBusy ? 0 : idle + 1, 0);
            }
            catch (InputException error) when (++failures < Patience)
            {
                log?.Invoke($"Trying again. {error.Message}");
            }
        }
    }

    /// <summary>What the queue, the accounting and the logs say of the last tasks for these parts.</summary>
    private string Account(List<int> parts, List<QueuedTask> queue)
    {
        var lost = parts.ToHashSet();
        var history = submissions
            .Where(each => lost.Overlaps(each.Parts))
            .GroupBy(each => each.Cluster, each => each.Job)
            .SelectMany(jobs => Cluster.History(jobs.Key, jobs));
        var states = Own(queue.Concat(history))
            .Where(each => lost.Contains(each.Part))
            .GroupBy(each => each.Part, each => each.Task)
            .Select(tasks => tasks.MaxBy(task => submissions.FindIndex(each => each.Job == task.Job))!.State)
            .Distinct()
            .ToList();
        var (ends, complaint) = (states.Count == 0 ? "" : $" ({PlainText.Listed(states)})", Logs.Complaint());
        return $"No task gave {noun} {PlainText.Listed(parts.Select(index => $"{index + 1}"))}{ends}. "
            + $"The logs are in {checkpoint.Folder}{complaint}.{TaskLogs.Remedy(ends + complaint)}";
    }

    /// <summary>Rising indices as sbatch reads them: 0-3,7.</summary>
    private static string Ranges(List<int> indices) =>
        string.Join(
            ',',
            indices
                .Index()
                .GroupBy(each => each.Item - each.Index, each => each.Item)
                .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}")
        );
}
