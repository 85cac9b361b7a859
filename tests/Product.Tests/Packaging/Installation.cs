using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace IndirectInference.Tests;

/// <summary>
/// A new user's home outside the checkout, in which the steps of docs/install.md have been followed. The checkout
/// stands for the clone, and is packed as it was built. Other packages come from this machine's cache, not from the
/// network.
/// </summary>
public sealed class Installation : IDisposable
{
    private static readonly string Cache = Environment.GetEnvironmentVariable("NUGET_PACKAGES")
        ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");

    private readonly Scratch home = new();
    private readonly Lazy<bool> installed;

    public Installation() => installed = new(Install);

    internal string Packages => installed.Value ? home["artifacts"] : "";

    /// <summary>The bodies of a page's fenced blocks in this language.</summary>
    internal static string[] Blocks(string page, string language) =>
        [
            .. Regex
                .Matches(
                    File.ReadAllText(Path.Combine(Needs.Repository, "docs", page)),
                    $"^```{language}\n(.*?)^```",
                    RegexOptions.Multiline | RegexOptions.Singleline
                )
                .Select(match => match.Groups[1].Value),
        ];

    /// <summary>The assembly of a tool in the repository's manifest.</summary>
    internal static string Tool(string name)
    {
        using var scratch = new Scratch();
        var manifest = Path.Combine(Needs.Repository, ".config", "dotnet-tools.json");
        var folder = Path.Combine(Cache, name, (string)scratch.Json(manifest)["tools"]![name]!["version"]!);
        if (!Directory.Exists(folder))
        {
            scratch.Run("dotnet", "tool", "restore", "--tool-manifest", manifest);
        }

        Needs.Require(Directory.Exists(folder), $"'dotnet tool restore' did not bring {name}.");
        return Directory.GetFiles(folder, $"{name}.dll", SearchOption.AllDirectories).Single();
    }

    /// <summary>Lets the programs in a folder run as this user.</summary>
    internal Scratch LogIn(Scratch scratch) => installed.Value ? AsUser(scratch) : scratch;

    public void Dispose() => home.Dispose();

    private Scratch AsUser(Scratch scratch)
    {
        scratch.Variables["HOME"] = scratch.Variables["DOTNET_CLI_HOME"] = home.Folder;
        scratch.Variables["XDG_DATA_HOME"] = home[".local/share"];
        scratch.Variables["NUGET_PACKAGES"] = home[".nuget/packages"];
        scratch.Variables["PATH"] = $"{home[".dotnet/tools"]}:{Environment.GetEnvironmentVariable("PATH")}";
        scratch.Variables["MSBUILDDISABLENODEREUSE"] = "1";
        return scratch;
    }

    private bool Install()
    {
        Skip.If(OperatingSystem.IsWindows(), "The pages' commands are written for a POSIX shell.");
        var steps = Blocks("install.md", "text")[0].Split('\n');
        Assert.Equal(
            ["git clone URL IndirectInference", "cd IndirectInference", "dotnet pack -c Release -o artifacts"],
            steps[..3]
        );
        var configuration = new DirectoryInfo(AppContext.BaseDirectory).Parent!.Name;
        home.Run(
                "dotnet",
                "pack",
                Path.Combine(Needs.Repository, "Functional.sln"),
                "-c",
                configuration,
                "-o",
                home["artifacts"],
                "--no-build",
                "-nodeReuse:false"
            )
            .Succeeds();

        // Scripts need the FSharp.Core that comes with the SDK.
        var sdks = Directory.GetDirectories(Path.GetFullPath("../../../sdk", RuntimeEnvironment.GetRuntimeDirectory()));
        string[] sources =
        [
            Cache,
            .. sdks.Select(sdk => Path.Combine(sdk, "FSharp", "library-packs")).Where(Directory.Exists),
        ];
        home.Write(
            ".nuget/NuGet/NuGet.Config",
            $"""
            <configuration>
              <packageSources>{string.Concat(
                sources.Select(source => $"<add key=\"{source}\" value=\"{source}\" />")
            )}</packageSources>
              <packageSourceMapping>
                {string.Concat(
                sources.Select(source => $"<packageSource key=\"{source}\"><package pattern=\"*\" /></packageSource>")
            )}
                <packageSource key="IndirectInference"><package pattern="IndirectInference*" /></packageSource>
              </packageSourceMapping>
            </configuration>
            """
        );
        AsUser(home).Run("sh", "-ec", string.Join('\n', steps[3..])).Succeeds();
        return true;
    }
}
