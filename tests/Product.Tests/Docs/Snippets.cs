using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace IndirectInference.Tests;

/// <summary>A fenced block of a page. <paramref name="Tag"/> is what follows its language.</summary>
internal sealed record Snippet(string Language, string Tag, string Code);

/// <summary>Runs the snippets of one page, in order, in a folder that has the examples and the data.</summary>
internal sealed partial class Snippets : IDisposable
{
    private const string Usings =
        "global using System; global using System.Collections.Generic; global using System.IO; "
        + "global using System.Linq; global using System.Threading; global using System.Threading.Tasks;";

    private static readonly string[] Libraries = Directory.GetFiles(AppContext.BaseDirectory, "IndirectInference*.dll");

    private static readonly Lazy<MetadataReference[]> References = new(() =>
        [
            .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
                .Split(Path.PathSeparator)
                .Select(path => MetadataReference.CreateFromFile(path)),
        ]
    );

    private readonly Scratch scratch = new();

    /// <summary>A page's text outside its fenced blocks.</summary>
    public static string Prose(string path) => Fence().Replace(File.ReadAllText(path), "");

    public static IEnumerable<Snippet> Of(string page) =>
        Fence()
            .Matches(File.ReadAllText(Path.Combine(Needs.Repository, page)))
            .Select(match => new Snippet(match.Groups[1].Value, match.Groups[2].Value.Trim(), match.Groups[3].Value));

    /// <summary>The rows of the tables of estimates in some output.</summary>
    public static (string Name, double Estimate, double Error)[] Estimates(string output) =>
        [
            .. EstimateRow()
                .Matches(output)
                .Select(row => row.Groups)
                .Select(cells => (cells[1].Value, double.Parse(cells[2].Value), double.Parse(cells[3].Value))),
        ];

    /// <summary>Returns what the snippet printed.</summary>
    public string Run(Snippet snippet)
    {
        Directory.CreateDirectory(scratch["page"]);
        Provide(snippet.Code);

        return snippet.Language switch
        {
            "csharp" or "fsharp" when Path.HasExtension(snippet.Tag) => Shell(
                $"{Indirect(false)}indirect models '{scratch.Write($"page/{snippet.Tag}", snippet.Code)}'"
            ),
            "csharp" => CSharp(snippet.Code),
            "fsharp" => Shell(
                $"dotnet fsi {string.Join(' ', Libraries.Select(path => $"'-r:{path}'"))} "
                    + $"'{scratch.Write("snippet.fsx", snippet.Code)}'"
            ),
            "sh" => Shell(Indirect(snippet.Tag == "long") + snippet.Code),
            _ => throw new InvalidOperationException($"A block of '{snippet.Language}' cannot be run."),
        };
    }

    public void Dispose() => scratch.Dispose();

    [GeneratedRegex(@"^```(\w*)(.*)\n((?s:.*?))^```", RegexOptions.Multiline)]
    private static partial Regex Fence();

    [GeneratedRegex(@"^(\S+) +(-?\d\S*) +(\d\S*) +\d\S*( +estimated)? *\r?$", RegexOptions.Multiline)]
    private static partial Regex EstimateRow();

    /// <summary>A file that docs/getting-data.md tells the reader how to make.</summary>
    [GeneratedRegex(
        @"\b(nlsy79_(wo)?men|mroz|travel_mode|doctor_visits|union|recidivism|train|pound_dollar"
            + @"|lake_huron|buses|gnp)\.csv\b"
    )]
    private static partial Regex RealData();

    /// <summary>The tool as a shell function. It cuts a long command short, and accepts an unfinished fit.</summary>
    private static string Indirect(bool shrink) =>
        shrink ? Shrunk : $"indirect() {{ dotnet '{Scratch.Tool}' \"$@\"; }}\n";

    private static string Shrunk =>
        $$"""
            indirect() {
                local words=()
                while (($#)); do
                    case $1 in
                        --replications | --bootstrap | --starts) words+=("$1" 2); shift ;;
                        --people) words+=("$1" "$(($2 < 1500 ? $2 : 1500))"); shift ;;
                        --copies | --max-steps) shift ;;
                        *) words+=("$1") ;;
                    esac
                    shift
                done
                if [[ ${words[0]} == fit || ${words[0]} == study ]]; then words+=(--max-steps 1 --copies 1); fi
                dotnet '{{Scratch.Tool}}' "${words[@]}" || (($? == 1))
            }

            """;

    /// <summary>Gives the code what a reader has at the top of her clone.</summary>
    private void Provide(string code)
    {
        if (code.Contains("examples/") && !Path.Exists(scratch["page/examples"]))
        {
            Directory.CreateSymbolicLink(scratch["page/examples"], Path.Combine(Needs.Repository, "examples"));
        }

        foreach (var name in RealData().Matches(code).Select(match => match.Value))
        {
            var source = Needs.Shared($"data/{(name.StartsWith("nlsy79") ? "nlsy79" : "classics")}/{name}");
            File.WriteAllBytes(scratch[$"page/{name}"], File.ReadAllBytes(source));
        }
    }

    private string Shell(string script) =>
        scratch.Run(Needs.Program("bash"), "-ec", $"cd page\n{script}").Succeeds().Output;

    /// <summary>The program goes beside the tests, where it finds the libraries.</summary>
    private string CSharp(string code)
    {
        var name = $"snippet-{Guid.NewGuid():N}";
        var options = new CSharpCompilationOptions(
            OutputKind.ConsoleApplication,
            optimizationLevel: OptimizationLevel.Release,
            nullableContextOptions: NullableContextOptions.Enable
        );
        var program = CSharpCompilation.Create(
            name,
            [CSharpSyntaxTree.ParseText(code), CSharpSyntaxTree.ParseText(Usings)],
            References.Value,
            options
        );
        var path = Path.Combine(AppContext.BaseDirectory, $"{name}.dll");
        try
        {
            var problems = program
                .Emit(path)
                .Diagnostics.Where(each =>
                    each.Severity >= DiagnosticSeverity.Warning && each.Id is not ("CS1701" or "CS1702")
                );
            Assert.Equal("", string.Join('\n', problems));
            var runtime = Path.ChangeExtension(Scratch.Tool, "runtimeconfig.json");
            return Shell($"dotnet exec --runtimeconfig '{runtime}' '{path}'");
        }
        finally
        {
            File.Delete(path);
        }
    }
}
