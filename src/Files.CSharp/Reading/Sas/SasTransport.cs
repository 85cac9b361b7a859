using System.Text;

namespace IndirectInference.Reading;

/// <summary>Reads SAS transport files of versions 5 and 8, as SAS's technical note TS-140 lays them out.</summary>
internal static class SasTransport
{
    private const int Card = 80;
    private const string Header = "HEADER RECORD*******";

    private static ReadOnlySpan<byte> DataSetMark => [0xC2, 0xEA, 0x81, 0x60, 0xB3, 0x14, 0x11, 0xCF];

    public static bool Matches(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("HEADER RECORD*******LIB"u8)
        || bytes.StartsWith("**COMPRESSED**"u8)
        || (bytes.Length > 12 && bytes[12..].StartsWith(DataSetMark));

    public static Table Read(FileContent file)
    {
        if (file.Bytes[0] != 'H')
        {
            throw new InputException(
                $"{file.Source} is a .sas7bdat or PROC CPORT file, whose formats are not published. Export it from SAS "
                    + "as CSV, or convert a .sas7bdat in R: saveRDS(haven::read_sas(\"in.sas7bdat\"), \"out.rds\")"
            );
        }

        var cursor = new ByteCursor(file, "SAS transport") { BigEndian = true };
        cursor.Take(3 * Card);
        var size = Count(cursor, Section(cursor, "MEMB")[74..78]);
        Section(cursor, "DSC");
        cursor.Take(2 * Card);
        var list = Section(cursor, "NAM");
        var variables = Variables(cursor, Count(cursor, list[48..58]), size, hasLongNames: list.Contains("V8"));

        // Version 8 may put long labels here.
        var heading = "";
        while (!heading.StartsWith(Header + "OBS", StringComparison.Ordinal))
        {
            heading = Encoding.Latin1.GetString(cursor.Take(Card));
        }

        var data = cursor.Take(cursor.Remaining);
        if (data.IndexOf("HEADER RECORD*******MEMB"u8) >= 0)
        {
            throw new InputException($"{file.Source} holds several data sets. Write the right one to its own file.");
        }

        var width = variables.Sum(variable => variable.Size);
        var rows = Rows(cursor, data, width, heading);
        Limits.CheckShape(file.Source, rows, variables.Count);
        var columns = new List<Column>();
        foreach (var variable in variables)
        {
            columns.Add(
                variable.Start >= 0 && variable.Start <= width - variable.Size
                    ? ReadColumn(variable, data, rows, width)
                    : throw cursor.Damaged($"variable {Phrases.Quoted(variable.Name)} lies outside the observation")
            );
        }

        return TableReader.Numbered(file.Source, rows, columns, []);
    }

    private static string Section(ByteCursor cursor, string name)
    {
        var card = Encoding.Latin1.GetString(cursor.Take(Card));
        return card.StartsWith(Header + name, StringComparison.Ordinal)
            ? card
            : throw cursor.Damaged($"a header is missing before byte {cursor.Position}");
    }

    private static int Count(ByteCursor cursor, string digits) =>
        int.TryParse(digits, out var count) && count >= 0
            ? count
            : throw cursor.Damaged($"a count before byte {cursor.Position} is no number");

    private static List<Variable> Variables(ByteCursor cursor, int count, int size, bool hasLongNames)
    {
        Limits.CheckShape(cursor.Source, 0, count);
        var variables = new List<Variable>();
        while (variables.Count < count)
        {
            var record = cursor.Take(size is 136 or 140 ? size : -1);
            var name = hasLongNames && Text(record[88..120]) is [_, ..] full ? full : Text(record[8..16]);
            var (type, length) = (cursor.Integer(record[..2]), (int)cursor.Integer(record[4..6]));
            variables.Add(
                (type, length) is (1, >= 2 and <= 8) or (2, >= 1 and <= short.MaxValue)
                    ? new(name, type == 2, (int)cursor.Integer(record[84..88]), length, Text(record[56..64]))
                    : throw cursor.Damaged($"variable {Phrases.Quoted(name)} has an unknown type or length")
            );
        }

        cursor.Take((Card - (cursor.Position % Card)) % Card);
        return variables;
    }

    /// <summary>Blanks fill the last card. Only version 8 may say how many observations come before them.</summary>
    private static int Rows(ByteCursor cursor, ReadOnlySpan<byte> data, int width, string heading)
    {
        if (width == 0)
        {
            return 0;
        }

        var filled = Math.Max(data.TrimEnd((byte)' ').Length, data.Length - Card + 1);
        var rows = (filled + width - 1L) / width;
        if (heading.Contains("OBSV8") && long.TryParse(heading[48..].Trim().Split(' ')[0], out var stated))
        {
            rows = Math.Max(rows, stated);
        }

        return data.Length % Card == 0 && rows <= data.Length / width
            ? (int)rows
            : throw cursor.Damaged("it is cut short");
    }

    private static Column ReadColumn(Variable variable, ReadOnlySpan<byte> data, int rows, int width)
    {
        var (texts, numbers) = (new string[variable.IsText ? rows : 0], new double[variable.IsText ? 0 : rows]);
        var pool = new TextPool();
        for (var row = 0; row < rows; row++)
        {
            var cell = data.Slice((row * width) + variable.Start, variable.Size);
            if (variable.IsText)
            {
                texts[row] = pool.Share(Text(cell));
            }
            else
            {
                numbers[row] = Number(cell);
            }
        }

        return variable.IsText ? TypedColumn.OfTexts(variable.Name, texts)
            : SasDates.Writer(variable.Format) is { } date ? TypedColumn.OfTexts(variable.Name, numbers.Select(date))
            : Column.OfNumbers(variable.Name, numbers);
    }

    private static string Text(ReadOnlySpan<byte> field) => ByteCursor.Text(field).TrimEnd(' ');

    /// <summary>IBM's float: a sign, a power of 16 and a fraction. A letter with no fraction is missing.</summary>
    private static double Number(ReadOnlySpan<byte> cell)
    {
        long fraction = 0;
        for (var at = 1; at < 8; at++)
        {
            fraction = (fraction << 8) + (at < cell.Length ? cell[at] : 0);
        }

        var size = Math.ScaleB(fraction, (4 * ((cell[0] & 0x7F) - 64)) - 56);
        return fraction == 0 && (char)cell[0] is '.' or '_' or (>= 'A' and <= 'Z') ? double.NaN
            : cell[0] < 0x80 ? size
            : -size;
    }

    private sealed record Variable(string Name, bool IsText, int Start, int Size, string Format);
}
