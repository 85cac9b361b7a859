using IndirectInference;
using IndirectInference.Papers;

/// <summary>The tables and figures of Sauer and Taber (2017).</summary>
internal static class Paper
{
    public static Line Profile(CounterfactualResult result, string outcome, string column, string label)
    {
        var table = result.Profiles();
        var (names, times, values) = (table.Texts("outcome"), table.Numbers("time"), table.Numbers(column));
        var (lower, upper) = (table.Numbers("lower"), table.Numbers("upper"));
        var rows = Enumerable.Range(0, table.RowCount).Where(row => names[row] == outcome);
        return new Line(label, [.. rows.Select(row => (times[row], values[row], lower[row], upper[row]))]);
    }

    /// <summary>
    /// Figure 1: log wages on experience dummies with person effects, for people neither black nor Hispanic.
    /// </summary>
    public static Line Wages(string file, string label)
    {
        var model = Indirect.DefineExact("wages", m =>
        {
            m.Panel("exper");
            m.Outcome("log_wage");
            m.Match(
                Auxiliary.Regression("wage", "log_wage ~ i(floor(exper)) | id").Where("race == 'other' & exper < 21")
            );
        });
        var table = model.Describe(DataFile.Read(file));
        var points = table
            .Numbers("value")
            .Zip(table.Numbers("std_error"), (y, error) => (y, error))
            .Prepend((y: 0, error: 0));
        return new Line(
            label,
            [.. points.Select((p, year) => ((double)year, p.y, p.y - 1.96 * p.error, p.y + 1.96 * p.error))]
        );
    }

    /// <summary>Figure 3.</summary>
    public static Line[] Curvature()
    {
        var result = Models.Women2017.Counterfactual(
            new()
            {
                Scenario = "curvature",
                From = 0,
                Lives = 1000,
            }
        );
        (string Version, string Label)[] versions =
        [
            ("", "Base model"),
            ("[A]", "A: ceiling only"),
            ("[B]", "B: age only"),
            ("[C]", "C: neither"),
        ];
        return
        [
            .. versions.Select(each =>
                Profile(result, $"full_time_capital{each.Version}", "counterfactual", each.Label)
            ),
        ];
    }

    /// <summary>Tables 1 and 3 beside the statistics of 500,000 women simulated at the reference values.</summary>
    public static void Tables()
    {
        var model = Models
            .Women2017.WithOption("means", "yes")
            .WithOption("levels", "first")
            .WithOption("dummies", "35");
        var described = model.Describe(model.Simulate(500_000));
        var ours = described
            .Texts("statistic")
            .Zip(described.Numbers("value").Zip(described.Numbers("std_error")))
            .ToDictionary();
        var (means, fit) = (Published.Women2017Means, Published.Women2017Statistics);

        Console.WriteLine("| Table 1 | SIPP | Ours |\n|---|--:|--:|");
        foreach (var (name, value) in means.Texts("statistic").Zip(means.Numbers("value")))
        {
            Console.WriteLine(
                $"| `{name}` | {value:F3} | {(ours.TryGetValue(name, out var own) ? $"{own.First:F3}" : "")} |"
            );
        }

        Console.WriteLine(
            "\n| Table | Statistic | SIPP (standard error) | Their model | Ours |\n|---|---|--:|--:|--:|"
        );
        foreach (var (row, name) in fit.Texts("statistic").Index().Where(each => ours.ContainsKey(each.Item)))
        {
            var (part, theirs, error) = (
                fit.Texts("table")[row],
                fit.Numbers("model")[row],
                fit.Numbers("std_error")[row]
            );
            var (scale, (value, noise)) = (part == "3e" ? 100 : 1, ours[name]);
            string Show(double x) => $"{Math.Round(scale * x, 3) + 0:F3}";
            var missed = Math.Abs(value - theirs) > 2 * double.Hypot(error, noise) + 0.001 / scale;
            var mark = missed ? "**" : "";
            Console.WriteLine(
                $"| {part} | `{name}` | {Show(fit.Numbers("value")[row])} ({Show(error)}) | {Show(theirs)} | "
                    + $"{mark}{Show(value)}{mark} |"
            );
        }
    }
}
