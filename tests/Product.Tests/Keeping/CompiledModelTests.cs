namespace IndirectInference.Tests;

public sealed class CompiledModelTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ACompiledModelIsFittedWithItsOptionsAndTheResultNamesIt()
    {
        scratch.Write("coin.csv", "y\n" + string.Concat(Enumerable.Repeat("1\n0\n0\n0\n", 100)));
        scratch
            .Indirect("fit --data coin.csv --out fit --copies 200 --option side=tails", OwnModels.Address("Coin"))
            .Succeeds();
        var result = scratch.Json("fit/result.json");
        Assert.Equal(0.75, (double)result["parameters"]![0]!["estimate"]!, 0.01);
        Assert.Equal("tails", (string?)result["model_options"]!["side"]);
        Assert.StartsWith("own-coin", scratch.Indirect("models", (string)result["model_path"]!).Succeeds().Output);
    }

    [Fact]
    public void OneOfSeveralModelsIsChosenByName()
    {
        var papers = typeof(Papers.Models).Assembly.Location;
        scratch.Indirect("models", papers).Refuses("holds several models", "logit", $"as in {papers}:");
        Assert.StartsWith("job-spells", scratch.Indirect("models", $"{papers}:job-spells").Succeeds().Output);
        scratch.Indirect("models", $"{papers}:job-spell").Refuses("Did you mean 'job-spells'?");
    }

    [Fact]
    public void AnExceptionInTheModelIsShownWithItsLine()
    {
        var line =
            1
            + Array.FindIndex(
                File.ReadAllLines(Path.Combine(Needs.Repository, "tests/Product.Tests/Keeping/OwnModels.cs")),
                text => text.Contains("throw new")
            );
        scratch
            .Indirect("simulate --people 5 --out data.csv", OwnModels.Address("Faulty"))
            .Refuses("InvalidOperationException", $"OwnModels.cs, line {line}", "The wage offer is missing.");
    }

    [Fact]
    public void AFileThatHoldsNoModelIsRefused()
    {
        scratch.Indirect("models absent.dll").Refuses("absent.dll does not exist");
        scratch
            .Indirect("models", scratch.Write("text.dll", "Not an assembly"))
            .Refuses("cannot be loaded as a .NET assembly");
        scratch.Indirect("models", typeof(Assert).Assembly.Location).Refuses("offers no model");
        scratch.Indirect("models Model.csproj").Refuses("dotnet build");
    }
}
