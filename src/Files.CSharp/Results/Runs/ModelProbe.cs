using System.Globalization;

namespace IndirectInference.Results;

/// <summary>
/// Describes a model by what it declares and does, since its code cannot be compared. Computed numbers are summed and
/// rounded, so that processors which differ in the last bits agree.
/// </summary>
internal static class ModelProbe
{
    private const int People = 1000;

    public static IEnumerable<string> Describe(Problem problem)
    {
        var (model, space, observed) = (problem.Model, problem.Space, problem.Observed?.Value);

        // Starting values are often 0, where a term of the model would leave no trace.
        var moved = space.Start.Select((x, k) => x + Math.Min(0.05 + (0.01 * (k % 11)), (space.Region.Upper[k] - x) / 3)).ToArray();
        return [
            .. model.Parameters.Select(each => $"{each.Name} {each.IsFixed} {Sum([each.Start])} {Sum([each.Lower])} {Sum([each.Upper])} {Sum([each.Reference])}"),
            .. model.Declared.Inequalities.Select(each => each.Rule),
            .. problem.Target.Names,
            Sum(problem.Target.Scales),
            Sum(observed?.Values(observed.Statistics) ?? []),
            Behaviour(problem, space.Expand(moved)) ?? Behaviour(problem, space.Values) ?? "fails",
        ];
    }

    private static string? Behaviour(Problem problem, double[] values)
    {
        try
        {
            if (problem.Simulated is null)
            {
                return Sum([.. problem.Model.Prepare(values).Predictions.Select(each => each.Item2.Value)]);
            }

            var design = PanelModule.design(People, problem.Observed.Value.Panel);
            var data = Survey.simulate(problem.Options.Machine, problem.Model, values, design, key: 1, latent: false);
            return string.Join(' ', data.Columns.Select(column => Sum([.. Enumerable.Range(0, data.RowCount).Select(row => column.Number(row) ?? 0)])));
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static string Sum(double[] values) =>
        values.Select((x, index) => (double.IsNaN(x) ? -1 : x) * (1 + (index % 97 / 97.0))).Sum().ToString("G7", CultureInfo.InvariantCulture);
}
