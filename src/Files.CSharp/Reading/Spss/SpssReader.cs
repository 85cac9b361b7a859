namespace IndirectInference.Reading;

/// <summary>Reads SPSS's .sav and .zsav files. Labelled values stay codes, and dates become text.</summary>
internal sealed class SpssReader
{
    /// <summary>SPSS counts seconds from 14 October 1582.</summary>
    private const double SecondsTo1970 = 141_428.0 * Dates.SecondsInDay;

    private static readonly int[] DateFormats = [20, 22, 23, 24, 28, 29, 30, 38, 39, 41];

    private readonly ByteCursor cursor;
    private readonly SpssDictionary dictionary;
    private readonly byte[] data;
    private readonly int rows;
    private readonly List<string> notes = [];

    private SpssReader(FileContent file)
    {
        cursor = new ByteCursor(file, "SPSS");
        dictionary = new SpssDictionary(cursor);
        data = SpssCases.Read(cursor, dictionary);
        (rows, var rest) = dictionary.Slots > 0 ? Math.DivRem(data.Length, 8 * dictionary.Slots) : (0, 0);
        if (rest > 0 || (dictionary.Cases >= 0 && dictionary.Cases != rows))
        {
            throw cursor.Damaged("it is cut short, or does not hold the number of cases that it states");
        }

        Limits.CheckShape(file.Source, rows, dictionary.Variables.Count);
    }

    public static Table Read(FileContent file) => new SpssReader(file).ToTable();

    private Table ToTable()
    {
        var (names, widths, missing) = (dictionary.LongNames, dictionary.LongWidths, dictionary.MissingTexts());
        var (columns, variables) = (new List<Column>(), dictionary.Variables);
        for (int index = 0, count; index < variables.Count; index += count)
        {
            var (variable, key) = (variables[index], dictionary.Text(variables[index].ShortName));
            var name = names.GetValueOrDefault(key, key);
            var isLong = int.TryParse(widths.GetValueOrDefault(key), out var width) && width > 255;
            count = isLong ? ((width - 1) / 252) + 1 : 1;
            var segments = variables.Skip(index).Take(count).ToList();
            if (segments.Count < count || segments.Exists(each => (8 * each.Slot) + each.Width > 8 * dictionary.Slots))
            {
                throw cursor.Damaged($"variable {Phrases.Quoted(name)} lies outside the case");
            }

            columns.Add(
                variable.Width == 0
                    ? Numbers(name, variable)
                    : Texts(name, segments, missing.GetValueOrDefault(name, variable.Missing))
            );
        }

        return TableReader.Numbered(cursor.Source, rows, columns, notes);
    }

    private ReadOnlySpan<byte> Cell(int row, SpssVariable variable) =>
        data.AsSpan(8 * ((row * dictionary.Slots) + variable.Slot), variable.Width == 0 ? 8 : variable.Width);

    private Column Numbers(string name, SpssVariable variable)
    {
        var values = new double[rows];
        for (var row = 0; row < rows; row++)
        {
            var value = cursor.Double(Cell(row, variable));
            values[row] = value == SpssCases.SystemMissing ? double.NaN : value;
        }

        var codes = variable.Missing.ConvertAll(bytes => cursor.Double(bytes));
        bool IsDeclared(double value) =>
            codes.Contains(value) || (variable.MissesRange && value >= codes[0] && value <= codes[1]);
        notes.AddRange(DeclaredMissing.Blank(cursor.Source, name, values, IsDeclared, double.NaN));
        if (DateFormats.Contains(variable.Format))
        {
            return TypedColumn.OfTexts(name, values.Select(value => Dates.Moment(value - SecondsTo1970)));
        }

        var labels = variable
            .Labels?.DistinctBy(label => label.Code)
            .ToDictionary(label => label.Code, label => dictionary.Text(label.Text));
        return Column.OfNumbers(name, values).WithValueLabels(labels);
    }

    private Column Texts(string name, List<SpssVariable> segments, List<byte[]> missing)
    {
        var (texts, joined) = (new string[rows], new byte[segments.Sum(segment => segment.Width)]);
        var pool = new TextPool();
        for (var row = 0; row < rows; row++)
        {
            var at = 0;
            foreach (var segment in segments)
            {
                Cell(row, segment)[..segment.Width].CopyTo(joined.AsSpan(at));
                at += segment.Width;
            }

            texts[row] = pool.Share(dictionary.Text(joined));
        }

        var codes = missing.ConvertAll(bytes => dictionary.Text(bytes));
        notes.AddRange(DeclaredMissing.Blank(cursor.Source, name, texts, codes.Contains, ""));
        return TypedColumn.OfTexts(name, texts);
    }
}
