namespace IndirectInference.Reports;

/// <summary>
/// One parameter's estimates across the converged fits of a study. <paramref name="Intervals"/> of them had a standard
/// error.
/// </summary>
internal sealed record Spread(
    string Name,
    double Truth,
    double Mean,
    double Deviation,
    double MeanError,
    double Coverage,
    double[] Estimates,
    int Intervals
)
{
    /// <summary>The mean less the truth, in standard deviations.</summary>
    public double Bias => (Mean - Truth) / Deviation;

    public static Spread[] Of(StudyResult study)
    {
        var summary = study.Summary();
        var byName = study
            .Replications.Where(each => each.Failure is null)
            .SelectMany(each => each.Parameters)
            .ToLookup(each => each.Name);
        return
        [
            .. summary
                .Texts("parameter")
                .Select(
                    (name, row) =>
                    {
                        double Cell(string column) => summary.Find(column).Number(row) ?? double.NaN;
                        var fits = byName[name];
                        return new Spread(
                            name,
                            Cell("truth"),
                            Cell("mean"),
                            Cell("sd"),
                            Cell("mean_std_error"),
                            Cell("coverage"),
                            [.. fits.Select(each => each.Estimate)],
                            fits.Count(each => each.StdError.HasValue)
                        );
                    }
                ),
        ];
    }
}
