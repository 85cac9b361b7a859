using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace IndirectInference.Reading;

/// <summary>The numbers and text of R's serialization, in its portable, native or ASCII form.</summary>
internal sealed partial class RStream
{
    public const int MissingInteger = int.MinValue;

    private readonly ByteCursor cursor;
    private readonly bool isAscii;
    private readonly Encoding? native;

    /// <summary>Leaves the stream at its one object.</summary>
    public RStream(FileContent file)
    {
        cursor = new ByteCursor(file, "R");
        IsWorkspace = file.Bytes[0] == 'R';
        if (IsWorkspace)
        {
            cursor.Line();
        }

        var form = (char)cursor.Line()[0];
        (isAscii, cursor.BigEndian) = (form == 'A', form == 'X');
        var (version, _, _) = (Integer(), Integer(), Integer());
        native = version == 3 ? ByteCursor.Named(Text(Integer(), flags: 0)) : null;
    }

    /// <summary>Whether save() wrote the file, so that its object is a list of named ones.</summary>
    public bool IsWorkspace { get; }

    public static bool Matches(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)'R' or (byte)'X' or (byte)'A' or (byte)'B', ..] && HasHeader(bytes);

    public InputException Damaged(string cause) => cursor.Damaged(cause);

    public int Integer() =>
        !isAscii
            ? cursor.Int32()
            : cursor.Line() switch
            {
                [(byte)'N', (byte)'A'] => MissingInteger,
                var line => int.TryParse(line, CultureInfo.InvariantCulture, out var value) ? value : throw NoNumber(),
            };

    public double Real() =>
        !isAscii
            ? cursor.Double(cursor.Take(8))
            : Encoding.Latin1.GetString(cursor.Line()) switch
            {
                "NA" => double.NaN,
                "Inf" => double.PositiveInfinity,
                "-Inf" => double.NegativeInfinity,
                var line => double.TryParse(line, CultureInfo.InvariantCulture, out var value)
                    ? value
                    : throw NoNumber(),
            };

    /// <summary>A count of items, each of which takes some of the bytes that are left.</summary>
    public int Length() =>
        Integer() is var length and >= 0 && length <= cursor.Remaining / (isAscii ? 2 : 1)
            ? length
            : throw Damaged($"it is cut short, or a length before byte {cursor.Position} is wrong");

    public void SkipBytes(int count)
    {
        cursor.Take(isAscii ? 0 : count);
        for (; isAscii && count > 0; count--)
        {
            cursor.Line();
        }
    }

    public string Text(int length, int flags)
    {
        const int latin1 = 1 << 14,
            utf8 = 1 << 15;
        var encoding =
            (flags & utf8) != 0 ? Encoding.UTF8
            : (flags & latin1) != 0 ? FileText.Western
            : native;
        return ByteCursor.Text(isAscii ? Unescape(cursor.Line()) : cursor.Take(length), encoding);
    }

    private static bool HasHeader(ReadOnlySpan<byte> bytes) =>
        Header().IsMatch(Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, 48)]));

    private static byte[] Unescape(ReadOnlySpan<byte> line) =>
        Encoding.Latin1.GetBytes(
            Escape()
                .Replace(Encoding.Latin1.GetString(line), match => match.Value switch
                    {
                        [_, _, _, _] octal => $"{(char)Convert.ToByte(octal[1..], 8)}",
                        var pair => "ntvbrfa".IndexOf(pair[1]) is >= 0 and var at
                            ? $"{"\n\t\v\b\r\f\a"[at]}"
                            : pair[1..],
                    })
        );

    /// <summary>The form, the version 2 or 3, and in ASCII two versions of R, lest a column named A pass.</summary>
    [GeneratedRegex(
        @"^(RD[XAB][23]\r?\n)?(X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0"
            + @"|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n)"
    )]
    private static partial Regex Header();

    [GeneratedRegex(@"\\([0-3][0-7][0-7]|.)")]
    private static partial Regex Escape();

    private InputException NoNumber() => Damaged($"a number is missing before byte {cursor.Position}");
}
