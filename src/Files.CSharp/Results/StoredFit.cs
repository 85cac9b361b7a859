namespace IndirectInference.Results;

/// <summary>The layout of result.json. Only the model and the estimates must be there.</summary>
internal sealed class StoredFit
{
    public const string Kind = "the result of a fit";

    private static readonly StoredMatrix Unknown = new([], []);

    public int FormatVersion { get; set; } = StoredJson.FormatVersion;
    public required string Model { get; set; }
    public long Seed { get; set; } = 1;
    public int Copies { get; set; }
    public bool Converged { get; set; }
    public string StopReason { get; set; } = "";
    public double Distance { get; set; } = double.NaN;
    public double? Seconds { get; set; }
    public List<string> Warnings { get; set; } = [];
    public required List<StoredParameter> Parameters { get; set; }
    public List<StoredStatistic> Statistics { get; set; } = [];

    public List<StoredDiagnostic>? Diagnostics { get; set; }
    public List<StoredStatistic> Untargeted { get; set; } = [];
    public string? ModelPath { get; set; }
    public IReadOnlyDictionary<string, string> ModelOptions { get; set; } = new Dictionary<string, string>();
    public FitOptions Options { get; set; } = new();
    public int People { get; set; }
    public long Lives { get; set; }
    public bool Approximate { get; set; }
    public StandardErrors Errors { get; set; } = StandardErrors.Model;
    public Weights? Weights { get; set; }
    public Dictionary<string, double[]> Bounds { get; set; } = [];
    public StoredTest? FitTest { get; set; }
    public List<StoredCombination> WeakCombinations { get; set; } = [];
    public StoredWeights? WeightDiagnostics { get; set; }
    public double[] StartDistances { get; set; } = [];
    public IReadOnlyDictionary<string, string>? Fingerprint { get; set; }
    public StoredMatrix? Covariance { get; set; }
    public StoredMatrix? Jacobian { get; set; }
    public StoredMatrix? Sensitivity { get; set; }
    public List<StoredStep> Path { get; set; } = [];
    public bool DesignIsRepresentative { get; set; }
    public Table? Design { get; set; }

    public static StoredFit Of(FitResult fit)
    {
        var contents = FitContents.Of(fit);
        var (names, statistics) = (
            Array.ConvertAll(contents.Parameters, each => each.Name),
            Array.ConvertAll(contents.Statistics, each => each.Name)
        );
        return new StoredFit
        {
            Model = contents.Model,
            Seed = contents.Options.Seed,
            Copies = contents.Copies,
            Converged = contents.Converged,
            StopReason = contents.StopReason,
            Distance = contents.Distance,
            Seconds = fit.Seconds,
            Warnings = [.. fit.Warnings],
            Diagnostics = [.. contents.Diagnostics.Select(StoredDiagnostic.Of)],
            Parameters = [.. contents.Parameters.Select(StoredParameter.Of)],
            Statistics = Store(contents.Statistics),
            Untargeted = Store(contents.Untargeted),
            ModelPath = fit.ModelPath,
            ModelOptions = contents.ModelOptions,
            Options = contents.Options,
            People = contents.People,
            Lives = contents.Lives,
            Approximate = contents.Approximate,
            Errors = contents.Errors,
            Weights = contents.Weights,
            Bounds = contents.Bounds.ToDictionary(
                each => each.Key,
                each => new[] { each.Value.Item1, each.Value.Item2 }
            ),
            FitTest = contents.FitTest is { } test ? new(test.Statistic, test.DegreesOfFreedom, test.PValue) : null,
            WeakCombinations =
            [
                .. contents.WeakCombinations.Select(each => new StoredCombination(each.Strength, each.Loadings)),
            ],
            WeightDiagnostics = contents.WeightDiagnostics is { } weights
                ? new(weights.EffectiveShare, weights.LargestShare, weights.TailIndex)
                : null,
            StartDistances = contents.StartDistances,
            Fingerprint = fit.Fingerprint,
            Covariance = StoredMatrix.Of(contents.Covariance, names, names),
            Jacobian = StoredMatrix.Of(contents.Jacobian, statistics, names),
            Sensitivity = StoredMatrix.Of(contents.Sensitivity, statistics, names),
            Path =
            [
                .. contents.Path.Select(step => new StoredStep(
                    step.Number,
                    step.Distance,
                    step.Lives,
                    step.Accepted,
                    [.. step.Parameters]
                )),
            ],
            DesignIsRepresentative = contents.DesignIsRepresentative,
            Design = contents.Design,
        };
    }

