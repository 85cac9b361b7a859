namespace IndirectInference.Tests;

/// <summary>Each file of examples/classics, fitted as a user would, against maximum likelihood.</summary>
[Trait("Speed", "Slow")]
public sealed class ClassicTests
{
    private static readonly string Folder = Path.Combine(Needs.Repository, "examples", "classics");

    public static TheoryData<string> Examples =>
        [.. Directory.GetFiles(Folder, "*.cs").Select(path => Path.GetFileNameWithoutExtension(path)).Order()];

    private static Table Reference => DataFile.Read(Needs.Shared("data/classics/reference.csv"));

    [SkippableFact]
    public void EveryModelHasAFile() =>
        Assert.DoesNotContain(Reference.Texts("model"), model => !File.Exists(Path.Combine(Folder, $"{model}.cs")));

    [Theory]
    [MemberData(nameof(Examples))]
    public void AnExampleIsAPageLong(string model)
    {
        var lines = File.ReadAllLines(Path.Combine(Folder, $"{model}.cs"));
        Assert.InRange(lines.Length, 1, 40);
        Assert.DoesNotContain(lines, line => line.Length > 120);
    }

    [SkippableTheory]
    [MemberData(nameof(Examples))]
    public void EstimatesAreWithinTwoStandardErrorsOfTheReference(string model)
    {
        var all = Reference;
        var (models, parameters) = (all.Texts("model"), all.Texts("parameter"));
        var own = all.Where(row => models[row] == model && parameters[row] != "log_likelihood", "another model's");
        Assert.True(own.RowCount > 0, $"reference.csv has no model '{model}'.");

        using var scratch = new Scratch();
        var data = Needs.Shared($"data/classics/{own.Texts("data")[0]}.csv");
        scratch.Indirect("fit --out fit --data", data, Path.Combine(Folder, $"{model}.cs")).Succeeds();
        var fit = ResultFile.Load(scratch["fit"]);
        Assert.True(fit.Converged);
        Assert.All(own.Texts("parameter").Zip(own.Numbers("estimate")), reference =>
        {
            var found = fit[reference.First];
            Assert.True(
                Math.Abs(found.Estimate - reference.Second) <= 2 * found.StdError,
                $"{found.Name} is {found.Estimate} with the standard error {found.StdError}."
            );
        });
    }
}
