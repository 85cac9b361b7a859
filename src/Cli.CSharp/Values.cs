using System.CommandLine;
using System.Globalization;

namespace IndirectInference.Cli;

/// <summary>Reads the values of flags: numbers, words and NAME=VALUE pairs.</summary>
internal static class Values
{
    public static Option<T> Flag<T>(string name, string value, string description, bool required = false) =>
        new(name)
        {
            HelpName = value,
            Description = description,
            Required = required,
        };

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    public static double Number(string text, string flag) =>
        double.TryParse(
            text.ToLowerInvariant().Replace("infinity", "inf").Replace("inf", "Infinity"),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var value
        ) && !double.IsNaN(value)
            ? value
            : throw new InputException(
                $"{flag}: '{text}' is not a number. Write one with a decimal point, such as 0.5."
            );

    /// <summary>The pairs given to a repeatable flag. A name may come once.</summary>
    public static Dictionary<string, T> Pairs<T>(
        this ParseResult parsed,
        Option<string[]> flag,
        Func<string, string, T> read
    )
    {
        var pairs = new Dictionary<string, T>();
        foreach (var text in parsed.GetValue(flag) ?? [])
        {
            var at = text.IndexOf('=');
            if (at < 1)
            {
                throw new InputException($"{flag.Name}: '{text}' does not have the form {flag.HelpName}. Write it so.");
            }

            if (!pairs.TryAdd(text[..at].Trim(), read(text[(at + 1)..].Trim(), $"{flag.Name} {text}")))
            {
                throw new InputException($"{flag.Name} names '{text[..at]}' twice. Give it once.");
            }
        }

        return pairs;
    }

    public static Dictionary<string, string> Pairs(this ParseResult parsed, Option<string[]> flag) =>
        parsed.Pairs(flag, (text, _) => text);

    /// <summary>The choice that a flag names, or the first.</summary>
    public static T Word<T>(this ParseResult parsed, Option<string> flag, params (string Word, T Value)[] choices)
    {
        var word = parsed.GetValue(flag) ?? choices[0].Word;
        var found = Array.FindIndex(choices, choice => choice.Word == word);
        return found >= 0
            ? choices[found].Value
            : throw new InputException(
                $"{flag.Name} cannot be '{word}'. {PlainText.Suggest(word, choices.Select(choice => choice.Word))}"
            );
    }

    public static Table? Table(this ParseResult parsed, Option<string> flag) =>
        parsed.GetValue(flag) is { } path ? DataFile.Read(path) : null;

    /// <summary>The values in a flag's parameter file, each of which must name a parameter of the model.</summary>
    public static Dictionary<string, double> Parameters(this ParseResult parsed, Option<string> flag, Model model)
    {
        var path = parsed.GetValue(flag);
        var values = path is null ? [] : DataFile.ReadParameters(path);
        var known = model.Parameters.Select(parameter => parameter.Name).ToArray();
        return !model.AwaitsLevels && values.Keys.Except(known).FirstOrDefault() is { } stray
            ? throw new InputException(
                $"{path}: the model '{model.Name}' has no parameter '{stray}'. {PlainText.Suggest(stray, known)}"
            )
            : values;
    }

    public static void AddAll(this Command command, params IEnumerable<Option> flags)
    {
        foreach (var flag in flags)
        {
            command.Add(flag);
        }
    }
}
