using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using IndirectInference.Papers;

namespace IndirectInference.Benchmarks;

/// <summary>Times one value of a model's statistics with their whole Jacobian, at its reference values.</summary>
internal static class JacobianCommand
{
    public static Command Create()
    {
        var name = new Option<string>("--model") { DefaultValueFactory = _ => "women" };
        name.AcceptOnlyFromAmong("women", "women-by-hand", "ten-periods");
        var people = new Option<int?>("--people") { Description = "Default: as many as the model's peers take." };
        var copies = new Option<int>("--copies") { Description = "Lives for each.", DefaultValueFactory = _ => 1 };
        var threads = new Option<int?>("--threads") { Description = "Threads to use. Default: one for each core." };
        var repeats = new Option<int>("--repeats") { Description = "Timed evaluations.", DefaultValueFactory = _ => 9 };
        var command = new Command("jacobian", "Times a model's statistics and their whole Jacobian.")
        {
            name,
            people,
            copies,
            threads,
            repeats,
        };
        command.SetAction(parsed =>
        {
            // The baseline's problem: level regressions on the first interview, and 35 dummies.
            var women = Models.Women2017.WithOption("levels", "first").WithOption("dummies", "35");
            var (source, timed, usual) = parsed.GetValue(name) switch
            {
                "ten-periods" => (TenPeriods.Model, TenPeriods.Model, 200_000),
                "women-by-hand" => (women, WomenInCSharp.Like(women), 97_354),
                _ => (women, women, 97_354),
            };
            var options = new FitOptions
            {
                Copies = parsed.GetValue(copies),
                Threads = parsed.GetValue(threads),
                Start = source.Parameters.ToDictionary(each => each.Name, each => each.Reference),
            };
            var size = parsed.GetValue(people) ?? usual;
            var binding = timed.Binding(source.Simulate(size), options);
            Report(binding, size, parsed.GetValue(copies), parsed.GetValue(repeats));
        });
        return command;
    }

    private static void Report(BindingFunction binding, int people, int copies, int repeats)
    {
        // The first evaluations compile the code.
        var value = binding.Evaluate();
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed.TotalSeconds < 2 && (long)people * copies < 300_000)
        {
            binding.Evaluate();
        }

        (double Wall, double Cpu) Time(int _)
        {
            var (clock, cpu) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime);
            binding.Evaluate();
            return (clock.Elapsed.TotalSeconds, (Environment.CpuUsage.TotalTime - cpu).TotalSeconds);
        }

        var (wall, used) = Enumerable.Range(0, repeats).Select(Time).Order().ElementAt(repeats / 2);
        var last = binding.Statistics.Count - 1;
        double[] Rounded(IEnumerable<double> all) => [.. all.Take(17).Select(x => Math.Round(x, 3))];
        Console.WriteLine(
            JsonSerializer.Serialize(
                new
                {
                    jacobian_seconds = Math.Round(wall, 4),
                    cpu_seconds = Math.Round(used, 4),
                    peak_megabytes = Process.GetCurrentProcess().PeakWorkingSet64 >> 20,
                    people,
                    copies,
                    statistics = binding.Statistics.Count,
                    parameters = binding.Parameters.Count,
                    distance = value.Distance,
                    values = Rounded(value.Values),
                    slopes = Rounded(binding.Parameters.Select((_, k) => value.Derivative(last, k))),
                }
            )
        );
    }
}
