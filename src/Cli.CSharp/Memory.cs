using System.CommandLine;
using System.CommandLine.Parsing;

namespace IndirectInference.Cli;

/// <summary>Explains a lack of memory, wherever in a command it arose.</summary>
internal static class Memory
{
    public static bool RanOut(Exception? error) =>
        error switch
        {
            null => false,
            OutOfMemoryException => true,
            AggregateException several => several.InnerExceptions.Any(RanOut),
            _ => RanOut(error.InnerException),
        };

    public static string Explain(ParseResult parsed)
    {
        var data = parsed
            .CommandResult.Children.OfType<OptionResult>()
            .FirstOrDefault(flag => flag.Option.Name == "--data")
            ?.Tokens.FirstOrDefault()
            ?.Value;
        var megabytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20;
        return $"Ran out of memory{(data is null ? "" : $" while working on {data}")}: {megabytes} MB are available. "
            + "Use fewer people, copies or threads, keep only the model's columns, or run with more memory.";
    }
}
