using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;

namespace IndirectInference.Reports;

internal sealed record Setting(string Name, string Value);

/// <summary>What is needed to run a result again.</summary>
internal static class Reproduction
{
    public static string Version =>
        typeof(FitResult).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>The settings that have a value, and the software.</summary>
    public static Section Section(IEnumerable<Setting> settings)
    {
        Setting[] all =
        [
            .. settings.Where(setting => setting.Value != ""),
            new(
                "Report written by",
                $"IndirectInference {Version} on {RuntimeInformation.FrameworkDescription}, "
                    + $"{RuntimeInformation.RuntimeIdentifier}"
            ),
        ];
        return new Section(
            "Reproduction",
            [
                new Sheet(
                    "reproduction",
                    "What is needed to reproduce the run",
                    [
                        Field.Names("setting", "Setting", all.Select(setting => setting.Name)),
                        Field.Prose("value", "Value", all.Select(setting => setting.Value)),
                    ],
                    "Settings that are not listed have their defaults. The number of threads never changes a result."
                ),
            ]
        );
    }

    public static Setting[] Of(FitResult fit) =>
        [
            new("Model", fit.Model),
            new("Model file", fit.ModelPath ?? ""),
            new("Model options", Pairs(fit.ModelOptions, value => value)),
            new("Data", fit.DataSource is null or "the data" ? "" : fit.DataSource),
            new("Data fingerprint", fit.Fingerprint?.GetValueOrDefault("data") ?? ""),
            .. Of(fit.Options),
            new("Simulated lives", fit.Lives == 0 ? "" : Digits.Brief(fit.Lives)),
            Time(fit.Seconds),
        ];

    /// <summary>A fit's settings in one line.</summary>
    public static string Summary(FitResult fit) =>
        string.Join("; ", Of(fit).Where(each => each.Value != "").Select(each => $"{each.Name}: {each.Value}"));

    public static Setting[] Of(FitOptions options)
    {
        var usual = new FitOptions();
        string Unusual(double value, double fallback) => value.Equals(fallback) ? "" : Digits.Exact(value);
        return
        [
            new("Seed", options.Seed.ToString(CultureInfo.InvariantCulture)),
            new("Method", PlainText.Word('-', options.Method)),
            new("Metric", PlainText.Word('-', options.Metric)),
            new("Statistics", options.Statistics == usual.Statistics ? "" : PlainText.Word('-', options.Statistics)),
            new("Weights", Weights(options)),
            new("Copies", options.Copies is { } copies ? Digits.Exact(copies) : "chosen by the fit"),
            new("Scales", Pairs(options.Scales, Digits.Exact)),
            new("Start", Pairs(options.Start, Digits.Exact)),
            new("Fixed", Pairs(options.Fix, Digits.Exact)),
            new(
                "Bounds",
                Pairs(options.Bounds, bounds => $"{Digits.Exact(bounds.Item1)}:{Digits.Exact(bounds.Item2)}")
            ),
            new("Ties", Pairs(options.Ties, other => other)),
            new("Drawn at", Pairs(options.DrawAt, Digits.Exact)),
            new("Cluster", options.Cluster ?? ""),
            new("Sampling weights", options.SamplingWeights ?? ""),
            new("Lags", options.Lags is { } lags ? Digits.Exact(lags) : ""),
            new("Errors", options.Errors == usual.Errors ? "" : PlainText.Word('-', options.Errors)),
            new("Resample", options.Resample ? "yes" : ""),
            new("Average copies", options.AverageCopies ? "yes" : ""),
            new("Starts", Unusual(options.Starts, usual.Starts)),
            new("Simplex", options.Simplex ? "yes" : ""),
            new("Most steps", Unusual(options.MaxSteps, usual.MaxSteps)),
            new("Bandwidth", Unusual(options.Bandwidth, usual.Bandwidth)),
            new("Bias correction", options.CorrectBias ? "" : "no"),
            new("Difference step", Unusual(options.DifferenceStep, usual.DifferenceStep)),
        ];
    }

    public static string Weights(FitOptions options) =>
        options.WeightMatrix is { } matrix ? $"matrix from {matrix.Source}"
        : options.Weights == IndirectInference.Weights.Scaled ? "paper"
        : PlainText.Word('-', options.Weights);

    public static Setting Time(double? seconds) =>
        new("Time", seconds is { } taken ? $"{Digits.Fixed(taken, 1)} s" : "");

    public static string Pairs<T>(IEnumerable<KeyValuePair<string, T>> pairs, Func<T, string> show) =>
        string.Join(", ", pairs.Select(pair => $"{pair.Key}={show(pair.Value)}"));
}
