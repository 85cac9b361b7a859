using System.CommandLine;
using System.CommandLine.Parsing;
using System.Security.Cryptography;
using Setting = System.Collections.Generic.KeyValuePair<string, string>;

namespace IndirectInference.Cli;

/// <summary>Writes a command's report, with the command line and a hash of each file that it read.</summary>
internal static class Reporting
{
    private static Task<Setting[]> origin = Task.FromResult<Setting[]>([]);

    /// <summary>Hashes the inputs now, since the command may replace one, as with --start DIR/result.json.</summary>
    public static void Begin(ParseResult parsed, string[] words)
    {
        if (parsed.CommandResult.Command.Options.Any(option => option is { Name: "--out", HelpName: "DIR" }))
        {
            var paths = parsed
                .CommandResult.Children.Where(child =>
                    child is ArgumentResult or OptionResult { Option.HelpName: "FILE" }
                )
                .SelectMany(child => child.Tokens.Select(token => token.Value))
                .Distinct();
            origin = Task.Run<Setting[]>(() =>
                [new("Command", string.Join(' ', words.Select(Quoted).Prepend("indirect"))), .. paths.SelectMany(Hash)]
            );
        }
    }

    public static void Write(Func<ReportOptions, string> write, IEnumerable<double>? truth = null) =>
        Console.WriteLine($"Wrote {write(new ReportOptions { Origin = origin.Result, Truth = truth?.ToArray() })}");

    /// <summary>The folder, or a subfolder if it holds a fit or a study, whose own report must stay.</summary>
    public static string Beside(string folder, string subfolder) =>
        File.Exists(Path.Combine(folder, "result.json")) || File.Exists(Path.Combine(folder, "study.json"))
            ? Path.Combine(folder, subfolder)
            : folder;

    /// <summary>A word as a POSIX shell reads it back.</summary>
    private static string Quoted(string word) =>
        word != "" && word.All(c => char.IsLetterOrDigit(c) || "-_./=:,+@%".Contains(c))
            ? word
            : $"'{word.Replace("'", @"'\''")}'";

    /// <summary>Nothing for what is no ordinary file. A pipe has no length, and reading it would use it up.</summary>
    private static Setting[] Hash(string word)
    {
        try
        {
            var library = word.LastIndexOf(".dll:", StringComparison.OrdinalIgnoreCase);
            var path =
                library > 0 ? word[..(library + 4)]
                : Directory.Exists(word) ? Path.Combine(word, "result.json")
                : word;
            if (
                !File.Exists(path)
                || (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path))
                    is not FileInfo { Exists: true, Length: > 0 } file
            )
            {
                return [];
            }

            using var stream = new FileStream(
                file.FullName,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            return
            [
                new(
                    "Input",
                    $"{path}, {file.Length} bytes, SHA-256 {Convert.ToHexStringLower(SHA256.HashData(stream))}"
                ),
            ];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The command's own reading explains the fault.
            return [];
        }
    }
}
