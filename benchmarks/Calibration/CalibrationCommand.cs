using System.CommandLine;
using System.Diagnostics;

namespace IndirectInference.Benchmarks;

/// <summary>Prints the calibration table, and fails if a cell neither holds nor warns in 90% of its fits.</summary>
internal static class CalibrationCommand
{
    public static Command Create()
    {
        var replications = new Option<int>("--replications")
        {
            Description = "Data sets in each cell.",
            DefaultValueFactory = _ => 1000,
        };
        var seed = new Option<int>("--seed") { Description = "Chooses the data.", DefaultValueFactory = _ => 1 };
        var schemes = new Option<string[]>("--schemes")
        {
            Description = "Only these rows.",
            AllowMultipleArgumentsPerToken = true,
        };
        var model = new Option<string>("--model") { Description = "Only the true model, or the wrong one." };
        var weights = new Option<Weights?>("--weights") { Description = "In place of the default weights." };
        schemes.AcceptOnlyFromAmong([.. Designs.All.Select(design => design.Name)]);
        model.AcceptOnlyFromAmong("true", "wrong");
        var command = new Command(
            "calibration",
            "Measures coverage, the test of fit and the simulation error under each way of sampling."
        )
        {
            replications,
            seed,
            schemes,
            model,
            weights,
        };
        command.SetAction(parsed =>
        {
            FitOptions Options() => parsed.GetValue(weights) is { } chosen ? new() { Weights = chosen } : new();
            var (rows, status) = (parsed.GetValue(schemes) ?? [], 0);
            string[] columns = parsed.GetValue(model) is { } only ? [only] : ["true", "wrong"];
            Console.WriteLine(
                "| Scheme | Model | Coverage, % | Test rejects, % | Simulation error over spread | Warned, % | Failed "
                    + "| Verdict | Seconds |"
            );
            Console.WriteLine("|---|---|---|---|---|---|---|---|---|");
            foreach (var design in Designs.All.Where(design => rows.Length == 0 || rows.Contains(design.Name)))
            {
                foreach (var column in columns)
                {
                    var (clock, wrong) = (Stopwatch.StartNew(), column == "wrong");
                    var cell = Cell.Run(design, wrong, parsed.GetValue(replications), parsed.GetValue(seed), Options);
                    var verdict =
                        cell.Holds(wrong) ? "holds"
                        : cell.Warned >= 0.9 ? "warns"
                        : "FAILS";
                    status |= verdict == "FAILS" ? 1 : 0;
                    Console.WriteLine(
                        $"| {design.Name} | {column} | {string.Join(", ", cell.Coverage.Select(Percent))} | "
                            + $"{(cell.Tests > 0 ? Percent(cell.Rejected) : "no test")} "
                            + $"| {string.Join(", ", cell.SimulationRatio.Select(ratio => $"{ratio:F2}"))} | "
                            + $"{Percent(cell.Warned)} | {cell.Failed} | {verdict} | "
                            + $"{clock.Elapsed.TotalSeconds:F0} |"
                    );
                }
            }

            return status;
        });
        return command;
    }

    private static string Percent(double share) => $"{100 * share:F1}";
}
