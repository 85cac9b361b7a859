using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using IndirectInference;
using IndirectInference.Benchmarks;
using IndirectInference.Papers;

var people = new Option<int>("--people") { Description = "The women in the survey.", DefaultValueFactory = _ => 97_354 };
var copies = new Option<int>("--copies") { Description = "Simulated lives for each.", DefaultValueFactory = _ => 1 };
var threads = new Option<int?>("--threads") { Description = "Threads to use. Default: one for each core." };
var repeats = new Option<int>("--repeats") { Description = "Timed evaluations.", DefaultValueFactory = _ => 9 };
var csharp = new Option<bool>("--csharp") { Description = "Times the same model written in C#." };
var jacobian = new Command("jacobian", "Times the statistics of women-2017 and their whole Jacobian.") { people, copies, threads, repeats, csharp };
jacobian.SetAction(parsed =>
{
    // The baseline's problem: level regressions on the first interview, 35 dummies, and the paper's values.
    var model = Models.Women2017.WithOption("levels", "first").WithOption("dummies", "35");
    var options = new FitOptions
    {
        Copies = parsed.GetValue(copies),
        Threads = parsed.GetValue(threads),
        Start = model.Parameters.ToDictionary(each => each.Name, each => each.Reference),
    };
    var timed = parsed.GetValue(csharp) ? WomenInCSharp.Like(model) : model;
    var binding = timed.Binding(model.Simulate(parsed.GetValue(people)), options);
    var distance = 0.0;
    (double Wall, double Cpu) Time(int _)
    {
        var (clock, cpu) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime);
        distance = binding.Evaluate().Distance;
        return (clock.Elapsed.TotalSeconds, (Environment.CpuUsage.TotalTime - cpu).TotalSeconds);
    }

    // The first evaluations compile the code.
    var warmUp = (long)parsed.GetValue(people) * parsed.GetValue(copies) < 300_000 ? 3 : 1;
    var seconds = Enumerable.Range(0, warmUp + parsed.GetValue(repeats)).Select(Time).ToArray()[warmUp..];
    Array.Sort(seconds);
    Console.WriteLine(JsonSerializer.Serialize(new Dictionary<string, double>
    {
        ["people"] = parsed.GetValue(people),
        ["copies"] = parsed.GetValue(copies),
        ["statistics"] = binding.Statistics.Count,
        ["parameters"] = binding.Parameters.Count,
        ["distance"] = distance,
        ["peak_megabytes"] = Process.GetCurrentProcess().PeakWorkingSet64 >> 20,
        ["cpu_seconds"] = seconds[seconds.Length / 2].Cpu,
        ["jacobian_seconds"] = seconds[seconds.Length / 2].Wall,
    }));
});
return new RootCommand("Benchmarks of IndirectInference.") { jacobian, SearchCommand.Create(), CalibrationCommand.Create() }.Parse(args).Invoke();
