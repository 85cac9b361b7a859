using System.CommandLine;
using IndirectInference;
using IndirectInference.Cli;
using IndirectInference.Cli.Commands;

using var profile = StartupProfile.Start(args);
var root = new RootCommand("Estimates structural models by indirect inference, with exact derivatives.")
{
    DemoCommand.Create(),
    NewCommand.Create(),
    ModelsCommand.Create(),
    SimulateCommand.Create(),
    DescribeCommand.Create(),
    FitCommand.Create(),
    CounterfactualCommand.Create(),
    CheckCommand.Create(),
    StudyCommand.Create(),
    ReportCommand.Create(),
};

var parsed = root.Parse(args.Length == 0 ? ["--help"] : args);
if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
{
    Terminal.Error(Usage.Explain(parsed));
    return ExitStatus.BadInput;
}

Interrupt.Listen();
Reporting.Begin(parsed, args);
try
{
    return parsed.Invoke(
        new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
    );
}
catch (InputException error)
{
    Terminal.Error(error.Message);
    return ExitStatus.BadInput;
}
catch (UnfinishedRunException unfinished)
{
    Console.Error.WriteLine(unfinished.Failed ? $"Error: {unfinished.Message}" : unfinished.Message);
    return unfinished.Failed ? ExitStatus.TasksFailed : ExitStatus.Done;
}
catch (OperationCanceledException)
{
    var jobs = args.Contains("--slurm") ? " Slurm's tasks keep running." : "";
    Terminal.Error($"Interrupted.{jobs} A fit or study goes on from here when you run the same command.");
    return ExitStatus.Interrupted;
}
catch (Exception error) when (Memory.RanOut(error))
{
    Terminal.Error(Memory.Explain(parsed));
    return ExitStatus.BadInput;
}
catch (Exception error) when (UserCode.Explain(error) is { } account)
{
    Terminal.Error(account);
    return ExitStatus.BadInput;
}
