using System.Text.RegularExpressions;

namespace IndirectInference.Cli.Starters;

/// <summary>A first model for a data file: a logit or a linear model of one outcome.</summary>
/// <param name="Id">The column of a panel's people.</param>
/// <param name="Time">The column of the times of a panel or a series.</param>
/// <param name="Outcome">The column to explain.</param>
/// <param name="IsBinary">Whether it is 0 or 1.</param>
/// <param name="Covariates">The columns that explain it.</param>
internal sealed partial record Starter(string? Id, string? Time, string Outcome, bool IsBinary, string[] Covariates)
{
    /// <summary>The outcome's mean and standard deviation, which are the starts of a linear model.</summary>
    public (double Mean, double Deviation) Scale { get; init; }

    /// <summary>Whether a panel's people have effects of their own, or a series has autoregressive shocks.</summary>
    public bool Persists { get; init; }

    /// <summary>The file's other columns.</summary>
    public string[] Unused { get; init; } = [];

    public string Terms => Covariates.Length == 0 ? "1" : string.Join(" + ", Covariates.Select(Quoted));

    public string Formula => $"{Quoted(Outcome)} ~ {Terms}";

    public string Summary =>
        $"It is a {(IsBinary ? "logit" : "linear model")} of {Outcome}"
        + (Covariates.Length == 0 ? "" : $" on {string.Join(", ", Covariates)}")
        + (
            Id is not null ? $", in a panel by {Id} and {Time}."
            : Time is not null ? $", in a series by {Time}."
            : ", with a row for each person."
        );

    private static string Quoted(string column) => PlainName().IsMatch(column) ? column : $"`{column}`";

    [GeneratedRegex(@"^[\p{L}_][\p{L}0-9_]*$")]
    private static partial Regex PlainName();
}
