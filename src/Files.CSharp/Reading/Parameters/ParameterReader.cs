using System.Collections.ObjectModel;

namespace IndirectInference.Reading;

/// <summary>A parameter as a file gives it. <c>Value</c> is null if <c>Text</c> is no number.</summary>
internal sealed record ParameterEntry(string Place, string Name, string Text, double? Value);

/// <summary>Reads parameter values in any of their layouts, and applies the rules that all share.</summary>
internal static class ParameterReader
{
    public static IReadOnlyDictionary<string, double> Read(FileContent file)
    {
        var values = new OrderedDictionary<string, double>();
        var places = new Dictionary<string, string>();
        foreach (var (place, name, text, value) in Entries(file))
        {
            if (name.Length == 0)
            {
                throw new InputException(
                    $"{file.Source}, {place}: the value {Phrases.Quoted(text)} has no name. Add its parameter's name."
                );
            }

            if (value is not { } number || !double.IsFinite(number))
            {
                var cause =
                    text.Length == 0 ? "has no value"
                    : value is null && CellSyntax.IsNumber(text)
                        ? $"is {Phrases.Quoted(text)}, whose decimal mark is ambiguous or unlike the others"
                    : $"is {Phrases.Quoted(text)}, which is not a finite number";
                throw new InputException(
                    $"{file.Source}, {place}: parameter '{name}' {cause}. Write a number such as 1234.5, or remove "
                        + "the parameter."
                );
            }

            if (!places.TryAdd(name, place))
            {
                throw new InputException(
                    $"{file.Source}: parameter '{name}' is given twice, at {places[name]} and {place}. Keep one."
                );
            }

            values.Add(name, number);
        }

        return values.Count > 0
            ? new ReadOnlyDictionary<string, double>(values)
            : throw new InputException($"{file.Source} has no parameters. Give a name and a value for each.");
    }

    private static IEnumerable<ParameterEntry> Entries(FileContent file)
    {
        if (file.Format != FileFormat.Text)
        {
            return ParameterTable.Entries(TableReader.Read(file, ParameterTable.Options));
        }

        var text = FileText.Decode(file);
        return ParameterJson.Matches(text) ? ParameterJson.Entries(text)
            : ParameterLines.Matches(text) ? ParameterLines.Entries(text)
            : ParameterTable.Entries(TableReader.Read(text, ParameterTable.Options));
    }
}
