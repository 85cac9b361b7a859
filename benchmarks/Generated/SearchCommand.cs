using System.CommandLine;
using System.Diagnostics;

namespace IndirectInference.Benchmarks;

/// <summary>
/// Fits generated problems with default options. A fit is right if it converges with every estimate within four of its
/// standard errors of the truth, and false if it converges otherwise. One that takes 30 seconds has failed.
/// </summary>
internal static class SearchCommand
{
    private const int People = 2000;

    public static Command Create()
    {
        var count = new Option<int>("--problems") { Description = "How many.", DefaultValueFactory = _ => 320 };
        var seed = new Option<int>("--seed") { Description = "Chooses units and data.", DefaultValueFactory = _ => 1 };
        var only = new Option<int?>("--only") { Description = "Fits this problem alone, and shows its steps." };
        var command = new Command("search", "Fits textbook models in random units from neutral starts.")
        {
            count,
            seed,
            only,
        };
        command.SetAction(parsed =>
        {
            var (random, alone) = (new Random(parsed.GetValue(seed)), parsed.GetValue(only));
            var results = Enumerable
                .Range(0, parsed.GetValue(count))
                .Select(number => (Number: number, Units: Units.Draw(random), Seed: random.Next()))
                .Where(problem => problem.Number == (alone ?? problem.Number))
                .Select(problem => Fit(problem.Number, problem.Units, problem.Seed, alone is not null))
                .ToArray();
            var seconds = results.Select(result => result.Seconds).Order().ToArray();
            var verdicts = new[] { "right", "false", "failed" }.Select(word =>
                $"{results.Count(each => each.Verdict == word)} {word}"
            );
            Console.WriteLine(
                $"{string.Join(", ", verdicts)}; median {seconds[seconds.Length / 2]:F2} s, longest {seconds[^1]:F1} s"
            );
        });
        return command;
    }

    private static (string Verdict, double Seconds) Fit(int number, Units units, int seed, bool verbose)
    {
        var (name, family) = Families.All.GetAt(number % Families.All.Count);
        var model = Indirect.Define(name, m => family(m, units));
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        var (data, options) = (
            model.Simulate(People, seed),
            new FitOptions { Seed = seed, Cancellation = limit.Token }
        );
        options.Progress = verbose ? Show : null;
        var (clock, verdict, account) = (Stopwatch.StartNew(), "failed", "");
        try
        {
            var fit = model.Fit(data, options);
            var covers = model.Parameters.All(each =>
                Math.Abs(fit[each.Name].Estimate - each.Reference) < 4 * fit[each.Name].StdError
            );
            (verdict, account) = (
                !fit.Converged ? "failed"
                : covers ? "right"
                : "false",
                fit.ToString()
            );
        }
        catch (Exception error) when (error is InputException or OperationCanceledException)
        {
            account = error.Message;
        }

        if (verbose || verdict != "right" || clock.Elapsed.TotalSeconds > 5)
        {
            var truth = string.Join(", ", model.Parameters.Select(each => $"{each.Reference:G5}"));
            Console.WriteLine(
                $"{number} {name}: {verdict} in {clock.Elapsed.TotalSeconds:F1} s; {units}; truth {truth}\n{account}\n"
            );
        }

        return (verdict, clock.Elapsed.TotalSeconds);
    }

    private static void Show(SearchStep step) =>
        Console.WriteLine(
            $"step {step.Number}: {step.Distance:G5} on {step.Lives}{(step.Accepted ? "" : ", rejected")}, "
                + $"{step.StandardErrorsLeft:G3} errors left, at "
                + $"{string.Join(' ', step.Parameters.Select(x => $"{x:G6}"))}"
        );
}
