namespace IndirectInference.Cli;

/// <summary>Where the tool keeps what only saves time. A cache that cannot be used costs nothing else.</summary>
internal static class CacheFolder
{
    private static string? Chosen => Environment.GetEnvironmentVariable("INDIRECT_CACHE") is [_, ..] set ? set : null;

    private static string? Usual =>
        Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is [_, ..] caches ? Within(caches)
        : Environment.GetFolderPath(Environment.SpecialFolder.UserProfile) is [_, ..] home
            ? Within(Path.Combine(home, ".cache"))
        : null;

    /// <summary>The folder of compiled models, or null if the user has no home.</summary>
    public static string? Models => Chosen ?? (Usual is { } usual ? Path.Combine(usual, "models") : null);

    /// <summary>The folder of start-up profiles, or null.</summary>
    public static string? Profiles => (Chosen ?? Usual) is { } root ? Path.Combine(root, "startup") : null;

    /// <summary>Does something to a cache, and says whether that worked.</summary>
    public static bool Try(Action action)
    {
        try
        {
            action();
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static string Within(string caches) => Path.Combine(caches, "indirect-inference");
}
