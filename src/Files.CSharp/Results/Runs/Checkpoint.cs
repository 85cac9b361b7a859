using System.Security.Cryptography;
using System.Text;

namespace IndirectInference.Results;

/// <summary>
/// The finished pieces of a run: run.json says whose they are, and each key has a file, so that a step rewrites only
/// its own search. A piece is a line with the format version, a checksum that also covers the run and the key, and the
/// bytes.
/// </summary>
internal sealed class Checkpoint(string folder, IReadOnlyDictionary<string, string> fingerprint, Action<string>? log)
    : IJournal
{
    /// <summary>
    /// It changes with the layout of a piece or of a search's state, and with what the search does next. Older pieces
    /// are still read: finished parts keep their layout, and a search in a new layout is saved under new keys.
    /// </summary>
    private const int Version = 2;

    /// <summary>The first line of a piece in each format, the oldest first.</summary>
    private static readonly byte[][] Headings =
    [
        .. Enumerable
            .Range(1, Version)
            .Select(version => Encoding.ASCII.GetBytes($"IndirectInference checkpoint {version}\n")),
    ];

    private readonly HashSet<string> reported = [];

    public string Folder => folder;

    /// <summary>The same for the same run in any folder.</summary>
    public string Digest { get; } = DigestOf(fingerprint);

    /// <summary>Whether it holds a piece, or jobs have been submitted for it.</summary>
    public bool HasWork =>
        Directory.Exists(folder)
        && Directory.EnumerateFiles(folder).Any(file => Path.GetExtension(file) is ".bin" or ".sh");

    private string Label => Path.Combine(folder, "run.json");

    /// <summary>How this run differs from the one that wrote the checkpoint, or null if it does not.</summary>
    public string? Change()
    {
        try
        {
            var label = StoredJson.Read<Owner>(Label, "a checkpoint's label");
            return label.CheckpointVersion <= Version
                ? Fingerprint.Change(label.Fingerprint, fingerprint)
                : "a newer release of IndirectInference wrote it";
        }
        catch (InputException)
        {
            return "its run.json is missing, damaged or from a newer release";
        }
    }

    /// <summary>Marks it as this run's, in this format, so that an older release does not take it up again.</summary>
    public void Adopt() => StoredJson.Write(Label, new Owner(StoredJson.FormatVersion, Version, fingerprint));

    /// <summary>What cannot be removed does no harm, since a piece is only ever taken by its own run.</summary>
    public void Delete()
    {
        try
        {
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (Directory.Exists(folder))
            {
                log?.Invoke($"{folder} could not be removed: {error.Message}");
            }
        }
    }

    /// <summary>Null if the piece is missing or damaged. Computing it again gives the same bits.</summary>
    public byte[]? Find(string key)
    {
        var file = FileOf(key);
        if (!File.Exists(file))
        {
            return null;
        }

        var bytes = Reading.FileContent.Load(file).Bytes;
        var heading = Array.Find(Headings, each => bytes.AsSpan().StartsWith(each));
        var digest = heading == Headings[0] ? DigestOf(Fingerprint.InFormat1(fingerprint)) : Digest;
        var start = (heading?.Length ?? bytes.Length) + SHA256.HashSizeInBytes;
        if (
            bytes.Length >= start
            && bytes.AsSpan(start - SHA256.HashSizeInBytes).StartsWith(Checksum(digest, key, bytes.AsSpan(start)))
        )
        {
            return bytes[start..];
        }

        lock (reported)
        {
            if (reported.Add(key))
            {
                log?.Invoke($"{file} is damaged, so its work is done again.");
            }
        }

        return null;
    }

    public void Write(string key, byte[] bytes)
    {
        try
        {
            AtomicFile.Write(FileOf(key), stream =>
            {
                stream.Write(Headings[^1]);
                stream.Write(Checksum(Digest, key, bytes));
                stream.Write(bytes);
            });
        }
        catch (InputException error)
        {
            throw new InputException($"{error.Message} The same run then goes on from its checkpoint.");
        }
    }

    void IJournal.Save(string key, byte[] state)
    {
        try
        {
            Write(key, state);
        }
        catch (InputException error)
        {
            throw new UnsavedException(error.Message);
        }
    }

    private static string DigestOf(IReadOnlyDictionary<string, string> entries) =>
        Fingerprint.Hash(entries.Select(pair => $"{pair.Key}={pair.Value}").Order(StringComparer.Ordinal));

    private string FileOf(string key) => Path.Combine(folder, $"{Uri.EscapeDataString(key.Replace(' ', '-'))}.bin");

    private static byte[] Checksum(string digest, string key, ReadOnlySpan<byte> bytes)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes($"{digest} {key}\n"));
        hash.AppendData(bytes);
        return hash.GetHashAndReset();
    }

    /// <summary>
    /// Carries a full disk through the search, which would take an InputException for a start that failed.
    /// </summary>
    public sealed class UnsavedException(string message) : Exception(message);

    private sealed record Owner(
        int FormatVersion,
        int CheckpointVersion,
        IReadOnlyDictionary<string, string> Fingerprint
    );
}
