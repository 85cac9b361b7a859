namespace IndirectInference.Benchmarks;

/// <summary>How the fits of one design did, with a true or a wrong model.</summary>
/// <param name="Coverage">For each parameter, the share of all replications whose 95% interval holds the truth.</param>
/// <param name="Tests">The fits that had a test of fit.</param>
/// <param name="Rejected">The share of those tests that reject at 5%.</param>
/// <param name="SimulationRatio">
/// For each parameter, the reported simulation error over the spread across seeds.
/// </param>
/// <param name="Warned">The share of fits that say that the sample is too small for their errors or their test.</param>
/// <param name="Failed">The fits that were refused or did not converge.</param>
internal sealed record Cell(
    double[] Coverage,
    int Tests,
    double Rejected,
    double[] SimulationRatio,
    double Warned,
    int Failed
)
{
    /// <summary>One replication in this many is fitted again with another seed.</summary>
    public const int Reseeded = 3;

    public static Cell Run(Design design, bool wrong, int replications, int seed, Func<FitOptions> options)
    {
        var random = new Random(seed);
        var seeds = Enumerable.Range(0, replications + 1).Select(_ => random.Next()).ToArray();
        FitResult? Fit(Table data, long own)
        {
            var settings = options();
            (settings.Seed, settings.Threads) = (own, 1);
            try
            {
                return design.Fit(data, settings) is { Converged: true } fit ? fit : null;
            }
            catch (InputException)
            {
                return null;
            }
        }

        var usual = options();
        usual.Errors = StandardErrors.Model;
        var truth =
            wrong && !design.KeepsTruth
                ? design
                    .Fit(design.Draw(new Random(seeds[^1]), true, design.Huge), usual)
                    .Parameters.Select(each => each.Estimate)
                    .ToArray()
                : [.. design.Model.Parameters.Select(each => each.Reference)];
        var fits = Enumerable
            .Range(0, replications)
            .AsParallel()
            .AsOrdered()
            .Select(index =>
            {
                var data = design.Draw(new Random(seeds[index]), wrong, 1);
                var (fit, again) = (
                    Fit(data, seeds[index]),
                    index % Reseeded == 0 ? Fit(data, -1L - seeds[index]) : null
                );
                return fit is null
                    ? null
                    : new Replication(fit.Parameters, again?.Parameters, fit.FitTest?.PValue, Warns(fit));
            })
            .OfType<Replication>()
            .ToArray();

        var (tests, pairs) = (
            fits.Where(fit => fit.PValue is not null).ToArray(),
            fits.Where(fit => fit.Again is not null).ToArray()
        );
        double Covered(int j) =>
            fits.Count(fit => Math.Abs(fit.First[j].Estimate - truth[j]) <= 1.96 * fit.First[j].StdError);
        double Reported(int j) =>
            pairs.Sum(fit =>
                Math.Pow(fit.First[j].SimulationError ?? 0, 2) + Math.Pow(fit.Again![j].SimulationError ?? 0, 2)
            );
        double Spread(int j) => pairs.Sum(fit => Math.Pow(fit.First[j].Estimate - fit.Again![j].Estimate, 2));
        return new(
            [.. truth.Select((_, j) => Covered(j) / replications)],
            tests.Length,
            (double)tests.Count(fit => fit.PValue < 0.05) / tests.Length,
            [.. truth.Select((_, j) => Math.Sqrt(Reported(j) / Spread(j)))],
            (double)fits.Count(fit => fit.Warned) / replications,
            replications - fits.Length
        );
    }

    /// <summary>Whether the figures are those that 1,000 replications should give.</summary>
    public bool Holds(bool wrong) =>
        Coverage.All(share => share is >= 0.93 and <= 0.97)
        && (wrong || Tests == 0 || Rejected is >= 0.03 and <= 0.08)
        && SimulationRatio.All(ratio => Math.Abs(ratio - 1) <= 0.25);

    private static bool Warns(FitResult fit) =>
        fit.Diagnostics.Any(each =>
            each.Code
                is "few-clusters"
                    or "persistent-series"
                    or "no-fit-test"
                    or "errors-assume-model"
                    or "weights-taken-as-known"
        );

    private sealed record Replication(
        IReadOnlyList<ParameterEstimate> First,
        IReadOnlyList<ParameterEstimate>? Again,
        double? PValue,
        bool Warned
    );
}
