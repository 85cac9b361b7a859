using MathNet.Numerics.Distributions;
using static IndirectInference.Reports.Digits;
using static IndirectInference.Reports.Wording;

namespace IndirectInference.Reports;

/// <summary>The report of a Monte Carlo study.</summary>
internal static class StudyPage
{
    public static Page Of(StudyResult study, IEnumerable<Setting> origin)
    {
        var spreads = Spread.Of(study);
        return new Page(
            $"Monte Carlo study of {study.Model}",
            $"{Counted(study.Replications.Count, "replication")} · samples of {Brief(study.People)} · "
                + $"{Brief(study.Failed)} failed",
            StudyChecks.Of(study, spreads),
            [
                new Section("Summary", [Summary(study, spreads), Overview(spreads)], Essential: true),
                .. Distributions(spreads),
                .. Failures(study),
                Reproduction.Section([
                    .. origin,
                    new("Model", study.Model),
                    new("Model file", study.ModelPath ?? ""),
                    new("Model options", ModelOptions(study)),
                    new("People", Exact(study.People)),
                    new("Replications", Exact(study.Replications.Count)),
                    new("Truth", Reproduction.Pairs(study.Truth, Exact)),
                    .. Reproduction.Of(study.Options),
                    Reproduction.Time(study.Seconds),
                ]),
            ]
        );
    }

    /// <summary>Only a study that was kept in a folder knows them.</summary>
    private static string ModelOptions(StudyResult study) =>
        string.Join(
            ", ",
            (study.Fingerprint ?? new Dictionary<string, string>())
                .Where(entry => entry.Key.StartsWith("option ", StringComparison.Ordinal))
                .Select(entry => $"{entry.Key["option ".Length..]}={entry.Value}")
        );

    private static Sheet Summary(StudyResult study, Spread[] spreads)
    {
        var decimals = Array.ConvertAll(spreads, each => Decimals(each.Truth, each.Deviation));
        Field Column(string name, string heading, Converter<Spread, double> value) =>
            Field.Numbers(name, heading, Array.ConvertAll(spreads, value), decimals);
        return new Sheet(
            "summary",
            $"Estimates of {study.Model} in "
                + $"{Counted(study.Replications.Count - study.Failed, "converged replication")}",
            [
                Field.Names("parameter", "Parameter", spreads.Select(each => each.Name)),
                Column("truth", "Truth", each => each.Truth),
                Column("mean", "Mean", each => each.Mean),
                Column("sd", "Std. dev.", each => each.Deviation),
                Column("mean_std_error", "Mean std. error", each => each.MeanError),
                Field.Numbers("coverage", "Coverage", Array.ConvertAll(spreads, each => each.Coverage), 3),
            ],
            "Coverage is the share of 95% intervals that hold the truth. It and the mean standard error are over the "
                + "fits that gave the parameter a standard error."
        )
        {
            Grouped = true,
        };
    }

    private static Figure Overview(Spread[] all)
    {
        var spreads = Array.FindAll(all, each => each.Deviation > 0);
        if (spreads.Length == 0)
        {
            return new Figure("", []);
        }

        var (names, fits) = (Array.ConvertAll(spreads, each => each.Name), spreads[0].Estimates.Length);
        var (bias, cover) = (
            StudentT.InvCDF(0, 1, fits - 1, 0.975) / Math.Sqrt(fits),
            Z95 * Math.Sqrt(0.95 * 0.05 / fits)
        );
        return new Figure(
            $"Bias and coverage. With {Brief(fits)} fits, chance alone leaves about 19 dots in 20 inside the band.",
            [
                DotChart.Draw(
                    "bias",
                    "Bias",
                    "standard deviations",
                    names,
                    Array.ConvertAll(spreads, each => each.Bias),
                    0,
                    (-bias, bias)
                ),
                DotChart.Draw(
                    "coverage",
                    "Coverage of 95% intervals",
                    "share of fits",
                    names,
                    Array.ConvertAll(spreads, each => each.Coverage),
                    0.95,
                    (0.95 - cover, Math.Min(1, 0.95 + cover))
                ),
            ]
        );
    }

    private static Section[] Distributions(Spread[] spreads)
    {
        Chart[] charts = [.. spreads.Where(each => each.Deviation > 0).Select(Histogram)];
        const string Caption =
            "The number of fits with each estimate. The curve is the normal distribution around the truth that the "
            + "mean standard error implies.";
        return charts.Length == 0 ? [] : [new Section("Distributions", [new Figure(Caption, charts)], Essential: true)];
    }

    private static Chart Histogram(Spread spread)
    {
        var (values, reach) = (
            spread.Estimates,
            spread.MeanError > 0 ? 3 * Math.Min(spread.MeanError, 3 * spread.Deviation) : 0
        );
        var (low, high) = (Math.Min(values.Min(), spread.Truth - reach), Math.Max(values.Max(), spread.Truth + reach));
        var bins = (int)Math.Clamp(2 * Math.Sqrt(values.Length), 8, 30);
        var (width, counts) = ((high - low) / bins, new double[bins]);
        foreach (var value in values)
        {
            counts[Math.Clamp((int)((value - low) / width), 0, bins - 1)]++;
        }

        double[] Grid(int parts) => [.. Enumerable.Range(0, parts + 1).Select(k => low + ((high - low) * k / parts))];
        var curve = Array.ConvertAll(Grid(80), x =>
            reach > 0 ? values.Length * width * Normal.PDF(spread.Truth, spread.MeanError, x) : double.NaN
        );
        return new Plot(spread.Name, "estimate")
            .Bars("Fits", Grid(bins), counts)
            .Line("Normal", Grid(80), curve, Svg.Red)
            .Line("Truth", [spread.Truth, spread.Truth], [0, counts.Concat(curve).Max()], Svg.Ink, "3 3")
            .Draw($"distribution-{spread.Name}");
    }

    private static Section[] Failures(StudyResult study)
    {
        var failed = study.Replications.Where(each => each.Failure is not null).ToArray();
        Field[] fields =
        [
            Field.Numbers("replication", "Replication", Array.ConvertAll(failed, each => (double)each.Number), 0),
            Field.Prose("reason", "Reason", failed.Select(each => each.Failure)),
        ];
        return failed.Length == 0
            ? []
            :
            [
                new Section(
                    "Failures",
                    [
                        new Sheet("failures", "The replications that the summary leaves out", fields)
                        {
                            Folded = failed.Length > 20,
                        },
                    ]
                ),
            ];
    }
}
