namespace IndirectInference.Cli;

/// <summary>The first Ctrl-C cancels the work in hand, and the second ends the process.</summary>
internal static class Interrupt
{
    private static readonly CancellationTokenSource Source = new();

    public static CancellationToken Token => Source.Token;

    public static void Listen() =>
        Console.CancelKeyPress += (_, press) =>
        {
            press.Cancel = !Source.IsCancellationRequested;
            Source.Cancel();
        };
}
