namespace IndirectInference.Reading;

/// <summary>Phrases that the readers' messages share.</summary>
internal static class Phrases
{
    /// <summary>The text in quotes, on one line and cut to a readable length.</summary>
    public static string Quoted(ReadOnlySpan<char> text)
    {
        var shown = string.Concat(text[..Math.Min(text.Length, 60)].ToArray().Select(c => char.IsControl(c) ? ' ' : c));
        return text.Length > 60 ? $"'{shown}...'" : $"'{shown}'";
    }

    public static string Listed(IEnumerable<string> names)
    {
        var all = names.ToList();
        var shown = string.Join(", ", all.Take(12).Select(name => Quoted(name)));
        return all.Count > 12 ? $"{shown} and {all.Count - 12} more" : shown;
    }

    public static string LeftOut(string source, int count, int firstRow, string reason) =>
        $"{source}: left out {PlainText.Counted(count, "row")} (the first is row {firstRow}): {reason}.";

    /// <summary>A note if there are any such columns.</summary>
    public static string[] ColumnsLeftOut(string source, IReadOnlyCollection<string> names, string reason) =>
        names.Count == 0
            ? []
            : [$"{source}: left out {PlainText.Counted(names.Count, "column")} ({Listed(names)}): {reason}."];

    public static InputException NoRows(string source) =>
        new($"{source} has no rows of data. Check that the export finished, and that this is the right file.");

    public static InputException Damaged(string source, string format, string cause) =>
        new($"{source} is not a readable {format} file: {cause.TrimEnd('.')}. Copy or export it again.");
}
