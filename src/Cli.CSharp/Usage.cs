using System.CommandLine;

namespace IndirectInference.Cli;

/// <summary>Explains a command line that does not parse.</summary>
internal static class Usage
{
    public static string Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var help = command is RootCommand ? "indirect --help" : $"indirect {command.Name} --help";
        if (parsed.UnmatchedTokens.Count == 0)
        {
            return $"{string.Join(" ", parsed.Errors.Select(error => error.Message))} See '{help}'.";
        }

        var stray = parsed.UnmatchedTokens[0];
        var known = command.Subcommands.Select(each => each.Name).Concat(command.Options.Select(each => each.Name));
        return $"'{stray}' is not understood here. {PlainText.Suggest(stray, known)} See '{help}'.";
    }
}
