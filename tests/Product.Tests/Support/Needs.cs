namespace IndirectInference.Tests;

/// <summary>What a test needs beyond the SDK. Without it the test skips on a user's machine, and fails in CI.</summary>
internal static class Needs
{
    public static string Repository { get; } = FindRepository();

    /// <summary>A file of the folder "shared" beside the repository.</summary>
    public static string Shared(string relative)
    {
        var path = Path.GetFullPath(Path.Combine(Repository, "..", "shared", relative));
        Require(Path.Exists(path), $"{path} is not there.");
        return path;
    }

    /// <summary>The path of a program on the PATH.</summary>
    public static string Program(string name)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var path = folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        Require(path is not null, $"{name} is not installed.");
        return path!;
    }

    /// <summary>The folder of programs of the Python that .ci/install makes.</summary>
    public static string Python()
    {
        var user = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        var programs = Path.Combine(user, ".cache", "indirect-inference", "python", "bin");
        Require(Directory.Exists(programs), "The tests' Python is missing. Run .ci/install.");
        return programs;
    }

    public static void Require(bool holds, string reason)
    {
        Skip.If(!holds && Environment.GetEnvironmentVariable("CI") != "true", reason);
        Assert.True(holds, reason);
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Functional.sln")))
        {
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests run outside the repository.");
        }

        return folder.FullName;
    }
}
