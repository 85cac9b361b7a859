using ParquetSharp;
using ParquetSharp.Arrow;

namespace IndirectInference.Reading;

/// <summary>Reads the flat columns of Parquet files with Arrow's C++ library, each when it is first used.</summary>
internal static class ParquetFile
{
    public static Table Read(string source, List<ParquetPart> parts, List<string> notes)
    {
        ParquetLibrary.Register();
        var pieces = parts.ConvertAll(part => Use(part, null, reader => Describe(part, reader)));
        return ArrowTable.Join(source, pieces, notes);
    }

    private static ArrowPiece Describe(ParquetPart part, FileReader reader)
    {
        using var file = reader.ParquetReader;
        var rows = file.FileMetaData.NumRows;
        Limits.CheckStreamed(part.Source, rows, 1);
        long total = 0;
        for (var index = 0; index < reader.NumRowGroups; index++)
        {
            using var group = file.RowGroup(index);
            total += group.MetaData.NumRows;
        }

        if (rows != total || rows < 0)
        {
            throw Phrases.Damaged(part.Source, "Parquet", "its counts of rows disagree");
        }

        var schema = reader.Schema;
        var leaves = reader.SchemaManifest.SchemaFields.Select(field => field.ColumnIndex).ToArray();
        var pandas = file.FileMetaData.KeyValueMetadata.GetValueOrDefault("pandas");
        return new ArrowPiece(part.Source, (int)rows, schema, pandas, part.Keys, (index, convert) =>
            Use(part, schema.FieldsList[index].Name, again => Decode(part, again, leaves[index], (int)rows, convert))
        );
    }

    private static List<Cells> Decode(ParquetPart part, FileReader reader, int leaf, int rows, ArrowConverter convert)
    {
        using var batches = reader.GetRecordBatchReader(columns: [leaf]);
        var (all, count) = (new List<Cells>(), 0L);

        // The stream is read on this thread, so its tasks are complete when they are returned.
        while (count <= rows && batches.ReadNextRecordBatchAsync().AsTask().Result is { } batch)
        {
            using (batch)
            {
                Limits.CheckBytes(part.Source, batch.Column(0).Data.Buffers.Sum(buffer => (long)buffer.Length));
                count += batch.Length;
                all.Add(convert(batch.Column(0)));
            }
        }

        return count == rows ? all : throw new InvalidDataException($"it has {count} values for {rows} rows");
    }

    private static T Use<T>(ParquetPart part, string? column, Func<FileReader, T> read)
    {
        try
        {
            using var stream = part.Open();
            using var properties = ReaderProperties.GetDefaultReaderProperties();
            properties.EnablePageChecksumVerification();
            using var arrow = ArrowReaderProperties.GetDefault();
            (arrow.PreBuffer, arrow.UseThreads) = (false, false);

            // In nanoseconds, Spark's old timestamps would wrap around outside the years 1677 to 2262.
            arrow.CoerceInt96TimestampUnit = Apache.Arrow.Types.TimeUnit.Microsecond;
            using var reader = new FileReader(stream, properties, arrow, leaveOpen: true);
            return read(reader);
        }
        catch (Exception error) when (ParquetLibrary.IsMissing(error))
        {
            throw ParquetLibrary.Missing(part.Source);
        }
        catch (Exception error) when (Limits.MeansDamage(error))
        {
            var cause = error.GetBaseException().Message.ReplaceLineEndings(" ").Trim();
            throw cause.Contains("bad_alloc") || cause.Contains("Out of memory") ? new OutOfMemoryException()
            : column is null ? Phrases.Damaged(part.Source, "Parquet", $"it is damaged or cut short ({cause})")
            : new InputException(
                $"{part.Source}: column '{column}' is damaged, or has an encoding that Arrow does not read "
                    + $"({cause}). Write the file again with its writer's default options, or export CSV."
            );
        }
    }
}
