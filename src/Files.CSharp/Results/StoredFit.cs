using IndirectInference.Numerics;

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
        var record = fit.Record;
        var (names, statistics) = (Array.ConvertAll(record.Parameters, each => each.Name), Array.ConvertAll(record.Statistics, each => each.Name));
        return new StoredFit
        {
            Model = record.Model,
            Seed = record.Options.Seed,
            Copies = record.Copies,
            Converged = record.Converged,
            StopReason = record.StopReason,
            Distance = record.Distance,
            Seconds = fit.Seconds,
            Warnings = [.. fit.Warnings],
            Diagnostics = [.. record.Diagnostics.Select(StoredDiagnostic.Of)],
            Parameters = [.. record.Parameters.Select(StoredParameter.Of)],
            Statistics = Store(record.Statistics),
            Untargeted = Store(record.Untargeted),
            ModelPath = fit.ModelPath,
            ModelOptions = record.ModelOptions,
            Options = record.Options,
            People = record.People,
            Lives = record.Lives,
            Approximate = record.Approximate,
            Errors = record.Errors,
            Weights = record.Weighting,
            Bounds = names.Zip(record.Bounds, (name, ends) => KeyValuePair.Create(name, new[] { ends.Item1, ends.Item2 }))
                .Where(each => each.Value.Any(double.IsFinite))
                .ToDictionary(),
            FitTest = record.FitTest is { } test ? new(test.Statistic, test.DegreesOfFreedom, test.PValue) : null,
            WeakCombinations = [.. record.Weak.Select(each => new StoredCombination(each.Strength, each.Loadings))],
            WeightDiagnostics = record.Weights is { } weights ? new(weights.EffectiveShare, weights.LargestShare, weights.TailIndex) : null,
            StartDistances = record.StartDistances,
            Fingerprint = fit.Fingerprint,
            Covariance = StoredMatrix.Of(record.Covariance, names, names),
            Jacobian = StoredMatrix.Of(record.Jacobian, statistics, names),
            Sensitivity = StoredMatrix.Of(record.Sensitivity.Transposed, statistics, names),
            Path = [.. record.Path.Select(step => new StoredStep(step.Number, step.Distance, step.Lives, step.Accepted, [.. step.Parameters]))],
            DesignIsRepresentative = record.Representative,
            Design = record.Design,
        };
    }

    /// <summary>With its <paramref name="problem"/>, the result can be fitted again, as for a bootstrap.</summary>
    public FitResult Restore(string path, Problem? problem = null)
    {
        if (Fault() is { } fault)
        {
            throw StoredJson.Damaged(path, Kind, fault);
        }

        var (names, statistics) = (Parameters.Select(each => each.Name).ToArray(), Statistics.Select(each => each.Name).ToArray());
        var reorder = (Covariance ?? Unknown).Reordering(names);
        var diagnostics = Diagnostics?.Select(each => each.Restore()) ?? Warnings.Select(Diagnose.stored);
        Options.Seed = Seed;
        var record = new FitRecord(
            model: Model,
            modelOptions: ModelOptions,
            options: Options,
            people: People,
            copies: Copies,
            lives: Lives,
            converged: Converged,
            stopReason: StopReason,
            distance: Distance,
            approximate: Approximate,
            errors: Errors,
            weighting: Weights ?? (Options.IsDiagonal ? IndirectInference.Weights.Diagonal : Options.Weights),
            bounds: [.. names.Select(name => Bounds.GetValueOrDefault(name) is [var lower, var upper]
                ? Tuple.Create(lower, upper)
                : Tuple.Create(double.NegativeInfinity, double.PositiveInfinity))],
            diagnostics: DiagnosticModule.ranked(Covariance is null ? diagnostics.Append(Diagnose.noCovariance) : diagnostics),
            parameters: [.. Parameters.Select(each => each.Restore())],
            statistics: Restore(Statistics),
            untargeted: Restore(Untargeted),
            covariance: Covariance?.Restore(names, names) ?? Variances(),
            jacobian: (Jacobian ?? Unknown).Restore(statistics, names),
            sensitivity: (Sensitivity ?? Unknown).Restore(statistics, names).Transposed,
            fitTest: FitTest is null ? null : new TestResult(FitTest.Statistic, FitTest.DegreesOfFreedom),
            weak: [.. WeakCombinations.Select(each => new WeakCombination(each.Strength, each.Loadings))],
            weights: WeightDiagnostics is { } weights ? new WeightDiagnostics(weights.EffectiveShare, weights.LargestShare, weights.TailIndex) : null,
            path: [.. Path.Select(step => new SearchStep(step.Number, step.Distance, step.Lives, step.Accepted, reorder(step.Parameters)))],
            startDistances: StartDistances,
            design: Design,
            representative: DesignIsRepresentative);
        return new FitResult(record, problem is null ? null : new(problem)) { Seconds = Seconds, ModelPath = ModelPath, Fingerprint = Fingerprint };
    }

    private static List<StoredStatistic> Store(StatisticFit[] all) =>
        [.. all.Select(each => new StoredStatistic(each.Name, each.Data, each.Model, each.StdError))];

    private static StatisticFit[] Restore(List<StoredStatistic> all) =>
        [.. all.Select(each => new StatisticFit(each.Name, each.Data, each.Model, each.StdError))];

    private static string? Repeated(IEnumerable<string> names) => names.CountBy(name => name).FirstOrDefault(each => each.Value > 1).Key;

    private string? Fault() =>
        new IEnumerable<object?>[] { Warnings, Diagnostics ?? [], Parameters, Statistics, Untargeted, WeakCombinations, Path, ModelOptions.Values }.Any(list => list.Contains(null)) ? "a list holds null"
        : Parameters.Find(each => !double.IsFinite(each.Estimate)) is { } bad ? $"the estimate of '{bad.Name}' is not a finite number"
        : (Repeated(Parameters.Select(each => each.Name)) ?? Repeated(Statistics.Select(each => each.Name))) is { } name ? $"it lists '{name}' twice"
        : new[] { Covariance, Jacobian, Sensitivity }.Any(matrix => matrix?.IsWhole() == false) ? "a row of a matrix does not have a value for each column"
        : FitTest is { DegreesOfFreedom: not > 0 } ? "the test of fit has no degrees of freedom"
        : null;

    /// <summary>What the standard errors alone say of the covariance.</summary>
    private Matrix Variances() => new(Parameters.Count, Parameters.Count, [
        .. from row in Parameters
           from column in Parameters
           select row.Status == ParameterStatus.Fixed || column.Status == ParameterStatus.Fixed ? 0
               : row.Name == column.Name ? row.StdError * row.StdError ?? double.NaN
               : double.NaN]);
}
