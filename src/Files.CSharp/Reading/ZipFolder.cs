using System.IO.Compression;
using System.IO.Hashing;

namespace IndirectInference.Reading;

/// <summary>Takes the one table out of a zip archive.</summary>
internal static class ZipFolder
{
    private static readonly string[] Papers = [".pdf", ".md", ".doc", ".docx", ".html", ".do", ".r", ".py", ".sps"];

    /// <summary>The table's file, or null if the archive is itself a workbook.</summary>
    public static FileContent? Extract(FileContent file, List<string> notes)
    {
        try
        {
            using var archive = new ZipArchive(new MemoryStream(file.Bytes));
            if (Find(archive, "[Content_Types].xml") is not null || Find(archive, "xl/workbook.xml") is not null)
            {
                return null;
            }

            // macOS adds hidden files of its own.
            var files = archive.Entries.Where(entry => entry.Name is [not '.', ..]).ToList();
            var tables = files.Count == 1 ? files : files.FindAll(entry => !IsPaper(entry.Name));
            if (tables is not [{ IsEncrypted: false } table])
            {
                throw new InputException(
                    $"{file.Source} is a zip archive of {PlainText.Counted(files.Count, "file")} "
                        + $"({Phrases.Listed(files.Select(entry => entry.FullName))}), and not of one table without a "
                        + "password. Unpack it and give the table's file, or save it as CSV."
                );
            }

            if (files.Remove(table) && files.Count > 0)
            {
                notes.Add(
                    $"{file.Source}: read '{table.FullName}' and left out "
                        + $"{PlainText.Counted(files.Count, "other file")} "
                        + $"({Phrases.Listed(files.Select(entry => entry.FullName))})."
                );
            }

            Limits.CheckBytes(file.Source, table.Length);
            var bytes = Compression.Measured(file.Source, table.Open);
            return Crc32.HashToUInt32(bytes) == table.Crc32
                ? file with
                {
                    Bytes = Compression.Unpack(file.Source, bytes),
                }
                : throw new InvalidDataException("its checksum is wrong");
        }
        catch (Exception error) when (Limits.MeansDamage(error))
        {
            throw Phrases.Damaged(file.Source, "zip or Excel", $"it is damaged or cut short ({error.Message})");
        }
    }

    public static ZipArchiveEntry? Find(ZipArchive archive, string name) =>
        archive.Entries.FirstOrDefault(entry =>
            entry.FullName.Replace('\\', '/').Equals(name, StringComparison.OrdinalIgnoreCase)
        );

    private static bool IsPaper(string name) =>
        Papers.Contains(Path.GetExtension(name).ToLowerInvariant())
        || Path.GetFileNameWithoutExtension(name).ToLowerInvariant() is "readme" or "license" or "licence";
}
