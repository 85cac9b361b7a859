using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace IndirectInference.Reading;

/// <summary>
/// Finds ParquetSharp's native library for a host that loads assemblies by their paths, as a script or Python does,
/// and so knows nothing of the package's runtimes folder.
/// </summary>
internal static class ParquetLibrary
{
    private const string Name = "ParquetSharpNative";

    private static readonly Lazy<bool> Registered = new(() =>
    {
        var context = AssemblyLoadContext.GetLoadContext(typeof(ParquetSharp.ParquetFileReader).Assembly);
        context?.ResolvingUnmanagedDll += Find;
        return true;
    });

    public static void Register() => _ = Registered.Value;

    public static bool IsMissing(Exception error) =>
        error.GetBaseException() is DllNotFoundException or EntryPointNotFoundException or BadImageFormatException;

    public static InputException Missing(string source) =>
        new(
            $"{source} is Parquet, which needs the native library {Name}, and none loads on this system "
                + $"({RuntimeInformation.RuntimeIdentifier}). Keep the 'runtimes' folder beside the program's "
                + "assemblies, "
                + "or save the table as Feather or CSV, which need none."
        );

    /// <summary>Looks beside the assembly, and then in the same version's package in NuGet's folder.</summary>
    private static nint Find(Assembly assembly, string name)
    {
        if (name != Name)
        {
            return 0;
        }

        var (system, extension) =
            OperatingSystem.IsWindows() ? ("win", "dll")
            : OperatingSystem.IsMacOS() ? ("osx", "dylib")
            : ("linux", "so");
        var platform = $"{system}-{RuntimeInformation.ProcessArchitecture}".ToLowerInvariant();
        var packages = Environment.GetEnvironmentVariable("NUGET_PACKAGES")
            ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");
        var version = assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion ?? "";
        string[] roots =
        [
            Path.GetDirectoryName(assembly.Location) ?? AppContext.BaseDirectory,
            Path.Combine(packages, "parquetsharp", version.Split('+')[0]),
        ];
        return roots
            .Select(root => Path.Combine(root, "runtimes", platform, "native", $"{Name}.{extension}"))
            .Select(path => NativeLibrary.TryLoad(path, out var handle) ? handle : 0)
            .FirstOrDefault(handle => handle != 0);
    }
}
