using System.CommandLine;

namespace IndirectInference.Cli.Commands;

internal static class DescribeCommand
{
    public static Command Create()
    {
        var command = new Command(
            "describe",
            "Prints a model's statistics in the data as CSV, in the layout that --targets reads."
        );
        var (named, data, sampling) = (
            new ModelFlags(command),
            new DataFlags(command, required: true),
            new SamplingFlags(command)
        );
        var covariance = Values.Flag<string>("--covariance", "FILE", "Also writes the statistics' covariance there.");
        var overwrite = Values.Switch("--overwrite", "Replaces another file at --covariance.");
        command.AddAll(covariance, overwrite);
        command.SetAction(parsed =>
        {
            var (model, options) = (named.Read(parsed), sampling.Read(parsed));
            var table = data.Read(parsed, model)!;
            var statistics = model.Describe(table, options);
            if (parsed.GetValue(covariance) is { } path)
            {
                DataFile.Write(model.DescribeCovariance(table, options), path, parsed.GetValue(overwrite));
            }

            Terminal.Warn(statistics.Notes);
            using var output = Console.OpenStandardOutput();
            DataFile.WriteCsv(statistics, output);
        });
        return command;
    }
}
