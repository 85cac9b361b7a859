using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using IndirectInference.Papers;

namespace IndirectInference.Tests;

public sealed class DiagnosticTests
{
    /// <summary>Fifteen parameters move nothing, and one statistic repeats a regressor.</summary>
    private static readonly Model Idle = Indirect.Define("idle", m =>
    {
        var (b, x, y) = (
            m.Parameter("b", -3, reference: 1),
            m.Covariate("x", shocks => shocks.Normal()),
            m.Outcome("y")
        );
        foreach (var k in Enumerable.Range(1, 15))
        {
            m.Parameter($"idle{k}", 0);
            m.Match(Auxiliary.Mean($"wave{k}", $"y * (x > {k - 8} / 5)"));
        }

        m.Match(Auxiliary.Regression("line", "y ~ x + I(2 * x)"));
        return life => life.Record(y, 0, Real.Exp(b) + life[x] + life.Normal("e"));
    });

    private static FitResult FitIdle(int steps) =>
        Idle.Fit(Idle.Simulate(2000), new() { Copies = 10, MaxSteps = steps });

    [Fact]
    public void TheManualListsEveryCodeWithItsSeverity()
    {
        static string[] Pairs(string text, string pattern) =>
            [
                .. Regex
                    .Matches(text, pattern)
                    .Select(match => $"{match.Groups["code"]} {match.Groups["severity"]}")
                    .Order(),
            ];

        var sources = Directory.GetFiles(
            Path.Combine(Needs.Repository, "src", "Model.FSharp"),
            "*.fs",
            SearchOption.AllDirectories
        );
        var made = Pairs(
            string.Concat(sources.Select(File.ReadAllText)),
            """\b(?<severity>unusable|caution|note)\s+"(?<code>[a-z-]+)"\s"""
        );
        var listed = Pairs(
            File.ReadAllText(Path.Combine(Needs.Repository, "docs", "diagnostics.md")),
            @"### `(?<code>[a-z-]+)`\s+\*\*(?<severity>\w+)"
        );
        Assert.Contains("not-converged unusable", made);
        Assert.Equal(made, listed);
        Assert.Distinct(made.Select(pair => pair.Split(' ')[0]));
    }

    [Fact]
    public void ATrueModelWithEnoughDataGivesNone() =>
        Assert.Empty(Models.Logit.Fit(Models.Logit.Simulate(5000)).Diagnostics);

    [Fact]
    public void TheWorstComesFirst()
    {
        var fit = FitIdle(steps: 1);
        Assert.Equal(("not-converged", Severity.Unusable), (fit.Diagnostics[0].Code, fit.Diagnostics[0].Severity));
        Assert.Equal(("statistic-left-out", Severity.Note), (fit.Diagnostics[^1].Code, fit.Diagnostics[^1].Severity));
        Assert.Equal(fit.Diagnostics.Select(each => each.Message), fit.Warnings);
    }

    [Fact]
    public void AMessageIsShortAndTheNamesAreWhole()
    {
        var idle = Assert.Single(FitIdle(steps: 100).Diagnostics, each => each.Code == "no-effect");
        Assert.Equal(Enumerable.Range(1, 15).Select(k => $"idle{k}"), idle.Names);
        Assert.Contains("idle12 and 3 more", idle.Message);
    }

    [Fact]
    public void AResultKeepsThemAndOneWithoutThemKeepsItsWarnings()
    {
        using var scratch = new Scratch();
        var (fit, path) = (FitIdle(steps: 1), scratch["result.json"]);
        fit.Save(path);
        Assert.Equivalent(fit.Diagnostics, ResultFile.Load(path).Diagnostics, strict: true);

        var file = JsonNode.Parse(File.ReadAllText(path))!.AsObject();
        Assert.Equal(
            ["code", "severity", "names", "message"],
            file["diagnostics"]![0]!.AsObject().Select(pair => pair.Key)
        );
        Assert.Equal("unusable", (string?)file["diagnostics"]![0]!["severity"]);
        file.Remove("diagnostics");
        File.WriteAllText(path, file.ToJsonString());
        Assert.Equal(fit.Warnings, ResultFile.Load(path).Warnings);
        Assert.All(ResultFile.Load(path).Diagnostics, each => Assert.Equal("stored-warning", each.Code));
    }
}
