using FsCheck.Xunit;

namespace IndirectInference.Tests;

public class TextValueTests : FileTest
{
    [Theory]
    [InlineData("", "NA", "na", "N/A", "#N/A", "<NA>", "NaN", "NULL", ".", ".a", ".z")]
    public void MissingHasManySpellings(params string[] cells) =>
        Assert.Equal(cells.Select(_ => NaN), Cells(cells).Numbers("x"));

    [Theory]
    [InlineData("yes", "no")]
    [InlineData("TRUE", "False")]
    [InlineData("Y", "n")]
    [InlineData("T", "F")]
    [InlineData("Yes", "0")]
    public void YesAndNoAreOneAndZero(string yes, string no) =>
        Assert.Equal(["1", "0", ""], Cells(yes, no, "NA").Texts("x"));

    [Theory]
    [InlineData("007", "7")]
    [InlineData("9007199254740993", "9007199254740992")]
    [InlineData("A1", "2")]
    [InlineData("F", "F")]
    [InlineData("M", "F")]
    [InlineData("2.70", "3.22;1.55")]
    public void TextIsKeptWhereNumbersWouldLoseSomething(params string[] cells) =>
        Assert.Equal(cells, Cells(cells).Texts("x"));

    [Fact]
    public void KeptTextStillReadsAsNumbers()
    {
        Assert.Equal([7, NaN, 12], Cells("007", "NA", "12").Numbers("x"));
        Assert.Equal([0, 0], Cells("F", "F").Numbers("x"));
    }

    [Fact]
    public void DottedIdsStayApart() => Assert.Equal(["1.1", "1.10"], Read("id,x\n1.1,5\n1.10,6\n").Texts("id"));

    [Fact]
    public void MissingTextIsNoted()
    {
        var table = Cells("DE", "NA");
        Assert.Equal(["DE", ""], table.Texts("x"));
        Assert.Contains("'NA' in row 3", Assert.Single(table.Notes));
    }

    [Theory]
    [InlineData("x,y\n1.234,1\n", 1.234)]
    [InlineData("x\ty\n1.234\t1\n", 1.234)]
    [InlineData("x;y\n1.234;0.5\n", 1.234)]
    [InlineData("x;y\n1.234;0,5\n", 1234)]
    [InlineData("x;y\n1,234;0,5\n", 1.234)]
    [InlineData("x;y\n1,234;1\n0,123;1\n", 1.234)]
    [InlineData("x,y\n\"1,234\",0.5\n", 1234)]
    [InlineData("x,y\n\u22121.5e\u22122,1\n", -0.015)]
    [InlineData("x,y\n+.5,1\n", 0.5)]
    public void TheFileSettlesTheDecimalMark(string text, double first) =>
        Assert.Equal(first, Read(text).Numbers("x")[0]);

    [Theory]
    [InlineData("x;y\n1.234;1\n", "row 2")]
    [InlineData("x;y\n1;1\n1,234;1\n", "row 3")]
    [InlineData("x,y\n\"1,234\",1\n", "row 2")]
    [InlineData("x,y\n1.234,\"3,5\"\n", "row 2")]
    [InlineData("x;y\n1.5;1\n2,5;1\n", "row 3")]
    [InlineData("x;y;z\n1,234;0.5;0,5\n", "row 2")]
    public void AnUnsettledDecimalMarkIsRefused(string text, string row)
    {
        var table = Read(text);
        Refuses(() => table.Numbers("x"), $"{row}, column 'x'", "decimal mark");
    }

