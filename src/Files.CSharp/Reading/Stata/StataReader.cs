namespace IndirectInference.Reading;

/// <summary>Reads Stata's .dta files. Labelled values stay codes, and dates stay Stata's numbers.</summary>
internal static class StataReader
{
    public static Table Read(FileContent file)
    {
        var cursor = new ByteCursor(file, "Stata");
        var layout = StataLayout.Read(cursor);
        var width = layout.Variables.Sum(variable => variable.Size);
        if (layout.Rows == 0 || width == 0)
        {
            throw Phrases.NoRows(file.Source);
        }

        if (layout.Rows < 0 || layout.Rows > cursor.Remaining / width)
        {
            throw cursor.Damaged($"it is cut short before the end of its {(ulong)layout.Rows} observations");
        }

        Limits.CheckShape(file.Source, layout.Rows, layout.Variables.Length);
        var rows = (int)layout.Rows;
        var data = cursor.Take(layout.Rows * width);
        var longTexts = layout.IsTagged ? LongTexts(cursor, layout.Release) : [];
        var notes = new List<string>();
        var labels = StataLabels.Read(cursor, layout, notes);
        var aliases = layout.Variables.Where(each => each.Type == StataType.Alias).Select(each => each.Name).ToList();
        notes.AddRange(Phrases.ColumnsLeftOut(file.Source, aliases, "aliases, whose values are in another frame"));
        var columns = new List<Column>();
        foreach (var variable in layout.Variables.Where(each => each.Type != StataType.Alias))
        {
            if (variable.Type is StataType.Str or StataType.StrL)
            {
                var (texts, pool) = (new string[rows], new TextPool());
                for (var row = 0; row < rows; row++)
                {
                    var cell = data.Slice(row * width, variable.Size);
                    texts[row] =
                        variable.Type == StataType.Str
                            ? pool.Share(ByteCursor.Text(cell))
                            : LongText(cursor, cell, layout.Release, longTexts);
                }

                columns.Add(TypedColumn.OfTexts(variable.Name, texts));
            }
            else
            {
                var values = new double[rows];
                for (var row = 0; row < rows; row++)
                {
                    var bits = cursor.Integer(data.Slice(row * width, variable.Size));
                    values[row] = Number(variable.Type, bits, hasLetters: layout.Release >= 113);
                }

                var named = labels.GetValueOrDefault(variable.LabelSet);
                columns.Add(Column.OfNumbers(variable.Name, values).WithValueLabels(named));
            }

            data = data[variable.Size..];
        }

        return new Table(columns, file.Source, Enumerable.Range(1, rows), notes);
    }

    /// <summary>The top of each type's range holds the missing value and, from format 113, .a to .z.</summary>
    private static double Number(StataType type, long bits, bool hasLetters)
    {
        var (value, firstMissing) = type switch
        {
            StataType.Byte => ((sbyte)bits, hasLetters ? 101 : 127),
            StataType.Int => ((short)bits, hasLetters ? 32_741 : short.MaxValue),
            StataType.Long => ((int)bits, hasLetters ? 2_147_483_621 : int.MaxValue),
            StataType.Float => (BitConverter.Int32BitsToSingle((int)bits), Math.ScaleB(1, 127)),
            _ => (BitConverter.Int64BitsToDouble(bits), Math.ScaleB(1, 1023)),
        };
        return value < firstMissing ? value : double.NaN;
    }

    /// <summary>The strL values, keyed by the variable and observation that first held each.</summary>
    private static Dictionary<(long, long), string> LongTexts(ByteCursor cursor, int release)
    {
        const int binary = 129;
        var texts = new Dictionary<(long, long), string> { [(0, 0)] = "" };
        cursor.Expect("</data><strls>");
        while (cursor.Accept("GSO"))
        {
            var key = (cursor.Integer(4), cursor.Integer(release == 117 ? 4 : 8));
            var kind = cursor.Integer(1);
            var content = cursor.Take(cursor.Integer(4));
            texts[key] =
                kind == binary && content.Contains((byte)0)
                    ? Convert.ToBase64String(content)
                    : ByteCursor.Text(content);
        }

        cursor.Expect("</strls>");
        return texts;
    }

    private static string LongText(
        ByteCursor cursor,
        ReadOnlySpan<byte> cell,
        int release,
        Dictionary<(long, long), string> texts
    )
    {
        var split = release switch
        {
            117 => 4,
            118 or 120 => 2,
            _ => 3,
        };
        return texts.GetValueOrDefault((cursor.Integer(cell[..split]), cursor.Integer(cell[split..])))
            ?? throw cursor.Damaged("a strL cell points to text that the file does not hold");
    }
}
