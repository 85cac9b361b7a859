using System.Text;
using Microsoft.VisualBasic.FileIO;
using static System.StringComparison;

namespace IndirectInference.Tests;

/// <summary>The expected values are those in Samples/make_samples.py, or those that pandas reads.</summary>
public class BinaryFormatTests : FileTest
{
    public static TheoryData<string> Panels =>
        [.. Directory.GetFiles(Sample(""), "panel*").Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(Panels))]
    public void EveryFormatGivesThePanelUnderAnyName(string name)
    {
        foreach (var path in new[] { Sample(name), Save(Gzip(File.ReadAllBytes(Sample(name))), "misnamed.csv") })
        {
            var table = DataFile.Read(path);
            Assert.Equal(["id", "year", "working", "exper", "log_wage", "city"], Names(table));
            Assert.Equal([1, 1, 70000], table.Numbers("id"));
            Assert.Equal([1990, -1991, 1990], table.Numbers("year"));
            Assert.Equal([1, 0, -4], table.Numbers("working"));
            Assert.Equal([0.5, 1.25, NaN], table.Numbers("exper"));
            Assert.Equal([1.234, NaN, -0.1], table.Numbers("log_wage"));
            Assert.Equal(["Córdoba", "", "Oslo"], table.Texts("city"));
            Assert.Empty(table.Notes);
        }
    }

    [SkippableFact]
    public void EveryStataFileMatchesTheCsvBesideIt()
    {
        var paths = Directory.GetFiles(Shared("stata"), "*.dta");
        Assert.NotEmpty(paths);
        Assert.All(paths, path =>
        {
            using var parser = new TextFieldParser(Path.ChangeExtension(path, "csv"))
            {
                Delimiters = [","],
                TrimWhiteSpace = false,
            };
            var rows = new List<string[]>();
            while (parser.ReadFields() is { } fields)
            {
                rows.Add(fields);
            }

            var table = DataFile.Read(path);
            Assert.Equal(rows[0], Names(table));
            Assert.Empty(table.Notes);
            foreach (var (index, column) in table.Columns.Index())
            {
                var cells = rows.Skip(1).Select(row => row[index]);
                if (column.IsText)
                {
                    Assert.Equal(cells, table.Texts(column.Name));
                }
                else
                {
                    Assert.Equal(
                        cells.Select(cell => cell == "" ? NaN : double.Parse(cell)),
                        table.Numbers(column.Name)
                    );
                }
            }
        });
    }

    [Theory]
    [InlineData(100, 100)]
    [InlineData(101, NaN)]
    [InlineData(127, NaN)]
    [InlineData(129, -127)]
    public void StataBytesAbove100AreMissing(byte stored, double expected)
    {
        var bytes = File.ReadAllBytes(Sample("panel_118_little.dta"));
        bytes[bytes.AsSpan().IndexOf("<data>"u8) + "<data>".Length + 4 + 2] = stored;
        Assert.Equal(expected, DataFile.Read(Save(bytes)).Numbers("working")[0]);
    }

    [Fact]
    public void OtherStataFormatsAreNamed()
    {
        Refuses(() => DataFile.Read(Save([105, 2, 1, 0, 0, 0])), "format '105'", "saveold");
        Refuses(() => Read("<stata_dta><header><release>122</release>"), "format '122'");
    }

    /// <summary>No free program writes 120 or 121, so a variable of the format before is made an alias.</summary>
    [Theory]
    [InlineData(118)]
    [InlineData(119)]
    public void StataAliasesAreLeftOutWithANote(int release)
    {
        var text = Encoding.Latin1.GetString(File.ReadAllBytes(Sample($"panel_{release}_little.dta")));
        var (types, data) = (text.IndexOf("<variable_types>", Ordinal) + 16, text.IndexOf("<data>", Ordinal) + 6);
        var width = (text.IndexOf("</data>", Ordinal) - data) / 3;
        text = text.Remove(data + (2 * width), 4)
            .Remove(data + width, 4)
            .Remove(data, 4)
            .Remove(types, 2)
            .Insert(types, "\u00F5\u00FF")
            .Replace($"<release>{release}", $"<release>{release + 2}");
        var table = DataFile.Read(Save(Encoding.Latin1.GetBytes(text)));
        Assert.Equal([1990, -1991, 1990], table.Numbers("year"));
        Assert.Equal(["Córdoba", "", "Oslo"], table.Texts("city"));
        Assert.Contains("1 column ('id'): aliases", Assert.Single(table.Notes));
    }

    [Fact]
    public void StataObservationsBeyondTheCountAreNoted()
    {
        var bytes = File.ReadAllBytes(Sample("panel_114_little.dta"));
        bytes[6] = 2;
        Assert.Contains("after observation 2", Assert.Single(DataFile.Read(Save(bytes)).Notes));
    }

    [Fact]
    public void ParquetTypesLoseNothingUnsaid()
    {
        var table = DataFile.Read(Sample("types.parquet"));
        Assert.Equal(["9007199254740993", "9007199254740992"], table.Texts("id"));
        Assert.Equal([1, NaN], table.Numbers("married"));
        Assert.Equal([1.25, -3.1], table.Numbers("pay"));
        Assert.Equal(["1960-01-02", ""], table.Texts("born"));
        Assert.Equal(["x", "y"], table.Texts("race"));
        Assert.Contains("1 column ('spells')", Assert.Single(table.Notes));
    }

    [Fact]
    public void AnUntidyWorkbookReadsAsItLooks()
    {
        var table = DataFile.Read(Sample("untidy.xlsx"));
        Assert.Equal([7, 7], table.Numbers("id"));
        Assert.Equal([1.234, 2.5], table.Numbers("wage"));
        Assert.Equal([1, 0], table.Numbers("married"));
        Assert.Equal(["1960-01-02", ""], table.Texts("born"));
        Refuses(() => table.Numbers("ratio"), "row 5, column 'ratio'", "#DIV/0!");
        Refuses(() => table.Numbers("twice"), "row 4, column 'twice'", "never computed");
        Assert.Contains(table.Notes, note => note.Contains("1 other sheet ('About')"));
    }

    [Fact]
    public void TwoSheetsOfDataAreRefused() =>
        Refuses(() => DataFile.Read(Sample("two_tables.xlsx")), "'Men', 'Women'", "'data'");

    [Fact]
    public void ASasDataSetIsRefusedWithAConversion() =>
        Refuses(
            () => DataFile.Read(Save([.. new byte[12], 0xC2, 0xEA, 0x81, 0x60, 0xB3, 0x14, 0x11, 0xCF])),
            "haven::read_sas"
        );
}
