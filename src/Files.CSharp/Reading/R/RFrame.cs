using System.Globalization;

namespace IndirectInference.Reading;

/// <summary>Reads the data frame in an .rds or .RData file. Factors and dates become text.</summary>
internal static class RFrame
{
    public static Table Read(FileContent file)
    {
        var (stream, notes) = (new RStream(file), new List<string>());
        var root = new RParser(stream).Read();
        var frame = Choose(file.Source, stream.IsWorkspace ? root.Items ?? [] : [("", root)], notes);
        var (names, items, rowNames) = (frame.Strings("names"), frame.Items!, frame["row.names"] ?? RValue.Null);

        // Rows that are only numbered are stored as NA and their count.
        var count =
            rowNames.Length == 2 && rowNames.Numbers?.Invoke() is [double.NaN, var stated]
                ? Math.Abs(stated)
                : rowNames.Length;
        var rows = (int)Math.Min(count, int.MaxValue);
        Limits.CheckShape(file.Source, rows, items.Count);
        if (names.Length != items.Count)
        {
            throw stream.Damaged("its data frame does not name every column");
        }

        var (columns, skipped) = (new List<Column>(), new List<string>());
        foreach (var (name, (_, vector)) in names.Zip(items))
        {
            if (vector.Length != rows || (vector.Numbers is null && vector.Texts is null))
            {
                skipped.Add(name);
                continue;
            }

            columns.Add(
                vector.Texts is { } texts
                    ? TypedColumn.OfTexts(name, texts())
                    : Numeric(stream, name, vector, file.Source, notes)
            );
        }

        if (rowNames.Texts is not null && !names.Contains("row_names"))
        {
            columns.Add(TypedColumn.OfTexts("row_names", rowNames.Texts()));
        }

        notes.AddRange(Phrases.ColumnsLeftOut(file.Source, skipped, "lists, matrices or values of a rare type"));
        return TableReader.Numbered(file.Source, rows, columns, notes);
    }

    private static RValue Choose(string source, List<(string? Tag, RValue Value)> objects, List<string> notes)
    {
        var frames = objects.FindAll(each => each.Value.Items is not null && each.Value.Is("data.frame"));
        var named = frames.FindAll(each => each.Tag == "data");
        if ((named.Count > 0 ? named : frames) is not [var (name, frame)])
        {
            var held =
                frames.Count == 0
                    ? "no data frame"
                    : $"the data frames {Phrases.Listed(frames.Select(each => each.Tag ?? ""))}";
            throw new InputException($"{source} holds {held}. In R, save one data frame with saveRDS().");
        }

        if (objects.Select(each => each.Tag ?? "").Where(tag => tag != name).ToList() is [_, ..] others)
        {
            var counted = PlainText.Counted(others.Count, "other object");
            notes.Add($"{source}: read the data frame '{name}' and left out {counted} ({Phrases.Listed(others)}).");
        }

        return frame;
    }

    /// <summary>A vector's class says what its numbers stand for.</summary>
    private static Column Numeric(RStream stream, string name, RValue vector, string source, List<string> notes)
    {
        var values = vector.Numbers!();
        if (vector.Is("factor"))
        {
            var levels = vector.Strings("levels");
            return TypedColumn
                .OfTexts(
                    name,
                    values.Select(code =>
                        double.IsNaN(code) ? ""
                        : code >= 1 && code <= levels.Length ? levels[(int)code - 1]
                        : throw stream.Damaged($"the factor {Phrases.Quoted(name)} has a code with no level")
                    )
                )
                .WithLevels(levels);
        }

        if (vector.Is("integer64"))
        {
            var whole = values.Select(BitConverter.DoubleToInt64Bits);
            string[] texts = [.. whole.Select(x => x == long.MinValue ? "" : x.ToString(CultureInfo.InvariantCulture))];
            return Cells.Join(name, [Cells.Parse(texts)], texts.Length);
        }

        if (vector.Is("Date") || vector.Is("POSIXct"))
        {
            var zone = vector.Is("Date") ? null : Dates.Zone(vector.Strings("tzone").FirstOrDefault(""));
            return TypedColumn.OfTexts(name, values.Select(x => zone is null ? Dates.Day(x) : Dates.Moment(x, zone)));
        }

        if (vector.Is("difftime"))
        {
            notes.Add($"{source}: column '{name}' holds durations, in {vector.Strings("units").FirstOrDefault()}.");
        }

        var (codes, range) = (vector["na_values"]?.Numbers?.Invoke() ?? [], vector["na_range"]?.Numbers?.Invoke());
        bool IsDeclared(double x) => codes.Contains(x) || (range is [var low, var high] && x >= low && x <= high);
        notes.AddRange(DeclaredMissing.Blank(source, name, values, IsDeclared, double.NaN));
        var labels = vector["labels"] is { Numbers: { } labelled } set
            ? labelled().Zip(set.Strings("names")).DistinctBy(pair => pair.First).ToDictionary()
            : null;

        // R's NA is a NaN with bits of its own, which would reach stored results.
        return Column
            .OfNumbers(name, Array.ConvertAll(values, x => double.IsNaN(x) ? double.NaN : x))
            .WithValueLabels(labels);
    }
}
