using System.IO.Compression;
using IndirectInference.Reading;

namespace IndirectInference.Tests;

public class ContainerTests : FileTest
{
    [Fact]
    public void AZipGivesItsOneTable()
    {
        var table = DataFile.Read(Save(Zip("data/panel.csv", "README.txt", "__MACOSX/._panel.csv")));
        Assert.Equal([2.5], table.Numbers("x"));
        Assert.Contains("1 other file ('README.txt')", Assert.Single(table.Notes));
        Refuses(() => DataFile.Read(Save(Zip("a.csv", "b.txt"))), "'a.csv', 'b.txt'", "Unpack");
    }

    [Fact]
    public void AChangedDigitInAZipIsCaught()
    {
        var bytes = Zip("a.csv");
        bytes[bytes.AsSpan().IndexOf("2.5"u8)]++;
        Refuses(() => DataFile.Read(Save(bytes)), "checksum");
    }

    [Fact]
    public void ADamagedZipGivesATableOrAClearError() => DamageTests.Fuzz([Zip("a.csv", "README.md")], 1000);

    [Fact]
    public void FoldersGiveColumnsAndStrayFilesAreNoted()
    {
        Part("state=07/part.parquet");
        Part("state=7/part.parquet");
        Part("state=__HIVE_DEFAULT_PARTITION__/part.parquet");
        Save("", "_SUCCESS");
        Save("hello", "notes.txt");
        var table = DataFile.Read(Folder);
        Assert.Equal(["07", "07", "07", "7", "7", "7", "", "", ""], table.Texts("state"));
        Assert.Contains("1 file ('notes.txt')", Assert.Single(table.Notes));
        Save("", "unfinished.parquet");
        Refuses(() => DataFile.Read(Folder), "unfinished.parquet", "cut short");
    }

    [Fact]
    public void AFolderWithALogOfDeletionsIsRefused()
    {
        Part("part.parquet");
        Part("_delta_log/0.checkpoint.parquet");
        Refuses(() => DataFile.Read(Folder), "Delta", "deleted rows");
    }

    [Fact]
    public void AFileLeftOnDiskMayNotChange()
    {
        var path = Part("large.parquet");
        var (onDisk, held) = (ParquetFile.Read(path, [ParquetPart.OnDisk(path)], []), DataFile.Read(path));
        Assert.Equal([1, 1, 70000], onDisk.Numbers("id"));
        File.Copy(Sample("types.parquet"), path, overwrite: true);
        Refuses(() => onDisk.Numbers("year"), "changed");
        Assert.Equal([1990, -1991, 1990], held.Numbers("year"));
    }

    private static byte[] Zip(params string[] names)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var name in names)
            {
                using var entry = archive.CreateEntry(name, CompressionLevel.NoCompression).Open();
                entry.Write("id,x\n1,2.5\n"u8);
            }
        }

        return bytes.ToArray();
    }

    private string Part(string name)
    {
        var path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.Copy(Sample("panel.parquet"), path);
        return path;
    }
}
