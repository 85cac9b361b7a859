using Spectre.Console;

namespace IndirectInference.Cli;

/// <summary>Results go to standard output; progress, warnings and errors go to standard error.</summary>
internal static class Terminal
{
    private static int Width => Console.IsOutputRedirected || Console.WindowWidth < 40 ? 80 : Console.WindowWidth;

    public static void Error(string message) => Console.Error.WriteLine($"Error: {message}");

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Console.Error.WriteLine($"Warning: {warning}");
        }
    }

    /// <summary>Prints each message with the code under which the manual explains it.</summary>
    public static void Warn(IEnumerable<Diagnostic> diagnostics) =>
        Warn(diagnostics.Select(each => $"{each.Message} [{each.Code}]"));

    /// <summary>Prints sentences, broken between words at the terminal's width.</summary>
    public static void Say(string text, int indent = 0)
    {
        foreach (var line in Wrap(text, Width - indent))
        {
            Console.WriteLine(new string(' ', indent) + line);
        }
    }

    public static IEnumerable<string> Wrap(string text, int width)
    {
        var line = "";
        foreach (var word in text.Split(' '))
        {
            if (line != "" && line.Length + 1 + word.Length > width)
            {
                yield return line;
                line = "";
            }

            line += (line == "" ? "" : " ") + word;
        }

        yield return line;
    }

    public static void Show(Table table) => Console.WriteLine(PlainText.Table(table));

    /// <summary>Runs work that reports lines of progress: in place on a terminal, and one by one otherwise.</summary>
    public static T WithProgress<T>(string opening, Func<Action<string>, T> work)
    {
        if (Console.IsErrorRedirected)
        {
            Console.Error.WriteLine(opening);
            return work(Console.Error.WriteLine);
        }

        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) });
        return console
            .Status()
            .Start(Markup.Escape(opening), status => work(line => status.Status(Markup.Escape(line))));
    }
}
