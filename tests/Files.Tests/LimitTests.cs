using System.Buffers.Binary;

namespace IndirectInference.Tests;

public class LimitTests : FileTest
{
    [Fact]
    public void ColumnsAreLimited()
    {
        string Wide(int columns) =>
            string.Join(',', Enumerable.Range(0, columns).Select(i => $"x{i}"))
            + "\n"
            + string.Join(',', new int[columns]);
        Assert.Equal(32_767, Read(Wide(32_767)).Columns.Count);
        Refuses(() => Read(Wide(32_768)), "32,767 columns");
    }

    [Theory]
    [InlineData(20_000_001, 1, "20,000,000 rows")]
    [InlineData(10_000_001, 20, "200,000,000 cells")]
    public void RowsAndCellsAreLimited(int rows, byte columns, string phrase)
    {
        // A Stata 114 file of byte variables that are all zero.
        var bytes = new byte[109 + (199 * columns) + 2 + 5 + (rows * columns)];
        new byte[] { 114, 2, 1, 0, columns, 0 }.CopyTo(bytes, 0);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(6), rows);
        bytes.AsSpan(109, columns).Fill(251);
        Refuses(() => Reading.StataReader.Read(new("large.dta", bytes)), phrase);
    }

    [Fact]
    public void AGzipBombIsRefusedWithoutHoldingIt()
    {
        var member = Gzip(new byte[1 << 24]);
        var path = Save([.. Enumerable.Repeat(member, 60).SelectMany(bytes => bytes)]);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Refuses(() => DataFile.Read(path), "1,000,000,000 bytes when unpacked");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000_000);
    }

    [Fact]
    public void AWorkbookIsJudgedByItsUnpackedSize()
    {
        var bytes = File.ReadAllBytes(Sample("panel.xlsx"));
        var entry = bytes.AsSpan().IndexOf("PK\u0001\u0002"u8);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(entry + 24), 1_000_000_001);
        Refuses(() => DataFile.Read(Save(bytes)), "bytes when unpacked");
    }

    [Fact]
    public void AnEndlessRowIsRefused() =>
        Refuses(() => Read("id,x\n1,2\n2,\"" + new string('a', 1 << 25)), "after row 2", "16 million");
}
