using System.CommandLine;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli.Commands;

internal static class SimulateCommand
{
    public static Command Create()
    {
        var command = new Command("simulate", "Writes a data set simulated from a model.");
        var named = new ModelFlags(command);
        var people = Flag<int?>("--people", "N", "The number of people or, for a time series, its length.");
        var design = Flag<string>("--design", "FILE", "Covariates and interviews, in place of --people.");
        var seed = Flag<long?>("--seed", "S", "The root of all random numbers. Default: 1.");
        var parameters = Flag<string>("--parameters", "FILE", "Values in place of the model's reference values.");
        var file = Flag<string>("--out", "FILE", "The CSV file to write.", required: true);
        var overwrite = FolderFlags.Overwrite();
        command.AddAll(people, design, seed, parameters, file, overwrite);
        command.SetAction(parsed =>
        {
            var (model, root, path) = (named.Read(parsed), parsed.GetValue(seed) ?? 1, parsed.GetRequiredValue(file));
            var survey = (parsed.GetValue(people), parsed.Table(design)) switch
            {
                ({ } count, null) => model.Survey(count, root),
                (null, { } table) => table,
                _ => throw new InputException("Say whom to simulate with one of --people N and --design FILE."),
            };
            var data = model.Simulate(survey, root, parsed.Parameters(parameters, model));
            DataFile.Write(data, path, parsed.GetValue(overwrite));
            Terminal.Warn(data.Notes);
            Console.Error.WriteLine($"Wrote {data.RowCount:N0} rows to {path}");
        });
        return command;
    }
}
