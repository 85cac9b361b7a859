using System.CommandLine;
using IndirectInference.Papers;

namespace IndirectInference.Cli.Commands;

internal static class ModelsCommand
{
    public static Command Create()
    {
        var command = new Command(
            "models",
            "Lists the models, or shows one's parameters, columns, options and scenarios."
        );
        var model = new ModelFlags(command, required: false);
        command.SetAction(parsed =>
        {
            if (model.Given(parsed))
            {
                Show(model.Read(parsed));
            }
            else
            {
                List(Models.All.Select(each => (each.Name, each.Description)));
            }
        });
        return command;
    }

    private static void List(IEnumerable<(string Name, string Description)> entries)
    {
        foreach (var (name, description) in entries)
        {
            Console.WriteLine(name);
            Terminal.Say(description, indent: 4);
        }
    }

    private static void Show(Model model)
    {
        Column Numbers(string name, Func<Parameter, double> value) =>
            Column.OfNumbers(name, model.Parameters.Select(value).Select(x => double.IsFinite(x) ? x : double.NaN));

        Terminal.Say($"{model.Name}: {model.Description}");
        Terminal.Say($"Columns: {string.Join(", ", model.Columns)}");
        Console.WriteLine();
        Terminal.Show(
            new Table(
                Column.OfTexts(
                    "parameter",
                    model.Parameters.Select(each => each.IsFixed ? $"{each.Name} (fixed)" : each.Name)
                ),
                Numbers("start", each => each.Start),
                Numbers("lower", each => each.Lower),
                Numbers("upper", each => each.Upper),
                Numbers("reference", each => each.Reference)
            )
        );
        if (model.Options.Count + model.Scenarios.Count > 0)
        {
            Console.WriteLine();
        }

        List(model.Options.Select(option => ($"--option {option.Name}={option.Value}", option.Description)));
        List(model.Scenarios.Select(scenario => ($"--scenario {scenario.Name}", scenario.Description)));
    }
}
