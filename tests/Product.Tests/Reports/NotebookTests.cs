using IndirectInference.Papers;
using Microsoft.DotNet.Interactive.Formatting;

namespace IndirectInference.Tests.Reports;

public sealed class NotebookTests
{
    [Fact]
    public void ResultsShowAsTablesAndCharts()
    {
        using var scratch = new Scratch();
        var fit = scratch.Load(Samples.Fit());
        var change = Models.JobSpells.Counterfactual(
            new CounterfactualOptions { Lives = 1000, Shift = { ["find.const"] = 1 } }
        );
        foreach (
            var (result, cell) in new (object, string)[]
            {
                (fit, "wage.slope"),
                (Samples.Study(scratch, 1, [-1, 1, 3]), "0.667"),
                (change, "working"),
            }
        )
        {
            Assert.Contains("text/html", Formatter.GetPreferredMimeTypesFor(result.GetType()));
            var html = result.ToDisplayString("text/html");
            Assert.All([$">{cell}</td>", "<svg "], part => Assert.Contains(part, html));
            Assert.All(["<script", "<html", "body {"], part => Assert.DoesNotContain(part, html));
        }
    }
}
