using System.Collections;
using System.Reflection;
using System.Text.Json.Nodes;
using IndirectInference.Papers;

namespace IndirectInference.Tests;

public sealed class ResultFileTests : IDisposable
{
    private static readonly Lazy<FitResult> Fitted = new(() =>
    {
        var model = Models.Exponential.WithOption("groups", "4");
        var options = new FitOptions
        {
            Seed = long.MaxValue - 1,
            Copies = 8,
            Starts = 2,
            Method = Method.ChangeOfVariables,
        };
        options.Fix["x[3]"] = -1.2;
        options.Bounds["const"] = (double.NegativeInfinity, 5);
        options.Scales["y"] = 2;
        return model.Fit(model.Simulate(400), options);
    });

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>
    /// Every value that can be reached from an object through its properties, internal ones too, as lines.
    /// </summary>
    internal static IEnumerable<string> Everything(object? value, string path = "") =>
        value switch
        {
            double number => [$"{path} = {number:R}"],
            null or string or Enum or bool or int or long or ValueTuple<double, double> => [$"{path} = {value}"],
            Table table => table.Columns.SelectMany(column =>
                Everything(table.Texts(column.Name), $"{path}.{column.Name}")
            ),
            IEnumerable items => items.Cast<object>().SelectMany((item, index) => Everything(item, $"{path}[{index}]")),
            _ => value
                .GetType()
                .GetProperties(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
                .Where(property =>
                    property.GetIndexParameters().Length == 0
                    && property.Name
                        is not (
                            "Problem"
                            or "Matched"
                            or "DataSource"
                            or "Progress"
                            or "Cancellation"
                            or "Machine"
                            or "Transposed"
                            or "Diagonal"
                        )
                )
                .SelectMany(property => Everything(property.GetValue(value), $"{path}.{property.Name}")),
        };

    [Fact]
    public void AFitLoadsBackWhole()
    {
        Fitted.Value.Save(scratch["result.json"]);
        var expected = Everything(Fitted.Value).ToList();
        Assert.Contains(expected, line => line.StartsWith(".Record.Design.x[399]", StringComparison.Ordinal));
        Assert.Equal(expected, Everything(ResultFile.Load(scratch.Folder)));
    }

    [Fact]
    public void AWeightMatrixLoadsBack()
    {
        var matrix = new Table(Column.OfTexts("statistic", ["mean"]), Column.OfNumbers("mean", [0.1]));
        var fit = Models.Bernoulli.Fit(
            Models.Bernoulli.Simulate(200),
            new FitOptions { Copies = 8, WeightMatrix = matrix }
        );
        fit.Save(scratch["result.json"]);
        Assert.Equal(Everything(fit), Everything(ResultFile.Load(scratch["result.json"])));
    }

    [Fact]
    public void AStudyLoadsBackWhole()
    {
        var study = Models.Bernoulli.Study(
            new StudyOptions { People = 3, Replications = 8 },
            new FitOptions { Copies = 50 }
        );
        Assert.InRange(study.Failed, 1, 7);
        study.Save(scratch["study.json"]);
        Assert.Equal(Everything(study), Everything(ResultFile.LoadStudy(scratch.Folder)));
    }

    [Fact]
    public void TheContractsFieldsComeFirstAndAreEnough()
    {
        string[] contract =
        [
            "format_version",
            "model",
            "seed",
            "copies",
            "converged",
            "stop_reason",
            "distance",
            "seconds",
            "warnings",
            "parameters",
            "statistics",
        ];
        var loaded = ResultFile.Load(
            Edited(json =>
            {
                Assert.Equal(contract, json.Select(pair => pair.Key).Take(contract.Length));
                json.Select(pair => pair.Key).Except(contract).ToList().ForEach(key => json.Remove(key));
            })
        );
        Assert.Equal(Fitted.Value.Estimates, loaded.Estimates);
        Assert.Equal(long.MaxValue - 1, loaded.Options.Seed);
        Assert.Equal(2 * Fitted.Value["const"].StdError!.Value, loaded.Interval(p => 2.0 * p["const"]).StdError, 12);
        Assert.True(double.IsNaN(loaded.Interval(p => p["const"] + p["x[1]"]).StdError));
        Assert.Contains(loaded.Warnings, warning => warning.Contains("no covariance"));
    }

    [Fact]
    public void EditedAndReorderedEstimatesKeepTheirCovariance()
    {
        var loaded = ResultFile.Load(
            Edited(json =>
            {
                json["parameters"]![0]!["estimate"] = 7;
                json["parameters"] = new JsonArray([
                    .. json["parameters"]!.AsArray().Reverse().Select(each => each!.DeepClone()),
                ]);
            })
        );
        Assert.Equal(7, loaded["const"].Estimate);
        Assert.Equal(
            Fitted.Value.Interval(p => p["const"] + p["x[1]"]).StdError,
            loaded.Interval(p => p["const"] + p["x[1]"]).StdError,
            12
        );
        Assert.Equal(Fitted.Value.Path[^1].Parameters.Reverse(), loaded.Path[^1].Parameters);
    }

    [Theory]
    [InlineData("""{"format_version": 2, "anything": []}""", "from a newer release")]
    [InlineData("""{"beta": 0.5}""", "no format_version")]
    [InlineData("""{"format_version": 1, "model": "m", "parameters": [{"name": "a", "esti""", "cut short at line 1")]
    [InlineData("""{"format_version": 1, "model": "m"}""", "it lacks 'parameters'")]
    [InlineData(
        """{"format_version": 1, "model": "m", "parameters": [{"name": "a"}]}""",
        "'parameters[0]' lacks 'estimate'"
    )]
    [InlineData(
        """{"format_version": 1, "model": "m", "parameters": [{"name": "a", "estimate": "0,5"}]}""",
        "'parameters[0].estimate'"
    )]
    [InlineData(
        """{"format_version": 1, "model": "m", "parameters": [{"name": "a", "estimate": null}]}""",
        "'a' is not a finite number"
    )]
    [InlineData(
        """{"format_version": 1, "model": "m", """
            + """ "parameters": [{"name": "a", "estimate": 1}, {"name": "a", "estimate": 2}]}""",
        "'a' twice"
    )]
    [InlineData("""{"format_version": 1, "model": "m", "parameters": [null]}""", "null")]
    [InlineData("""{"format_version": 1, "model": "m", "parameters": [], "options": {"fix": null}}""", "'options.fix'")]
    [InlineData("""{"format_version": 1, "model": "m", "parameters": [], "design": {"a": [1], "b": 2}}""", "'design'")]
    [InlineData(
        """{"format_version": 1, "model": "m", "parameters": [], """
            + """ "covariance": {"columns": ["a"], "rows": {"a": []}}}""",
        "a row of a matrix"
    )]
    public void AFaultyFileIsRefusedWithItsCause(string text, string cause)
    {
        var path = scratch.Write("faulty.json", text);
        var message = Assert.Throws<InputException>(() => ResultFile.Load(path)).Message;
        Assert.StartsWith(path, message);
        Assert.Contains(cause, message);
    }

    private string Edited(Action<JsonObject> edit)
    {
        Fitted.Value.Save(scratch["result.json"]);
        var json = scratch.Json("result.json").AsObject();
        edit(json);
        return scratch.Write("edited.json", json.ToJsonString());
    }
}