    [Theory]
    [InlineData(',', "0.5", 4, "1.25", "2.125", "\"1,949\"", "3.5")]
    [InlineData('\t', "1", 3, "1.234", "1,66", "2.125", "3.001")]
    [InlineData('\t', "1", 2, "1,66", "1,7", "1.234", "2.125", "3.001")]
    [InlineData(';', "0,5", 4, "1,25", "2,125", "1.949", "3,5")]
    [InlineData(';', "0,5", 3, "1.234", "1.66", "2.125", "3.001")]
    [InlineData('\t', "0,5", 3, "1.234", "1.66", "2.125", "3.001")]
    [InlineData('\t', "0.5", 3, "1,234", "1,66", "2,125", "3,001")]
    [InlineData('\t', "1", 3, "1,234", "1,66", "2,125", "3,001")]
    [InlineData('\t', "1", 3, "1.234", "1.234,5", "2.125", "3.001")]
    public void OneCellDecidesNoMark(char separator, string beside, int row, params string[] cells)
    {
        var table = Read($"x{separator}y\n" + string.Concat(cells.Select(cell => $"{cell}{separator}{beside}\n")));
        Refuses(() => table.Numbers("x"), $"row {row}, column 'x'", "decimal mark");
        Refuses(() => table.Where(at => at != row - 2, "a test").Numbers("x"), $"row {row}, column 'x'");
    }

    [Fact]
    public void OneCellDecidesNoOtherColumn() =>
        Refuses(() => Read("x;y\n1.234;1\n2.345;1,5\n").Numbers("x"), "ambiguous");

    [Theory]
    [InlineData("x\ty\n1,949\t1\n950.5\t1\n1,200.25\t1\n")]
    [InlineData("x;y\n1.949;1\n950,5;1\n1.200,25;1\n")]
    public void GroupedThousandsAreNoTypos(string text) =>
        Assert.Equal([1949, 950.5, 1200.25], Read(text).Numbers("x"));

    [Theory]
    [InlineData("1.1", "1.10")]
    [InlineData("1,1", "1,10")]
    [InlineData("12E1", "120")]
    [InlineData("-07", "-7")]
    [InlineData("+7", "7")]
    [InlineData("-0.0", "0")]
    [InlineData("1234567890.12345671", "1234567890.12345672")]
    [InlineData("-9007199254740993", "-9007199254740992")]
    public void ClustersThatAreOneNumberStayApart(string a, string b)
    {
        Table Data(string first, string second) =>
            Read($"school\ty\n{first}\t1\n{first}\t2\n{second}\t7\n{second}\t9\n3\t4\n3\t5\n");
        Table Describe(Table data) => MeanOf("y").Describe(data, new() { Cluster = "school" });
        var (coded, plain) = (Describe(Data(a, b)), Describe(Data("1", "2")));
        Assert.Equal(plain.Numbers("std_error")[0], coded.Numbers("std_error")[0], 1e-12);
        Assert.Contains(coded.Notes, note => note.Contains("row 4, column 'school'") && note.Contains("two codes"));
        DataFile.Write(Data(a, b), Path.Combine(Folder, "copy.csv"));
        Assert.Equal(3, DataFile.Read(Path.Combine(Folder, "copy.csv")).Texts("school").Distinct().Count());
    }

    [Theory]
    [InlineData("about 3")]
    [InlineData("#DIV/0!")]
    [InlineData("inf")]
    [InlineData("1e999")]
    [InlineData("1.2.3")]
    [InlineData("--1")]
    [InlineData("5-")]
    [InlineData("12%")]
    [InlineData("2020-01-02")]
    public void OtherCellsFailWithTheirPlace(string cell) =>
        Refuses(() => Cells("1.5", cell).Numbers("x"), "row 3, column 'x'");

    [Fact]
    public void ListsGetDecimalPoints()
    {
        var table = Read("wage;kid_ages\n1,5;0,4\n2,5;\"3,22;1,55\"\n3;\n");
        Assert.Equal(["0.4", "3.22;1.55", ""], table.Texts("kid_ages"));
    }

    [Fact]
    public void ACommaAmongDecimalPointsMayBeAList() =>
        Assert.Equal(["3,5"], Read("wage,kid_ages\n1.5,\"3,5\"\n").Texts("kid_ages"));

    [Property(Replay = "(1,3)", MaxTest = 200)]
    public void DecimalsAreRoundedAsTheRuntimeRoundsThem(int high, uint low, byte places)
    {
        var text = ((high * 1_000_000_007m * 1009) + low).ToString();
        text = text.Insert(text.Length - (places % text.TrimStart('-').Length), ".");
        Assert.Equal(double.Parse(text), Cells(text).Numbers("x")[0]);
    }

    private Table Cells(params string[] cells) => Read("id,x\n" + string.Concat(cells.Select(cell => $"1,{cell}\n")));
}
