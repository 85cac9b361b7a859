using static IndirectInference.Reports.Digits;
using static IndirectInference.Reports.Wording;

namespace IndirectInference.Reports;

/// <summary>Judges a fit by its diagnostics, and gives the numbers behind them.</summary>
internal static class FitChecks
{
    public static Verdict Of(FitResult fit) =>
        new(
            "these estimates",
            [
                Search(fit),
                .. Derivatives(fit),
                Identification(fit),
                Agreement(fit),
                .. Errors(fit),
                .. Simulation(fit),
                .. Weights(fit),
            ],
            fit.Diagnostics
        );

    /// <summary>A model's own estimator takes no steps on the distance, and gives the statistics no Jacobian.</summary>
    public static bool ByOwnEstimator(FitResult fit) =>
        fit.Path.Count == 0 && FitContents.Of(fit).Jacobian.All(row => row.All(double.IsNaN));

    private static Grade GradeOf(FitResult fit, string code) =>
        FitContents.Of(fit).Findings().Any(each => each.Code == code) ? Grade.Caution : Grade.Pass;

    private static Check[] Derivatives(FitResult fit) =>
        fit.Diagnostics.Any(each => each.Code == "wrong-derivative")
            ?
            [
                new(
                    "Derivatives",
                    Grade.Fail,
                    "At the estimates, a derivative of the model differs from its differences.",
                    "a derivative is wrong"
                ),
            ]
            : [];

    private static Check Search(FitResult fit) =>
        fit.Converged
            ? new(
                "Search",
                Grade.Pass,
                ByOwnEstimator(fit)
                    ? fit.StopReason
                    : $"Converged in {Counted(fit.Path.Count, "step")}. {fit.StopReason}"
            )
            : new("Search", Grade.Fail, fit.StopReason, "the search did not converge");

    private static Check Identification(FitResult fit)
    {
        int Count(ParameterStatus status) => fit.Parameters.Count(each => each.Status == status);
        var (estimated, lost, bound) = (
            Count(ParameterStatus.Estimated),
            Count(ParameterStatus.Unidentified),
            Count(ParameterStatus.AtBound)
        );
        string[] concerns =
        [
            .. lost == 0 ? [] : new[] { $"{Counted(lost, "parameter is", "parameters are")} not identified" },
            .. bound == 0 ? [] : new[] { $"{Counted(bound, "parameter is", "parameters are")} at a bound" },
        ];
        var weak =
            fit.WeakCombinations.Count == 0
                ? ""
                : $" Under Sensitivity, see {Counted(fit.WeakCombinations.Count, "weak combination")} of parameters.";
        var source = ByOwnEstimator(fit) ? "data" : "statistics";
        return concerns.Length == 0
            ? new("Identification", Grade.Pass, $"The {source} identify every free parameter near the estimates.{weak}")
            : new(
                "Identification",
                estimated == 0 ? Grade.Fail : Grade.Caution,
                $"The {source} identify {estimated} of the {Counted(estimated + lost + bound, "free parameter")}; "
                    + $"{Series(concerns)}.{weak}",
                string.Join(", ", concerns)
            );
    }

    private static Check Agreement(FitResult fit)
    {
        var gaps = fit.Statistics.Select(StatisticSections.Gap).Where(double.IsFinite).ToArray();
        var far =
            gaps.Length == 0
                ? ""
                : $" The model is within 1.96 standard errors of {gaps.Count(gap => Math.Abs(gap) <= Z95)} of the "
                    + $"{Counted(gaps.Length, "statistic")}.";
        if (fit.FitTest is null && ByOwnEstimator(fit))
        {
            return new(
                "Fit",
                Grade.Caution,
                $"The model's own estimator does not aim at the statistics, so there is no test.{far}",
                "the fit is not tested"
            );
        }

        if (fit.FitTest is not { } test)
        {
            return gaps.Length == 0
                ? new(
                    "Fit",
                    Grade.Caution,
                    "The statistics have no standard errors, so the fit has no test.",
                    "the fit cannot be tested"
                )
                : new(
                    "Fit",
                    Array.TrueForAll(gaps, gap => Math.Abs(gap) <= Z95) ? Grade.Pass : Grade.Caution,
                    $"There is no test, since no statistic is left over after the parameters are estimated.{far}",
                    "the model misses statistics that it should match exactly"
                );
        }

        var result =
            $"chi-squared {Fixed(test.Statistic, 1)} on {Counted((long)test.DegreesOfFreedom, "degree")} of freedom, "
            + $"{PValue(test.PValue)}";
        return GradeOf(fit, "model-rejected") == Grade.Caution
            ? new("Fit", Grade.Caution, $"The data reject the model ({result}).{far}", "the data reject the model")
            : new("Fit", Grade.Pass, $"The data do not reject the model at the 1% level ({result}).{far}");
    }

    private static Check[] Errors(FitResult fit) =>
        fit.Parameters.Any(each => each.Status == ParameterStatus.Estimated && each.StdError is null)
            ?
            [
                new(
                    "Standard errors",
                    Grade.Caution,
                    "Some estimates have no standard error.",
                    "standard errors are missing"
                ),
            ]
        : fit.Approximate
            ?
            [
                new(
                    "Standard errors",
                    Grade.Caution,
                    "They take the targets as uncorrelated, and so does the test of fit.",
                    "the standard errors are approximate"
                ),
            ]
        : [];

    private static Check[] Simulation(FitResult fit)
    {
        var worst = fit
            .Parameters.Where(each => each is { StdError: > 0, SimulationError: not null })
            .MaxBy(each => each.SimulationError / each.StdError);
        if (fit.Lives == 0 || worst is null)
        {
            return [];
        }

        var share = worst.SimulationError!.Value / worst.StdError!.Value;
        var finding =
            $"With {Counted(fit.Lives, "life", "lives")}, the largest simulation error is {Percent(share)} of its "
            + $"standard error ({worst.Name}).";
        return [new("Simulation", GradeOf(fit, "noisy-simulation"), finding, "the simulation is noisy")];
    }

    private static Check[] Weights(FitResult fit) =>
        SearchSections.Diagnostics(fit) is { } weights
            ?
            [
                new(
                    "Weights",
                    GradeOf(fit, "heavy-tails"),
                    $"One standard error from the estimates, {Percent(weights.EffectiveShare)} of the lives are "
                        + $"effective, and the weights' tail index is {Fixed(weights.TailIndex, 2)}.",
                    "the weights have heavy tails"
                ),
            ]
            : [];
}
