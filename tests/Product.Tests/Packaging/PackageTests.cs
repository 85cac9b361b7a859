using System.IO.Compression;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using IndirectInference.Papers;

namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class PackageTests(Installation installation, OneNodeCluster cluster)
    : IClassFixture<Installation>,
        IClassFixture<OneNodeCluster>
{
    private static void CopyExample(string name, Scratch scratch) =>
        File.Copy(Path.Combine(Needs.Repository, "examples", name), scratch[name]);

    private static void AssertNear(FitResult fit, params double[] truth)
    {
        Assert.True(fit.Converged, fit.StopReason);
        Assert.Equal(truth.Length, fit.Parameters.Count);
        Assert.All(fit.Parameters.Zip(truth), pair =>
            Assert.InRange((pair.First.Estimate - pair.Second) / pair.First.StdError!.Value, -4, 4)
        );
    }

    [SkippableTheory]
    [InlineData("IndirectInference", "IndirectInference.Api", "IndirectInference.Files")]
    [InlineData("IndirectInference.FSharp", "IndirectInference.FSharp")]
    [InlineData("IndirectInference.Papers", "IndirectInference.Papers")]
    [InlineData("IndirectInference.Tool", "indirect")]
    public void EachPackageHasDocsSymbolsAReadmeAndTheLicence(string id, params string[] assemblies)
    {
        Assert.Equal(4, Directory.GetFiles(installation.Packages, "*.nupkg").Length);
        var version = typeof(Model).Assembly.GetName().Version!.ToString(3);
        using var package = ZipFile.OpenRead(Path.Combine(installation.Packages, $"{id}.{version}.nupkg"));
        using var symbols = ZipFile.OpenRead(Path.Combine(installation.Packages, $"{id}.{version}.snupkg"));
        string[] files =
        [
            "README.md",
            "LICENSE",
            .. assemblies.SelectMany(name => new[] { $"{name}.dll", $"{name}.xml" }),
        ];
        Assert.Empty(files.Except(package.Entries.Select(entry => entry.Name)));
        Assert.Empty(assemblies.Select(name => $"{name}.pdb").Except(symbols.Entries.Select(entry => entry.Name)));

        var manifest = XDocument
            .Load(package.GetEntry($"{id}.nuspec")!.Open())
            .Descendants()
            .ToLookup(element => element.Name.LocalName);
        Assert.Equal("MIT", manifest["license"].Single().Value);
        Assert.Equal(
            id is "IndirectInference" or "IndirectInference.Papers" ? [$"IndirectInference.FSharp [{version}]"] : [],
            manifest["dependency"]
                .Select(each => $"{each.Attribute("id")!.Value} {each.Attribute("version")!.Value}")
                .Where(each => each.StartsWith("Indirect", StringComparison.Ordinal))
        );
    }

    [SkippableFact]
    public void TheHowToLeadsFromAStataFileToATableThatLatexSets()
    {
        Needs.Program("pdflatex");
        using var scratch = installation.LogIn(new Scratch());
        var random = new Random(1);
        double Normal() =>
            Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        var rows = (
            from pid in Enumerable.Range(1, 1500)
            let school = random.Next(-3, 5)
            let ability = Normal()
            from year in Enumerable.Range(2001, 5)
            let works = random.NextDouble() < 1 / (1 + Math.Exp(-(0.8 + (0.15 * school) + (1.2 * ability))))
            select new[]
            {
                pid,
                year,
                12 + school,
                works ? 1 : 0,
                works ? 2 + (0.1 * school) + (0.35 * ability) + (0.3 * Normal()) : double.NaN,
            }
        ).ToList();
        StataFile.Write(
            scratch["survey.dta"],
            [
                .. "pid year educ working lnwage"
                    .Split(' ')
                    .Select((name, k) => (name, rows.Select(row => row[k]).ToArray())),
            ]
        );

        var steps = Installation.Blocks("own-model.md", "text");
        scratch.Write("wages.cs", Installation.Blocks("own-model.md", "csharp wages.cs").Single());
        scratch.Run("sh", "-ec", $"exec </dev/null\n{string.Concat(steps)}").Succeeds();

        var fit = ResultFile.Load(scratch["wages"]);
        AssertNear(fit, 0.8, 0.15, 1.2, 2, 0.1, 0.35, 0.3);
        Assert.Contains($"{fit["wage.const"].Estimate:F3}", File.ReadAllText(scratch["wages/tables/estimates.tex"]));
        Assert.True(File.Exists(scratch["wages/tables/all.pdf"]));
        scratch
            .Run("sh", "-ec", "indirect counterfactual wages/result.json --set work.educ=0 --lives 1000 --out changed")
            .Succeeds();
    }

    [SkippableFact]
    public void TheScriptRuns()
    {
        using var scratch = installation.LogIn(new Scratch());
        CopyExample("logit.fsx", scratch);
        Assert.StartsWith("logit converged", scratch.Run("dotnet", "fsi", "logit.fsx").Succeeds().Output);
        AssertNear(ResultFile.Load(scratch["out/logit-fsx"]), -0.5, 1);
    }

    [SkippableFact]
    public void TheSingleFileProgramRunsAndGivesTheSameOnSlurm()
    {
        using var scratch = installation.LogIn(new Scratch());
        CopyExample("logit.cs", scratch);
        var local = scratch.Run("dotnet", "run", "logit.cs").Succeeds();
        AssertNear(ResultFile.Load(scratch["out/logit-cs"]), -0.5, 1);
        Directory.Move(scratch["out/logit-cs"], scratch["out/local"]);

        using var client = cluster.NewClient();
        scratch.Variables["SLURM_CONF"] = client.Variables["SLURM_CONF"];
        Assert.Equal(local.Output, scratch.Run("dotnet", "run", "logit.cs", "--", "--slurm").Succeeds().Output);
        Assert.Equal(3, client.Run("squeue", "--noheader", "--array", "--states=all").Output.Count(c => c == '\n'));
        Assert.Equal(
            File.ReadAllText(scratch["out/local/bootstrap.json"]),
            File.ReadAllText(scratch["out/logit-cs/bootstrap.json"])
        );
    }

    [SkippableFact]
    public void TheNotebookShowsAFitAsTablesAndPlots()
    {
        using var scratch = installation.LogIn(new Scratch());
        CopyExample("job-spells.ipynb", scratch);
        var command = Installation.Blocks("notebooks.md", "text")[^1].Trim().Split(' ');
        scratch.Run("dotnet", [Installation.Tool("dotnet-repl"), .. command[2..]]).Succeeds();

        var shown = ShownFit(scratch);
        Assert.InRange(
            double.Parse(Regex.Match(shown, @"([\d.]+) years, from").Groups[1].Value),
            0.8 * Math.Exp(1.5),
            1.2 * Math.Exp(1.5)
        );
    }

    [SkippableFact]
    public void ThePythonNotebookShowsAFitAndReturnsItsEstimates()
    {
        using var scratch = InPython();
        CopyExample("job-spells-python.ipynb", scratch);
        scratch.Run("sh", "-ec", Installation.Blocks("notebooks.md", "text")[1]).Succeeds();
        Assert.Contains("Counterfactual", ShownFit(scratch));
        var expected = Models.JobSpells.Fit(Models.JobSpells.Simulate(3000), new FitOptions { Seed = 2 });
        Assert.Equal(expected.Estimates, DataFile.ReadParameters(scratch["estimates.csv"]));
    }

    [SkippableFact]
    public void PandasFramesKeepTheirValues()
    {
        using var scratch = InPython();
        File.Copy(Path.Combine(Needs.Repository, "tests/Product.Tests/Packaging/frames.py"), scratch["frames.py"]);
        Assert.Equal("checked\n", scratch.Run("env", "python", "frames.py", OwnModels.File).Succeeds().Output);
    }

    /// <summary>What the cells of done.ipynb show, which must include a fit of the job spells.</summary>
    private static string ShownFit(Scratch scratch)
    {
        var outputs = scratch.Json("done.ipynb")["cells"]!
            .AsArray()
            .SelectMany(cell => cell!["outputs"]?.AsArray() ?? [])
            .ToList();
        Assert.DoesNotContain(outputs, output => (string?)output!["output_type"] == "error");
        var shown = string.Concat(
            outputs
                .SelectMany(output => output!["data"]?.AsObject() ?? [])
                .SelectMany(data => data.Value!.AsArray())
                .Select(line => (string?)line)
        );
        Assert.All(["<table", "<svg", .. Models.JobSpells.Parameters.Select(each => each.Name)], part =>
            Assert.Contains(part, shown)
        );
        return shown;
    }

    /// <summary>A folder with the helper module, whose programs are those of the tests' Python.</summary>
    private Scratch InPython()
    {
        var programs = Needs.Python();
        var scratch = installation.LogIn(new Scratch());
        scratch.Variables["PATH"] = $"{programs}:{scratch.Variables["PATH"]}";
        CopyExample("indirect.py", scratch);
        return scratch;
    }
}
