using System.Text.Json;
using System.Text.Json.Nodes;

namespace IndirectInference.Tests.Reports;

/// <summary>Results whose numbers are chosen so that what a report should say can be worked out on paper.</summary>
internal static class Samples
{
    public static readonly string[] Hostile =
    [
        "<b>",
        "a_b & 5%",
        "=1+1",
        "</title></svg><script>console.error(1)</script>",
        "\"><img src=x>",
        @"\end{table} $x^2$ #1 ~",
        "[1cm]",
        "*a* | `b` --c",
        "β é 年",
        "../../escape",
    ];

    /// <summary>A converged fit that passes every check. The gaps are 0.5, -1, 1.5 and -4 standard errors.</summary>
    public static JsonNode Fit() =>
        JsonNode.Parse(
            """
            {
              "format_version": 1, "model": "toy", "seed": 7, "copies": 4, "people": 500, "lives": 2000,
              "converged": true, "stop_reason": "It settled.", "distance": 19.5,
              "parameters": [
                { "name": "wage.slope", "estimate": -1.23456, "std_error": 0.5,
                  "simulation_error": 0.1, "status": "estimated" },
                { "name": "wage.small", "estimate": 0.00012345, "std_error": 0.000025,
                  "simulation_error": 0.000005, "status": "estimated" },
                { "name": "held", "estimate": 2, "status": "fixed" }
              ],
              "statistics": [
                { "name": "working.exper[10]", "data": 0.8, "model": 0.81, "std_error": 0.02 },
                { "name": "working.exper[2]", "data": 0.5, "model": 0.45, "std_error": 0.05 },
                { "name": "working.exper[5]", "data": 0.6, "model": 0.75, "std_error": 0.1 },
                { "name": "wage.mean", "data": 3, "model": 2, "std_error": 0.25 }
              ],
              "fit_test": { "statistic": 2, "degrees_of_freedom": 2 },
              "weight_diagnostics": { "effective_share": 0.9, "largest_share": 0.002, "tail_index": 0.2 },
              "covariance": {
                "columns": ["wage.slope", "wage.small", "held"],
                "rows": { "wage.slope": [0.25, 0, 0], "wage.small": [0, 6.25e-10, 0], "held": [0, 0, 0] }
              },
              "sensitivity": {
                "columns": ["wage.slope", "wage.small", "held"],
                "rows": {
                  "working.exper[10]": [0, 0, 0], "working.exper[2]": [0, 0.0005, 0],
                  "working.exper[5]": [3, 0, 0], "wage.mean": [-1.6, 0, 0]
                }
              },
              "path": [
                { "number": 1, "distance": 900, "lives": 1000, "accepted": true, "parameters": [0, 0, 2] },
                { "number": 2, "distance": 1200, "lives": 1000, "accepted": false, "parameters": [-4, 0, 2] },
                { "number": 3, "distance": -0.5, "lives": 2000, "accepted": true, "parameters": [-1.2, 0.0001, 2] }
              ]
            }
            """
        )!;

    /// <summary>A fit with a hostile name in every place that takes one.</summary>
    public static JsonNode HostileFit()
    {
        var fit = Fit();
        var statistics = Hostile.SelectMany(name => new[] { name, $"{name}[1]", $"{name}[2]", $"{name}[3]" }).ToArray();
        fit["model"] = Hostile[3];
        fit["stop_reason"] = Hostile[4];
        fit["warnings"] = Node(Hostile);
        fit["parameters"] = Node(
            Hostile.Select(
                (name, k) =>
                    new
                    {
                        name,
                        estimate = k - 2.5,
                        std_error = 0.1,
                        simulation_error = 0.01,
                    }
            )
        );
        fit["statistics"] = Node(
            statistics.Select(
                (name, k) =>
                    new
                    {
                        name,
                        data = k % 4,
                        model = k % 4 == 0 ? 1 : k % 4,
                        std_error = 0.2,
                    }
            )
        );
        fit["sensitivity"] = Node(
            new { columns = Hostile, rows = statistics.ToDictionary(name => name, _ => Hostile.Select(_ => 1)) }
        );
        fit["weak_combinations"] = Node(
            new[] { new { strength = 0.01, loadings = Hostile.ToDictionary(name => name, _ => 1) } }
        );
        fit["path"] = new JsonArray();
        return fit;
    }

    /// <summary>A study of one parameter with the truth 0, in which null is a failed fit.</summary>
    public static StudyResult Study(Scratch scratch, double error, IEnumerable<double?> estimates, string name = "p") =>
        ResultFile.LoadStudy(
            scratch.Write(
                "study.json",
                Node(
                        new
                        {
                            format_version = 1,
                            model = "toy",
                            people = 100,
                            truth = new Dictionary<string, double> { [name] = 0 },
                            replications = estimates.Select(
                                (estimate, k) =>
                                    new
                                    {
                                        number = k + 1,
                                        failure = estimate is null ? "It ran away." : null,
                                        fit_p_value = (double?)null,
                                        parameters = estimate is null
                                            ? []
                                            : new[]
                                            {
                                                new
                                                {
                                                    name,
                                                    estimate,
                                                    std_error = error,
                                                },
                                            },
                                    }
                            ),
                        }
                    )
                    .ToJsonString()
            )
        );

    public static FitResult Load(this Scratch scratch, JsonNode fit, string name = "result.json") =>
        ResultFile.Load(scratch.Write(name, fit.ToJsonString()));

    public static string Read(this Scratch scratch, string name) => File.ReadAllText(scratch[name]);

    /// <summary>The text of a page's first heading after its title, which is the verdict.</summary>
    public static string Headline(string page) =>
        System.Net.WebUtility.HtmlDecode(File.ReadAllText(page).Split("<h2>")[1].Split("</h2>")[0]);

    private static JsonNode Node<T>(T value) => JsonSerializer.SerializeToNode(value)!;
}
