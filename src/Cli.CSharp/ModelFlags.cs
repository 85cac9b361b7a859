using System.CommandLine;
using IndirectInference.Papers;

namespace IndirectInference.Cli;

/// <summary>The argument that names a model, and the flag that sets its options.</summary>
internal sealed class ModelFlags
{
    private readonly Argument<string?> name = new("MODEL")
    {
        Description =
            "A model that 'indirect models' lists, or your own as FILE.cs, FILE.fsx or FILE.dll. "
            + "FILE:NAME picks one of several.",
    };

    private readonly Option<string[]> options = Values.Flag<string[]>(
        "--option",
        "NAME=VALUE",
        "Sets an option of the model. Repeatable."
    );

    public ModelFlags(Command command, bool required = true)
    {
        name.Arity = required ? ArgumentArity.ExactlyOne : ArgumentArity.ZeroOrOne;
        command.Add(name);
        command.Add(options);
    }

    /// <summary>Where the model that was read came from, unless it is built in.</summary>
    public CompiledModel? Compiled { get; private set; }

    public static Model Find(string name) => CompiledModel.Find(name)?.Model ?? BuiltIn(name);

    /// <summary>
    /// The model that a result, loaded from <paramref name="path"/>, was fitted with, with its options.
    /// </summary>
    public static Model Of(FitResult fit, string path)
    {
        if (fit.ModelPath is null && Models.All.All(each => each.Name != fit.Model))
        {
            throw new InputException(
                $"{path} is a fit of '{fit.Model}', which is not built in. Set its \"model_path\" to the model's file."
            );
        }

        try
        {
            var compiled = CompiledModel.Find(fit.ModelPath ?? fit.Model);
            if (compiled is not null && ResultFile.ModelFileChanged(fit, compiled.File))
            {
                Terminal.Warn([$"{compiled.File} has changed since the fit. If the model has too, fit it again."]);
            }

            return WithOptions(compiled?.Model ?? BuiltIn(fit.ModelPath ?? fit.Model), fit.ModelOptions);
        }
        catch (InputException error)
        {
            throw new InputException(
                $"{path} names a model that cannot be used, in \"model_path\" or \"model_options\". {error.Message}"
            );
        }
    }

    public bool Given(ParseResult parsed) => parsed.GetValue(name) is not null;

    public Model Read(ParseResult parsed)
    {
        var argument = parsed.GetRequiredValue(name)!;
        Compiled = CompiledModel.Find(argument);
        return WithOptions(Compiled?.Model ?? BuiltIn(argument), parsed.Pairs(options));
    }

    private static Model BuiltIn(string name) =>
        Models.All.FirstOrDefault(model => model.Name == name)
        ?? throw new InputException(
            Path.HasExtension(name) || name.Contains('/')
                ? $"{name} is not a model. Give a .cs or .fsx file, or the .dll that 'dotnet build' makes of a project."
                : $"There is no model '{name}'. {PlainText.Suggest(name, Models.All.Select(model => model.Name))}"
        );

    private static Model WithOptions(Model model, IEnumerable<KeyValuePair<string, string>> options) =>
        options.Aggregate(model, (current, pair) => current.WithOption(pair.Key, pair.Value));
}
