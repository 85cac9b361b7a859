using static IndirectInference.Reports.Digits;

namespace IndirectInference.Reports;

/// <summary>How the estimates were found: the steps of the search, and the weights of the simulated lives.</summary>
internal static class SearchSections
{
    public static Section Path(FitResult fit)
    {
        var steps = fit.Path.ToArray();
        List<Part> parts = [new Paragraph(fit.StopReason)];
        if (fit.StartDistances.Count > 1)
        {
            var ends = fit.StartDistances.Order().Select(each => double.IsFinite(each) ? Brief(each) : "failed");
            parts.Add(
                new Paragraph(
                    $"The search went on from the best of {fit.StartDistances.Count} starts. Their distances: "
                        + $"{string.Join("; ", ends)}."
                )
            );
        }

        if (steps.Length > 0)
        {
            parts.Add(Charts(fit, steps));
            parts.Add(Table(steps));
        }

        return new Section("Search", parts, Essential: true);
    }

    /// <summary>They are taken one standard error away, so without any they say nothing.</summary>
    public static WeightDiagnostics? Diagnostics(FitResult fit) =>
        fit.Parameters.Any(each => each.StdError > 0) ? fit.WeightDiagnostics : null;

    public static Section Weights(FitResult fit) =>
        new(
            "Weights",
            [
                Diagnostics(fit) is { } weights
                    ? new Sheet(
                        "weights",
                        "The likelihood ratios that carry lives drawn at the estimates to a point one "
                            + "standard error away",
                        [
                            Field.Names("diagnostic", "Diagnostic", ["Effective share", "Largest share", "Tail index"]),
                            Field.Numbers(
                                "value",
                                "Value",
                                [weights.EffectiveShare, weights.LargestShare, weights.TailIndex],
                                [3, Decimals(weights.LargestShare), 3]
                            ),
                            Field.Prose(
                                "meaning",
                                "Meaning",
                                [
                                    "The effective sample size, as a share of the lives. Equal weights give 1.",
                                    "The largest weight, as a share of all.",
                                    "Hill's estimate of the Pareto shape of the largest weights. Above 0.5 their "
                                        + "variance is infinite.",
                                ]
                            ),
                        ]
                    )
                    : new Paragraph(
                        fit.Lives == 0 ? "The model simulates no lives, so there are no weights."
                        : fit.Options.Method is Method.Importance or Method.ChangeOfVariables
                            ? "The weights have no diagnostics, which need standard errors and a model that runs one "
                                + "standard error from the estimates."
                        : $"The method '{PlainText.Word('-', fit.Options.Method)}' does not reweight lives."
                    ),
            ]
        );

    private static Figure Charts(FitResult fit, SearchStep[] steps)
    {
        var numbers = Array.ConvertAll(steps, step => (double)step.Number);
        var (taken, refused) = (
            Array.FindAll(steps, step => step.Accepted),
            Array.FindAll(steps, step => !step.Accepted)
        );
        var (takenAt, distances) = (
            Array.ConvertAll(taken, step => (double)step.Number),
            Array.ConvertAll(taken, step => step.Distance)
        );
        List<Chart> charts =
        [
            new Plot("Distance", "step", Scale.Log)
                .Line("", takenAt, distances, Svg.Blue)
                .Dots("Accepted", takenAt, distances, Svg.Blue)
                .Dots(
                    "Rejected",
                    Array.ConvertAll(refused, step => (double)step.Number),
                    Array.ConvertAll(refused, step => step.Distance),
                    Svg.Red,
                    hollow: true
                )
                .Draw("search-distance"),
        ];
        var away = Array.ConvertAll(taken, step => Away(fit, step));
        if (Array.Exists(away, each => each is [.., > 0]))
        {
            double[] Pick(Func<double[], double> pick) =>
                Array.ConvertAll(away, each => pick(each) is > 0 and var value ? value : double.NaN);
            charts.Add(
                new Plot("Standard errors from the estimates", "step", Scale.Log)
                    .Line("Farthest parameter", takenAt, Pick(each => each[^1]), Svg.Blue)
                    .Line(
                        "Median",
                        takenAt,
                        Pick(each => (each[each.Length / 2] + each[(each.Length - 1) / 2]) / 2),
                        Svg.Red,
                        "5 3"
                    )
                    .Draw("search-parameters")
            );
        }

        if (fit.Lives > 0)
        {
            charts.Add(
                new Plot("Simulated lives", "step")
                    .Rule(0)
                    .Dots("Drawn for the step", numbers, Array.ConvertAll(steps, step => (double)step.Lives), Svg.Blue)
                    .Draw("search-lives")
            );
        }

        var caption =
            "The path of the search."
            + (
                fit.Lives > 0
                    ? " The distance is net of the simulation's noise, so it can rise when the lives are drawn again."
                    : ""
            )
            + (Array.Exists(steps, step => step.Distance <= 0) ? " A distance of zero or less lies on the axis." : "");
        return new Figure(caption, charts);
    }

    /// <summary>How many standard errors each parameter of a step is from its estimate, in ascending order.</summary>
    private static double[] Away(FitResult fit, SearchStep step) =>
        [
            .. fit
                .Parameters.Select(
                    (each, j) => Math.Abs(step.Parameters[j] - each.Estimate) / each.StdError ?? double.NaN
                )
                .Where(double.IsFinite)
                .Order(),
        ];

    private static Sheet Table(SearchStep[] steps) =>
        new(
            "search",
            "The steps of the search",
            [
                Field.Numbers("step", "Step", Array.ConvertAll(steps, step => (double)step.Number), 0),
                Field.Numbers(
                    "distance",
                    "Distance",
                    Array.ConvertAll(steps, step => step.Distance),
                    Array.ConvertAll(steps, step => Decimals(step.Distance))
                ),
                Field.Numbers("lives", "Lives", Array.ConvertAll(steps, step => (double)step.Lives), 0),
                Field.Names(
                    "outcome",
                    "Outcome",
                    steps.Select(step =>
                        step.Accepted ? "accepted"
                        : double.IsNaN(step.Distance) ? "the model failed"
                        : "rejected"
                    )
                ),
            ]
        )
        {
            Folded = true,
        };
}
