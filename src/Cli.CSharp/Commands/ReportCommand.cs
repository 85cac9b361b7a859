using System.CommandLine;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create()
    {
        var results = new Argument<string[]>("RESULT_JSON")
        {
            Description = "Each fit's result.json, or its folder.",
            Arity = ArgumentArity.OneOrMore,
        };
        var labels = Flag<string[]>(
            "--label",
            "TEXT",
            "The heading of each fit's column, in order. Repeatable. Default: the names of their folders."
        );
        var folder = Flag<string>("--out", "DIR", "Where to write the report.", required: true);
        var overwrite = Switch("--overwrite", "Replaces a report that is already in DIR.");
        var command = new Command("report", "Puts several fits side by side, or writes the report of one again.")
        {
            results,
            labels,
            folder,
            overwrite,
        };
        command.SetAction(parsed =>
        {
            var (paths, given, output) = (
                parsed.GetRequiredValue(results),
                parsed.GetValue(labels) ?? [],
                parsed.GetRequiredValue(folder)
            );
            if (
                Array.Find(paths, path => path.StartsWith("--", StringComparison.Ordinal) && !Path.Exists(path)) is
                { } stray
            )
            {
                throw new InputException(
                    $"'{stray}' is not understood here. "
                        + $"{PlainText.Suggest(stray, command.Options.Select(each => each.Name))} See 'indirect "
                        + "report --help'."
                );
            }

            if (given.Length > 0 && given.Length != paths.Length)
            {
                throw new InputException(
                    $"Got {PlainText.Counted(given.Length, "label")} for {PlainText.Counted(paths.Length, "result")}. "
                        + "Give --label once for each result, or not at all."
                );
            }

            var fits = Array.ConvertAll(paths, ResultFile.Load);
            if (Path.Combine(output, "report.html") is var page && File.Exists(page) && !parsed.GetValue(overwrite))
            {
                throw new InputException($"{page} is already there. Give another --out, or add --overwrite.");
            }

            var names = given.Length > 0 ? given : Labels(paths);
            Reporting.Write(more =>
                fits.Length == 1 && given.Length == 0
                    ? Report.Write(fits[0], output, more)
                    : Report.Compare(names.Zip(fits, KeyValuePair.Create), output, more)
            );
        });
        return command;
    }

    /// <summary>
    /// The name of each result's folder, or of its file if that was renamed. If two are alike, numbers.
    /// </summary>
    private static string[] Labels(string[] paths)
    {
        var names = Array.ConvertAll(paths, path => Directory.Exists(path) ? new DirectoryInfo(path).Name
            : Path.GetFileName(path) == "result.json" ? new FileInfo(path).Directory!.Name
            : Path.GetFileNameWithoutExtension(path));
        return names.Distinct(StringComparer.OrdinalIgnoreCase).Count() == names.Length
            ? names
            : [.. names.Select((_, k) => $"({k + 1})")];
    }
}