    /// <summary>With its <paramref name="job"/>, the result can be fitted again, as for a bootstrap.</summary>
    public FitResult Restore(string path, FitJob? job = null)
    {
        if (Fault() is { } fault)
        {
            throw StoredJson.Damaged(path, Kind, fault);
        }

        var (names, statistics) = (
            Parameters.Select(each => each.Name).ToArray(),
            Statistics.Select(each => each.Name).ToArray()
        );
        var reorder = (Covariance ?? Unknown).Reordering(names);
        Options.Seed = Seed;
        var contents = new FitContents
        {
            Model = Model,
            ModelOptions = ModelOptions,
            Options = Options,
            People = People,
            Copies = Copies,
            Lives = Lives,
            Converged = Converged,
            StopReason = StopReason,
            Distance = Distance,
            Approximate = Approximate,
            Errors = Errors,
            Weights = Weights
                ?? (
                    Options.Weights == IndirectInference.Weights.Automatic
                        ? IndirectInference.Weights.Diagonal
                        : Options.Weights
                ),
            Bounds = Bounds
                .Where(each => each.Value is [_, _])
                .ToDictionary(each => each.Key, each => (each.Value[0], each.Value[1])),
            Diagnostics = [.. Diagnostics?.Select(each => each.Restore()) ?? []],
            OtherWarnings = Diagnostics is null ? [.. Warnings] : [],
            Parameters = [.. Parameters.Select(each => each.Restore())],
            Statistics = Restore(Statistics),
            Untargeted = Restore(Untargeted),
            Covariance = Covariance?.Restore(names, names),
            Jacobian = Jacobian?.Restore(statistics, names),
            Sensitivity = Sensitivity?.Restore(statistics, names),
            FitTest = FitTest is null ? null : new TestResult(FitTest.Statistic, FitTest.DegreesOfFreedom),
            WeakCombinations = [.. WeakCombinations.Select(each => new WeakCombination(each.Strength, each.Loadings))],
            WeightDiagnostics = WeightDiagnostics is { } weights
                ? new(weights.EffectiveShare, weights.LargestShare, weights.TailIndex)
                : null,
            Path =
            [
                .. Path.Select(step => new SearchStep(
                    step.Number,
                    step.Distance,
                    step.Lives,
                    step.Accepted,
                    reorder(step.Parameters)
                )),
            ],
            StartDistances = StartDistances,
            Design = Design,
            DesignIsRepresentative = DesignIsRepresentative,
        };
        var fit = job?.Restore(contents) ?? contents.Restore();
        (fit.Seconds, fit.ModelPath, fit.Fingerprint) = (Seconds, ModelPath, Fingerprint);
        return fit;
    }

    private static List<StoredStatistic> Store(StatisticFit[] all) =>
        [.. all.Select(each => new StoredStatistic(each.Name, each.Data, each.Model, each.StdError))];

    private static StatisticFit[] Restore(List<StoredStatistic> all) =>
        [.. all.Select(each => new StatisticFit(each.Name, each.Data, each.Model, each.StdError))];

    private static string? Repeated(IEnumerable<string> names) =>
        names.CountBy(name => name).FirstOrDefault(each => each.Value > 1).Key;

    private string? Fault() =>
        new IEnumerable<object?>[]
        {
            Warnings,
            Diagnostics ?? [],
            Parameters,
            Statistics,
            Untargeted,
            WeakCombinations,
            Path,
            ModelOptions.Values,
        }.Any(list => list.Contains(null))
            ? "a list holds null"
        : Parameters.Find(each => !double.IsFinite(each.Estimate)) is { } bad
            ? $"the estimate of '{bad.Name}' is not a finite number"
        : (Repeated(Parameters.Select(each => each.Name)) ?? Repeated(Statistics.Select(each => each.Name))) is { } name
            ? $"it lists '{name}' twice"
        : new[] { Covariance, Jacobian, Sensitivity }.Any(matrix => matrix?.IsWhole() == false)
            ? "a row of a matrix does not have a value for each column"
        : FitTest is { DegreesOfFreedom: not > 0 } ? "the test of fit has no degrees of freedom"
        : null;
}
