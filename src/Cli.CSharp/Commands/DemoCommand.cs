using System.CommandLine;
using IndirectInference.Papers;

namespace IndirectInference.Cli.Commands;

internal static class DemoCommand
{
    /// <summary>The women in Sauer and Taber's sample.</summary>
    private const int People = 97_354;

    public static Command Create()
    {
        var folder = Values.Flag<string>("--out", "DIR", "Where to write the result. Default: out/demo.");
        var overwrite = FolderFlags.Overwrite();
        var command = new Command(
            "demo",
            "Simulates a survey of 97,354 women, fits it, and shows the estimates beside the truth."
        )
        {
            folder,
            overwrite,
        };
        command.SetAction(parsed =>
        {
            var (model, options) = (Models.Women2017, new FitOptions { Cancellation = Interrupt.Token });
            var output = new RunFolder(parsed.GetValue(folder) ?? Path.Combine("out", "demo"))
            {
                Overwrite = parsed.GetValue(overwrite),
            };
            var fit = FitRun.Watch(model, options, output, () => output.Fit(model, model.Simulate(People), options));
            return FitRun.Deliver(fit, output.Path, model.Parameters.Select(each => each.Reference));
        });
        return command;
    }
}
