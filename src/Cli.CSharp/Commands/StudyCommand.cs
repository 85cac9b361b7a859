using System.CommandLine;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli.Commands;

internal static class StudyCommand
{
    public static Command Create()
    {
        var command = new Command("study", "Simulates and fits many data sets, and reports bias and coverage.");
        var named = new ModelFlags(command);
        var people = Flag<int>(
            "--people",
            "N",
            "The people in each data set or, for a time series, its length.",
            required: true
        );
        var replications = Flag<int>("--replications", "R", "The number of data sets.", required: true);
        var parameters = Flag<string>("--parameters", "FILE", "True values in place of the model's reference values.");
        command.AddAll(people, replications, parameters);
        var (flags, place) = (new FitFlags(command), new FolderFlags(command));
        command.SetAction(parsed =>
        {
            var model = named.Read(parsed);
            var (options, folder) = (flags.Read(parsed, model), place.Read(parsed, named));
            var study = new StudyOptions
            {
                People = parsed.GetValue(people),
                Replications = parsed.GetValue(replications),
                Truth = parsed.Parameters(parameters, model),
            };
            var result = Terminal.WithProgress($"Studying {model.Name}", report =>
            {
                var (done, every) = (0, Math.Max(1, study.Replications / 20));
                folder.Log = Console.Error.WriteLine;
                study.Progress = folder.Slurm is not null
                    ? null
                    : _ =>
                    {
                        if (Interlocked.Increment(ref done) is var count && count % every == 0)
                        {
                            report($"{count} of {study.Replications} replications");
                        }
                    };
                return folder.Study(model, study, options);
            });
            Deliver(result, folder.Path);
        });
        return command;
    }

    private static void Deliver(StudyResult result, string folder)
    {
        var (summary, path) = (result.Summary(), Path.Combine(folder, "summary.csv"));
        Terminal.Show(summary);
        Console.WriteLine();
        Terminal.Say(
            $"{PlainText.Counted(result.Replications.Count, "replication")} in {result.Seconds:F1} s, of which "
                + $"{result.Failed} failed."
        );
        if (result.RejectionRate is { } rate)
        {
            Terminal.Say($"The test of fit rejects in {100 * rate:F1}% at the 5% level.");
        }

        Console.WriteLine($"The summary is in {path}, and every replication in study.json beside it.");
        Reporting.Write(more => Report.Write(result, folder, more));
        var failures = result.Replications.Where(each => each.Failure is not null).GroupBy(each => each.Failure);
        Terminal.Warn(
            failures
                .Take(10)
                .Select(group =>
                    $"Replication {PlainText.Listed(group.Select(each => $"{each.Number}"))} failed. {group.Key}"
                )
        );
    }
}
