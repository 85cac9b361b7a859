namespace IndirectInference.Reading;

internal enum StataType
{
    Byte,
    Int,
    Long,
    Float,
    Double,
    Str,
    StrL,

    /// <summary>A link to a variable of another frame. The file holds none of its values.</summary>
    Alias,
}

/// <summary>A variable and the bytes that it takes in each observation.</summary>
internal sealed record StataVariable(string Name, StataType Type, int Size, string LabelSet = "");

/// <summary>What a Stata file says before its data. Stata's <c>help dta</c> specifies the formats.</summary>
internal sealed record StataLayout(int Release, long Rows, StataVariable[] Variables)
{
    private static readonly int[] NumberSizes = [1, 2, 4, 4, 8];

    public bool IsTagged => Release >= 117;

    public int NameSize => NameSizeOf(Release);

    /// <summary>Leaves the cursor at the first observation.</summary>
    public static StataLayout Read(ByteCursor cursor) =>
        cursor.Accept("<stata_dta>") ? Tagged(cursor) : Untagged(cursor);

    private static int NameSizeOf(int release) =>
        release switch
        {
            < 110 => 9,
            < 118 => 33,
            _ => 129,
        };

    private static StataLayout Untagged(ByteCursor cursor)
    {
        var start = cursor.Take(4);
        int release = start[0];
        if (release is not (108 or 110 or 111 or 113 or 114 or 115))
        {
            throw Unsupported(cursor, $"{release}");
        }

        cursor.BigEndian = start[1] is 1 or 2 ? start[1] == 1 : throw cursor.Damaged("its byte order is unknown");
        var count = cursor.Integer(2);
        var rows = cursor.Integer(4);
        cursor.Take(81 + 18); // The label and the time stamp.
        var nameSize = NameSizeOf(release);
        var variables = Describe(cursor, release, cursor.Take(count), cursor.Take(nameSize * count));
        cursor.Take((2 * (count + 1)) + ((release <= 113 ? 12 : 49) * count)); // Sort order and formats.
        NameLabelSets(variables, cursor.Take(nameSize * count), nameSize);
        cursor.Take(81 * count); // The variables' labels.
        var more = true;
        while (more)
        {
            more = cursor.Integer(1) != 0; // Expansion fields end with one of type 0.
            cursor.Take(cursor.Integer(release == 108 ? 2 : 4));
        }

        return new StataLayout(release, rows, variables);
    }

    private static StataLayout Tagged(ByteCursor cursor)
    {
        cursor.Expect("<header>");
        var name = ByteCursor.Text(cursor.Section("release", 3));
        var release =
            int.TryParse(name, out var number) && number is >= 117 and <= 121
                ? number
                : throw Unsupported(cursor, name);
        cursor.BigEndian = ByteCursor.Text(cursor.Section("byteorder", 3)) switch
        {
            "MSF" => true,
            "LSF" => false,
            _ => throw cursor.Damaged("its byte order is unknown"),
        };
        var indexSize = release is 119 or 121 ? 4 : 2;
        var nameSize = NameSizeOf(release);
        var (formatSize, labelSize) = release == 117 ? (49, 81) : (57, 321);
        var count = cursor.Integer(cursor.Section("K", indexSize));
        var rows = cursor.Integer(cursor.Section("N", release == 117 ? 4 : 8));
        cursor.Expect("<label>");
        cursor.Take(cursor.Integer(release == 117 ? 1 : 2));
        cursor.Expect("</label><timestamp>");
        cursor.Take(cursor.Integer(1));
        cursor.Expect("</timestamp></header>");
        cursor.Section("map", 14 * 8);
        var types = cursor.Section("variable_types", 2 * count);
        var variables = Describe(cursor, release, types, cursor.Section("varnames", nameSize * count));
        cursor.Section("sortlist", indexSize * (count + 1));
        cursor.Section("formats", formatSize * count);
        NameLabelSets(variables, cursor.Section("value_label_names", nameSize * count), nameSize);
        cursor.Section("variable_labels", labelSize * count);
        cursor.Expect("<characteristics>");
        while (cursor.Accept("<ch>"))
        {
            cursor.Take(cursor.Integer(4));
            cursor.Expect("</ch>");
        }

        cursor.Expect("</characteristics><data>");
        return new StataLayout(release, rows, variables);
    }

    private static StataVariable[] Describe(
        ByteCursor cursor,
        int release,
        ReadOnlySpan<byte> types,
        ReadOnlySpan<byte> names
    )
    {
        var (typeSize, nameSize) = (release >= 117 ? 2 : 1, NameSizeOf(release));
        Limits.CheckShape(cursor.Source, 0, types.Length / typeSize);
        var variables = new StataVariable[types.Length / typeSize];
        for (var index = 0; index < variables.Length; index++)
        {
            var name = ByteCursor.Text(names.Slice(index * nameSize, nameSize));
            var code = (int)cursor.Integer(types.Slice(index * typeSize, typeSize));
            if (release <= 110)
            {
                // The oldest formats give numbers a letter, and add 127 to the length of text.
                code = "bilfd".IndexOf((char)code) is >= 0 and var letter ? 251 + letter : code - 127;
            }

            variables[index] = (typeSize, code) switch
            {
                (1, >= 251) => new(name, (StataType)(code - 251), NumberSizes[code - 251]),
                (2, >= 65526 and <= 65530) => new(name, (StataType)(65530 - code), NumberSizes[65530 - code]),
                (2, 65525) when release >= 120 => new(name, StataType.Alias, 0),
                (2, 32768) => new(name, StataType.StrL, 8),
                (1, >= 1 and <= 244) or (2, >= 1 and <= 2045) => new(name, StataType.Str, code),
                _ => throw cursor.Damaged($"variable {Phrases.Quoted(name)} has the unknown type {code}"),
            };
        }

        return variables;
    }

    private static void NameLabelSets(StataVariable[] variables, ReadOnlySpan<byte> names, int size)
    {
        for (var index = 0; index < variables.Length; index++)
        {
            variables[index] = variables[index] with { LabelSet = ByteCursor.Text(names.Slice(index * size, size)) };
        }
    }

    private static InputException Unsupported(ByteCursor cursor, string release) =>
        new(
            $"{cursor.Source} is in Stata format {Phrases.Quoted(release)}, but formats 108 to 121 (Stata 6 and later) "
                + "are read. In Stata, write it again with 'saveold' or 'export delimited'."
        );
}
