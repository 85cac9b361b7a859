using static IndirectInference.Reports.Digits;
using static IndirectInference.Reports.Wording;

namespace IndirectInference.Reports;

/// <summary>The report of a fit.</summary>
internal static class FitPage
{
    /// <summary>With <paramref name="truth"/>, the estimates stand beside the values that made the data.</summary>
    public static Page Of(FitResult fit, IEnumerable<Setting> origin, double[]? truth = null) =>
        new(
            $"Fit of {fit.Model}",
            $"{(fit.People > 1 ? Counted(fit.People, "person", "people") + " · " : "")}"
                + $"{Counted(fit.Statistics.Count, "statistic")} · "
                + $"{Counted(fit.Parameters.Count, "parameter")} · distance {Brief(fit.Distance)}",
            FitChecks.Of(fit),
            [
                new Section("Estimates", [Estimates(fit, truth)], Essential: true),
                .. StatisticSections.Profiles(fit),
                .. StatisticSections.Gaps(fit),
                SensitivitySection.Of(fit),
                SearchSections.Path(fit),
                SearchSections.Weights(fit),
                Reproduction.Section([.. origin, .. Reproduction.Of(fit)]),
            ]
        );

    public static string Status(ParameterEstimate each) =>
        each.Status == ParameterStatus.Estimated ? "" : PlainText.Word(' ', each.Status);

    private static Sheet Estimates(FitResult fit, double[]? truth)
    {
        var all = fit.Parameters.ToArray();
        var decimals = Array.ConvertAll(all, each => Decimals(each.Estimate, each.StdError));
        Field Column(string name, string heading, Func<ParameterEstimate, double?> value) =>
            Field.Numbers(name, heading, Array.ConvertAll(all, each => value(each) ?? double.NaN), decimals);
        var status = new Field(
            fit.ParameterTable().Find("status"),
            "Status",
            FieldKind.Name,
            Array.ConvertAll(all, Status)
        );
        Field[] fields =
        [
            Field.Names("parameter", "Parameter", all.Select(each => each.Name)),
            .. truth is null ? [] : new[] { Field.Numbers("truth", "Truth", truth, decimals) },
            Column("estimate", "Estimate", each => each.Estimate),
            Column("std_error", "Std. error", each => each.StdError),
            Column("lower", "2.5%", each => each.Estimate - (Z95 * each.StdError)) with
            {
                Minor = true,
            },
            Column("upper", "97.5%", each => each.Estimate + (Z95 * each.StdError)) with
            {
                Minor = true,
            },
            Column("simulation_error", "Sim. error", each => each.SimulationError) with
            {
                Minor = true,
            },
            status,
        ];
        var note =
            (fit.Approximate ? "Standard errors are approximate. " : "")
            + "The 95% interval is the estimate ± 1.96 standard errors. The simulation error is the estimate's "
            + "standard deviation across seeds, "
            + "and the standard error includes it.";
        return new Sheet(
            "estimates",
            $"Estimates of {fit.Model}",
            status.Cells.All(cell => cell == "") ? fields[..^1] : fields,
            note
        )
        {
            Grouped = true,
            Data = new Table([.. fields.Select(field => field.Values)]),
        };
    }
}
