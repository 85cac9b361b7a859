using IndirectInference.Benchmarks;

namespace IndirectInference.Tests;

/// <summary>
/// The calibration table of the benchmarks on few replications. Each limit is one that a right method passes with a
/// chance of about 0.999.
/// </summary>
[Trait("Speed", "Slow")]
public sealed class CalibrationTests
{
    private const int Replications = 18;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void FiftyClustersAreTooFewOnlyForARejectedModel(bool wrong)
    {
        var design = Designs.All.Single(each => each.Name == "clusters-50");
        var fit = design.Fit(design.Draw(new Random(1), wrong, 1), new());
        Assert.Equal(wrong, fit.Diagnostics.Any(each => each.Code == "few-clusters"));
    }

    [Fact]
    public void IntervalsCoverAndTheTestKeepsItsSizeUnderEveryScheme()
    {
        var cells = Designs
            .All.Select(design => Cell.Run(design, wrong: false, Replications, seed: 1, () => new()))
            .ToArray();
        foreach (var (design, cell) in Designs.All.Zip(cells))
        {
            Assert.True(cell.Failed == 0, $"{design.Name}: {cell.Failed} fits failed.");
            Assert.True(cell.Coverage.Min() > 0.7, $"{design.Name}: an interval covers {cell.Coverage.Min():P0}.");
            Assert.False(cell.Rejected > 0.3, $"{design.Name}: the test of fit rejects {cell.Rejected:P0}.");
            Assert.All(cell.SimulationRatio, ratio =>
                Assert.True(ratio is > 0.4 and < 4, $"{design.Name}: the simulation error is {ratio:F2} of the spread.")
            );
        }

        // The cells share their seeds, so the means are less sure than so many replications would make them.
        Assert.InRange(cells.SelectMany(cell => cell.Coverage).Average(), 0.9, 0.99);
        Assert.InRange(cells.Where(cell => cell.Tests > 0).Average(cell => cell.Rejected), 0, 0.12);
        Assert.InRange(cells.SelectMany(cell => cell.SimulationRatio).Average(), 0.75, 1.4);
    }
}
