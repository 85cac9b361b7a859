namespace IndirectInference.Tests;

/// <summary>The tool on a machine that lacks memory, or the native part of the Parquet library.</summary>
public sealed class HostTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void AFileTooLargeForTheMemoryIsNamed()
    {
        var rows = Enumerable.Range(1, 2_000_000).Select(id => $"{id},0.5,1");
        File.WriteAllLines(scratch["big.csv"], rows.Prepend("id,x,y"));
        scratch.Variables["DOTNET_GCHeapHardLimit"] = "0x4000000";
        scratch.Indirect("describe logit --data big.csv").Refuses("big.csv", "out of memory", "Keep only");
    }

    [Theory]
    [InlineData("simulate logit --people 5000000 --out data.csv")]
    [InlineData("study logit --people 5000000 --replications 2 --threads 2 --out study")]
    public void WorkTooLargeForTheMemoryGetsARemedy(string command)
    {
        scratch.Variables["DOTNET_GCHeapHardLimit"] = "0x4000000";
        scratch.Indirect(command).Refuses("out of memory", "64 MB", "fewer people");
    }

    [Fact]
    public void WithoutTheNativeLibraryOnlyParquetIsRefused()
    {
        foreach (var file in Directory.GetFiles(AppContext.BaseDirectory))
        {
            File.Copy(file, scratch[Path.GetFileName(file)]);
        }

        scratch.Variables["NUGET_PACKAGES"] = scratch["none"];
        Finished Describe(string data) => scratch.Run("dotnet", "indirect.dll", "describe", "logit", "--data", data);
        scratch.Indirect("simulate logit --people 200 --out data.csv").Succeeds();
        Describe("data.csv").Succeeds();
        Describe(Path.Combine(Needs.Repository, "tests/Files.Tests/Samples/panel.parquet"))
            .Refuses("panel.parquet", "native library", "Feather or CSV");
    }
}
