using System.Text;
using System.Text.Unicode;

namespace IndirectInference.Reading;

/// <summary>A place in a binary file. Each step is checked against its length before anything is allocated.</summary>
internal sealed class ByteCursor(FileContent file, string format)
{
    public int Position { get; private set; }

    public int Remaining => file.Bytes.Length - Position;

    public bool BigEndian { get; set; }

    public string Source => file.Source;

    /// <summary>Text up to its first zero byte. Unless the file names an encoding, it is UTF-8 or Latin-1.</summary>
    public static string Text(ReadOnlySpan<byte> field, Encoding? encoding = null)
    {
        var bytes = field.IndexOf((byte)0) is >= 0 and var end ? field[..end] : field;
        return (encoding ?? (Utf8.IsValid(bytes) ? Encoding.UTF8 : FileText.Western)).GetString(bytes);
    }

    /// <summary>The encoding of this name, or null if it is unknown or says no more than the bytes do.</summary>
    public static Encoding? Named(string name) =>
        CodePagesEncodingProvider.Instance.GetEncoding(name.Replace("CP125", "windows-125"))
        ?? (name.Equals("ISO-8859-1", StringComparison.OrdinalIgnoreCase) ? FileText.Western : null);

    public InputException Damaged(string cause) => Phrases.Damaged(Source, format, cause);

    public ReadOnlySpan<byte> Take(long count)
    {
        if (count < 0 || count > Remaining)
        {
            throw Damaged($"it is cut short, or a length before byte {Position} is wrong");
        }

        Position += (int)count;
        return file.Bytes.AsSpan(Position - (int)count, (int)count);
    }

    /// <summary>An unsigned count. One beyond the range of <c>long</c> comes out negative.</summary>
    public long Integer(int size) => Integer(Take(size));

    public long Integer(ReadOnlySpan<byte> bytes)
    {
        long value = 0;
        for (var index = 0; index < bytes.Length; index++)
        {
            value = (value << 8) | bytes[BigEndian ? index : bytes.Length - 1 - index];
        }

        return value;
    }

    public int Int32() => (int)Integer(4);

    public double Double(ReadOnlySpan<byte> bytes) => BitConverter.Int64BitsToDouble(Integer(bytes));

    /// <summary>The bytes up to the end of the line, which is passed.</summary>
    public ReadOnlySpan<byte> Line()
    {
        var line = Take(file.Bytes.AsSpan(Position).IndexOf((byte)'\n'));
        Take(1);
        return line.TrimEnd((byte)'\r');
    }

    public bool Accept(string tag)
    {
        var found = tag.Length <= Remaining && Ascii.Equals(file.Bytes.AsSpan(Position, tag.Length), tag);
        Position += found ? tag.Length : 0;
        return found;
    }

    public void Expect(string tag)
    {
        if (!Accept(tag))
        {
            throw Damaged(tag.Length > Remaining ? "it is cut short" : $"{tag} is missing at byte {Position}");
        }
    }

    /// <summary>The content of a section of known size between its opening and closing tags.</summary>
    public ReadOnlySpan<byte> Section(string name, long size)
    {
        Expect($"<{name}>");
        var content = Take(size);
        Expect($"</{name}>");
        return content;
    }
}
