namespace IndirectInference.Reading;

/// <summary>A Parquet file that can be opened again for each column, and the values that its folders name.</summary>
internal sealed record ParquetPart(string Source, Func<Stream> Open)
{
    /// <summary>Up to this size, data are copied to memory, so that their files may change afterwards.</summary>
    public const long HeldBytes = 64_000_000;

    public OrderedDictionary<string, string> Keys { get; init; } = [];

    public static bool IsLarge(string path) =>
        File.Exists(path) && FileContent.Guarded(path, () => Size(path) > HeldBytes && IsParquet(path));

    public static bool IsParquet(string path)
    {
        using var file = FileContent.Open(path);
        var start = new byte[5];
        file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return new FileContent(path, start).Format == FileFormat.Parquet;
    }

    public static long Size(string path) => Target(path) is { Exists: true } file ? file.Length : 0;

    public static ParquetPart InMemory(FileContent file) =>
        new(file.Source, () => new MemoryStream(file.Bytes, writable: false));

    public static ParquetPart OnDisk(string path)
    {
        var full = Path.GetFullPath(path);
        (long, DateTime) Stamp() => (Size(full), Target(full).LastWriteTimeUtc);
        var first = Stamp();
        return new(path, () =>
            FileContent.Guarded(path, () =>
                Stamp() == first
                    ? FileContent.Open(full)
                    : throw new InputException(
                        $"{path} changed or was removed while its table was in use. Read it again."
                    )
            )
        );
    }

    private static FileInfo Target(string path) =>
        (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo : null) ?? new(path);
}
