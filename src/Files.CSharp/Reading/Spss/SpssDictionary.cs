using System.Text;

namespace IndirectInference.Reading;

/// <summary>A variable, which starts at the 8-byte slot <c>Slot</c> of each case. Numbers have the width 0.</summary>
internal sealed record SpssVariable(byte[] ShortName, int Slot, int Width, int Format)
{
    /// <summary>The values that the file declares missing, as stored.</summary>
    public List<byte[]> Missing { get; } = [];

    /// <summary>Whether the first two of <see cref="Missing"/> are the ends of a range.</summary>
    public bool MissesRange { get; init; }

    public List<(double Code, byte[] Text)>? Labels { get; set; }
}

/// <summary>What an SPSS system file says before its cases. GNU PSPP's developer's guide specifies it.</summary>
internal sealed class SpssDictionary
{
    private readonly ByteCursor cursor;
    private readonly Dictionary<int, byte[]> extensions = [];
    private readonly Dictionary<int, SpssVariable> bySlot = [];

    /// <summary>Leaves the cursor at the first case.</summary>
    public SpssDictionary(ByteCursor cursor)
    {
        this.cursor = cursor;
        cursor.Take(4 + 60);
        cursor.BigEndian = cursor.Take(4)[0] == 0;
        cursor.Take(4);
        Packing = cursor.Int32();
        cursor.Take(4);
        (Cases, Bias) = (cursor.Int32(), cursor.Double(cursor.Take(8)));
        cursor.Take(9 + 8 + 64 + 3); // The date, the time, the label and padding.
        int type;
        while ((type = cursor.Int32()) != 999)
        {
            ReadRecord(type);
        }

        cursor.Take(4);
        Encoding =
            extensions.TryGetValue(20, out var name) ? ByteCursor.Named(ByteCursor.Text(name))
            : extensions.GetValueOrDefault(3) is { Length: 32 } machine
                ? ByteCursor.Named($"windows-{cursor.Integer(machine.AsSpan(28))}")
            : null;
    }

    /// <summary>0 for none, 1 for byte codes, and 2 for byte codes in zlib blocks.</summary>
    public int Packing { get; }

    /// <summary>The number of cases, or -1 if the writer did not know it.</summary>
    public int Cases { get; }

    public double Bias { get; }

    public int Slots { get; private set; }

    public Encoding? Encoding { get; }

    public List<SpssVariable> Variables { get; } = [];

    public Dictionary<string, string> LongNames => Pairs(13);

    /// <summary>The widths of texts over 255 bytes, which several variables hold in turn.</summary>
    public Dictionary<string, string> LongWidths => Pairs(14);

    public string Text(ReadOnlySpan<byte> bytes) => ByteCursor.Text(bytes, Encoding).TrimEnd(' ');

    /// <summary>The values declared missing for texts over 8 bytes, by the variable's full name.</summary>
    public Dictionary<string, List<byte[]>> MissingTexts()
    {
        var all = new Dictionary<string, List<byte[]>>();
        var record = new ByteCursor(new(cursor.Source, extensions.GetValueOrDefault(22, [])), "SPSS");
        record.BigEndian = cursor.BigEndian;
        while (record.Remaining > 0)
        {
            var values = all[Text(record.Take(record.Int32()))] = [];
            var (count, size) = (record.Integer(1), record.Int32());
            while (values.Count < count)
            {
                values.Add(record.Take(size).ToArray());
            }
        }

        return all;
    }

    private Dictionary<string, string> Pairs(int extension)
    {
        var pairs = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        ReadOnlySpan<byte> all = extensions.GetValueOrDefault(extension, []);
        foreach (var range in all.Split((byte)'\t'))
        {
            if (all[range].IndexOf((byte)'=') is > 0 and var at)
            {
                pairs[Text(all[range][..at])] = Text(all[range][(at + 1)..]);
            }
        }

        return pairs;
    }

    private void ReadRecord(int type)
    {
        switch (type)
        {
            case 2:
                ReadVariable();
                break;
            case 3:
                ReadLabels();
                break;
            case 6:
                cursor.Take(80 * cursor.Integer(4)); // Documents.
                break;
            case 7:
                var kind = cursor.Int32();
                extensions[kind] = cursor.Take((long)cursor.Int32() * cursor.Int32()).ToArray();
                break;
            default:
                throw cursor.Damaged($"the record before byte {cursor.Position} has the unknown type {type}");
        }
    }

    private void ReadVariable()
    {
        var (width, hasLabel, missing, format) = (cursor.Int32(), cursor.Int32(), cursor.Int32(), cursor.Int32());
        cursor.Take(4);
        var variable = new SpssVariable(cursor.Take(8).ToArray(), Slots++, width, (format >> 16) & 0xFF)
        {
            MissesRange = missing < 0,
        };
        if (width is < -1 or > 255 || missing is < -3 or -1 or > 3)
        {
            throw cursor.Damaged($"the variable before byte {cursor.Position} has an unknown type");
        }

        cursor.Take(hasLabel == 0 ? 0 : (cursor.Integer(4) + 3) / 4 * 4);
        while (variable.Missing.Count < Math.Abs(missing))
        {
            variable.Missing.Add(cursor.Take(8).ToArray());
        }

        // The width -1 marks a further slot of the text before it.
        if (width >= 0)
        {
            Variables.Add(bySlot[variable.Slot] = variable);
        }
    }

    private void ReadLabels()
    {
        var labels = new List<(double, byte[])>();
        for (var count = cursor.Integer(4); count > 0; count--)
        {
            var (code, length) = (cursor.Double(cursor.Take(8)), (int)cursor.Integer(1));
            labels.Add((code, cursor.Take(((length + 8) / 8 * 8) - 1)[..length].ToArray()));
        }

        if (cursor.Int32() != 4)
        {
            throw cursor.Damaged($"the value labels before byte {cursor.Position} belong to no variable");
        }

        for (var count = cursor.Integer(4); count > 0; count--)
        {
            bySlot.GetValueOrDefault(cursor.Int32() - 1)?.Labels = labels;
        }
    }
}
