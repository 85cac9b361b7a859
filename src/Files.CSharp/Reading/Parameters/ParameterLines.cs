using System.Text.RegularExpressions;

namespace IndirectInference.Reading;

/// <summary>Parameters as lines of <c>name = value</c> or <c>name: value</c>, with comments.</summary>
internal static partial class ParameterLines
{
    /// <summary>Whether most lines are assignments.</summary>
    public static bool Matches(FileText file)
    {
        var lines = Lines(file).Take(200).ToList();
        return 2 * lines.Count(line => Assignment().IsMatch(line.Text)) > lines.Count;
    }

    public static IEnumerable<ParameterEntry> Entries(FileText file)
    {
        var entries = Lines(file).Select(line => Split(file.Source, line.Number, line.Text)).ToList();
        var marks = entries
            .Select(entry => CellSyntax.Shows(entry.Text))
            .Where(mark => mark != DecimalMark.Unknown)
            .Distinct();
        var mark = marks.ToList() is [var only] ? only : DecimalMark.PlainPoint;
        return entries.Select(entry => entry with { Value = CellSyntax.Number(entry.Text, mark) });
    }

    private static ParameterEntry Split(string source, int number, string line) =>
        Assignment().Match(line) is { Success: true } match
            ? new ParameterEntry(
                $"line {number}",
                Unquote(match.Groups[1].Value),
                Unquote(match.Groups[2].Value.TrimEnd(';')),
                null
            )
            : throw new InputException(
                $"{source}, line {number}: {Phrases.Quoted(line)} is not of the form name = value. "
                    + "Write it so, with the parameter's full name, or start it with # if it is a comment."
            );

    private static IEnumerable<(int Number, string Text)> Lines(FileText file)
    {
        using var reader = new StringReader(file.Text);
        for (var number = 1; reader.ReadLine() is { } line; number++)
        {
            var text = Comment().Replace(line, "").Trim();
            if (text is not ("" or "---") && !text.Equals("[parameters]", StringComparison.OrdinalIgnoreCase))
            {
                yield return (number, text);
            }
        }
    }

    private static string Unquote(string text) =>
        text.Trim() is ['"' or '\'', .. var inner, '"' or '\''] ? inner.Trim() : text.Trim();

    /// <summary>An equals sign inside a name's brackets, as in a[x=1], assigns nothing.</summary>
    [GeneratedRegex(@"^((?>\[[^\]]*\]|\([^)]*\)|[^=\[(])*?)(?:=|:(?:\s|$))(.*)$")]
    private static partial Regex Assignment();

    [GeneratedRegex(@"(^|\s)(#|;|//|```).*")]
    private static partial Regex Comment();
}
