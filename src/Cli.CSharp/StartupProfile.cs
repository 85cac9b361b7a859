using System.Runtime;

namespace IndirectInference.Cli;

/// <summary>
/// Lets the runtime load and compile, on a second core, the code that the same command used last time. The runtime
/// rewrites a profile in place, so each run works on its own copy and then renames it.
/// </summary>
internal sealed class StartupProfile : IDisposable
{
    private readonly string shared,
        own;

    private StartupProfile(string folder, string command) =>
        (shared, own) = (Path.Combine(folder, command), Path.Combine(folder, $"{Guid.NewGuid():N}.tmp"));

    public static StartupProfile? Start(string[] arguments)
    {
        if (
            arguments is not [[_, ..] command, ..]
            || !command.All(char.IsAsciiLetterLower)
            || CacheFolder.Profiles is not { } folder
            || !CacheFolder.Try(() => Directory.CreateDirectory(folder))
        )
        {
            return null;
        }

        var profile = new StartupProfile(folder, command);
        CacheFolder.Try(() => File.Copy(profile.shared, profile.own));
        ProfileOptimization.SetProfileRoot(folder);
        ProfileOptimization.StartProfile(Path.GetFileName(profile.own));

        // The profile has been read, and a run that is killed should leave nothing behind.
        CacheFolder.Try(() => File.Delete(profile.own));
        return profile;
    }

    public void Dispose()
    {
        ProfileOptimization.StartProfile(null);
        CacheFolder.Try(() => File.Move(own, shared, overwrite: true));
    }
}
