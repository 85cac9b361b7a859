namespace IndirectInference.Tests;

/// <summary>Estimators against the coefficients and standard errors, in pairs, that likelihoods.R prints.</summary>
public sealed class LikelihoodsAgainstRTests
{
    private const string Terms = "school + male + i(min(chronic, 2))";

    private static readonly double[] Modes =
    [
        0.59916695,
        0.479061,
        -0.035352205,
        0.0121435,
        -0.042521753,
        0.446223,
        0.0014203678,
        0.00967742,
        1.9634239,
        0.444129,
        -0.059058996,
        0.012938,
    ];

    private static readonly double[] Volatility =
    [
        -0.070628271,
        0.0200901,
        0.010432896,
        0.00647856,
        0.10453782,
        0.0409484,
        0.87855853,
        0.0426726,
    ];

    [SkippableFact]
    public void Poisson() =>
        Matches(
            People("doctor_visits", Auxiliary.Poisson("r", $"visits ~ {Terms}")),
            [
                0.99514063,
                0.0673762,
                0.024759421,
                0.00481992,
                -0.093903901,
                0.0360201,
                0.41855959,
                0.055103,
                0.81128062,
                0.0511586,
            ]
        );

    [SkippableTheory]
    [InlineData("1e-9")]
    [InlineData("1")]
    [InlineData("1e6")]
    public void APoissonCellOfZerosIsLeftOutInAnyUnits(string unit)
    {
        var found = People("mroz", Auxiliary.Poisson("r", $"I(hours * {unit}) ~ i(kidslt6)"));
        Assert.Equal(["r.const", "r.kidslt6[1]", "r.kidslt6[2]"], found.Texts("statistic"));
        Assert.Contains(found.Notes, note => note.Contains("no finite estimate"));
    }

    [SkippableFact]
    public void OrderedLogit() =>
        Matches(
            People("doctor_visits", Auxiliary.OrderedLogit("r", $"min(hospital, 3) ~ {Terms}")),
            [
                2.1045046,
                0.149211,
                3.4802484,
                0.158398,
                4.619607,
                0.176327,
                -0.017323205,
                0.0101243,
                0.16148995,
                0.0781885,
                0.42786845,
                0.126607,
                1.3330559,
                0.114778,
            ],
            "r.cut1 r.cut2 r.cut3 r.school r.male r.chronic[1] r.chronic[2]"
        );

    [SkippableFact]
    public void OrderedProbit() =>
        Matches(
            People("doctor_visits", Auxiliary.OrderedProbit("r", $"min(hospital, 3) ~ {Terms}")),
            [
                1.2313528,
                0.0804062,
                1.9623298,
                0.0840966,
                2.4808618,
                0.0882115,
                -0.0097126487,
                0.0056276,
                0.092260264,
                0.0431382,
                0.22905953,
                0.0650377,
                0.744454,
                0.0596165,
            ]
        );

    [SkippableTheory]
    [InlineData("chosen ~ gcost + wait + i(mode)")]
    [InlineData("chosen ~ gcost + wait + income + mode | id")]
    public void ConditionalLogit(string formula) =>
        Matches(
            Travellers(Auxiliary.ConditionalLogit("r", formula)),
            [
                -0.015783745,
                0.00492925,
                -0.097090523,
                0.0149836,
                -2.5656242,
                0.421837,
                -5.7763589,
                0.839755,
                -1.8533576,
                0.471169,
            ],
            "r.gcost r.wait r.mode[bus] r.mode[car] r.mode[train]"
        );

    [SkippableFact]
    public void OnePersonsChoiceSetsAreToldApart()
    {
        var data = Read("travel_mode");
        var trips = data.With(Column.OfNumbers("trip", data.Numbers("id")))
            .With(Column.OfNumbers("id", data.Numbers("id").Select(id => id % 70)))
            .With(Column.OfNumbers("row", Enumerable.Range(0, 840).Select(row => row % 4 * 1000.0 + row)));
        Table Found(string formula) => Describe(trips, m => m.Panel("row"), [Auxiliary.ConditionalLogit("r", formula)]);
        Assert.Equal(-0.015783745, Found("chosen ~ gcost + wait + mode | trip").Numbers("value")[0], 1e-8);
        Assert.Contains(
            "has 3 chosen alternatives",
            Assert.Throws<InputException>(() => Found("chosen ~ gcost")).Message
        );
    }

    [SkippableFact]
    public void MultinomialLogit() =>
        Matches(
            Travellers(Auxiliary.MultinomialLogit("r", "mode ~ income").Where("chosen")),
            Modes,
            "r.mode[bus].const r.mode[bus].income r.mode[car].const r.mode[car].income "
                + "r.mode[train].const r.mode[train].income"
        );

    [SkippableFact]
    public void MultinomialLogitOfIndicators() =>
        Matches(
            Travellers([
                .. "bus car train".Split(' ').Select(mode => Auxiliary.Variable(mode, $"mode == '{mode}'")),
                Auxiliary.MultinomialLogit("r", "bus, car, train ~ income").Where("chosen"),
            ]),
            Modes,
            "r.bus.const r.bus.income r.car.const r.car.income r.train.const r.train.income"
        );

