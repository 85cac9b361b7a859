using System.Text;
using IndirectInference.Reading;

namespace IndirectInference.Reports;

/// <summary>Writes a report's page, tables and figures.</summary>
internal static class ReportFolder
{
    private const string PageName = "report.html";

    /// <summary>Opens the page's last line, which lists the files that were written with it.</summary>
    private const string ListMark = "<!-- format 1, files: ";

    /// <summary>Returns the path of the page, which is written last.</summary>
    public static string Write(Page page, string folder)
    {
        if (string.IsNullOrWhiteSpace(folder) || File.Exists(folder))
        {
            throw new InputException(
                $"A report cannot be written to '{folder}', which is not a folder. Give a folder, new or existing."
            );
        }

        var (path, written) = (Path.Combine(folder, PageName), new List<string>());
        string Place(string file)
        {
            written.Add(file);
            return Path.Combine(folder, file);
        }

        var sheets = page.Parts.OfType<Sheet>().ToArray();
        foreach (var sheet in sheets)
        {
            AtomicFile.Write(
                Place($"tables/{sheet.Name}.csv"),
                stream => DelimitedWriter.Write(sheet.Data, stream, ','),
                durable: false
            );
            WriteText(Place($"tables/{sheet.Name}.md"), Markdown.Table(sheet));
            WriteText(Place($"tables/{sheet.Name}.tex"), Latex.Table(sheet));
        }

        WriteText(Place("tables/all.tex"), Latex.Document(sheets.Select(sheet => sheet.Name)));
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var chart in page.Parts.OfType<Figure>().SelectMany(figure => figure.Charts))
        {
            WriteText(Place($"figures/{FileName(chart.Name, taken)}.svg"), chart.Svg + "\n");
        }

        RemoveLeftovers(folder, written);
        AtomicFile.WriteText(path, $"{Html.Document(page)}{ListMark}{string.Join(' ', written)} -->\n");
        return path;
    }

    /// <summary>Waiting for the disk after each of some fifty files would take longer than making them.</summary>
    private static void WriteText(string path, string text) =>
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)), durable: false);

    /// <summary>
    /// Deletes what the earlier page lists and the new one does not, since it would pass for part of the new result.
    /// </summary>
    private static void RemoveLeftovers(string folder, List<string> written)
    {
        var page = Path.Combine(folder, PageName);
        try
        {
            var list = File.Exists(page)
                ? File.ReadLines(page).LastOrDefault(line => line.StartsWith(ListMark, StringComparison.Ordinal))
                : null;
            foreach (var file in (list ?? "").Split(' ').Except(written, StringComparer.OrdinalIgnoreCase))
            {
                if (
                    file.Split('/') is ["tables" or "figures", var name]
                    && name.Split('.') is [var stem, "csv" or "md" or "tex" or "svg"]
                    && stem.All(c => c == '-' || IsSafe(c))
                )
                {
                    File.Delete(Path.Combine(folder, file));
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The earlier report in {folder} cannot be replaced: {error.Message.TrimEnd('.')}. Remove it, or give "
                    + "another folder."
            );
        }
    }

    private static bool IsSafe(char c) => char.IsAsciiLetterOrDigit(c) || c == '_';

    /// <summary>A name that is safe on every file system and in LaTeX, and that no other chart has.</summary>
    private static string FileName(string name, HashSet<string> taken)
    {
        var safe = new StringBuilder();
        foreach (var c in name.AsSpan(0, Math.Min(name.Length, 100)))
        {
            safe.Append(IsSafe(c) ? c : '-');
        }

        var stem = string.Join('-', safe.ToString().Split('-', StringSplitOptions.RemoveEmptyEntries));
        var result = stem;
        for (var number = 2; !taken.Add(result); number++)
        {
            result = $"{stem}-{number}";
        }

        return result;
    }
}
