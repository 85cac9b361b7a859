using System.CommandLine;
using IndirectInference.Cli.Starters;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli.Commands;

internal static class NewCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE")
        {
            Description = "The file to write: C# for a name that ends in .cs, and F# for .fsx.",
            DefaultValueFactory = _ => "model.cs",
        };
        var data = Flag<string>("--data", "FILE", "The data whose columns the model is to use.", required: true);
        var outcome = Flag<string>("--outcome", "NAME", "The column to explain. Default: the first that varies.");
        var covariates = Flag<string>("--covariates", "A,B", "The columns that explain it. Default: up to six others.");
        var id = Flag<string>("--id", "NAME", "The column of a panel's people. Default: guessed from the names.");
        var time = Flag<string>("--time", "NAME", "The column of times. Default: guessed from the names.");
        var output = Flag<string>("--out", "FILE", "Another way to name the file to write.");
        var overwrite = Switch("--overwrite", "Replaces the file if it exists.");
        var command = new Command("new", "Writes a first model for a data file, for you to fit and then to change.")
        {
            file,
            data,
            outcome,
            covariates,
            id,
            time,
            output,
            overwrite,
        };
        command.SetAction(parsed =>
        {
            var path = parsed.GetValue(output) ?? parsed.GetRequiredValue(file);
            var isCSharp = Path.GetExtension(path).ToLowerInvariant() switch
            {
                ".cs" => true,
                ".fsx" => false,
                _ => throw new InputException(
                    $"{path} must end in .cs or .fsx, as in 'indirect new model.cs --data survey.csv'."
                ),
            };
            if (File.Exists(path) && !parsed.GetValue(overwrite))
            {
                throw new InputException($"{path} exists. Give another name, or replace it with --overwrite.");
            }

            var given = parsed
                .GetValue(covariates)
                ?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            var starter = new StarterChoice(parsed.Table(data)!, parsed.GetValue(id), parsed.GetValue(time)).Choose(
                parsed.GetValue(outcome),
                given
            );
            Write(path, new StarterText(starter, isCSharp).Write(Path.GetFileNameWithoutExtension(path)));
            Terminal.Say($"Wrote {path}. {starter.Summary} To choose otherwise, see 'indirect new --help'.");
            Console.WriteLine(
                $"Fit it with: indirect fit {Word(path)} --data {Word(parsed.GetRequiredValue(data))} --out fit"
            );
        });
        return command;
    }

    private static string Word(string path) => path.Contains(' ') ? $"\"{path}\"" : path;

    private static void Write(string path, string text)
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            File.WriteAllText(path, text);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be written. {error.Message}");
        }
    }
}
