using System.CommandLine;

namespace IndirectInference.Cli;

/// <summary>The flags that name a data file and the roles of its columns.</summary>
internal sealed class DataFlags
{
    private readonly Option<string> file;
    private readonly Option<string[]> columns = Values.Flag<string[]>(
        "--column",
        "ROLE=NAME",
        "Reads the model's column ROLE from the file's column NAME. Repeatable."
    );

    public DataFlags(Command command, bool required)
    {
        file = Values.Flag<string>("--data", "FILE", "The panel, with a row for each person and interview.", required);
        command.AddAll(file, columns);
    }

    public Table? Read(ParseResult parsed, Model model) => WithRoles(parsed, model, parsed.Table(file));

    /// <summary>All roles are read from the table as it came, so two columns can swap.</summary>
    public Table? WithRoles(ParseResult parsed, Model model, Table? table)
    {
        var result = table;
        foreach (var (role, name) in parsed.Pairs(columns))
        {
            var known = model.Columns.Contains(role, StringComparer.OrdinalIgnoreCase);
            var nearest = PlainText.Suggest(role, model.Columns);
            if (!known && nearest.StartsWith("Did", StringComparison.Ordinal))
            {
                Terminal.Warn([$"--column: '{role}' is not among the model's main columns. {nearest}"]);
            }

            result = result?.With(table!.WithRole(role, name).Find(role));
        }

        return result;
    }
}
