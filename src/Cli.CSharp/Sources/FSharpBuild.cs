using System.Diagnostics;
using System.Text.RegularExpressions;

namespace IndirectInference.Cli.Sources;

/// <summary>Compiles an F# script as far as its last model, since reading one value runs all the others.</summary>
internal static partial class FSharpBuild
{
    /// <summary>The SDK's assembly that gives scripts the value fsi.</summary>
    public const string ScriptLibrary = "FSharp.Compiler.Interactive.Settings.dll";

    public static byte[] Compile(SourceFile source)
    {
        var lines = Array.ConvertAll(source.Lines, line => BareModel().Replace(line, "let model = $0"));
        var whole = Compile(source, lines);
        var models = CompiledModel.Members(UserCode.Load(source, whole).GetExportedTypes());
        var end = models.Select(each => End(lines, each.Name)).DefaultIfEmpty(lines.Length).Max();
        return end == lines.Length ? whole : Compile(source, lines[..end]);
    }

    /// <summary>The first line of the top-level item that follows the member's definition.</summary>
    private static int End(string[] lines, string member)
    {
        var name = Regex.Escape(member.Split('.')[^1]);
        var definition = new Regex($@"^(\s*)(let|and|static member)\s+((rec|mutable|public|val)\s+)*`*{name}(?![\w'])");
        var starts =
            from line in lines.Index()
            let found = definition.Match(line.Item)
            where found.Success
            orderby found.Groups[1].Length, line.Index descending
            select line.Index;
        var next = Array.FindIndex(lines, starts.FirstOrDefault(lines.Length - 1) + 1, Item().IsMatch);
        return next < 0 ? lines.Length : next;
    }

    private static byte[] Compile(SourceFile source, string[] lines)
    {
        var folder = Directory.CreateTempSubdirectory("indirect-").FullName;
        try
        {
            var output = Path.Combine(folder, $"{SourceModels.AssemblyName}.dll");
            var arguments = Path.Combine(folder, "arguments");
            var files = (source with { Lines = lines }).Files.Select((file, k) => Copy(file, $"{folder}/{k}"));
            var settings = Sdk.Find("FSharp", ScriptLibrary);
            File.WriteAllLines(
                arguments,
                [
                    "--target:library",
                    $"--out:{output}",
                    "--noframework",
                    "--targetprofile:netcore",
                    "--simpleresolution",
                    "--optimize+",
                    "--tailcalls-",
                    "--debug:embedded",
                    "--nocopyfsharpcore",
                    "--nointerfacedata",
                    "--warn:0",
                    "--flaterrors",
                    "--fullpaths",
                    "--nologo",
                    "--utf8output",
                    "--preferreduilang:en",
                    .. Sdk.Libraries.Concat(source.Assemblies).Append(settings).Select(path => $"-r:{path}"),
                    .. files,
                ]
            );
            Run(source, arguments);
            return File.ReadAllBytes(output);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    /// <summary>A copy has its original's name, which names its module, and reports its original's lines.</summary>
    private static string Copy(SourceFile file, string folder)
    {
        static string Quoted(string? text) => $"@\"{text!.Replace("\"", "\"\"")}\"";
        var name = Path.ChangeExtension(Path.GetFileName(file.Path), ".fsx");
        var path = Path.Combine(Directory.CreateDirectory(folder).FullName, name);
        var text = file.Text.Replace("__SOURCE_DIRECTORY__", Quoted(Path.GetDirectoryName(file.Path)));
        File.WriteAllText(path, $"# 1 {Quoted(file.Path)}\n{text}\n");
        return path;
    }

    private static void Run(SourceFile source, string arguments)
    {
        var start = new ProcessStartInfo(Sdk.Host, [Sdk.Find("FSharp", "fsc.dll"), $"@{arguments}"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_gcServer"] = "0", ["DOTNET_TieredPGO"] = "0" },
        };
        using var compiler = Process.Start(start)!;
        var errors = compiler.StandardError.ReadToEndAsync();
        var text = compiler.StandardOutput.ReadToEnd() + errors.Result;
        compiler.WaitForExit();
        Interrupt.Token.ThrowIfCancellationRequested();
        if (compiler.ExitCode != 0)
        {
            var found = Error()
                .Matches(text)
                .Select(each =>
                    (
                        each.Groups["file"].Value,
                        int.Parse(each.Groups["line"].Value),
                        $"{Regex.Replace(each.Groups["message"].Value, @"[\s\x1d]+", " ").Trim()} "
                            + $"({each.Groups["code"]})"
                    )
                );
            throw found.Any()
                ? source.Failure(found)
                : new InputException($"{source.Path} does not compile. {text.Trim()}");
        }
    }

    [GeneratedRegex(@"^Indirect\.[dD]efine\b")]
    private static partial Regex BareModel();

    [GeneratedRegex(@"^(?!and\b|#endif|#else)(\w|\[<|#)")]
    private static partial Regex Item();

    [GeneratedRegex(@"^(?<file>.+)\((?<line>\d+),\d+\): error (?<code>FS\d+): (?<message>.*)", RegexOptions.Multiline)]
    private static partial Regex Error();
}
