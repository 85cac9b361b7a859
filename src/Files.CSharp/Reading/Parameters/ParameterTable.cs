namespace IndirectInference.Reading;

/// <summary>Parameters as a table with a column of names and a column of values.</summary>
internal static class ParameterTable
{
    private static readonly string[] NameColumns = ["name", "parameter", "param", "term", "statistic"];
    private static readonly string[] ValueColumns = ["value", "estimate", "start", "coefficient", "coef"];

    public static TextOptions Options { get; } =
        new(["name", "value"], name => Is(name, NameColumns) || Is(name, ValueColumns), HashIsComment: true);

    public static IEnumerable<ParameterEntry> Entries(Table table)
    {
        var names = table.Texts(Find(table, NameColumns, "names"));
        var column = Find(table, ValueColumns, "values");
        var texts = table.Texts(column);
        var values = table.Numbers(column);
        for (var row = 0; row < table.RowCount; row++)
        {
            // Locate starts with the source, which the messages about an entry add themselves.
            var place = table.Locate(row, column)[(table.Source.Length + 2)..];
            yield return new ParameterEntry(
                place,
                names[row].Trim(),
                texts[row],
                CellSyntax.Truth(texts[row]) is null ? values[row] : null
            );
        }
    }

    private static bool Is(string name, string[] choices) => choices.Contains(name, StringComparer.OrdinalIgnoreCase);

    private static string Find(Table table, string[] choices, string role)
    {
        var names = table.Columns.Select(column => column.Name).ToList();
        return names.FindAll(name => Is(name, choices)) switch
        {
            [var name] => name,
            [] when choices == NameColumns && names[0] == "column_1" && table.Columns[0].IsText => names[0],
            [] => throw new InputException(
                $"{table.Source} has no column of parameter {role}; its columns are {Phrases.Listed(names)}. "
                    + $"Call that column one of {Phrases.Listed(choices)}."
            ),
            var several => throw new InputException(
                $"{table.Source}: each of the columns {Phrases.Listed(several)} could hold the parameter {role}. "
                    + "Rename or remove all but one."
            ),
        };
    }
}
