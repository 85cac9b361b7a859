using System.Diagnostics;

namespace IndirectInference.Cli;

/// <summary>Runs a fit with a progress display, and shows its result.</summary>
internal static class FitRun
{
    public static FitResult Watch(Model model, FitOptions options, RunFolder folder, Func<FitResult> fit) =>
        Terminal.WithProgress($"Fitting {model.Name}", report =>
        {
            var (clock, progress) = (Stopwatch.StartNew(), new FitProgress());
            folder.Log = Console.Error.WriteLine;
            options.Progress = step => report(progress.Describe(step, clock.Elapsed.TotalSeconds));
            return fit();
        });

    /// <summary>Returns the exit status. With <paramref name="truth"/>, the estimates are shown beside it.</summary>
    public static int Deliver(FitResult fit, string folder, IEnumerable<double>? truth = null)
    {
        var path = Path.Combine(folder, "result.json");
        Terminal.Show(Estimates(fit, truth));
        Console.WriteLine();
        Terminal.Say(
            $"{(fit.Converged ? "Converged" : "Did not converge")} in "
                + $"{(fit.Path.Count > 0 ? $"{fit.Path.Count} steps and " : "")}{fit.Seconds:F1} s. {fit.StopReason}"
        );
        if (double.IsFinite(fit.Distance) && fit.Statistics.Count > 0)
        {
            Terminal.Say(
                $"Distance {PlainText.Number(fit.Distance)} on {PlainText.Counted(fit.Statistics.Count, "statistic")}"
                    + (fit.Lives > 0 ? $", with {fit.Lives:N0} simulated lives." : ".")
            );
        }

        if (fit.FitTest is { } test)
        {
            Terminal.Say(
                $"Test of fit: chi-squared {test.Statistic:F1} on {test.DegreesOfFreedom} degrees of freedom, p = "
                    + $"{test.PValue:F3}."
            );
        }

        Console.WriteLine($"The result is in {path}");
        Reporting.Write(more => Report.Write(fit, folder, more), truth);
        Terminal.Warn(fit.Diagnostics);
        return fit.Converged ? ExitStatus.Done : ExitStatus.NotConverged;
    }

    private static Table Estimates(FitResult fit, IEnumerable<double>? truth)
    {
        var table = fit.ParameterTable();
        return new Table([
            table.Find("parameter"),
            .. truth is null ? Array.Empty<Column>() : [Column.OfNumbers("truth", truth)],
            table.Find("estimate"),
            table.Find("std_error"),
            Column.OfNumbers("sim_error", table.Numbers("simulation_error")),
            Column.OfTexts("status", table.Texts("status").Select(status => status == "estimated" ? "" : status)),
        ]);
    }
}
