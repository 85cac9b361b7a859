using System.Buffers;
using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Memory;

namespace IndirectInference.Reading;

/// <summary>Reads Arrow's IPC files and streams. Feather, from version 2, is the former.</summary>
internal static class ArrowFile
{
    public static Table Read(FileContent file)
    {
        if (file.Bytes[0] == 'F')
        {
            throw new InputException(
                $"{file.Source} is in version 1 of Feather, which is not read. Write it again as version 2 or as CSV."
            );
        }

        return ArrowTable.Join(file.Source, [Guarded(file, () => Describe(file))], []);
    }

    private static ArrowPiece Describe(FileContent file)
    {
        var isStream = file.Bytes[0] != 'A';
        if (isStream && file.Bytes is not [.., 0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0])
        {
            throw new InvalidDataException("the mark of the stream's end is missing");
        }

        ArrowOutline.Check(file.Bytes, isStream);
        var (stream, codecs) = (new MemoryStream(file.Bytes), new CompressionCodecFactory());
        var memory = new LimitedMemory(file.Source);
        using var reader = isStream
            ? new ArrowStreamReader(stream, memory, codecs, leaveOpen: false)
            : new ArrowFileReader(stream, memory, codecs, leaveOpen: false);
        var (batches, rows) = (new List<RecordBatch>(), 0L);
        while (reader.ReadNextRecordBatch() is { } batch)
        {
            batches.Add(
                batch.Arrays.All(array => array.Length == batch.Length)
                    ? batch
                    : throw new InvalidDataException("its columns differ in length")
            );
            Limits.CheckShape(file.Source, rows += batch.Length, 1);
        }

        var pandas = reader.Schema.Metadata?.GetValueOrDefault("pandas");
        return new ArrowPiece(file.Source, (int)rows, reader.Schema, pandas, [], (index, convert) =>
            Guarded(file, () => batches.ConvertAll(batch => convert(batch.Column(index))))
        );
    }

    private static T Guarded<T>(FileContent file, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (Limits.MeansDamage(error))
        {
            throw Phrases.Damaged(file.Source, "Arrow", $"it is damaged or cut short ({error.Message})");
        }
    }

    /// <summary>Memory that the garbage collector frees, up to the limit on a file's unpacked size.</summary>
    private sealed class LimitedMemory(string source) : MemoryAllocator
    {
        private long total;

        protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated)
        {
            Limits.CheckBytes(source, total += bytesAllocated = length);
            return new Owner(new byte[length]);
        }

        private sealed record Owner(Memory<byte> Memory) : IMemoryOwner<byte>
        {
            public void Dispose()
            {
                // There is nothing to release.
            }
        }
    }
}
