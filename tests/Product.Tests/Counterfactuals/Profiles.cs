namespace IndirectInference.Tests;

internal sealed record ProfilePoint(
    string Outcome,
    double Time,
    double Base,
    double Counterfactual,
    double Difference,
    double Lower,
    double Upper
)
{
    /// <summary>The standard error behind a band of 95%.</summary>
    public double StdError => (Upper - Lower) / (2 * 1.959963985);
}

/// <summary>Reads the profiles of a counterfactual.</summary>
internal static class Profiles
{
    public static ProfilePoint[] Points(this Table table)
    {
        var (outcomes, numbers) = (
            table.Texts("outcome"),
            table.Columns.Skip(1).Select(column => table.Numbers(column.Name)).ToArray()
        );
        return
        [
            .. outcomes.Select(
                (outcome, row) =>
                    new ProfilePoint(
                        outcome,
                        numbers[0][row],
                        numbers[1][row],
                        numbers[2][row],
                        numbers[3][row],
                        numbers[4][row],
                        numbers[5][row]
                    )
            ),
        ];
    }

    public static ProfilePoint[] Points(this CounterfactualResult result) => result.Profiles().Points();

    public static ProfilePoint[] Of(this CounterfactualResult result, string outcome) =>
        Array.FindAll(result.Points(), point => point.Outcome == outcome);

    public static ProfilePoint At(this CounterfactualResult result, string outcome, double time = 0) =>
        result.Of(outcome).Single(point => point.Time == time);

    /// <summary>Four standard errors of the mean of this many coins.</summary>
    public static double Noise(long lives) => 4 * 0.5 / Math.Sqrt(lives);
}
