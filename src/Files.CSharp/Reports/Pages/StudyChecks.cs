using MathNet.Numerics.Distributions;
using static IndirectInference.Reports.Digits;
using static IndirectInference.Reports.Wording;

namespace IndirectInference.Reports;

/// <summary>
/// Judges an estimator by its study. A check objects only to what chance explains in under 1 study in 100.
/// </summary>
internal static class StudyChecks
{
    private const double Level = 0.01;
    private const int FewestFits = 30;

    public static Verdict Of(StudyResult study, Spread[] spreads)
    {
        var (all, fits) = (study.Replications.Count, study.Replications.Count - study.Failed);
        var failures =
            study.Failed == 0
                ? new Check("Convergence", Grade.Pass, $"Every fit converged ({Brief(all)} of {Brief(all)}).")
                : new Check(
                    "Convergence",
                    2 * study.Failed > all ? Grade.Fail : Grade.Caution,
                    $"{Brief(study.Failed)} of the {Counted(all, "fit")} failed. The summary leaves them out, which "
                        + "can flatter it.",
                    $"{Counted(study.Failed, "fit")} failed"
                );
        Check[] size =
            fits >= FewestFits
                ? []
                :
                [
                    new(
                        "Size",
                        Grade.Caution,
                        $"With {Counted(fits, "fit")}, only a gross fault would show. Run {FewestFits} or more.",
                        "the study is too small to tell"
                    ),
                ];
        return new Verdict(
            "this estimator",
            [failures, .. size, .. Bias(spreads, fits), .. Coverage(spreads), .. Rejections(study)],
            []
        );
    }

    private static Check[] Bias(Spread[] all, int fits)
    {
        var spreads = Array.FindAll(all, each => each.Deviation > 0);
        if (spreads.MaxBy(each => Math.Abs(each.Bias)) is not { } worst)
        {
            return [];
        }

        var off = Array.FindAll(spreads, each =>
            2 * StudentT.CDF(0, 1, fits - 1, -Math.Abs(each.Bias) * Math.Sqrt(fits)) < Level / spreads.Length
        );
        var finding =
            $"The largest is {Fixed(Math.Abs(worst.Bias), 2)} standard deviations ({worst.Name}). {Beyond(off)}";
        return
        [
            new(
                "Bias",
                off.Length == 0 ? Grade.Pass : Grade.Caution,
                finding,
                $"{Counted(off.Length, "estimate is", "estimates are")} biased"
            ),
        ];
    }

    private static Check[] Coverage(Spread[] all)
    {
        var spreads = Array.FindAll(all, each => each.Intervals > 0);
        var bare = all.Where(each => each.Intervals < each.Estimates.Length).Select(each => each.Name).ToArray();
        Check[] missing =
            bare.Length == 0
                ? []
                :
                [
                    new(
                        "Standard errors",
                        Grade.Caution,
                        $"Some fits gave none for {PlainText.Listed(bare)}: at a bound, or not identified.",
                        "some fits lack standard errors"
                    ),
                ];
        if (spreads.Length == 0)
        {
            return missing;
        }

        var off = Array.FindAll(spreads, each => Chance(0.95, each.Intervals, each.Coverage) < Level / spreads.Length);
        var (least, most) = (Percent(spreads.Min(each => each.Coverage)), Percent(spreads.Max(each => each.Coverage)));
        var finding =
            $"The 95% intervals hold the truth in {(least == most ? least : $"{least} to {most}")} of the fits. "
            + $"{Beyond(off)}";
        return
        [
            .. missing,
            new(
                "Coverage",
                off.Length == 0 ? Grade.Pass : Grade.Caution,
                finding,
                $"coverage is off for {Counted(off.Length, "parameter")}"
            ),
        ];
    }

    private static Check[] Rejections(StudyResult study)
    {
        var tests = study.Replications.Count(each => each is { Failure: null, FitPValue: not null });
        return study.RejectionRate is { } rate
            ?
            [
                new(
                    "Test of fit",
                    Chance(0.05, tests, rate) < Level ? Grade.Caution : Grade.Pass,
                    $"At the 5% level it rejects the true model in {Percent(rate)} of the fits.",
                    "the test of fit has the wrong size"
                ),
            ]
            : [];
    }

    /// <summary>The two-sided binomial p-value of a share of trials.</summary>
    private static double Chance(double expected, int trials, double share)
    {
        var count = Math.Round(share * trials);
        return 2 * Math.Min(Binomial.CDF(expected, trials, count), 1 - Binomial.CDF(expected, trials, count - 1));
    }

    private static string Beyond(Spread[] off) =>
        off.Length == 0
            ? "Chance can explain that."
            : $"Chance does not explain it for {PlainText.Listed(off.Select(each => each.Name))}.";
}
