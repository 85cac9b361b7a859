namespace IndirectInference.Reading;

/// <summary>
/// Reads a large text file a part at a time, since reading text takes many times its size. Each part is read as a file
/// of its own, under a copy of the header.
/// </summary>
internal static class LargeText
{
    private const int LeastBytes = 1 << 28, PartBytes = 1 << 25;

    /// <summary>Whether the file is large and starts with lines of text, with one byte to a character.</summary>
    public static bool Matches(string path) =>
        !string.IsNullOrWhiteSpace(path) && File.Exists(path) && new FileInfo(path).Length > LeastBytes
        && FileContent.Guarded(path, () =>
        {
            using var file = FileContent.Open(path);
            var head = new byte[1 << 16];
            file.ReadExactly(head);
            return head.Contains((byte)'\n') && !head.Contains((byte)0)
                && new FileContent(path, head).Format == FileFormat.Text;
        });

    public static Table Read(string path, int partBytes = PartBytes) => FileContent.Guarded(path, () =>
    {
        using var file = FileContent.Open(path);
        var (parts, numbers, notes) = (new List<Column[]>(), new List<int[]>(), new List<string>());
        var (header, lines, rows) = (Array.Empty<byte>(), 0, 0L);
        foreach (var bytes in Parts(file, path, partBytes))
        {
            var text = FileText.Decode(new FileContent(path, [.. header, .. bytes]));
            var headerLines = header.AsSpan().Count((byte)'\n');
            var grid = DelimitedReader.Read(text, line => line > headerLines ? line - headerLines + lines : line);
            lines += bytes.AsSpan().Count((byte)'\n');
            if (parts.Count > 0 && grid.Rows.TrueForAll(row => row.Number <= headerLines))
            {
                notes.Add(Phrases.LeftOut(path, grid.EmptyRows, grid.FirstEmptyRow, "empty"));
                continue;
            }

            var part = GridTable.Build(grid, TextOptions.Data);
            var names = part.Columns.Select(column => column.Name);
            if (parts.Count > 0 && !names.SequenceEqual(parts[0].Select(column => column.Name)))
            {
                throw new InputException(
                    $"{path}: the rows near row {part.RowNumber(0)} do not have the columns of the first rows. "
                    + "Name every column in one header, or save the file as Parquet.");
            }

            header = parts.Count > 0 ? header : FirstLines(bytes, part.RowNumber(0) - 1);
            Limits.CheckStreamed(path, rows += part.RowCount, part.Columns.Count);
            parts.Add([.. part.Columns]);
            numbers.Add([.. Enumerable.Range(0, part.RowCount).Select(part.RowNumber)]);
            notes.AddRange(part.Notes);
        }

        // Each column's parts are let go as soon as they are joined.
        var columns = parts[0].Select((_, index) => parts.ConvertAll(part => part[index])).ToList();
        parts.Clear();
        var joined = columns.ConvertAll(Join);
        return new Table(joined, path, numbers.SelectMany(part => part), notes.Distinct());
    });

    /// <summary>Runs of whole lines, none of which ends inside quotes.</summary>
    private static IEnumerable<byte[]> Parts(FileStream file, string path, int size)
    {
        var buffer = new byte[size];
        for (int count; (count = file.ReadAtLeast(buffer, size, throwOnEndOfStream: false)) > 0;)
        {
            var end = count < size ? count : LastLineEnd(buffer);
            if (end == 0)
            {
                throw new InputException(
                    $"{path}: no row ends in the {size:N0} bytes from byte {file.Position - count:N0} on. "
                    + "Look there for a quote that is never closed.");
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
        }
        while (end >= 0 && quotes % 2 == 1);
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

    private static Column Join(List<Column> parts)
    {
        var joined = Column.Concat(parts);
        parts.Clear();
        return joined;
    }
}
