namespace IndirectInference.Results;

internal sealed record StoredParameter(
    string Name,
    double Estimate,
    double? StdError = null,
    double? SimulationError = null,
    ParameterStatus Status = ParameterStatus.Estimated
)
{
    public static StoredParameter Of(ParameterEstimate each) =>
        new(each.Name, each.Estimate, each.StdError, each.SimulationError, each.Status);

    public ParameterEstimate Restore() => new(Name, Estimate, StdError, SimulationError, Status);
}

internal sealed record StoredDiagnostic(string Code, Severity Severity, string[] Names, string Message)
{
    public static StoredDiagnostic Of(Diagnostic each) => new(each.Code, each.Severity, [.. each.Names], each.Message);

    public Diagnostic Restore() => new(Code, Severity, Names, Message);
}

internal sealed record StoredStatistic(string Name, double Data, double Model, double? StdError = null);

/// <summary>The p-value is there for other programs. Loading computes it again.</summary>
internal sealed record StoredTest(double Statistic, double DegreesOfFreedom, double? PValue = null);

internal sealed record StoredCombination(double Strength, IReadOnlyDictionary<string, double> Loadings);

internal sealed record StoredWeights(double EffectiveShare, double LargestShare, double TailIndex);

/// <summary>The parameters are in the order of the covariance's columns.</summary>
internal sealed record StoredStep(int Number, double Distance, long Lives, bool Accepted, double[] Parameters);

/// <summary>A matrix with its own labels, so that it survives a change to the order of the lists beside it.</summary>
internal sealed record StoredMatrix(string[] Columns, OrderedDictionary<string, double[]> Rows)
{
    public bool IsWhole() => Rows.Values.All(row => row?.Length == Columns.Length);

    public static StoredMatrix Of(double[][] matrix, string[] rows, string[] columns) =>
        new(columns, new(rows.Select((name, row) => KeyValuePair.Create(name, matrix[row]))));

    /// <summary>Puts values that follow this matrix's columns in another order, with NaN for those it lacks.</summary>
    public Func<double[]?, double[]> Reordering(string[] columns)
    {
        var places = Array.ConvertAll(columns, name => Array.IndexOf(Columns, name));
        return values =>
            Array.ConvertAll(places, place => place >= 0 && place < values?.Length ? values[place] : double.NaN);
    }

    public double[][] Restore(string[] rows, string[] columns) =>
        [.. rows.Select(Rows.GetValueOrDefault).Select(Reordering(columns))];
}

internal sealed record StoredReplication(
    int Number,
    string? Failure,
    double? FitPValue,
    List<StoredParameter> Parameters
)
{
    public static StoredReplication Of(Replication each) =>
        new(each.Number, each.Failure, each.FitPValue, [.. each.Parameters.Select(StoredParameter.Of)]);

    public Replication Restore() => new(Number, Failure, [.. Parameters.Select(each => each.Restore())], FitPValue);
}

/// <summary>The layout of bootstrap.json: the estimates on each resample, or null where its fit failed.</summary>
internal sealed record StoredBootstrap(
    int FormatVersion,
    IReadOnlyDictionary<string, string>? Fingerprint,
    string[] Parameters,
    List<double[]?> Resamples
)
{
    public const string Kind = "the result of a bootstrap";
}
