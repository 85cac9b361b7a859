using System.Buffers.Binary;

namespace IndirectInference.Reading;

/// <summary>
/// Checks the counts and lengths in an Arrow file's metadata, which are FlatBuffers. The library trusts them, so a
/// damaged one would have it ask for gigabytes or recurse without end. A table's slots are numbered as in the format's
/// File.fbs, Message.fbs and Schema.fbs.
/// </summary>
internal sealed class ArrowOutline(byte[] bytes)
{
    private const int SchemaMessage = 1,
        DictionaryMessage = 2,
        BatchMessage = 3;
    private const int BlockSize = 24,
        DeepestField = 64;

    private int fieldsLeft = bytes.Length / 4;

    public static void Check(byte[] bytes, bool isStream)
    {
        var outline = new ArrowOutline(bytes);
        if (isStream)
        {
            outline.CheckStream();
        }
        else
        {
            outline.CheckFile();
        }
    }

    private static void Require(bool holds)
    {
        if (!holds)
        {
            throw new InvalidDataException("a count or a length is wrong");
        }
    }

    /// <summary>A file ends with a footer, the footer's length and six letters.</summary>
    private void CheckFile()
    {
        var end = bytes.Length - 10;
        var footer = Follow(end - Int32(end));
        CheckSchema(Follow(Slot(footer, 1)));
        foreach (var block in Items(footer, 2, BlockSize).Concat(Items(footer, 3, BlockSize)))
        {
            CheckMessage(checked((int)Int64(block)));
        }
    }

    private void CheckStream()
    {
        var (at, end) = (0, 0);
        while (at >= 0)
        {
            (end, at) = (at + 8, CheckMessage(at));
        }

        // The library stops at the first such mark, so the rows of streams that were joined would be lost.
        if (end != bytes.Length)
        {
            throw new InvalidDataException("more follows the mark of the stream's end");
        }
    }

    /// <summary>Returns where the next message starts, or -1 if this is the mark of the stream's end.</summary>
    private int CheckMessage(int at)
    {
        at += Int32(at) == -1 ? 8 : 4;
        var length = Int32(at - 4);
        if (length == 0)
        {
            return -1;
        }

        var message = Follow(at);
        var body = Slot(message, 3) is > 0 and var stored ? Int64(stored) : 0;
        Require(length > 0 && body >= 0 && body <= (long)bytes.Length - at - length);
        var (kind, header) = (bytes[Slot(message, 1)], Follow(Slot(message, 2)));
        Require(kind is SchemaMessage or DictionaryMessage or BatchMessage);
        if (kind == SchemaMessage)
        {
            CheckSchema(header);
        }
        else
        {
            CheckBatch(kind == BatchMessage ? header : Follow(Slot(header, 1)));
        }

        return at + length + (int)body;
    }

    private void CheckBatch(int batch)
    {
        _ = Items(batch, 1, 16); // The nodes.
        var buffers = Items(batch, 2, 16).Count();
        Require(Items(batch, 4, 8).All(views => Int64(views) is >= 0 and var count && count <= buffers));
    }

    private void CheckSchema(int schema) => CheckFields(schema, slot: 1, depth: 0);

    /// <summary>A schema lists its fields, and a field its children, in the slot before its own metadata.</summary>
    private void CheckFields(int owner, int slot, int depth)
    {
        Require(depth <= DeepestField && fieldsLeft-- > 0);
        _ = Items(owner, slot + 1, 4);
        foreach (var field in Items(owner, slot, 4))
        {
            CheckFields(Follow(field), slot: 5, depth + 1);
        }
    }

    /// <summary>The places of a vector's items, which must lie within the file.</summary>
    private IEnumerable<int> Items(int table, int slot, int size)
    {
        if (Slot(table, slot) is not (> 0 and var place))
        {
            return [];
        }

        var vector = Follow(place);
        var count = Int32(vector);
        Require(count >= 0 && count <= (bytes.Length - vector) / size);
        return Enumerable.Range(0, count).Select(item => vector + 4 + (item * size));
    }

    /// <summary>The place of a table's value, or -1 if it has none.</summary>
    private int Slot(int table, int slot)
    {
        var (offsets, entry) = (table - Int32(table), 4 + (2 * slot));
        return entry < Int16(offsets) && Int16(offsets + entry) is not 0 and var offset ? table + offset : -1;
    }

    private int Follow(int at) => at + Int32(at);

    private short Int16(int at) => BinaryPrimitives.ReadInt16LittleEndian(bytes.AsSpan(at));

    private int Int32(int at) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(at));

    private long Int64(int at) => BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(at));
}
