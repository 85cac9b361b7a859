using System.CommandLine;
using IndirectInference.Papers;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli.Commands;

internal static class CounterfactualCommand
{
    public static Command Create()
    {
        var command = new Command(
            "counterfactual",
            "Shows what a scenario, or a change of parameters or covariates, does to each outcome."
        );
        var source = new Argument<string>("RESULT_JSON")
        {
            Description = "A fit's result.json or its folder; or a model, for its reference values.",
        };
        var folder = Flag<string>("--out", "DIR", "Where to write the results.", required: true);
        var parameters = Flag<string>("--parameters", "FILE", "With a model: values in place of its reference values.");
        var settings = Flag<string[]>("--option", "NAME=VALUE", "With a model: sets one of its options. Repeatable.");
        command.Add(source);
        var read = Flags(command);
        var overwrite = FolderFlags.Overwrite();
        command.AddAll(parameters, settings, folder, overwrite);
        command.SetAction(parsed =>
        {
            var (named, options) = (parsed.GetRequiredValue(source), read(parsed));
            Func<CounterfactualResult> run;
            if (IsModel(named))
            {
                var model = parsed
                    .Pairs(settings)
                    .Aggregate(ModelFlags.Find(named), (current, pair) => current.WithOption(pair.Key, pair.Value));
                var values = parsed.Parameters(parameters, model);
                run = () => model.Counterfactual(options, values);
            }
            else if (parsed.GetValue(parameters) is null && parsed.Pairs(settings).Count == 0)
            {
                var fit = ResultFile.Load(named);
                var model = ModelFlags.Of(fit, named);
                run = () => model.Counterfactual(fit, options);
            }
            else
            {
                throw new InputException(
                    $"--parameters and --option go with a model's name, but {named} has its own. Leave them out."
                );
            }

            Deliver(
                Terminal.WithProgress("Simulating both worlds", _ => run()),
                parsed.GetRequiredValue(folder),
                parsed.GetValue(overwrite)
            );
        });
        return command;
    }

    /// <summary>
    /// A model's name comes before a folder of that name. A bare word that is neither is taken for a mistyped model.
    /// </summary>
    private static bool IsModel(string named) =>
        Models.All.Any(model => model.Name == named)
        || CompiledModel.HasForm(named) && !Directory.Exists(named)
        || !Path.Exists(named) && !Path.HasExtension(named) && Path.GetFileName(named) == named;

    private static Func<ParseResult, CounterfactualOptions> Flags(Command command)
    {
        var scenario = Flag<string>("--scenario", "NAME", "A scenario that 'indirect models MODEL' lists.");
        var set = Flag<string[]>("--set", "NAME=V", "Sets a parameter or a covariate. Repeatable.");
        var shift = Flag<string[]>("--shift", "NAME=D", "Adds to a parameter or a covariate. Repeatable.");
        var design = Flag<string>(
            "--design",
            "FILE",
            "The people to simulate. Default: the fit's, or the model's own survey."
        );
        var from = Flag<string>("--from", "T", "The first time of the profiles.");
        var horizon = Flag<string>("--horizon", "T", "The last time of the profiles.");
        var step = Flag<string>("--step", "T", "The distance between their times.");
        var lives = Flag<int?>("--lives", "N", "The lives in each world. Default: 100000.");
        var level = Flag<string>("--level", "P", "The confidence level of the band. Default: 0.95.");
        var seed = Flag<long?>("--seed", "S", "The root of all random numbers. Default: 1.");
        var threads = Flag<int?>(
            "--threads",
            "T",
            "Threads to use. It never changes a result. Default: one for each core."
        );
        command.AddAll(scenario, set, shift, design, from, horizon, step, lives, level, seed, threads);
        return parsed =>
        {
            double? Given(Option<string> flag) => parsed.GetValue(flag) is { } text ? Number(text, flag.Name) : null;
            var options = new CounterfactualOptions
            {
                Scenario = parsed.GetValue(scenario),
                Set = parsed.Pairs(set, Number),
                Shift = parsed.Pairs(shift, Number),
                Design = parsed.Table(design),
                From = Given(from),
                Horizon = Given(horizon),
                Step = Given(step),
                Lives = parsed.GetValue(lives),
                Threads = parsed.GetValue(threads),
                Cancellation = Interrupt.Token,
            };
            options.Level = Given(level) ?? options.Level;
            options.Seed = parsed.GetValue(seed) ?? options.Seed;
            return options.Scenario is null && options.Set.Count + options.Shift.Count == 0
                ? throw new InputException("Say what to change with --scenario NAME, --set NAME=V or --shift NAME=D.")
                : options;
        };
    }

    private static void Deliver(CounterfactualResult result, string folder, bool overwrite)
    {
        var path = Path.Combine(folder, "profiles.csv");
        DataFile.Write(result.Profiles(), path, overwrite);
        Terminal.Say(result.Description);
        Console.WriteLine();
        Console.WriteLine(result.PeakText);
        Console.WriteLine();
        Terminal.Say(
            "Each outcome is shown where its difference is largest"
                + (result.Lives > 0 ? $", on {result.Lives:N0} lives in each world. " : ". ")
                + (result.HasBand ? $"The band has the level {result.Level}." : "A band needs a fit's covariance.")
        );
        Console.WriteLine($"Wrote {path}");
        Reporting.Write(more => Report.Write(result, Reporting.Beside(folder, "counterfactual"), more));
        Terminal.Warn(result.Diagnostics);
    }
}
