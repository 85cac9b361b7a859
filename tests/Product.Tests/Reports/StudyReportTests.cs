namespace IndirectInference.Tests.Reports;

public sealed class StudyReportTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>
    /// The estimates are evenly spaced from -1 to 1, plus a shift, with a standard deviation of 0.58. An error of 0.485
    /// covers 95% of them, and one of 0.3 covers 59%. A shift of 0.2 is 3.4 standard errors of the mean of 100.
    /// </summary>
    [Theory]
    [InlineData(100, 0, 0, 0.485, "Every check passes.")]
    [InlineData(100, 0, 0, 0.3, "Use this estimator with care: coverage is off for 1 parameter.")]
    [InlineData(200, 0, 0, 2, "Use this estimator with care: coverage is off for 1 parameter.")]
    [InlineData(100, 0, 0.2, 0.56, "Use this estimator with care: 1 estimate is biased.")]
    [InlineData(100, 3, 0, 0.485, "Use this estimator with care: 3 fits failed.")]
    [InlineData(10, 0, 0, 0.485, "Use this estimator with care: the study is too small to tell.")]
    [InlineData(1, 0, 0, 0.485, "Use this estimator with care: the study is too small to tell.")]
    [InlineData(0, 4, 0, 1, "Do not rely on this estimator: 4 fits failed.")]
    public void ThePageLeadsWithWhatChanceCannotExplain(
        int fits,
        int failures,
        double shift,
        double error,
        string headline
    )
    {
        var estimates = Enumerable
            .Range(0, fits)
            .Select(k => (double?)(shift - 1 + ((2 * k) + 1.0) / fits))
            .Concat(Enumerable.Repeat<double?>(null, failures));
        var page = Report.Write(Samples.Study(scratch, error, estimates), scratch["out"]);
        Assert.Equal(headline, Samples.Headline(page));
        Assert.Equal(failures, File.ReadAllText(page).Split("It ran away.").Length - 1);
        Assert.DoesNotContain("NaN", File.ReadAllText(page));
    }

    [Fact]
    public void ANewReportRemovesOnlyWhatTheEarlierOneWrote()
    {
        Report.Write(Samples.Study(scratch, 1, [-1, null, 1], "old"), scratch["out"]);
        string[] stale = [scratch["out/tables/failures.tex"], scratch["out/figures/distribution-old.svg"]];
        string[] own =
        [
            scratch.Write("out/tables/mine.tex", ""),
            scratch.Write("out/figures/mine.svg", ""),
            scratch.Write("out/paper.tex", ""),
        ];
        scratch.Write(
            "out/report.html",
            scratch.Read("out/report.html").Replace(" -->", " paper.tex tables/../paper.tex -->")
        );
        Assert.All(stale, path => Assert.True(File.Exists(path)));
        Report.Write(Samples.Study(scratch, 1, [-1, 1], "new"), scratch["out"]);
        Assert.DoesNotContain(stale, File.Exists);
        Assert.All([.. own, scratch["out/tables/summary.tex"]], path => Assert.True(File.Exists(path)));
    }

    [Fact]
    public void TheSummaryLeavesOutFailures()
    {
        Report.Write(Samples.Study(scratch, 1, [-1, null, 1, 3]), scratch["out"]);
        Assert.Contains("|p|0.000|1.000|2.000|1.000|0.667|", scratch.Read("out/tables/summary.md").Replace(" ", ""));
    }
}
