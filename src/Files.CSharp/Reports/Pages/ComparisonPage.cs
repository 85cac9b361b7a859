using static IndirectInference.Reports.Digits;

namespace IndirectInference.Reports;

/// <summary>Several fits side by side. Parameters and statistics are matched by name.</summary>
internal sealed class ComparisonPage
{
    private readonly Entry[] entries;

    private ComparisonPage(Entry[] entries) => this.entries = entries;

    /// <summary>Whether every statistic that two fits share has the same value in their data.</summary>
    private bool SameData =>
        entries
            .SelectMany(entry => entry.Fit.Statistics)
            .GroupBy(each => each.Name)
            .All(group => group.All(each => Math.Abs(each.Data - group.First().Data) <= 1e-9 * Math.Abs(each.Data)));

    public static Page Of(IEnumerable<KeyValuePair<string, FitResult>> fits, IEnumerable<Setting> origin)
    {
        Entry[] entries = [.. fits.Select(pair => new Entry(pair.Key, pair.Value))];
        if (
            entries.Length == 0
            || Array.Exists(entries, entry => string.IsNullOrWhiteSpace(entry.Label) || entry.Fit is null)
        )
        {
            throw new InputException(
                "A comparison needs at least one fit, and each fit needs a label. Give a result and a label for each."
            );
        }

        if (
            entries
                .GroupBy(entry => entry.Label, StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(group => group.Count() > 1) is
            { } twice
        )
        {
            throw new InputException(
                $"{twice.Count()} fits have the label '{twice.Key}', in any letter case. Give each its own label."
            );
        }

        var page = new ComparisonPage(entries);
        return new Page(
            $"{Wording.Counted(entries.Length, "fit")} side by side",
            string.Join(" · ", entries.Select(entry => $"{entry.Label}: {entry.Fit.Model}")),
            new Verdict(
                "this comparison",
                [.. entries.Select(entry => FitChecks.Of(entry.Fit).Summary(entry.Label, $"'{entry.Label}'"))],
                []
            ),
            [
                new Section("Estimates", [page.Estimates()]),
                new Section("Data against models", [page.Profiles(), page.Statistics()]),
                Reproduction.Section([
                    .. origin,
                    .. entries.Select(entry => new Setting(entry.Label, Reproduction.Summary(entry.Fit))),
                ]),
            ]
        );
    }

    private static string[] Footer(FitResult fit) =>
        [
            fit.People > 0 ? Brief(fit.People) : "",
            Brief(fit.Statistics.Count),
            Brief(fit.Lives),
            PlainText.Word('-', fit.Options.Method),
            fit.Options.WeightMatrix is null ? Reproduction.Weights(fit.Options) : "matrix",
            Brief(fit.Distance),
            fit.FitTest is { } test
                ? test.PValue < 0.001
                    ? "<0.001"
                    : Fixed(test.PValue, 3)
                : "",
            fit.Converged ? "yes" : "no",
        ];

    private Sheet Estimates()
    {
        string[] footer =
        [
            "People",
            "Statistics",
            "Simulated lives",
            "Method",
            "Weights",
            "Distance",
            "Test of fit, p",
            "Converged",
        ];
        var names = entries.SelectMany(entry => entry.Fit.Parameters).Select(each => each.Name).Distinct().ToArray();
        var found = Array.ConvertAll(entries, entry =>
            Array.ConvertAll(names, name => entry.Fit.Parameters.FirstOrDefault(each => each.Name == name))
        );
        int[] decimals =
        [
            .. names.Select(
                (_, row) =>
                    found
                        .Select(column => column[row])
                        .OfType<ParameterEstimate>()
                        .Max(each => Decimals(each.Estimate, each.StdError))
            ),
        ];
        string[] Cells(ParameterEstimate? each, int row) =>
            each is null
                ? ["", ""]
                :
                [
                    Fixed(each.Estimate, decimals[row]),
                    each.StdError is { } error ? $"({Fixed(error, decimals[row])})" : FitPage.Status(each),
                ];
        Field[] fields =
        [
            Field.Names("parameter", "Parameter", [.. names.SelectMany(name => new[] { name, "" }), .. footer]),
            .. entries.Select(
                (entry, k) =>
                    Field.Names(entry.Label, entry.Label, [.. found[k].SelectMany(Cells), .. Footer(entry.Fit)]) with
                    {
                        Kind = FieldKind.Number,
                    }
            ),
        ];
        var columns = entries.SelectMany(
            (entry, k) =>
                new[]
                {
                    Column.OfNumbers($"{entry.Label}.estimate", found[k].Select(each => each?.Estimate ?? double.NaN)),
                    Column.OfNumbers($"{entry.Label}.std_error", found[k].Select(each => each?.StdError ?? double.NaN)),
                    Column.OfTexts(
                        $"{entry.Label}.status",
                        found[k].Select(each => each is null ? "" : PlainText.Word('_', each.Status))
                    ),
                }
        );
        var approximate = entries.Where(entry => entry.Fit.Approximate).Select(entry => entry.Label).ToArray();
        var note =
            "Standard errors are in "
            + "parentheses"
            + $"{(approximate.Length == 0 ? "" : $", and are approximate for {Wording.Series(approximate)}")}. "
            + "Distances can be compared only under the same data, statistics and weights.";
        return new Sheet("estimates", "Estimates", fields, note)
        {
            Grouped = true,
            Footer = footer.Length,
            Data = new Table([Column.OfTexts("parameter", names), .. columns]),
        };
    }

    private Figure Profiles()
    {
        var same = SameData;
        var byName = Array.ConvertAll(entries, entry => entry.Fit.Statistics.ToDictionary(each => each.Name));
        var charts = Profile
            .Find(entries.SelectMany(entry => entry.Fit.Statistics).DistinctBy(each => each.Name))
            .Select(profile =>
            {
                var plot = same ? profile.DataPlot() : new Plot(profile.Title, profile.Variable);
                foreach (var (k, entry) in entries.Index())
                {
                    var (colour, dashes) = Svg.Pen(k);
                    plot.Line(
                        entry.Label,
                        profile.Levels,
                        profile.Values(each => byName[k].GetValueOrDefault(each.Name)?.Model),
                        colour,
                        dashes
                    );
                    if (!same)
                    {
                        plot.Dots(
                            "",
                            profile.Levels,
                            profile.Values(each => byName[k].GetValueOrDefault(each.Name)?.Data),
                            colour
                        );
                    }
                }

                return plot.Draw($"profile-{profile.Name}");
            });
        var data = same
            ? "in the data, with a pointwise 95% band, and in each fit."
            : "in each fit (lines), and in its own data (dots).";
        return new Figure($"The coefficient of each level in the auxiliary model: {data}", [.. charts]);
    }

    private Sheet Statistics()
    {
        var same = SameData;
        var first = entries.SelectMany(entry => entry.Fit.Statistics).DistinctBy(each => each.Name).ToArray();
        var decimals = Array.ConvertAll(first, each => Decimals(each.Data, each.StdError));
        Field Column(string name, string heading, StatisticFit?[] rows, Func<StatisticFit, double?> value) =>
            Field.Numbers(
                name,
                heading,
                Array.ConvertAll(rows, each => (each is null ? null : value(each)) ?? double.NaN),
                decimals
            );
        List<Field> fields = [Field.Names("statistic", "Statistic", first.Select(each => each.Name))];
        if (same)
        {
            fields.AddRange(
                Column("data", "Data", first, each => each.Data),
                Column("std_error", "Std. error", first, each => each.StdError)
            );
        }

        foreach (var (label, fit) in entries)
        {
            var byName = fit.Statistics.ToDictionary(each => each.Name);
            var own = Array.ConvertAll(first, each => byName.GetValueOrDefault(each.Name));
            if (!same)
            {
                fields.Add(Column($"{label}.data", $"{label}: data", own, each => each.Data));
            }

            fields.Add(Column($"{label}.model", same ? label : $"{label}: model", own, each => each.Model));
        }

        return new Sheet("statistics", "Every statistic, in the data and in each fit", [.. fields])
        {
            Folded = first.Length > 30,
        };
    }

    private sealed record Entry(string Label, FitResult Fit);
}
