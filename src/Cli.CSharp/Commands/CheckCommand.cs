using System.CommandLine;

namespace IndirectInference.Cli.Commands;

internal static class CheckCommand
{
    private const int People = 5000;

    public static Command Create()
    {
        var command = new Command(
            "check",
            "Compares a model's exact Jacobian with differences of large fresh simulations, at its reference "
                + "values or --start."
        );
        var (named, data, flags) = (
            new ModelFlags(command),
            new DataFlags(command, required: false),
            new FitFlags(command)
        );
        command.SetAction(parsed =>
        {
            var model = named.Read(parsed);
            var options = flags.Read(parsed, model);
            foreach (var parameter in model.Parameters)
            {
                options.Start.TryAdd(parameter.Name, parameter.Reference);
            }

            var table = data.Read(parsed, model) ?? model.Simulate(People, options.Seed, options.Start);
            var check = Terminal.WithProgress($"Checking {model.Name}", _ => model.Binding(table, options).Check());
            var passed = check.Numbers("passed");
            Terminal.Show(check.With(Column.OfTexts("passed", passed.Select(each => each == 1 ? "yes" : "NO"))));
            if (passed.Contains(0))
            {
                Terminal.Warn([
                    "A derivative is off. Look for a use of Value in the model or, if it is very curved, lower "
                        + "--difference-step.",
                ]);
            }

            return passed.Contains(0) ? ExitStatus.NotConverged : ExitStatus.Done;
        });
        return command;
    }
}
