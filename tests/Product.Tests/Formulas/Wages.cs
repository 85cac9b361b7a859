namespace IndirectInference.Tests.Formulas;

/// <summary>A seeded panel of 120 people from 2015 to 2020, and the statistics that formulas give on it.</summary>
internal static class Wages
{
    private static readonly string[] Regions = ["west", "east", "north"];

    public static Table Panel { get; } = Draw();

    public static Model ModelOf(params Auxiliary[] auxiliaries) => Indirect.Define("wages", m =>
        {
            m.Panel("year");
            var (a, b, x, y) = (m.Parameter("a", 0), m.Parameter("b", 0.5), m.Covariate("x"), m.Outcome("y"));
            m.Match(auxiliaries);
            return life =>
            {
                for (var t = 0; t < life.Interviews; t++)
                {
                    life.Record(y, t, a + (b * life[x, t]) + life.Normal("e"));
                }
            };
        });

    public static Table Describe(string formula, Table? data = null) =>
        ModelOf(Auxiliary.Regression("r", formula)).Describe(data ?? Panel);

    /// <summary>A column of the statistics, by the names of their terms.</summary>
    public static Dictionary<string, double> ByTerm(this Table statistics, string column = "value") =>
        statistics.Texts("statistic").Select(name => name[2..]).Zip(statistics.Numbers(column)).ToDictionary();

    public static void AssertClose(double expected, double actual, double tolerance, string what) =>
        Assert.True(
            Math.Abs(actual - expected) <= tolerance * Math.Abs(expected),
            $"{what} is {actual}, and not {expected}."
        );

    private static Table Draw()
    {
        const int Rows = 720;
        var random = new Random(17);
        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, Rows).Select(value)];
        double Noise() => Math.Round(random.NextDouble() + random.NextDouble() + random.NextDouble() - 1.5, 4);
        var (x, z, year) = (Each(_ => 2 * Noise()), Each(_ => 2 * Noise()), Each(row => 2015 + (row % 6)));
        var (g, h) = (Each(_ => random.Next(1, 4)), Each(_ => random.Next(1, 3)));
        var y = Each(k => 1 + x[k] + (0.3 * g[k] * h[k]) + (0.05 * Math.Pow(year[k] - 2017, 2)) + (2 * Noise()));
        (string Name, double[] Values)[] numbers =
        [
            ("id", Each(row => 1 + (row / 6))),
            ("year", year),
            ("g", g),
            ("h", h),
            ("x", x),
            ("z", z),
            ("y", y),
            ("w", Each(_ => 2 + Noise())),
            ("works", Each(k => y[k] > 2 ? 1 : 0)),
            ("sparse", Each(k => k % 7 == 0 ? double.NaN : random.Next(4))),
        ];
        return new Table([
            .. numbers.Select(each => Column.OfNumbers(each.Name, each.Values)),
            Column.OfTexts("region", Each(_ => random.Next(3)).Select(k => Regions[(int)k])),
        ]);
    }
}
