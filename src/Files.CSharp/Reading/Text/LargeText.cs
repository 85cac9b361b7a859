namespace IndirectInference.Reading;

/// <summary>
/// Reads a large text file a part at a time, since reading text takes many times its size. Each part is read as a file
/// of its own, under a copy of the header.
/// </summary>
internal static class LargeText
{
    private const int LeastBytes = 1 << 28,
        PartBytes = 1 << 24,
        MostAtOnce = 4;

    /// <summary>Whether the file is large and starts with lines of text, with one byte to a character.</summary>
    public static bool Matches(string path) =>
        !string.IsNullOrWhiteSpace(path)
        && File.Exists(path)
        && new FileInfo(path).Length > LeastBytes
        && FileContent.Guarded(path, () =>
        {
            using var file = FileContent.Open(path);
            var head = new byte[1 << 16];
            file.ReadExactly(head);
            return head.Contains((byte)'\n')
                && !head.Contains((byte)0)
                && new FileContent(path, head).Format == FileFormat.Text;
        });

    public static Table Read(string path, int partBytes = PartBytes) => FileContent.Guarded(path, () =>
        {
            using var file = FileContent.Open(path);
            var (columns, numbers, notes) = (new List<List<Column>>(), new List<int>(), new List<string>());
            foreach (var part in Tables(path, Parts(file, path, partBytes)))
            {
                notes.AddRange(part.Notes);
                if (columns.Count == 0)
                {
                    columns.AddRange(part.Columns.Select(column => new List<Column> { column }));
                }
                else if (
                    part.Columns.Select(column => column.Name).SequenceEqual(columns.Select(parts => parts[0].Name))
                )
                {
                    foreach (var (parts, column) in columns.Zip(part.Columns))
                    {
                        parts.Add(column);
                    }
                }
                else if (part.RowCount > 0)
                {
                    throw new InputException(
                        $"{path}: the rows near row {part.RowNumber(0)} do not have the columns of the first rows. "
                            + "Name every column in one header, or save the file as Parquet."
                    );
                }

                Limits.CheckStreamed(path, numbers.Count + part.RowCount, columns.Count);
                numbers.AddRange(Enumerable.Range(0, part.RowCount).Select(part.RowNumber));
            }

            return new Table(columns.ConvertAll(Join), path, numbers, notes.Distinct());
        });

    /// <summary>Each part's table, in order. All but the first are read a few at a time.</summary>
    private static IEnumerable<Table> Tables(string path, IEnumerable<byte[]> parts)
    {
        var (header, lines, waiting) = ((byte[]?)null, 0, new Queue<Task<Table>>());
        foreach (var bytes in parts)
        {
            if (header is null)
            {
                var first = TableReader.Read(FileText.Decode(new FileContent(path, bytes)), TextOptions.Data);
                header = FirstLines(bytes, first.RowNumber(0) - 1);
                yield return first;
            }
            else
            {
                var before = lines;
                waiting.Enqueue(Task.Run(() => Later(path, header, bytes, before)));
            }

            lines += bytes.AsSpan().Count((byte)'\n');
            if (waiting.Count >= Math.Min(MostAtOnce, Environment.ProcessorCount))
            {
                yield return waiting.Dequeue().GetAwaiter().GetResult();
            }
        }

        while (waiting.TryDequeue(out var part))
        {
            yield return part.GetAwaiter().GetResult();
        }
    }

    /// <summary>The part that follows so many lines. If it has only empty rows, its table has only a note.</summary>
    private static Table Later(string path, byte[] header, byte[] bytes, int linesBefore)
    {
        var own = header.AsSpan().Count((byte)'\n');
        var text = FileText.Decode(new FileContent(path, [.. header, .. bytes]));
        var grid = DelimitedReader.Read(text, line => line > own ? line - own + linesBefore : line);
        return grid.Rows.Exists(row => row.Number > own)
            ? GridTable.Build(grid, TextOptions.Data)
            : new Table([], path, [], [Phrases.LeftOut(path, grid.EmptyRows, grid.FirstEmptyRow, "empty")]);
    }

    /// <summary>Runs of whole lines, none of which ends inside quotes.</summary>
    private static IEnumerable<byte[]> Parts(FileStream file, string path, int size)
    {
        var buffer = new byte[size];
        int count;
        while ((count = file.ReadAtLeast(buffer, size, throwOnEndOfStream: false)) > 0)
        {
            var end = count < size ? count : LastLineEnd(buffer);
            if (end == 0)
            {
                throw new InputException(
                    $"{path}: no row ends in the {size:N0} bytes from byte {file.Position - count:N0} on. "
                        + "Look there for a quote that is never closed."
                );
            }

            file.Position -= count - end;
            yield return buffer[..end];
        }
    }

    private static int LastLineEnd(ReadOnlySpan<byte> bytes)
    {
        var (quotes, end) = (bytes.Count((byte)'"'), bytes.Length);
        do
        {
            var before = bytes[..end].LastIndexOf((byte)'\n');
            quotes -= bytes[(before + 1)..end].Count((byte)'"');
            end = before;
        } while (end >= 0 && quotes % 2 == 1);
        return end + 1;
    }

    private static byte[] FirstLines(byte[] bytes, int count)
    {
        var end = 0;
        for (var line = 0; line < count; line++)
        {
            end = Array.IndexOf(bytes, (byte)'\n', end) + 1;
        }

        return bytes[..end];
    }

    /// <summary>Gives the parts' memory back at once, or the whole table would be held twice.</summary>
    private static Column Join(List<Column> parts)
    {
        var joined = Column.Concat(parts);
        parts.Clear();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return joined;
    }
}