    [SkippableFact]
    public void PersonObjective()
    {
        static Real Type(Real[] b, Real[][] rows, double sign) =>
            rows.Aggregate(Real.Zero, (sum, x) =>
                sum + Real.NormalLogCdf((2 * x[0] - 1) * (b[0] + b[1] * x[1] + sign * b[2]))
            );
        var types = Auxiliary.PersonObjective(
            "r",
            [("const", 0), ("married", 0), ("spread", 1)],
            ["union", "married"],
            (b, rows) => -Real.LogSumExp(Type(b, rows, -1), Type(b, rows, 1))
        );
        Matches(Men(types), [-0.55656844, 0.0808699, -0.004019687, 0.0854953, 1.0720246, 0.0363326]);
    }

    [SkippableFact]
    public void AutocorrelationsOfAPanel() =>
        Matches(
            Men(Auxiliary.Autocorrelations("r", "union", 2)).Where(row => row == 1, "not compared"),
            [0.58167425, 0.0228934],
            "r[2]"
        );

    [SkippableFact]
    public void AutocorrelationsOfASeries() =>
        Matches(
            Series("lake_huron", "year", Auxiliary.Autocorrelations("r", "level", 2)),
            [0.83191121, 0.0547729, 0.6099371, 0.110451]
        );

    [SkippableFact]
    public void MeansByGroup() =>
        Matches(
            People("mroz", Auxiliary.Mean("r", "nwifeinc").By("min(kidslt6, 2)")),
            [19.986666, 0.451366, 20.766176, 1.2356, 20.509692, 2.62443],
            "r.kidslt6[0] r.kidslt6[1] r.kidslt6[2]"
        );

    [SkippableFact]
    public void EachGroupsMedianIsAsIfItStoodAlone()
    {
        var median = Auxiliary.Quantile("r", "nwifeinc * 100^min(kidslt6, 2)", 0.5);
        var (all, last) = (People("mroz", median.By("min(kidslt6, 2)")), People("mroz", median.Where("kidslt6 >= 2")));
        Assert.Equal(161500, all.Numbers("value")[2], 0.1);
        Assert.Equal(1, last.Numbers("std_error")[0] / all.Numbers("std_error")[2], 1e-12);
    }

    [SkippableFact]
    public void Garch() =>
        Matches(
            Series("pound_dollar", "date", Auxiliary.Garch("r", "return")),
            Volatility,
            "r.mean r.omega r.alpha r.beta"
        );

    [SkippableFact]
    public void Recursive()
    {
        var garch = Auxiliary.Recursive(
            "r",
            [("mean", 0), ("omega", 0.1), ("alpha", 0.1), ("beta", 0.7)],
            ["return", "person_mean(return)", "person_mean(return^2)"],
            b =>
            {
                Real? next = null;
                return x =>
                {
                    var (square, variance) = (Real.Pow(x[0] - b[0], 2), next ?? x[2] - 2 * b[0] * x[1] + b[0] * b[0]);
                    next = b[1] + b[2] * square + b[3] * variance;
                    return Real.Log(variance) + square / variance;
                };
            }
        );
        Matches(Series("pound_dollar", "date", garch), Volatility);
    }

    [SkippableFact]
    public void Arma() =>
        Matches(
            Series("lake_huron", "year", Auxiliary.Arma("r", "level", 1, 1)),
            [579.00809, 0.365098, 0.76713388, 0.0748102, 0.27440509, 0.118794, 0.48170934, 0.0809713],
            "r.mean r.ar1 r.ma1 r.variance"
        );

    private static Table Read(string name) => DataFile.Read(Needs.Shared($"data/classics/{name}.csv"));

    private static Table Describe(Table data, Action<ModelBuilder> layout, Auxiliary[] parts, int? lags = null) =>
        Indirect
            .DefineExact("classic", m =>
            {
                layout(m);
                m.Match(parts);
            })
            .Describe(data, new() { Lags = lags });

    private static Table People(string name, Auxiliary part) => Describe(Read(name), _ => { }, [part]);

    private static Table Men(Auxiliary part) => Describe(Read("union"), m => m.Panel("year"), [part]);

    private static Table Travellers(params Auxiliary[] parts) =>
        Describe(Read("travel_mode"), m => m.Alternatives("mode", "chosen"), parts);

    private static Table Series(string name, string time, Auxiliary part)
    {
        var data = Read(name);
        var rows = Column.OfNumbers(time, Enumerable.Range(0, data.RowCount).Select(row => (double)row));
        return Describe(data.With(rows), m => m.Series(time), [part], lags: 5);
    }

    private static void Matches(Table found, double[] expected, string? names = null)
    {
        Assert.Equal(expected.Length / 2, found.RowCount);
        Assert.Equal(names?.Split(' ') ?? found.Texts("statistic"), found.Texts("statistic"));
        for (var k = 0; k < found.RowCount; k++)
        {
            Assert.Equal(expected[2 * k], found.Numbers("value")[k], 1e-4 * expected[2 * k + 1]);
            Assert.Equal(1, found.Numbers("std_error")[k] / expected[2 * k + 1], 1e-4);
        }
    }
}
