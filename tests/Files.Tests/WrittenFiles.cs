using System.Diagnostics;

namespace IndirectInference.Tests;

/// <summary>The files of the scripts in Writers, made once. .ci/install installs what they need.</summary>
public sealed class WrittenFiles : IDisposable
{
    private readonly string root = Directory.CreateTempSubdirectory("written-").FullName;
    private readonly Lazy<string> python;
    private readonly Lazy<string> r;

    public WrittenFiles()
    {
        python = new(() => Write(Path.Combine(Needs.Python(), "python"), "write.py"));
        r = new(() => Write(Needs.Program("Rscript"), "write.R"));
    }

    /// <summary>The folder of "Python" or "R".</summary>
    public string this[string writer] => (writer == "R" ? r : python).Value;

    public void Dispose() => Directory.Delete(root, recursive: true);

    private string Write(string program, string script)
    {
        var folder = Directory.CreateDirectory(Path.Combine(root, script)).FullName;
        var seed = Environment.GetEnvironmentVariable("WRITERS_SEED") ?? "1";
        string[] arguments = [Path.Combine(AppContext.BaseDirectory, "Writers", script), folder, seed, "12"];
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardError = true };
        start.Environment["LC_ALL"] = "C.UTF-8";
        using var process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Needs.Require(!errors.Contains("there is no package"), errors);
        Assert.True(process.ExitCode == 0, errors);
        return folder;
    }
}

[CollectionDefinition(nameof(WrittenFiles))]
public sealed class WrittenFilesCollection : ICollectionFixture<WrittenFiles>;
