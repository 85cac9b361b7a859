using System.Diagnostics;
using System.Text.Json.Nodes;

namespace IndirectInference.Tests;

internal sealed record Finished(int Status, string Output, string Error)
{
    public Finished Succeeds()
    {
        Assert.True(Status == 0, $"Exit status {Status}.\n{Output}\n{Error}");
        return this;
    }

    /// <summary>Asserts the exit status of bad input, with a message that has these parts and no stack trace.</summary>
    public void Refuses(params string[] parts)
    {
        Assert.True(Status == 2, $"Exit status {Status}.\n{Output}\n{Error}");
        Assert.DoesNotContain("   at ", Error);
        Assert.All(parts, part => Assert.Contains(part, Error));
    }
}

/// <summary>An empty folder outside the repository, in which programs run.</summary>
internal sealed class Scratch : IDisposable
{
    public static string Tool { get; } = Path.Combine(AppContext.BaseDirectory, "indirect.dll");

    public string Folder { get; } = Directory.CreateTempSubdirectory("indirect-").FullName;

    public Dictionary<string, string> Variables { get; } = [];

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name])!);
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public JsonNode Json(string name) => JsonNode.Parse(File.ReadAllText(this[name]))!;

    /// <summary>Runs the tool with the words of <paramref name="line"/>, and then any further arguments.</summary>
    public Finished Indirect(string line, params string[] more) =>
        Run("dotnet", [Tool, .. line.Split(' ', StringSplitOptions.RemoveEmptyEntries), .. more]);

    public Process Start(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    public Finished Run(string program, params string[] arguments)
    {
        using var process = Start(program, arguments);
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(TimeSpan.FromMinutes(10)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{program} {string.Join(' ', arguments)} did not end.");
        }

        return new Finished(process.ExitCode, output.Result, error.Result);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
