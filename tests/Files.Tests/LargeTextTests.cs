using System.Text;
using IndirectInference.Reading;

namespace IndirectInference.Tests;

/// <summary>
/// A file that is read in parts must give what it gives whole. Small parts stand in for a large file.
/// </summary>
public class LargeTextTests : FileTest
{
    private static string Rows(int count, Func<int, string> row) =>
        string.Concat(Enumerable.Range(1, count).Select(row));

    public static TheoryData<string> Texts =>
        new()
        {
            "id,x\n" + Rows(300, k => $"{k},{k}.25\n"),
            "A title\r\n\r\nid;x;y\r\n" + Rows(300, k => $"{k};{k},5;{(k % 7 == 0 ? "" : "1")}\r\n").TrimEnd(),
            "\uFEFFid,note,x\n" + Rows(300, k => $"{k},\"two\nlines, \"\"quoted\"\"\",{k}\n"),
            "id,x\n" + Rows(300, k => $"{k:000},{(k == 280 ? "refused" : $"{k}.5")}\n"),
            "id,late\n" + Rows(300, k => $"{k},{(k > 250 ? "yes sir" : "")}\n"),
        };

    [Theory]
    [MemberData(nameof(Texts))]
    public void PartsGiveTheWholeTable(string text)
    {
        var path = Save(Encoding.UTF8.GetBytes(text));
        var (whole, parts) = (DataFile.Read(path), LargeText.Read(path, partBytes: 400));
        var rows = Enumerable.Range(0, 300).ToArray();
        Assert.Equal(300, parts.RowCount);
        Assert.Equal(whole.Notes, parts.Notes);
        Assert.Equal(rows.Select(whole.RowNumber), rows.Select(parts.RowNumber));
        Assert.Equal(
            whole.Columns.Select(each => (each.Name, each.IsText)),
            parts.Columns.Select(each => (each.Name, each.IsText))
        );
        foreach (var (expected, found) in whole.Columns.Zip(parts.Columns))
        {
            Assert.Equal(rows.Select(expected.Text), rows.Select(found.Text));
            Assert.Equal(rows.Select(expected.Number), rows.Select(found.Number));
        }
    }

    [Theory]
    [InlineData("7,8,9\n", "row 202")]
    [InlineData("7,\"8\n", "never closed")]
    public void AFaultInALaterPartIsPlacedInTheFile(string row, string phrase)
    {
        var path = Save(
            Encoding.UTF8.GetBytes("id,x\n" + Rows(200, k => $"{k},1\n") + row + Rows(200, k => $"{k},1\n"))
        );
        Refuses(() => LargeText.Read(path, partBytes: 400), phrase);
    }

    [Fact]
    public void EmptyRowsAtTheEndAreCounted()
    {
        var table = LargeText.Read(
            Save(Encoding.UTF8.GetBytes("id,x\n" + Rows(50, k => $"{k},1\n") + Rows(300, _ => ",\n"))),
            partBytes: 400
        );
        Assert.Equal(50, table.RowCount);
        Assert.Equal(300, table.Notes.Sum(note => int.Parse(note.Split("left out ")[1].Split(' ')[0])));
    }
}
