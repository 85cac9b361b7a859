namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class BufferStockTests
{
    /// <summary>The two files share no code, so each checks the other's solution.</summary>
    [Theory]
    [InlineData("buffer_stock.cs", "buffer_stock_black_box.cs")]
    [InlineData("buffer_stock_black_box.cs", "buffer_stock.cs")]
    public void EachSaverRecoversTheParametersOfTheOther(string fitted, string simulated)
    {
        using var scratch = new Scratch();
        static string Example(string name) => Path.Combine(Needs.Repository, "examples", name);
        scratch.Indirect("simulate --people 1000 --out savers.csv", Example(simulated)).Succeeds();
        scratch.Indirect("fit --data savers.csv --out fit", Example(fitted)).Succeeds();

        var fit = ResultFile.Load(scratch["fit/result.json"]);
        foreach (var (name, truth, largestError) in new[] { ("discount", 0.96, 0.02), ("risk_aversion", 2.5, 1.0) })
        {
            Assert.InRange(fit[name].StdError!.Value, 0, largestError);
            Assert.Equal(truth, fit[name].Estimate, 3 * fit[name].StdError!.Value);
        }
    }
}
