using System.Security.Cryptography;
using System.Text;

namespace IndirectInference.Cli.Sources;

/// <summary>
/// Keeps compiled source files, each under a hash of all that went into it. An entry appears by a rename and starts
/// with its own checksum, so runs need no lock.
/// </summary>
internal static class BuildCache
{
    private const string Extension = ".build";
    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(30);

    public static byte[] Get(SourceFile source, Func<byte[]> compile)
    {
        if (CacheFolder.Models is not { } folder)
        {
            return compile();
        }

        var path = Path.Combine(folder, Key(source) + Extension);
        byte[] entry = [];
        CacheFolder.Try(() => entry = File.ReadAllBytes(path));
        const int size = SHA256.HashSizeInBytes;
        if (entry.Length > size && SHA256.HashData(entry.AsSpan(size)).AsSpan().SequenceEqual(entry.AsSpan(0, size)))
        {
            CacheFolder.Try(() => File.SetLastWriteTimeUtc(path, DateTime.UtcNow));
            return entry[size..];
        }

        var image = compile();
        CacheFolder.Try(() => Store(path, [.. SHA256.HashData(image), .. image]));
        return image;
    }

    private static string Key(SourceFile source)
    {
        Type[] tool = [typeof(BuildCache), typeof(Model), typeof(Indirect), typeof(DataFile), typeof(Papers.Models)];
        string[] parts =
        [
            $"{Environment.Version.Major}",
            .. tool.Select(type => $"{type.Module.ModuleVersionId}"),
            .. source.Files.SelectMany(file => new[] { file.Path, file.Text }),
            .. source.Assemblies.Select(file => Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))),
        ];
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', parts))));
    }

    private static void Store(string path, byte[] entry)
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        var draft = Path.Combine(folder.FullName, $"{Guid.NewGuid():N}{Guid.NewGuid():N}{Extension}");
        File.WriteAllBytes(draft, entry);
        File.Move(draft, path, overwrite: true);
        foreach (var file in folder.GetFiles($"*{Extension}"))
        {
            if (file.Name.Length == Path.GetFileName(path).Length && DateTime.UtcNow - file.LastWriteTimeUtc > Lifetime)
            {
                file.Delete();
            }
        }
    }
}
