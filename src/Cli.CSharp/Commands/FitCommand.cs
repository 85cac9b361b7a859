using System.CommandLine;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli.Commands;

internal static class FitCommand
{
    public static Command Create()
    {
        var command = new Command("fit", "Estimates a model from microdata or from published statistics.");
        var (named, data) = (new ModelFlags(command), new DataFlags(command, required: false));
        var targets = Flag<string>(
            "--targets",
            "FILE",
            "Statistics to match in place of --data: statistic,value,std_error."
        );
        var design = Flag<string>(
            "--design",
            "FILE",
            "With --targets: covariates and interviews. Default: the model's own survey."
        );
        var covariance = Flag<string>("--covariance", "FILE", "With --targets: their covariance.");
        var bootstrap = Flag<int?>("--bootstrap", "B", "Also fits this many resamples of the people or clusters.");
        var intervals = Switch(
            "--intervals",
            "Also shows a 95% interval, from the test of fit, for each weakly identified parameter."
        );
        var precision = Switch("--precision", "Also shows what precision the statistics lose against learned ones.");
        command.AddAll(targets, design, covariance, bootstrap, intervals, precision);
        var (flags, place) = (new FitFlags(command), new FolderFlags(command));
        command.SetAction(parsed =>
        {
            var model = named.Read(parsed);
            var (options, folder, resamples) = (
                flags.Read(parsed, model),
                place.Read(parsed, named),
                parsed.GetValue(bootstrap)
            );
            var (known, survey) = (parsed.Table(covariance), data.WithRoles(parsed, model, parsed.Table(design)));
            folder.PlannedResamples = resamples;
            Func<FitResult> run = (data.Read(parsed, model), parsed.Table(targets)) switch
            {
                ({ } table, null) when known is null && survey is null => () => folder.Fit(model, table, options),
                ({ }, null) => throw new InputException(
                    "--design and --covariance go with --targets. With --data, leave them out."
                ),
                (null, { } values) => () => folder.Fit(model, new Targets(values, survey, known), options),
                _ => throw new InputException("Say what to fit with one of --data FILE and --targets FILE."),
            };
            var fit = FitRun.Watch(model, options, folder, run);

            // A bootstrap's task on Slurm passes through here, and must leave the fit's files alone.
            var status = SlurmOptions.IsTask ? ExitStatus.Done : FitRun.Deliver(fit, folder.Path);
            if (parsed.GetValue(intervals) && !SlurmOptions.IsTask)
            {
                var table = Terminal.WithProgress("Inverting the test of fit", _ => fit.DistanceIntervals());
                Console.WriteLine(
                    table.RowCount == 0
                        ? "\nNo parameter is weakly identified."
                        : $"\n95% intervals\n{PlainText.Table(table)}"
                );
            }

            if (parsed.GetValue(precision) && !SlurmOptions.IsTask)
            {
                var table = Terminal.WithProgress("Learning statistics to compare with", _ => fit.Precision());
                Console.WriteLine("\nPrecision against learned statistics");
                Terminal.Show(table);
            }

            if (resamples is { } count)
            {
                var table = Terminal.WithProgress($"Fitting {count} resamples", _ => folder.Bootstrap(fit, count));
                Console.WriteLine("\nBootstrap");
                Terminal.Show(table);
                Terminal.Warn(table.Notes);
            }

            return status;
        });
        return command;
    }
}
