namespace IndirectInference.Reading;

/// <summary>Reads a folder of Parquet files as one table. A subfolder named year=2001 gives a column.</summary>
internal static class ParquetFolder
{
    private const string Missing = "__HIVE_DEFAULT_PARTITION__";

    public static Table Read(string folder)
    {
        var notes = new List<string>();
        return ParquetFile.Read(folder, FileContent.Guarded(folder, () => Parts(folder, notes)), notes);
    }

    private static List<ParquetPart> Parts(string folder, List<string> notes)
    {
        var all = Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal).ToList();
        string[] Steps(string path) => Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar);
        if (all.Exists(path => Steps(path).Contains("_delta_log") || path.EndsWith(".metadata.json")))
        {
            throw new InputException(
                $"{folder} is a Delta or Iceberg table, whose files may hold deleted rows. Export it as Parquet."
            );
        }

        // Writers keep their own records under such names as _SUCCESS and .part-0.crc.
        var files = all.Where(path => Steps(path).All(step => step is not ['.' or '_', ..] || step.Contains('=')))
            .ToLookup(path =>
                Path.GetExtension(path) is ".parquet" or ".parq" or ".pq"
                || (ParquetPart.Size(path) > 0 && ParquetPart.IsParquet(path))
            );
        if (!files[true].Any())
        {
            throw new InputException($"{folder} is a folder with no Parquet file. Give the path of a file in it.");
        }

        if (files[false].Select(path => Path.GetRelativePath(folder, path)).ToList() is [_, ..] others)
        {
            var counted = PlainText.Counted(others.Count, "file");
            notes.Add($"{folder}: left out {counted} ({Phrases.Listed(others)}): not Parquet.");
        }

        var steps = files[true].SelectMany(path => Steps(path)[..^1]);
        if (steps.Where(step => !step.Contains('=')).Distinct().ToList() is [_, ..] plain)
        {
            notes.Add($"{folder}: the folders {Phrases.Listed(plain)} are not named NAME=VALUE, so give no column.");
        }

        var isHeld = files[true].Sum(ParquetPart.Size) <= ParquetPart.HeldBytes;
        return
        [
            .. files[true]
                .Select(path =>
                    (isHeld ? ParquetPart.InMemory(FileContent.Load(path)) : ParquetPart.OnDisk(path)) with
                    {
                        Keys = Keys(Steps(path)[..^1]),
                    }
                ),
        ];
    }

    private static OrderedDictionary<string, string> Keys(string[] folders)
    {
        var keys = new OrderedDictionary<string, string>();
        foreach (var pair in folders.Select(name => name.Split('=', 2)).Where(pair => pair.Length == 2))
        {
            keys[Uri.UnescapeDataString(pair[0])] = pair[1] == Missing ? "" : Uri.UnescapeDataString(pair[1]);
        }

        return keys;
    }
}
