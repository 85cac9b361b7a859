using static IndirectInference.Reports.Digits;
using static IndirectInference.Reports.Wording;

namespace IndirectInference.Reports;

/// <summary>The report of a counterfactual.</summary>
internal static class CounterfactualPage
{
    public static Page Of(CounterfactualResult result, IEnumerable<Setting> origin)
    {
        var fit = result.Fit;
        var profiles = result.Profiles();
        Chart[] charts = [.. Charts(result, profiles)];
        var band = result.HasBand ? $", with a pointwise {Level(result.Level)} band" : "";
        Part[] effects =
            charts.Length == 0
                ? [Table(result, "profiles", "Each outcome in both worlds", profiles)]
                :
                [
                    Table(result, "peaks", "The largest difference in each outcome", result.Peaks()),
                    new Figure(
                        "The mean of each outcome in both worlds, on the same shocks, and the counterfactual less "
                            + $"the base{band}.",
                        charts
                    )
                    {
                        Paired = true,
                    },
                    Table(result, "profiles", "Each outcome at each time", profiles) with
                    {
                        Folded = true,
                    },
                ];
        return new Page(
            $"Counterfactual of {result.Model}",
            result.Description,
            new Verdict("these differences", [.. Base(fit), Band(result, fit)], result.Diagnostics),
            [
                new Section("Effects", effects, Essential: true),
                new Section("Parameters", [Parameters(result, fit)]),
                Reproduction.Section([
                    .. origin,
                    new("Model", result.Model),
                    new("Model options", Reproduction.Pairs(result.ModelOptions, value => value)),
                    new("Scenario", result.Scenario ?? ""),
                    new("Change", result.Description),
                    new("Seed", FormattableString.Invariant($"{result.Seed}")),
                    new("People", result.People == 0 ? "" : Exact(result.People)),
                    new("Lives in each world", result.Lives == 0 ? "" : Exact(result.Lives)),
                    new("Confidence level", result.HasBand ? Exact(result.Level) : ""),
                    new("Fit", fit is null ? "" : Reproduction.Summary(fit)),
                ]),
            ]
        );
    }

    private static Check[] Base(FitResult? fit) =>
        fit is null ? [] : [FitChecks.Of(fit).Summary("Fit", "the fit behind them")];

    private static Check Band(CounterfactualResult result, FitResult? fit)
    {
        if (fit is null || !result.HasBand)
        {
            var reason = fit is null
                ? "The parameters were given, not estimated, so their uncertainty is unknown."
                : "The fit has no covariance of its estimates.";
            return new("Band", Grade.Caution, reason, "they have no confidence band");
        }

        var noise = result.Lives > 0 ? $" and the noise of {Counted(result.Lives, "life", "lives")}" : "";
        var source =
            $"The {Level(result.Level)} band comes from the covariance of the estimates{noise}. It takes the "
            + "model as true.";
        var doubted = result.Diagnostics.Any(each =>
            each.Severity != Severity.Note
            && (each.Code == "base-not-converged" || each.Code.StartsWith("band-", StringComparison.Ordinal))
        );
        return new("Band", doubted ? Grade.Caution : Grade.Pass, source, "their band is only a guide");
    }

    /// <summary>Two charts for each outcome that has more than one time.</summary>
    private static IEnumerable<Chart> Charts(CounterfactualResult result, Table profiles)
    {
        var (outcomes, across) = (profiles.Texts("outcome"), result.TimeName ?? "time");
        foreach (
            var rows in Enumerable
                .Range(0, outcomes.Length)
                .GroupBy(row => outcomes[row])
                .Where(rows => rows.Count() > 1)
        )
        {
            double[] Values(string name) => [.. rows.Select(row => profiles.Find(name).Number(row) ?? double.NaN)];
            var times = Values("time");
            yield return new Plot(rows.Key, across)
                .Line("Base", times, Values("base"), Svg.Ink)
                .Line("Counterfactual", times, Values("counterfactual"), Svg.Red, "5 3")
                .Draw($"level-{rows.Key}");
            yield return new Plot($"Change in {rows.Key}", across)
                .Line("Difference", times, Values("difference"), Svg.Blue)
                .Band($"{Level(result.Level)} band", times, Values("lower"), Values("upper"), "#cfe2f1")
                .Rule(0)
                .Draw($"difference-{rows.Key}");
        }
    }

    private static Sheet Table(CounterfactualResult result, string name, string caption, Table rows)
    {
        double[] Values(string column) =>
            [.. Enumerable.Range(0, rows.RowCount).Select(row => rows.Find(column).Number(row) ?? double.NaN)];
        var (outcomes, times, differences) = (rows.Texts("outcome"), Values("time"), Values("difference"));
        var largest = outcomes
            .Zip(differences)
            .GroupBy(row => row.First, row => Math.Abs(row.Second))
            .ToDictionary(group => group.Key, group => group.Max());
        var decimals = Array.ConvertAll(outcomes, outcome => Decimals(largest[outcome]));
        Field Column(string column, string heading) => Field.Numbers(column, heading, Values(column), decimals);
        var time = new Field(
            rows.Find("time"),
            result.TimeName ?? "Time",
            FieldKind.Number,
            Array.ConvertAll(times, Digits.Plain)
        );
        Field[] fields =
        [
            Field.Names("outcome", "Outcome", outcomes),
            .. result.TimeName is null && Array.TrueForAll(times, each => each == 0) ? [] : new[] { time },
            Column("base", "Base") with
            {
                Minor = result.HasBand,
            },
            Column("counterfactual", "Counterfactual") with
            {
                Minor = true,
            },
            Column("difference", "Difference"),
            .. result.HasBand
                ? new[]
                {
                    Column("lower", Level((1 - result.Level) / 2)),
                    Column("upper", Level((1 + result.Level) / 2)),
                }
                : [],
        ];
        return new Sheet(
            name,
            caption,
            fields,
            $"{result.Description} An outcome is averaged over the lives in which it is observed."
        )
        {
            Data = rows,
        };
    }

    private static Sheet Parameters(CounterfactualResult result, FitResult? fit)
    {
        var table = result.ParameterTable();
        (string Name, double Before, double After)[] all =
        [
            .. table.Texts("parameter").Zip(table.Numbers("base"), table.Numbers("counterfactual")),
        ];
        var decimals = Array.ConvertAll(all, each => Decimals(each.Before, fit?[each.Name].StdError));
        Field[] fields =
        [
            Field.Names("parameter", "Parameter", all.Select(each => each.Name)),
            Field.Numbers("base", "Base", Array.ConvertAll(all, each => each.Before), decimals),
            Field.Numbers(
                "counterfactual",
                "Counterfactual",
                Array.ConvertAll(all, each => each.After),
                [
                    .. all.Select(
                        (each, j) =>
                            each.Before.Equals(each.After) ? decimals[j] : Math.Max(decimals[j], Decimals(each.After))
                    ),
                ]
            ),
            Field.Names("changed", "Changed", all.Select(each => each.Before.Equals(each.After) ? "" : "yes")),
        ];
        var note = result.Scenario is null
            ? ""
            : "A scenario makes its own changes inside the model, and they are not listed here.";
        return new Sheet("parameters", "The parameters in both worlds", fields, note) { Folded = all.Length > 20 };
    }
}
