using System.IO.Compression;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;

namespace IndirectInference.Reading;

/// <summary>Unpacks gzip, bzip2, xz and Zstandard. A method's library loads only when it is needed.</summary>
internal static class Compression
{
    public static byte[] Unpack(string source, byte[] bytes) =>
        bytes switch
        {
            [0x1F, 0x8B, ..] => Gunzip(source, bytes),
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, 0x59, 0x26, ..] => Unpack(source, "bzip2", bytes, Bzip2),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => Unpack(
                source,
                "xz",
                OneXzStream(source, bytes),
                Xz
            ),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => Unpack(source, "Zstandard", bytes, Zstandard),
            _ => bytes,
        };

    /// <summary>A first pass measures the size without holding the data.</summary>
    public static byte[] Measured(string source, Func<Stream> open, int trailer = 0)
    {
        long size = -trailer;
        var buffer = new byte[1 << 16];
        using (var measured = open())
        {
            int count;
            while ((count = measured.Read(buffer)) > 0)
            {
                Limits.CheckBytes(source, size += count);
            }
        }

        using var stream = open();
        var unpacked = new byte[Math.Max(size, 0)];
        stream.ReadExactly(unpacked);
        var rest = trailer == 0 ? 0 : stream.ReadAtLeast(buffer, trailer, throwOnEndOfStream: false);
        return Marker[..trailer].SequenceEqual(buffer.AsSpan(0, rest)) ? unpacked : throw new InvalidDataException();
    }

    private static ReadOnlySpan<byte> Marker => "end of the gzip stream"u8;

    private static Stream Bzip2(Stream packed) =>
        BZip2Stream.Create(packed, SharpCompress.Compressors.CompressionMode.Decompress, decompressConcatenated: true);

    private static Stream Xz(Stream packed) => new XZStream(packed);

    /// <summary>XZStream stops after one stream, so files that were joined would lose their other rows.</summary>
    private static byte[] OneXzStream(string source, byte[] bytes) =>
        bytes.AsSpan(6).IndexOf(bytes.AsSpan(0, 6)) < 0
            ? bytes
            : throw new InputException($"{source} holds several xz streams. Unpack it with 'xz -d'.");

    private static Stream Zstandard(Stream packed) => new ZstdSharp.DecompressionStream(packed);

    private static byte[] Unpack(string source, string method, byte[] bytes, Func<Stream, Stream> open, int trailer = 0)
    {
        try
        {
            return Measured(source, () => open(new MemoryStream(bytes)), trailer);
        }
        catch (Exception error) when (Limits.MeansDamage(error))
        {
            throw Phrases.Damaged(source, method, "it is damaged or cut short");
        }
    }

    /// <summary>
    /// GZipStream takes a file that was cut short for a whole one. So a second member is appended, which comes out
    /// only if everything before it ended properly.
    /// </summary>
    private static byte[] Gunzip(string source, byte[] bytes)
    {
        var packed = new MemoryStream();
        packed.Write(bytes);
        using (var member = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            member.Write(Marker);
        }

        return Unpack(
            source,
            "gzip",
            packed.ToArray(),
            all => new GZipStream(all, CompressionMode.Decompress),
            Marker.Length
        );
    }
}
