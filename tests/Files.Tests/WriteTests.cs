using FsCheck.Xunit;

namespace IndirectInference.Tests;

public class WriteTests : FileTest
{
    private static readonly Table Small = new(
        Column.OfNumbers("x", [0.1 + 0.2, NaN, -1e-7]),
        Column.OfTexts("note", ["a,\"b\"", "", "=1+1"])
    );

    [Theory]
    [InlineData("out.csv", "x,note\n0.30000000000000004,\"a,\"\"b\"\"\"\nNA,\n-1E-07,'=1+1\n")]
    [InlineData("new/out.tsv", "x\tnote\n0.30000000000000004\t\"a,\"\"b\"\"\"\nNA\t\n-1E-07\t'=1+1\n")]
    public void TheTextIsPlain(string name, string expected)
    {
        DataFile.Write(Small, Path.Combine(Folder, name));
        Assert.Equal(expected, File.ReadAllText(Path.Combine(Folder, name)));
    }

    [Fact]
    public void GzipFollowsTheExtension()
    {
        var table = RoundTrip(Small, "out.tsv.gz");
        Assert.Equal([0x1F, 0x8B], File.ReadAllBytes(table.Source)[..2]);
        Assert.Equal(Small.Texts("note"), table.Texts("note"));
    }

    [Property(Replay = "(1,3)")]
    public void NumbersComeBackToTheBit(double[] drawn, bool tabs)
    {
        double[] values =
        [
            1.234,
            .. drawn.Where(x => !double.IsInfinity(x)),
            .. drawn.Where(x => Math.Abs(x) < 1e9).Select(x => Math.Round(x * 1e15)),
            -0.0,
        ];
        var table = RoundTrip(new Table(Column.OfNumbers("x", values)), tabs ? "out.tsv" : "out.csv");
        Assert.Equal(values.Select(x => x.ToString("R")), table.Numbers("x").Select(x => x.ToString("R")));
    }

    [Property(Replay = "(1,3)", MaxTest = 300)]
    public void TextComesBackAndNeverStartsAFormula(byte[][] drawn, bool alone)
    {
        const string alphabet = "=+-@'\"\t\n\r,;|# {[<`xé1";
        string[] texts =
        [
            .. drawn.Select(bytes =>
                string.Concat(bytes.Take(4).Select(b => alphabet[b % alphabet.Length])).TrimStart() + "q"
            ),
            "end",
        ];
        Column[] columns = [Column.OfTexts("=name", texts), Column.OfNumbers("x", texts.Select(_ => 1.0))];
        var table = RoundTrip(new Table(alone ? columns[..1] : columns));
        Assert.Equal(texts, table.Texts("=name"));
        using var parser = new Microsoft.VisualBasic.FileIO.TextFieldParser(table.Source) { Delimiters = [","] };
        while (parser.ReadFields() is { } fields)
        {
            Assert.DoesNotContain(fields[0][0], "=+-@");
        }
    }

    [Fact]
    public void OtherFormatsAreRefused() => Refuses(() => RoundTrip(Small, "out.dta"), "out.dta", ".csv");

    [Fact]
    public void AFailedWriteLeavesTheOldFileAndNothingElse()
    {
        var path = Save("old");
        var error = Assert.Throws<InputException>(() => AtomicFile.Write(path, stream =>
            {
                stream.Write(new byte[1 << 17]);
                throw new IOException("No space left on device", 28);
            }));
        Assert.Contains("disk is full", error.Message);
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(Folder))));
    }

    [SkippableFact]
    public void ALinkAndItsTargetsPermissionsSurvive()
    {
        Skip.If(OperatingSystem.IsWindows(), "Windows has no Unix permissions.");
        if (!OperatingSystem.IsWindows())
        {
            var target = Save("old");
            File.SetUnixFileMode(target, UnixFileMode.UserRead | UnixFileMode.UserWrite);
            AtomicFile.WriteText(File.CreateSymbolicLink(Path.Combine(Folder, "link"), target).FullName, "new");
            Assert.Equal("new", File.ReadAllText(target));
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(target));
        }
    }

    [Fact]
    public void APathBelowAFileIsRefused() =>
        Refuses(() => RoundTrip(Small, Path.Combine(Save("old"), "out.csv")), "cannot be written");

    private Table RoundTrip(Table table, string name = "out.csv")
    {
        DataFile.Write(table, Path.Combine(Folder, name));
        return DataFile.Read(Path.Combine(Folder, name));
    }
}
