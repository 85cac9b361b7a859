using static IndirectInference.Reports.Digits;

namespace IndirectInference.Reports;

/// <summary>The data's statistics against the model's.</summary>
internal static class StatisticSections
{
    private const int Worst = 12;
    private const string GapNote = "The gap is the model less the data, in standard errors of the data.";

    /// <summary>The model less the data, in standard errors of the data. NaN without one.</summary>
    public static double Gap(StatisticFit each) =>
        each.StdError > 0 ? (each.Model - each.Data) / each.StdError.Value : double.NaN;

    public static Section[] Profiles(FitResult fit)
    {
        Chart[] charts =
        [
            .. Profile
                .Find([.. fit.Statistics, .. fit.Untargeted])
                .Select(profile =>
                    profile
                        .DataPlot()
                        .Line("Model", profile.Levels, profile.Values(each => each.Model), Svg.Red)
                        .Draw($"profile-{profile.Name}")
                ),
        ];
        const string Caption =
            "The coefficient of each level in the auxiliary model: in the data, with a pointwise 95% band, and in the "
            + "model at the estimates.";
        return charts.Length == 0
            ? []
            : [new Section("Data against model", [new Figure(Caption, charts)], Essential: true)];
    }

    /// <summary>The matched statistics and, after learned ones, those that were not matched.</summary>
    public static Section[] Gaps(FitResult fit)
    {
        const string Learned = "Each learned statistic is in the units of its parameter, and the fit matches them all.";
        const string Unmatched =
            "The fit did not match these, so a right model leaves about one in twenty outside the band.";
        var matched = fit.Statistics.ToArray();
        return fit.Untargeted.Count == 0
            ? [Gaps("Worst-fitted statistics", "", matched, "")]
            :
            [
                Gaps("Untargeted statistics", "untargeted-", [.. fit.Untargeted], $" {Unmatched}"),
                matched.Length > fit.Parameters.Count
                    ? Gaps("Worst-fitted statistics", "", matched, "")
                    : new Section("Learned statistics", [Table("statistics", Learned, matched) with { Folded = true }]),
            ];
    }

    private static Section Gaps(string heading, string prefix, StatisticFit[] all, string remark)
    {
        var scaled = all.Where(each => double.IsFinite(Gap(each))).ToArray();
        StatisticFit[] worst =
        [
            .. (scaled.Length > 0 ? scaled : all)
                .OrderByDescending(each => Math.Abs(scaled.Length > 0 ? Gap(each) : each.Model - each.Data))
                .Take(Worst),
        ];
        List<Chart> charts = [];
        if (scaled.Length > 0)
        {
            var title = scaled.Length > Worst ? "The largest gaps" : "The gaps";
            charts.Add(
                DotChart.Draw(
                    $"{prefix}worst-gaps",
                    title,
                    "standard errors",
                    Array.ConvertAll(worst, each => each.Name),
                    Array.ConvertAll(worst, Gap),
                    0,
                    (-Z95, Z95)
                )
            );
        }

        if (scaled.Length > Worst)
        {
            double[] order = [.. Enumerable.Range(1, all.Length).Select(number => (double)number)];
            double[] Those(bool far) =>
                Array.ConvertAll(all, each => Math.Abs(Gap(each)) > Z95 == far ? Gap(each) : double.NaN);
            charts.Add(
                new Plot("Every gap", "statistic, in the model's order")
                    .Band("", [1, all.Length], [-Z95, -Z95], [Z95, Z95])
                    .Rule(0)
                    .Dots("", order, Those(far: false), Svg.Blue)
                    .Dots("", order, Those(far: true), Svg.Red)
                    .Draw($"{prefix}gaps")
            );
        }

        return new Section(
            heading,
            [
                new Figure($"{GapNote} The band spans ±1.96.{remark}", charts),
                Table(
                    $"{prefix}worst-statistics",
                    all.Length > Worst
                        ? $"The {worst.Length} worst-fitted statistics"
                        : "The statistics, the worst-fitted first",
                    worst
                ),
                Table($"{prefix}statistics", "Every statistic, in the model's order", all) with
                {
                    Folded = true,
                },
            ],
            Essential: true
        );
    }

    private static Sheet Table(string name, string caption, StatisticFit[] rows)
    {
        var decimals = Array.ConvertAll(rows, each => Decimals(each.Data, each.StdError));
        return new Sheet(
            name,
            caption,
            [
                Field.Names("statistic", "Statistic", rows.Select(each => each.Name)),
                Field.Numbers("data", "Data", Array.ConvertAll(rows, each => each.Data), decimals),
                Field.Numbers("model", "Model", Array.ConvertAll(rows, each => each.Model), decimals),
                Field.Numbers(
                    "std_error",
                    "Std. error",
                    Array.ConvertAll(rows, each => each.StdError ?? double.NaN),
                    decimals
                ) with
                {
                    Minor = true,
                },
                Field.Numbers("gap", "Gap", Array.ConvertAll(rows, Gap), 2),
            ],
            GapNote
        )
        {
            Grouped = rows.Length > Worst,
        };
    }
}
