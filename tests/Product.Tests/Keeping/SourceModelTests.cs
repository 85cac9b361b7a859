namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class SourceModelTests : IDisposable
{
    private const string Coin = """
        Indirect.Define("coin", m =>
        {
            var (p, y) = (m.Parameter("p", 0.5, 0.01, 0.99), m.Indicator("y"));
            m.Match(Auxiliary.Mean("mean", "y"));
            return life => life.Record(y, 0, life.Bernoulli("y", p).Indicator);
        })
        """;

    private readonly Scratch scratch = new();

    public SourceModelTests() => scratch.Variables["INDIRECT_CACHE"] = scratch["cache"];

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ASourceFileIsFittedAndItsResultFindsIt()
    {
        scratch.Write("coin.csv", "y\n" + string.Concat(Enumerable.Repeat("1\n0\n0\n0\n", 100)));
        scratch.Write("my model.cs", $"Console.WriteLine(\"Hello\");\nreturn {Coin};");
        Assert.StartsWith("statistic,", scratch.Indirect("describe --data coin.csv", "my model.cs").Succeeds().Output);
        scratch.Indirect("fit --data coin.csv --out fit --copies 200", "my model.cs").Succeeds();
        Assert.Equal(0.25, (double)scratch.Json("fit/result.json")["parameters"]![0]!["estimate"]!, 0.01);
        const string change = "counterfactual fit --set p=0.5 --lives 1000 --out more --overwrite";
        Assert.DoesNotContain("has changed", scratch.Indirect(change).Succeeds().Error);

        File.AppendAllText(scratch["my model.cs"], "// Changed");
        Assert.Contains("has changed since the fit", scratch.Indirect(change).Succeeds().Error);
        scratch.Indirect("fit --data coin.csv --out fit --copies 200", "my model.cs").Refuses("model file has changed");
    }

    [Theory]
    [InlineData("logit.cs")]
    [InlineData("logit.fsx")]
    public void AScriptGivesItsModelWithoutRunningItsFit(string name)
    {
        var finished = scratch.Indirect("models", Path.Combine(Needs.Repository, "examples", name)).Succeeds();
        Assert.StartsWith("logit", finished.Output);
        Assert.Equal("", finished.Error);
        Assert.False(Path.Exists(scratch["out"]));
    }

    [Fact]
    public void ModelsAreFoundInClassesAndVariables()
    {
        scratch.Write("class.cs", $"throw new Exception();\nclass Mine {{ public static Model It => {Coin}; }}");
        Assert.StartsWith("coin", scratch.Indirect("models class.cs").Succeeds().Output);
        scratch.Write(
            "two.cs",
            $"""
            var first = Make();
            var second = {Coin.Replace("coin", "other")};
            Show();
            void Show() => Console.WriteLine(first.Fit(first.Simulate(people: 10)));
            Model Make() => {Coin};
            """
        );
        scratch.Indirect("models two.cs").Refuses("holds several models", "two.cs:coin");
        Assert.StartsWith("other", scratch.Indirect("models two.cs:second").Succeeds().Output);
    }

    [Fact]
    public void FaultsAreShownWithTheirLines()
    {
        void Refuses(string name, string text, params string[] parts) =>
            scratch.Indirect("models", scratch.Write(name, text)).Refuses(parts);
        Refuses("a.cs", $"#:property A=b\nreturn {Coin.Replace("(y,", "(z,")};", "a.cs, line 6", "'z' does not exist");
        Refuses(
            "b.cs",
            $"return {Coin.Replace("m.Match", "_ = int.Parse(\"x\"); m.Match")};",
            "FormatException",
            "b.cs, line 4"
        );
        Refuses("c.cs", $"var m1 = {Coin};\nm1.Fit(m1.Simulate(people: 9));\nreturn m1;", "calls Fit before");
        Refuses("d.cs", "#:package Unknown.Package@1.0\n", "d.cs, line 1", "Unknown.Package");
        Refuses("e.cs", "Console.WriteLine(1);", "offers no model", "return Indirect.Define");
        Refuses(
            "f.fsx",
            "#r \"nuget: IndirectInference\"\nlet x = 1\nlet model = z\n",
            "f.fsx, line 3",
            "'z' is not defined"
        );
        scratch.Indirect("models absent.cs").Refuses("absent.cs does not exist");
    }

    [Fact]
    public void TheCacheFollowsLoadedFiles()
    {
        scratch.Write(
            "model.fsx",
            "#load \"parts/name.fsx\"\nopen IndirectInference.FSharp\nIndirect.define Name.text (fun m ->\n "
                + "   ignore)\n"
        );
        foreach (var name in new[] { "first", "second" })
        {
            scratch.Write("parts/name.fsx", $"let text = \"{name}\"");
            Assert.StartsWith(name, scratch.Indirect("models model.fsx").Succeeds().Output);
        }
    }

    [Fact]
    public void TheCacheSurvivesParallelRunsAndDamage()
    {
        scratch.Write("coin.cs", $"return {Coin};");
        Parallel.For(0, 3, _ => scratch.Indirect("models coin.cs").Succeeds());
        var entry = Assert.Single(Directory.GetFiles(scratch["cache"]));
        var whole = File.ReadAllBytes(entry);
        File.WriteAllBytes(entry, whole[..500]);
        scratch.Indirect("models coin.cs").Succeeds();
        Assert.Equal(whole, File.ReadAllBytes(entry));
        scratch.Variables["INDIRECT_CACHE"] = scratch["coin.cs"];
        scratch.Indirect("models coin.cs").Succeeds();
    }

    [SkippableTheory]
    [InlineData("mroz", "model.cs", "logit of works on nwifeinc")]
    [InlineData("union", "model.fsx", "panel by id and year")]
    [InlineData("lake_huron", "model.cs", "series by year")]
    public void AStarterFitsAsItStands(string data, string file, string summary)
    {
        var path = Needs.Shared($"data/classics/{data}.csv");
        Assert.Contains(
            summary,
            scratch.Indirect($"new {file} --data", path).Succeeds().Output.ReplaceLineEndings(" ")
        );
        scratch.Indirect($"fit {file} --out fit --data", path).Succeeds();
        scratch.Indirect($"new {file} --data", path).Refuses("--overwrite");
    }
}
