namespace IndirectInference.Reading;

/// <summary>Writes a table where the user said, without losing a file that is there.</summary>
internal static class OutputFile
{
    /// <summary>
    /// An empty file, a device and a file with the same content need no <paramref name="overwrite"/>.
    /// </summary>
    public static void Write(Table table, string path, bool overwrite)
    {
        if (!overwrite && File.Exists(path) && Target(path) is { Exists: true, Length: > 0 } && !Holds(path, table))
        {
            throw new InputException(
                $"{path} exists, with other content. Give another name, or replace it with --overwrite."
            );
        }

        DelimitedWriter.Write(table, path);
    }

    /// <summary>Standard output counts as empty even where it is redirected to a file.</summary>
    private static FileInfo? Target(string path) =>
        AtomicFile.IsDevice(new FileInfo(path))
            ? null
            : (FileInfo?)File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path);

    private static bool Holds(string path, Table table)
    {
        using var text = new MemoryStream();
        DelimitedWriter.Write(table, text, DelimitedWriter.Separator(path));
        return text.GetBuffer().AsSpan(0, (int)text.Length).SequenceEqual(FileContent.Load(path).Bytes);
    }
}
