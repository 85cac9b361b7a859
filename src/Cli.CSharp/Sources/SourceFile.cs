using System.Text.RegularExpressions;

namespace IndirectInference.Cli.Sources;

/// <summary>A C# or F# file whose directives have been followed and blanked. Its lines keep their numbers.</summary>
/// <param name="Path">Its full path.</param>
/// <param name="Lines">Its lines.</param>
/// <param name="Loads">The F# files that it loads.</param>
/// <param name="References">The full paths of the assemblies that it names.</param>
internal sealed partial record SourceFile(string Path, string[] Lines, List<SourceFile> Loads, List<string> References)
{
    public string Text => string.Join('\n', Lines);

    public bool IsCSharp => Path.EndsWith(".cs", StringComparison.OrdinalIgnoreCase);

    /// <summary>Each file after those that it loads, and so this one last.</summary>
    public IEnumerable<SourceFile> Files =>
        Loads.SelectMany(each => each.Files).Append(this).DistinctBy(each => each.Path);

    public IEnumerable<string> Assemblies => Files.SelectMany(each => each.References).Distinct();

    public static SourceFile Read(string path) => Read(System.IO.Path.GetFullPath(path), []);

    /// <summary>The compiler's first errors, each with its file and line.</summary>
    public InputException Failure(IEnumerable<(string File, int Line, string Message)> errors)
    {
        const int most = 10;
        string Show((string File, int Line, string Message) error) =>
            $"{error.File}, line {error.Line}: {error.Message}"
            + (
                Files.FirstOrDefault(each => each.Path == error.File)?.Lines.ElementAtOrDefault(error.Line - 1)?.Trim()
                    is [_, ..] code
                    ? $"\n    {code}"
                    : ""
            );
        var all = errors.Distinct().ToList();
        return new(
            $"{Path} does not compile.\n{string.Join('\n', all.Take(most).Select(Show))}"
                + (all.Count > most ? $"\nThere are {all.Count - most} more errors." : "")
        );
    }

    private static SourceFile Read(string path, string[] loaders)
    {
        var file = new SourceFile(path, ReadLines(path), [], []);
        for (var index = 0; index < file.Lines.Length; index++)
        {
            if (Directive().Match(file.Lines[index]) is { Success: true } found)
            {
                foreach (var argument in found.Groups["argument"].Captures.Select(each => each.Value))
                {
                    file.Follow(found.Groups["kind"].Value, argument, $"{path}, line {index + 1}", [.. loaders, path]);
                }

                file.Lines[index] = "";
            }
        }

        return file;
    }

    private static string[] ReadLines(string path)
    {
        try
        {
            return File.ReadAllLines(path);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path} does not exist. Check the path, or start a model with 'indirect new'.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be read. {error.Message}");
        }
    }

    private static bool IsAtHand(string library) =>
        library.Split('.')[0].Equals("IndirectInference", StringComparison.OrdinalIgnoreCase)
        || Sdk.Libraries.Select(System.IO.Path.GetFileNameWithoutExtension)
            .Contains(library, StringComparer.OrdinalIgnoreCase);

    private void Follow(string kind, string argument, string place, string[] loaders)
    {
        const string remedy = "Put the model in a project, build that with 'dotnet build', and give its .dll.";
        var target = System.IO.Path.GetFullPath(argument, System.IO.Path.GetDirectoryName(Path)!);
        var package =
            kind == ":package" ? argument
            : kind == "r" && argument.StartsWith("nuget:", StringComparison.Ordinal) ? argument["nuget:".Length..]
            : null;
        if (package?.Trim().Split('@', ',', ' ')[0] is { } name)
        {
            if (!IsAtHand(name))
            {
                throw new InputException($"{place} asks for the package {name}, which the tool lacks. {remedy}");
            }
        }
        else if (kind == "load")
        {
            Loads.Add(
                loaders.Contains(target)
                    ? throw new InputException($"{place} loads {argument}, and so loads itself. Remove that line.")
                    : Read(target, loaders)
            );
        }
        else if (kind == "r" && !IsAtHand(System.IO.Path.GetFileName(argument).Replace(".dll", "")))
        {
            References.Add(
                File.Exists(target)
                    ? target
                    : throw new InputException($"{place} refers to {target}, which does not exist. Correct the path.")
            );
        }
        else if (kind is not ("r" or "i" or "!" or ":property" or ":sdk"))
        {
            throw new InputException($"{place} has #{kind}, which the tool does not follow. {remedy}");
        }
    }

    [GeneratedRegex(
        """
            ^\s*\#(?: (?<kind>:\w+|!) \s* (?<argument>.*) | (?<kind>r|i|load) (?:\s+@?"+(?<argument>[^"]+)"+)+ )
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Directive();
}
