using System.Reflection;
using PublicApiGenerator;

namespace IndirectInference.Tests;

/// <summary>What is public stays for good: a snapshot may gain lines, but none may change or go.</summary>
public sealed class PublicApiTests
{
    [Theory]
    [InlineData("IndirectInference.FSharp")]
    [InlineData("IndirectInference.Api")]
    [InlineData("IndirectInference.Files")]
    [InlineData("IndirectInference.Papers")]
    public void MatchesItsSnapshot(string assembly)
    {
        var options = new ApiGeneratorOptions
        {
            IncludeAssemblyAttributes = false,
            ExcludeAttributes =
            [
                "System.SerializableAttribute",
                "Microsoft.FSharp.Core.CompilationArgumentCountsAttribute",
                "Microsoft.FSharp.Core.CompilationMappingAttribute",
                "Microsoft.FSharp.Core.SealedAttribute",
            ],
        };
        var found = Assembly.Load(assembly).GeneratePublicApi(options).ReplaceLineEndings("\n") + "\n";
        var snapshot = Path.Combine(Needs.Repository, "tests", "Product.Tests", "Api", $"{assembly}.txt");
        var received = Path.Combine(AppContext.BaseDirectory, $"{assembly}.received.txt");
        File.WriteAllText(received, found);
        Assert.True(
            File.Exists(snapshot) && File.ReadAllText(snapshot).ReplaceLineEndings("\n") == found,
            $"The public API differs. Compare {received} with {snapshot}."
        );
        if (assembly != "IndirectInference.FSharp")
        {
            Assert.DoesNotMatch("FSharp(Func|Option|List|Map)", found);
        }
    }
}
