using System.Text;

namespace IndirectInference.Reports;

/// <summary>A table as a Markdown pipe table.</summary>
internal static class Markdown
{
    public static string Table(Sheet sheet)
    {
        var columns = Array.ConvertAll(sheet.Fields, Lines);
        var text = new StringBuilder(sheet.Caption == "" ? "" : $"Table: {Escape(sheet.Caption)}\n\n");
        for (var line = 0; line < sheet.Rows + 2; line++)
        {
            text.Append("| ").AppendJoin(" | ", columns.Select(column => column[line])).Append(" |\n");
        }

        return text.Append(sheet.Note == "" ? "" : $"\nNote: {Escape(sheet.Note)}\n").ToString();
    }

    private static string[] Lines(Field field)
    {
        var right = field.Kind == FieldKind.Number;
        string[] cells = [Escape(field.Heading), .. field.Cells.Select(Escape)];
        var width = Math.Clamp(cells.Max(cell => cell.Length), 4, 60);
        var padded = Array.ConvertAll(cells, cell => right ? cell.PadLeft(width) : cell.PadRight(width));
        return [padded[0], right ? ":".PadLeft(width, '-') : ":".PadRight(width, '-'), .. padded[1..]];
    }

    /// <summary>An underscore inside a word is no markup, so it stays as it is.</summary>
    private static string Escape(string plain)
    {
        var text = new StringBuilder();
        plain = Wording.OneLine(plain);
        for (var i = 0; i < plain.Length; i++)
        {
            var inWord =
                i > 0
                && i + 1 < plain.Length
                && char.IsLetterOrDigit(plain[i - 1])
                && char.IsLetterOrDigit(plain[i + 1]);
            var special = plain[i] == '_' ? !inWord : @"\`*[]<>|&~^$@".Contains(plain[i]);
            text.Append(special ? "\\" : "").Append(plain[i]);
        }

        return text.ToString();
    }
}
