using System.CommandLine;
using static IndirectInference.Cli.Values;

namespace IndirectInference.Cli;

/// <summary>The flags that say how the data were sampled.</summary>
internal sealed class SamplingFlags
{
    private readonly Option<int?> threads = Flag<int?>(
        "--threads",
        "T",
        "Threads to use. It never changes a result. Default: one for each core."
    );
    private readonly Option<string> cluster = Flag<string>(
        "--cluster",
        "COLUMN",
        "Groups of people that may be correlated. Default: each person."
    );
    private readonly Option<string> weights = Flag<string>(
        "--sampling-weights",
        "COLUMN",
        "The column of sampling weights."
    );
    private readonly Option<int?> lags = Flag<int?>("--lags", "L", "Newey-West lags, in place of clusters.");

    public SamplingFlags(Command command) => command.AddAll(threads, cluster, weights, lags);

    public FitOptions Read(ParseResult parsed) =>
        new()
        {
            Threads = parsed.GetValue(threads),
            Cluster = parsed.GetValue(cluster),
            SamplingWeights = parsed.GetValue(weights),
            Lags = parsed.GetValue(lags),
            Cancellation = Interrupt.Token,
        };
}

/// <summary>The flags of a fit.</summary>
internal sealed class FitFlags
{
    private readonly SamplingFlags sampling;
    private readonly Option<long?> seed = Flag<long?>("--seed", "S", "The root of all random numbers. Default: 1.");
    private readonly Option<int?> copies = Flag<int?>(
        "--copies",
        "H",
        "Simulated lives for each person. Default: as many as the precision needs."
    );
    private readonly Option<string> start = Flag<string>(
        "--start",
        "FILE",
        "Starting values: names and values, or a result.json."
    );
    private readonly Option<string[]> fix = Flag<string[]>(
        "--fix",
        "NAME=V",
        "Holds a parameter at a value. Repeatable."
    );
    private readonly Option<string[]> bound = Flag<string[]>(
        "--bound",
        "NAME=LO:HI",
        "Bounds a parameter; an empty side is open. Repeatable."
    );
    private readonly Option<string[]> tie = Flag<string[]>(
        "--tie",
        "NAME=OTHER",
        "Keeps a parameter equal to another. Repeatable."
    );
    private readonly Option<string> statistics = Flag<string>(
        "--statistics",
        "declared|learned|both",
        "What to match: the model's statistics, learned ones, or both."
    );

    private readonly Option<string> weights = Flag<string>(
        "--weights",
        "automatic|diagonal|identity|optimal|simulated|paper",
        "How statistics are weighted; simulated is diagonal with the model's variances, automatic chooses between "
            + "those two, and paper is diagonal times the model's scales."
    );
    private readonly Option<string> errors = Flag<string>(
        "--errors",
        "robust|model",
        "Whether the standard errors allow for a wrong model. Default: robust."
    );
    private readonly Option<string> matrix = Flag<string>(
        "--weight-matrix",
        "FILE",
        "A weighting matrix in place of --weights."
    );
    private readonly Option<string[]> scale = Flag<string[]>(
        "--scale",
        "GROUP=V",
        "Multiplies the weights of a group of statistics; 0 leaves it out. Repeatable."
    );
    private readonly Option<string> method = Flag<string>(
        "--method",
        "importance|plain|change-of-variables|smooth",
        "How discrete draws are made smooth."
    );
    private readonly Option<string> metric = Flag<string>(
        "--metric",
        "wald|score|likelihood-ratio",
        "How the gap is measured."
    );
    private readonly Option<int?> starts = Flag<int?>("--starts", "N", "The number of starting points. Default: 1.");
    private readonly Option<bool> simplex = Switch("--simplex", "Runs a Nelder-Mead search first.");
    private readonly Option<int?> steps = Flag<int?>("--max-steps", "N", "The most steps of a search. Default: 300.");
    private readonly Option<bool> resample = Switch(
        "--resample",
        "Gives each life a random person's covariates and interviews."
    );
    private readonly Option<bool> average = Switch(
        "--average-copies",
        "Averages one auxiliary fit for each copy, for small samples."
    );
    private readonly Option<string> drawAt = Flag<string>(
        "--draw-at",
        "FILE",
        "Draws the lives once, at these parameters, and only reweights them."
    );
    private readonly Option<string> bandwidth = Flag<string>(
        "--bandwidth",
        "V",
        "For smooth: the kernel's final scale. Default: 0.05."
    );
    private readonly Option<bool> uncorrected = Switch(
        "--no-bias-correction",
        "For smooth: matches the smoothed statistics."
    );
    private readonly Option<string> difference = Flag<string>(
        "--difference-step",
        "V",
        "The step of check's differences. Default: 0.05. Any other value also fixes those of plain."
    );

    public FitFlags(Command command)
    {
        command.AddAll(
            seed,
            copies,
            start,
            fix,
            bound,
            tie,
            statistics,
            weights,
            errors,
            matrix,
            scale,
            method,
            metric
        );
        command.AddAll(starts, simplex, steps, resample, average, drawAt, bandwidth, uncorrected, difference);
        sampling = new SamplingFlags(command);
    }

    public FitOptions Read(ParseResult parsed, Model model)
    {
        var options = sampling.Read(parsed);
        double Or(Option<string> flag, double fallback) =>
            parsed.GetValue(flag) is { } text ? Number(text, flag.Name) : fallback;
        options.Seed = parsed.GetValue(seed) ?? options.Seed;
        options.Copies = parsed.GetValue(copies);
        options.Start = parsed.Parameters(start, model);
        options.Fix = parsed.Pairs(fix, Number);
        options.Bounds = parsed.Pairs(bound, Bounds);
        options.Ties = parsed.Pairs(tie);
        options.Statistics = parsed.Word(statistics, Words<MatchedStatistics>());
        options.Weights = parsed.Word(
            weights,
            ("automatic", Weights.Automatic),
            ("diagonal", Weights.Diagonal),
            ("identity", Weights.Identity),
            ("optimal", Weights.Optimal),
            ("simulated", Weights.Simulated),
            ("paper", Weights.Scaled)
        );
        options.Errors = parsed.Word(errors, ("robust", StandardErrors.Robust), ("model", StandardErrors.Model));
        options.WeightMatrix = parsed.Table(matrix);
        options.Scales = parsed.Pairs(scale, Number);
        options.Method = parsed.Word(method, Words<Method>());
        options.Metric = parsed.Word(metric, Words<Metric>());
        options.Starts = parsed.GetValue(starts) ?? options.Starts;
        options.Simplex = parsed.GetValue(simplex);
        options.MaxSteps = parsed.GetValue(steps) ?? options.MaxSteps;
        options.Resample = parsed.GetValue(resample);
        options.AverageCopies = parsed.GetValue(average);
        options.DrawAt = parsed.Parameters(drawAt, model);
        options.Bandwidth = Or(bandwidth, options.Bandwidth);
        options.CorrectBias = !parsed.GetValue(uncorrected);
        options.DifferenceStep = Or(difference, options.DifferenceStep);
        return options;
    }

    private static (string, T)[] Words<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Select(value => (PlainText.Word('-', value), value))];

    private static (double, double) Bounds(string text, string flag) =>
        text.Split(':') is [var low, var high]
            ? (
                low == "" ? double.NegativeInfinity : Number(low, flag),
                high == "" ? double.PositiveInfinity : Number(high, flag)
            )
            : throw new InputException($"{flag}: bounds have the form LO:HI. Write them so, as in 0:1.");
}
