namespace IndirectInference;

/// <summary>What a report shows beside the result itself.</summary>
public sealed class ReportOptions
{
    /// <summary>
    /// Names and values that say how the result was made, such as a command. They head "Reproduction".
    /// </summary>
    public IList<KeyValuePair<string, string>> Origin { get; set; } = [];

    /// <summary>For a fit to simulated data: each parameter's true value, in the model's order.</summary>
    public IReadOnlyList<double>? Truth { get; set; }

    internal IEnumerable<Reports.Setting> Settings => Origin.Select(pair => new Reports.Setting(pair.Key, pair.Value));
}
