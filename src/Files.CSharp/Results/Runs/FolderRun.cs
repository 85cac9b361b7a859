using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using System.Text.Json;
using IndirectInference.Slurm;

namespace IndirectInference.Results;

/// <summary>
/// One fit, study or bootstrap in a folder, from the look at what is there to the writing of its result.
/// </summary>
internal sealed class FolderRun : IDisposable
{
    private const string Remedy = "Use another folder, or replace it with --overwrite (in code, Overwrite).";

    private readonly RunFolder folder;
    private readonly FitOptions options;
    private readonly Checkpoint checkpoint;
    private readonly string[] results;
    private readonly FileStream? claim;
    private readonly bool same;

    /// <summary>The first of <paramref name="results"/> is the JSON file that holds the fingerprint.</summary>
    public FolderRun(
        RunFolder folder,
        string kind,
        IReadOnlyDictionary<string, string> fingerprint,
        FitOptions options,
        params string[] results
    )
    {
        (this.folder, this.options, this.results, Fingerprint) = (folder, options, results, fingerprint);
        checkpoint = new Checkpoint(In($"{kind}-checkpoint"), fingerprint, folder.Log);
        var obstacle = Obstacle();
        same = obstacle is null && System.IO.File.Exists(File);
        if (SlurmTask.Current is { } task)
        {
            IsFinished = task.Passes(checkpoint, same);
        }
        else if (obstacle is not null && !folder.Overwrite)
        {
            throw new InputException($"{obstacle} {Remedy}");
        }
        else if (same && !folder.Overwrite)
        {
            IsFinished = true;
            folder.Log?.Invoke($"{File} already holds this {kind}, so it was loaded and not computed again.");
        }
        else
        {
            claim = Claim(kind);
            Begin(kind);
        }
    }

    public IReadOnlyDictionary<string, string> Fingerprint { get; }

    /// <summary>Whether <see cref="File"/> holds this run's result, to be loaded.</summary>
    public bool IsFinished { get; }

    public string File => In(results[0]);

    private int Threads => options.Threads ?? Environment.ProcessorCount;

    /// <summary>Does work whose searches save each step, and go on from the steps saved before.</summary>
    public T Journaled<T>(Func<IJournal, T> work)
    {
        try
        {
            return work(checkpoint);
        }
        catch (Checkpoint.UnsavedException error)
        {
            throw new InputException(error.Message);
        }
    }

    /// <summary>
    /// Independent parts, each computed once from its index and a number of threads, here or on Slurm.
    /// </summary>
    public T[] Parts<T>(string noun, int count, Func<int, int, T> compute, Action<T>? done = null)
    {
        string Key(int index) => $"{noun} {index + 1} done";
        bool Has(int index) => checkpoint.Find(Key(index)) is not null;

        T Part(int index, int threads)
        {
            if (checkpoint.Find(Key(index)) is not { } bytes)
            {
                bytes = JsonSerializer.SerializeToUtf8Bytes(compute(index, threads), StoredJson.Settings);
                checkpoint.Write(Key(index), bytes);
            }

            return JsonSerializer.Deserialize<T>(bytes, StoredJson.Settings)!;
        }

        if (SlurmTask.Current is { } task)
        {
            task.Perform(noun, count, index => Part(index, Threads));
        }
        else if (folder.Slurm is { } slurm)
        {
            new JobArrays(slurm, checkpoint, noun, count, Has, folder.Log).Complete(
                options.Threads ?? 1,
                options.Cancellation
            );
        }

        var parts = new T[count];
        SideBySide(count, index =>
        {
            parts[index] = Part(index, Math.Max(1, Threads / count));
            done?.Invoke(parts[index]);
        });
        return parts;
    }

    /// <summary>
    /// Writes the result and drops the checkpoint. What was derived from a result that it replaces is removed first, so
    /// that no interruption can leave the two side by side.
    /// </summary>
    public void Finish<T>(T result, params string[] outdates)
    {
        foreach (var name in same || !System.IO.File.Exists(File) ? [] : results[1..].Concat(outdates))
        {
            System.IO.File.Delete(In(name));
        }

        StoredJson.Write(File, result);
        checkpoint.Delete();
    }

    /// <summary>Writes a table that follows from the result, unless it is there from the run that finished.</summary>
    public void Derive(string name, Table table)
    {
        if (!IsFinished || !System.IO.File.Exists(In(name)))
        {
            DataFile.Write(table, In(name));
        }
    }

    public void Dispose()
    {
        if (claim is not null && !checkpoint.HasWork)
        {
            checkpoint.Delete();
        }

        claim?.Dispose();
    }

    private string In(string name) => Path.Combine(folder.Path, name);

    /// <summary>Starts the parts in order, and lets a failure through as it was thrown.</summary>
    private void SideBySide(int count, Action<int> work)
    {
        try
        {
            Parallel.ForEach(
                Partitioner.Create(Enumerable.Range(0, count), EnumerablePartitionerOptions.NoBuffering),
                new ParallelOptions { MaxDegreeOfParallelism = Threads, CancellationToken = options.Cancellation },
                work
            );
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }

    /// <summary>Says why the files in the folder are not this run's, if they are not.</summary>
    private string? Obstacle()
    {
        if (!System.IO.File.Exists(File))
        {
            return results.Select(In).FirstOrDefault(System.IO.File.Exists) is { } other
                ? $"{other} is there from another run."
                : null;
        }

        try
        {
            var theirs = StoredJson.Read<Stamp>(File, "a result").Fingerprint;
            return theirs is null ? $"{File} holds an earlier result."
                : Results.Fingerprint.Change(theirs, Fingerprint) is { } change
                    ? $"{File} holds an earlier result, and {change}."
                : null;
        }
        catch (InputException error)
        {
            return error.Message;
        }
    }

    /// <summary>
    /// Shows that the folder can be written, and keeps a second process out. A process that dies lets go.
    /// </summary>
    private FileStream Claim(string kind)
    {
        var file = In($".{kind}.lock");
        try
        {
            Directory.CreateDirectory(folder.Path);
            return new FileStream(
                file,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None,
                1,
                FileOptions.DeleteOnClose
            );
        }
        catch (IOException) when (System.IO.File.Exists(file))
        {
            throw new InputException(
                $"Another {kind} is running in {folder.Path}. Wait for it, or use another folder."
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"{folder.Path} cannot be used as a folder for results: {error.Message.TrimEnd('.')}. Give a folder "
                    + "that you can write to."
            );
        }
    }

    private void Begin(string kind)
    {
        try
        {
            if (Array.Find(results, name => Directory.Exists(In(name))) is { } blocked)
            {
                throw new InputException(
                    $"{In(blocked)} is a folder, where a result must be written. Move it, or use another folder."
                );
            }

            var change = checkpoint.HasWork ? checkpoint.Change() : "it is empty";
            if (change is null)
            {
                folder.Log?.Invoke($"Going on from {checkpoint.Folder}.");
            }
            else if (checkpoint.HasWork && !folder.Overwrite)
            {
                throw new InputException(
                    $"{checkpoint.Folder} holds an unfinished {kind}, and {change}. Run it as before to finish "
                        + $"it. {Remedy}"
                );
            }
            else
            {
                checkpoint.Delete();
            }

            checkpoint.Adopt();
        }
        catch
        {
            claim?.Dispose();
            throw;
        }
    }

    private sealed record Stamp(IReadOnlyDictionary<string, string>? Fingerprint = null);
}
