namespace IndirectInference.Reading;

/// <summary>The rows that one file holds.</summary>
/// <param name="Source">The file.</param>
/// <param name="Rows">Their number.</param>
/// <param name="Schema">The stored columns.</param>
/// <param name="Pandas">The JSON in which pandas describes its frame, or null.</param>
/// <param name="Keys">The columns that the file's folders give, with their values.</param>
/// <param name="Decode">Reads the stored column of an index.</param>
internal sealed record ArrowPiece(
    string Source,
    int Rows,
    Apache.Arrow.Schema Schema,
    string? Pandas,
    OrderedDictionary<string, string> Keys,
    Func<int, ArrowConverter, List<Cells>> Decode
);

/// <summary>Stacks pieces into a table whose columns are decoded when they are first used.</summary>
internal static class ArrowTable
{
    public static Table Join(string source, List<ArrowPiece> pieces, List<string> notes)
    {
        var total = pieces.Sum(piece => (long)piece.Rows);
        Limits.CheckStreamed(source, total, 1);
        var (rows, skipped, remarks) = ((int)total, new HashSet<string>(), new HashSet<string>());
        pieces = pieces.FindAll(piece => piece.Rows > 0);
        var readers = pieces.ConvertAll(piece => Readers(source, piece, skipped, remarks));
        var names = readers.SelectMany(reader => reader.Keys).Distinct().ToList();
        Limits.CheckShape(source, 0, names.Count);
        var decoded = 0;
        Column Build((string Name, int Repeat) key)
        {
            Limits.CheckStreamed(source, rows, Interlocked.Increment(ref decoded));
            var runs = readers.SelectMany(
                (reader, piece) =>
                    reader.TryGetValue(key, out var read)
                        ? read()
                        : throw new InputException(
                            $"{pieces[piece].Source} has no values of the column '{key.Name}', which other files "
                                + $"of {source} "
                                + "have. Give every file the same columns, or move this one out of the folder."
                        )
            );
            return Cells.Join(key.Name, [.. runs], rows);
        }

        var columns = names.ConvertAll(key =>
            Column.Deferred(key.Name, rows, () => Limits.WithinMemory(source, () => Build(key)))
        );
        var leftOut = Phrases.ColumnsLeftOut(source, skipped, "nested or binary values, or a rare type");
        return TableReader.Numbered(source, rows, columns, [.. notes, .. leftOut, .. remarks]);
    }

    /// <summary>How to read each of a piece's columns, by its name and the count of earlier ones so named.</summary>
    private static OrderedDictionary<(string Name, int Repeat), Func<List<Cells>>> Readers(
        string source,
        ArrowPiece piece,
        HashSet<string> skipped,
        HashSet<string> remarks
    )
    {
        var readers = new OrderedDictionary<(string, int), Func<List<Cells>>>();
        var repeats = new Dictionary<string, int>();
        foreach (var (index, field) in piece.Schema.FieldsList.Index())
        {
            if (ArrowTypes.Converter(field) is not { } convert)
            {
                skipped.Add(field.Name);
                continue;
            }

            var repeat = repeats[field.Name] = repeats.GetValueOrDefault(field.Name, -1) + 1;
            readers[(field.Name, repeat)] = () => piece.Decode(index, convert);
            if (ArrowTypes.Remark(field) is { } remark)
            {
                remarks.Add($"{source}: column '{field.Name}' {remark}.");
            }
        }

        foreach (var (name, value) in piece.Keys)
        {
            readers.TryAdd((name, 0), () => [Cells.Parse([value]).Pick(new int[piece.Rows])]);
        }

        foreach (var range in PandasIndex.Ranges(piece.Pandas))
        {
            if (range.Count == piece.Rows)
            {
                readers.TryAdd((range.Name, 0), () => [range.Values()]);
            }
            else
            {
                remarks.Add(
                    $"{source}: left out the pandas index '{range.Name}': the files do not say which rows have which "
                        + "values. Call reset_index() before writing."
                );
            }
        }

        return readers;
    }
}
