using System.Buffers.Binary;
using System.IO.Compression;

namespace IndirectInference.Reading;

/// <summary>Unpacks the cases of an SPSS file into slots of 8 bytes, in the file's byte order.</summary>
internal static class SpssCases
{
    public const double SystemMissing = double.MinValue;

    private const byte Skip = 0,
        End = 252,
        Stored = 253,
        Blanks = 254,
        Missing = 255;

    public static byte[] Read(ByteCursor cursor, SpssDictionary dictionary) =>
        dictionary.Packing switch
        {
            0 => cursor.Take(cursor.Remaining).ToArray(),
            1 => Expand(cursor, cursor.Take(cursor.Remaining), dictionary.Bias),
            2 => Expand(cursor, Inflate(cursor), dictionary.Bias),
            _ => throw cursor.Damaged("its compression is unknown"),
        };

    private static byte[] Expand(ByteCursor cursor, ReadOnlySpan<byte> packed, double bias)
    {
        var size = Expand(cursor, packed, bias, []);
        Limits.CheckBytes(cursor.Source, size);
        var slots = new byte[size];
        Expand(cursor, packed, bias, slots);
        return slots;
    }

    /// <summary>Eight codes come before the values that they do not give. With no target, only measures.</summary>
    private static long Expand(ByteCursor cursor, ReadOnlySpan<byte> packed, double bias, Span<byte> target)
    {
        long size = 0;
        var next = 0;
        while (next < packed.Length)
        {
            var codes = packed[next..Math.Min(next += 8, packed.Length)];
            foreach (var code in codes)
            {
                if (code == End)
                {
                    return size;
                }

                if (code == Stored && (next += 8) > packed.Length)
                {
                    throw cursor.Damaged("it is cut short");
                }

                if (code != Skip && !target.IsEmpty)
                {
                    var bits = code switch
                    {
                        Stored => cursor.Integer(packed.Slice(next - 8, 8)),
                        Blanks => 0x2020202020202020,
                        _ => BitConverter.DoubleToInt64Bits(code == Missing ? SystemMissing : code - bias),
                    };
                    bits = cursor.BigEndian ? BinaryPrimitives.ReverseEndianness(bits) : bits;
                    BinaryPrimitives.WriteInt64LittleEndian(target[(int)size..], bits);
                }

                size += code == Skip ? 0 : 8;
            }
        }

        return size;
    }

    /// <summary>The blocks of a .zsav file are followed by a table of their sizes.</summary>
    private static byte[] Inflate(ByteCursor cursor)
    {
        cursor.Take(8);
        var table = cursor.Integer(8);
        cursor.Take(8);
        var blocks = new ByteCursor(new(cursor.Source, cursor.Take(table - cursor.Position).ToArray()), "SPSS");
        cursor.Take(8 + 8 + 4);
        var all = new MemoryStream();
        for (var count = cursor.Integer(4); count > 0; count--)
        {
            cursor.Take(8 + 8);
            var size = cursor.Integer(4);
            Limits.CheckBytes(cursor.Source, all.Length + size);
            using var block = new ZLibStream(
                new MemoryStream(blocks.Take(cursor.Integer(4)).ToArray()),
                CompressionMode.Decompress
            );
            try
            {
                var bytes = FileContent.Drain(cursor.Source, block);
                all.Write(bytes.Length == size ? bytes : throw new InvalidDataException());
            }
            catch (Exception error) when (error is InvalidDataException or IOException)
            {
                throw cursor.Damaged("a compressed block is damaged");
            }
        }

        return all.ToArray();
    }
}
