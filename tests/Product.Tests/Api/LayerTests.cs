using System.Xml.Linq;

namespace IndirectInference.Tests;

/// <summary>
/// An F# file can use only the files before it, so the order of the project file enforces the layers.
/// </summary>
public sealed class LayerTests
{
    private static readonly string[] Layers =
    [
        "Numerics",
        "Autodiff",
        "Optimization",
        "Data",
        "Draws",
        "Formulas",
        "Models",
        "Solving",
        "Dynamic",
        "Simulation",
        "Auxiliary",
        "Estimation",
        "Inference",
        "Counterfactual",
        "Hosting",
    ];

    [Fact]
    public void EachFolderOfTheCoreAppearsOnceAndInOrder()
    {
        var project = XDocument.Load(Path.Combine(Needs.Repository, "src", "Model.FSharp", "Model.FSharp.fsproj"));
        var places = project
            .Descendants("Compile")
            .Select(item => item.Attribute("Include")!.Value.Split('/')[0])
            .ToArray();
        var runs = places.Where((place, index) => index == 0 || place != places[index - 1]);
        Assert.Equal(["Errors.fs", "Diagnostic.fs", "Diagnose.fs", .. Layers, "Indirect.fs"], runs);
    }

    [Fact]
    public void OnlyTestsSeeAProjectsInternals()
    {
        var friends =
            from project in Directory.GetFiles(
                Path.Combine(Needs.Repository, "src"),
                "*.?sproj",
                SearchOption.AllDirectories
            )
            from friend in XDocument.Load(project).Descendants("InternalsVisibleTo")
            select friend.Attribute("Include")!.Value;
        Assert.NotEmpty(friends);
        Assert.All(friends, friend => Assert.EndsWith(".Tests", friend));
    }
}
