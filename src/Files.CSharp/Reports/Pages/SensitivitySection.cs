namespace IndirectInference.Reports;

/// <summary>
/// Which statistics drive each estimate (Andrews, Gentzkow and Shapiro 2017), and what they leave open.
/// </summary>
internal static class SensitivitySection
{
    private const int Leading = 3;
    private const int MostColumns = 24;

    public static Section Of(FitResult fit)
    {
        var rows = Effects(fit);
        var none = FitChecks.ByOwnEstimator(fit)
            ? "The model's own estimator does not use the statistics, so its estimates have no sensitivity to them."
            : "No estimate has a standard error, so sensitivities have no scale.";
        Part[] parts = rows.Length == 0 ? [new Paragraph(none)] : [Map(fit, rows), Table(fit, rows)];
        return new Section("Sensitivity", fit.WeakCombinations.Count == 0 ? parts : [.. parts, Weak(fit)]);
    }

    /// <summary>
    /// The change in each estimate for a rise of one standard error in each statistic, in its own standard errors.
    /// </summary>
    private static Row[] Effects(FitResult fit)
    {
        var errors = fit.Statistics.Select(each => each.StdError ?? 0).ToArray();
        var sensitivity = FitContents.Of(fit).Sensitivity;
        List<Row> rows = [];
        foreach (var (index, parameter) in fit.Parameters.Index())
        {
            var effects = Array.ConvertAll(sensitivity, row => row[index]);
            var (scale, squares) = (parameter.StdError ?? double.NaN, 0.0);
            for (var k = 0; k < effects.Length; k++)
            {
                effects[k] *= errors[k] / scale;
                squares += effects[k] * effects[k];
            }

            if (squares > 0 && double.IsFinite(squares))
            {
                rows.Add(new Row(parameter.Name, effects, squares));
            }
        }

        return [.. rows];
    }

    private static Figure Map(FitResult fit, Row[] rows)
    {
        var grouped = fit.Statistics.Count > MostColumns;
        var labels = Array.ConvertAll(fit.Statistics.ToArray(), each =>
            grouped && each.Name.IndexOfAny(['.', '[']) is > 0 and var end ? each.Name[..end] : each.Name
        );
        var columns = labels.Distinct().ToArray();
        var places = Array.ConvertAll(labels, label => Array.IndexOf(columns, label));
        var shares = Array.ConvertAll(rows, row =>
        {
            var sums = new double[columns.Length];
            for (var k = 0; k < places.Length; k++)
            {
                sums[places[k]] += row.Effects[k] * row.Effects[k] / row.Squares;
            }

            return sums;
        });
        return new Figure(
            $"What drives each estimate. A cell is the share of {(grouped ? "a group of statistics" : "a statistic")} "
                + "in the estimate's squared responses to a rise of one "
                + "standard error in each statistic (after Andrews, Gentzkow and Shapiro 2017). Each row "
                + "adds up to 100%.",
            [
                HeatMap.Draw(
                    "sensitivity",
                    "What drives each estimate",
                    Array.ConvertAll(rows, row => row.Parameter),
                    columns,
                    shares
                ),
            ]
        );
    }

    private static Sheet Table(FitResult fit, Row[] rows)
    {
        var (parameters, shown, statistics, effects) = (
            new List<string>(),
            new List<string>(),
            new List<string>(),
            new List<double>()
        );
        foreach (var row in rows)
        {
            foreach (
                var (rank, k) in Enumerable
                    .Range(0, row.Effects.Length)
                    .OrderByDescending(k => Math.Abs(row.Effects[k]))
                    .Take(Leading)
                    .Index()
            )
            {
                parameters.Add(row.Parameter);
                shown.Add(rank == 0 ? row.Parameter : "");
                statistics.Add(fit.Statistics[k].Name);
                effects.Add(row.Effects[k]);
            }
        }

        Field[] fields =
        [
            Field.Names("parameter", "Parameter", parameters) with
            {
                Cells = [.. shown],
            },
            Field.Names("statistic", "Statistic", statistics),
            Field.Numbers("response", "Response", [.. effects], 2),
        ];
        const string Note =
            "The response is the change in the estimate, in its standard errors, when the statistic in the data rises "
            + "by one standard error.";
        return new Sheet("sensitivity", "The statistics that move each estimate most", fields, Note)
        {
            Folded = rows.Length > 4,
        };
    }

    private static Sheet Weak(FitResult fit) =>
        new(
            "weak-combinations",
            "Combinations of parameters that the statistics barely determine",
            [
                Field.Numbers("strength", "Strength", [.. fit.WeakCombinations.Select(each => each.Strength)], 4),
                Field.Prose(
                    "direction",
                    "Direction",
                    fit.WeakCombinations.Select(each =>
                        string.Join(", ", each.Loadings.Select(pair => $"{pair.Key} by {Digits.Brief(pair.Value)}"))
                    )
                ),
            ],
            "The strength is how far the direction moves the weighted statistics, where one parameter alone "
                + "moves them by 1."
        );

    private sealed record Row(string Parameter, double[] Effects, double Squares);
}
