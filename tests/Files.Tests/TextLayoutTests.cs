using System.Reflection;
using System.Runtime.Loader;
using System.Text;

namespace IndirectInference.Tests;

public class TextLayoutTests : FileTest
{
    private const string Clean = "id,wage,city\n1,1234.5,Córdoba\n2,,Oslo\n";

    [Theory]
    [InlineData(Clean)]
    [InlineData("id\twage\tcity\r\n1\t1234.5\tCórdoba\r\n2\t\tOslo")]
    [InlineData("id|wage|city\r1|1234.5|Córdoba\r2|NA|Oslo\r")]
    [InlineData("id;wage;city\n1;1234,5;Córdoba\n2;.;Oslo\n")]
    [InlineData("id;wage;city\n1;1.234,5;Córdoba\n2;;Oslo\n")]
    [InlineData("sep=;\nid;wage;city\n1;1\u00a0234,5;Córdoba\n2;;Oslo\n")]
    [InlineData("id,wage,city\n1,\"1,234.5\",Córdoba\n2,,Oslo\n")]
    [InlineData("id,wage,city\n1,\"1234,5\",Córdoba\n2,,Oslo\n")]
    [InlineData("\"id\" \"wage\" \"city\"\n1  1234.5 \"Córdoba\"\n2 NA \"Oslo\"\n")]
    [InlineData("My panel\nID , Wage , City\n1, 1.2345E+03, \"Córdoba\"\n2.0, NaN, Oslo\n")]
    [InlineData("Wages, by city\n\nid;wage;city\n1;1234,5;Córdoba\n2;;Oslo\n")]
    [InlineData("Wave 3,,\nid,wage,city\n1,1234.5,Córdoba\n2,,Oslo\n")]
    [InlineData("Report,,\n,,\nWho,What,\nid,wage,city\n1,1234.5,Córdoba\n  \n2,,Oslo\n,,\n")]
    [InlineData("# made today\nid,wage,city,\n1,1234.5,Córdoba,\n# checked\n2,,Oslo,\n")]
    [InlineData("# id,wage,city\n1,1234.5,Córdoba\n2,,Oslo\n")]
    [InlineData("id,wage,city\n1,1234.5,Córdoba,\n2,,Oslo,\n")]
    public void EveryLayoutGivesTheCleanTable(string text) => AssertClean(Read(text));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16LE", true)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16LE", false)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void EveryEncodingGivesTheCleanTable(string name, bool mark)
    {
        var table = DataFile.Read(Save(Encoding.GetEncoding(name).GetBytes((mark ? "\uFEFF" : "") + Clean)));
        AssertClean(table);
        Assert.Equal(name == "latin1", table.Notes.Any(note => note.Contains("Latin-1")));
    }

    [Fact]
    public void GzipMayHaveSeveralMembers() =>
        AssertClean(
            DataFile.Read(
                Save([.. Gzip(Encoding.UTF8.GetBytes(Clean[..9])), .. Gzip(Encoding.UTF8.GetBytes(Clean[9..]))])
            )
        );

    [Fact]
    public void GzipCutAnywhereIsRefused()
    {
        var packed = Gzip(Encoding.UTF8.GetBytes(Clean));
        for (var length = 2; length < packed.Length; length++)
        {
            Refuses(() => DataFile.Read(Save(packed[..length])), "gzip", "cut short");
        }
    }

    [Fact]
    public void RowsKeepTheEditorsNumbersAndOmissionsAreCounted()
    {
        var table = Read("Title\n\nid,x,note\n1,2,\"two\nlines\"\n\n# remark\n2,oops,\n");
        Assert.Equal(["two\nlines", ""], table.Texts("note"));
        Refuses(() => table.Numbers("x"), "data.csv, row 8, column 'x'", "'oops'");
        Assert.Equal(
            [
                "left out 1 row (the first is row 1): above the header in row 3.",
                "left out 2 rows (the first is row 2): empty.",
                "left out 1 row (the first is row 7): a comment.",
            ],
            table.Notes.Select(note => note[(table.Source.Length + 2)..])
        );
    }

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("id,x\n", "no rows")]
    [InlineData("1,2\n3,4\n", "row 1", "no row above names")]
    [InlineData("id,x,y\n1,2,3\n4,5", "row 3", "2 cells", "header has 3")]
    [InlineData("id,x,y\n1,2,3\n4,5,5,\n", "row 3", "decimal comma")]
    [InlineData("id,x,y\n1,2,5,7\n2,3,5,8\n", "row 2", "4 cells")]
    [InlineData("id,height,x\n1,5'1\",2\n2,5'3\",4\n", "row 2", "quote")]
    [InlineData("id,x\n1,2\n2,\"open\n3,4\n", "row 3", "never closed")]
    [InlineData("id,x\n1,2\n2,3\nTotal,5\n", "row 4", "totals")]
    [InlineData("id,x\na,2\nb,3\nTotal,5\n", "row 4", "totals")]
    [InlineData("{\"id\": [1, 2]}", "JSON")]
    [InlineData("\u0001\u0002\u0003\u0004", "not text")]
    public void AmbiguousLayoutsAreRefused(string text, params string[] phrases) =>
        Refuses(() => Read(text), ["data.csv", .. phrases]);

    [Fact]
    public void MissingFilesAndFoldersAreRefused()
    {
        Refuses(() => DataFile.Read(Path.Combine(Folder, "none.csv")), "none.csv does not exist");
        Refuses(() => DataFile.Read(Folder), "is a folder");
    }

    [Fact]
    public void AnUnnamedColumnIsKept() => Assert.Equal(["column_1", "x", "y"], Names(Read(",x,y\n0,5,6\n1,7,8\n")));

    [Fact]
    public void AColumnMayBeNamedInf() => Assert.Equal([3.5], Read("year,inf\n1990,3.5\n").Numbers("inf"));

    [Theory]
    [InlineData("\"x\"\n\"1\" 5\n\"2\" 6\n")]
    [InlineData("\"x\" \"y\"\n\"Ann Lee\" 5 1\n\"Bo\" 6 2\n")]
    [InlineData("\"x\",\"y\"\n\"4\",5,\n\"9\",6,\n")]
    [InlineData("x\ty\n4\t5\t1\n9\t6\t1\n")]
    public void RowNamesNeedNoHeading(string text)
    {
        var table = Read(text);
        Assert.Equal([5, 6], table.Numbers("x"));
        Assert.Contains("row name", Assert.Single(table.Notes));
    }

    [Theory]
    [InlineData("\"wage\" \"x\"\n\"1\"  5\n\"2\"  6\n")]
    [InlineData("\"x\" \"wage\"\n\"1\" 5 \n\"2\" 6 \n")]
    [InlineData("\"wage\" \"x\"\n 5\n 6\n")]
    public void AnEmptyCellBetweenRsSpacesShiftsNoColumn(string text)
    {
        Assert.Equal([5, 6], Read(text).Numbers("x"));
        Assert.Equal([NaN, NaN], Read(text).Numbers("wage"));
    }

    [Fact]
    public void RepeatedFirstCellsAreNoRowNames() => Refuses(() => Read("id\tx\n1\t5\t1\n1\t6\t1\n"), "3 cells");

    [Fact]
    public void YearsMayBeNames() => Assert.Equal([6], Read("id,1990,1991\n1,5,6\n").Numbers("1991"));

    [Fact]
    public void AnIdMayStartWithAHash() => Assert.Equal(["#1", "#2", "c"], Read("id,x\n#1,5\n#2,6\nc,7\n").Texts("id"));

    [Fact]
    public void OneColumnKeepsItsQuotedEmptyCells() =>
        Assert.Equal([1, NaN, 2], Read("x\n1\n\"\"\n\n2\n").Numbers("x"));

    [SkippableFact]
    public void TheSurveyFileMatchesAPlainSplit()
    {
        var path = Shared("nlsy79/nlsy79_women.csv");
        var lines = File.ReadAllLines(path).Select(line => line.Split(',')).ToArray();
        var table = DataFile.Read(path);
        Assert.Equal(lines[0], Names(table));
        Assert.Equal(
            ["marital", "kid_ages", "race"],
            table.Columns.Where(column => column.IsText).Select(column => column.Name)
        );
        Assert.Empty(table.Notes);
        foreach (var (index, column) in table.Columns.Index())
        {
            var cells = lines.Skip(1).Select(line => line[index]);
            Assert.True(
                column.IsText
                    ? cells.SequenceEqual(table.Texts(column.Name))
                    : cells
                        .Select(cell => cell == "" ? NaN : double.Parse(cell))
                        .SequenceEqual(table.Numbers(column.Name)),
                column.Name
            );
        }
    }

    [Fact]
    public void TextNeedsNoneOfTheHeavyLibraries()
    {
        var context = new FreshContext();
        var files = context.LoadFromAssemblyName(typeof(DataFile).Assembly.GetName());
        files.GetType(typeof(DataFile).FullName!)!.GetMethod(nameof(DataFile.Read))!.Invoke(null, [Save(Clean)]);
        var loaded = context.Assemblies.Select(assembly => assembly.GetName().Name).ToList();
        Assert.Contains("Sep", loaded);
        Assert.Empty(
            loaded.Intersect([
                "ParquetSharp",
                "Apache.Arrow",
                "SharpCompress",
                "ExcelDataReader",
                "Microsoft.Data.Analysis",
            ])
        );
    }

    private static void AssertClean(Table table)
    {
        Assert.Equal(3, table.Columns.Count);
        Assert.Equal([1, 2], table.Numbers("id"));
        Assert.Equal([1234.5, NaN], table.Numbers("wage"));
        Assert.Equal(["Córdoba", "Oslo"], table.Texts("city"));
    }

    private sealed class FreshContext : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) =>
            Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll") is var path && File.Exists(path)
                ? LoadFromAssemblyPath(path)
                : null;
    }
}
