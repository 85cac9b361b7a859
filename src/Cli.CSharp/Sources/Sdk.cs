using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace IndirectInference.Cli.Sources;

/// <summary>The compilers of the installed .NET SDK, and the libraries that a source file can use.</summary>
internal static class Sdk
{
    private static readonly string Root = Path.GetFullPath(
        Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..")
    );

    public static string Host => Path.Combine(Root, OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet");

    /// <summary>The assemblies of .NET and of the tool, which are those that the model will run with.</summary>
    public static IEnumerable<string> Libraries =>
        ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Where(path => path != typeof(Sdk).Assembly.Location);

    /// <summary>A file of the newest SDK that runs on this runtime.</summary>
    public static string Find(params string[] parts)
    {
        var (folder, major) = (new DirectoryInfo(Path.Combine(Root, "sdk")), Environment.Version.Major);
        var paths =
            from sdk in folder.Exists ? folder.GetDirectories($"{major}.*") : []
            orderby Version.TryParse(sdk.Name.Split('-')[0], out var version) ? version : null descending
            select Path.Combine([sdk.FullName, .. parts]);
        return paths.FirstOrDefault(Path.Exists)
            ?? throw new InputException(
                $"Compiling a model needs the .NET {major} SDK, which is not in {folder}. "
                    + "Install it, or build the model elsewhere and give its .dll."
            );
    }

    /// <summary>Lets the tool call the SDK's C# compiler, so that it need not carry one.</summary>
    public static void LoadRoslyn()
    {
        var folder = Find("Roslyn", "bincore");
        AssemblyLoadContext.Default.Resolving += (context, name) =>
            name.Name is "Microsoft.CodeAnalysis" or "Microsoft.CodeAnalysis.CSharp"
                ? context.LoadFromAssemblyPath(Path.Combine(folder, $"{name.Name}.dll"))
                : null;
    }
}
