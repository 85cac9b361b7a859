using System.Text;
using OpenMcdf;

namespace IndirectInference.Reading;

/// <summary>The cells of an .xls file that ExcelDataReader takes for empty. [MS-XLS] specifies the records.</summary>
internal static class OldWorkbook
{
    private const int Formula = 0x06,
        End = 0x0A,
        Password = 0x2F,
        SheetName = 0x85,
        Truth = 0x205,
        Start = 0x809;

    /// <summary>The faulty cells by the name of their sheet.</summary>
    public static Dictionary<string, List<FaultyCell>> FaultyCells(FileContent file)
    {
        var cursor = new ByteCursor(file with { Bytes = Records(file) }, "Excel");
        var (byName, byStart) = (new Dictionary<string, List<FaultyCell>>(), new Dictionary<long, List<FaultyCell>>());
        List<FaultyCell> faults = [];
        var (depth, isUnicode) = (0, true);
        while (cursor.Remaining >= 4 && (depth > 0 || cursor.Position == 0 || byStart.Count > 0))
        {
            var start = cursor.Position;
            var kind = cursor.Integer(2);
            var body = cursor.Take(cursor.Integer(2));
            switch (kind)
            {
                case Start:
                    isUnicode = start == 0 ? body[1] >= 6 : isUnicode;
                    faults = byStart.Remove(start, out var own) ? own : faults;
                    depth++;
                    break;
                case End:
                    depth--;
                    break;
                case Password:
                    throw Protected(file);
                case SheetName:
                    var name = !isUnicode
                        ? FileText.Western.GetString(body[7..])
                        : (body[7] == 0 ? Encoding.Latin1 : Encoding.Unicode).GetString(body[8..]);
                    byName[name] = byStart[cursor.Integer(body[..4])] = [];
                    break;
                case Truth or Formula when Fault(kind, body) is { } text:
                    faults.Add(new FaultyCell((int)cursor.Integer(body[..2]), (int)cursor.Integer(body[2..4]), text));
                    break;
            }
        }

        return depth == 0 && byStart.Count == 0 ? byName : throw cursor.Damaged("it is cut short");
    }

    private static string? Fault(long kind, ReadOnlySpan<byte> body) =>
        (kind, body[6..].ToArray()) switch
        {
            (Truth, [var code, 1, ..]) => Error(code),
            (Formula, [2, _, var code, _, _, _, 0xFF, 0xFF, ..]) => Error(code),

            // xlwt computes nothing: it stores an empty result, and zeros in the field that Excel uses as a cache.
            (Formula, [3, _, _, _, _, _, 0xFF, 0xFF, _, _, 0, 0, 0, 0, ..]) => FaultyCell.Uncomputed,
            _ => null,
        };

    private static string Error(byte code) =>
        code switch
        {
            0x00 => "#NULL!",
            0x07 => "#DIV/0!",
            0x17 => "#REF!",
            0x1D => "#NAME?",
            0x24 => "#NUM!",
            0x2A => "#N/A",
            _ => "#VALUE!",
        };

    private static byte[] Records(FileContent file)
    {
        using var root = RootStorage.Open(new MemoryStream(file.Bytes));
        if (!root.TryOpenStream("Workbook", out var stream) && !root.TryOpenStream("Book", out stream))
        {
            throw Protected(file);
        }

        using (stream)
        {
            var bytes = new byte[Math.Min(stream.Length, file.Bytes.Length)];
            stream.ReadExactly(bytes);
            return bytes;
        }
    }

    private static InputException Protected(FileContent file) =>
        new($"{file.Source} is protected by a password, or is no workbook. Save it as .xlsx without one, or as CSV.");
}
