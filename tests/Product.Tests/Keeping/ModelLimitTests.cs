using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>The limits of docs/limits.md. Those of files are tested with the readers.</summary>
public sealed class ModelLimitTests
{
    private static readonly Table Data = Models
        .Logit.Simulate(1100)
        .With(Column.OfNumbers("n", Enumerable.Range(0, 1100).Select(n => (double)n)));

    private static Table Describe(params Auxiliary[] parts) => Models.Logit.WithAuxiliary(parts).Describe(Data);

    private static string Sum(int count, Func<int, string> term) =>
        string.Join(" + ", Enumerable.Range(1, count).Select(term));

    private static Table Simulate(Action<Life> live) =>
        Indirect
            .Define("long", m =>
            {
                m.Outcome("y");
                return live;
            })
            .Simulate(1);

    private static void Refuses(string phrase, Func<object> work) =>
        Assert.Contains(phrase, Assert.ThrowsAny<InputException>(work).Message);

    [Fact]
    public void FormulasAreLimited()
    {
        static Table Nested(int depth) =>
            Describe(Auxiliary.Mean("m", $"{new string('(', depth)}y{new string(')', depth)}"));
        var mean = Data.Numbers("y").Average();
        Assert.Equal(mean, Nested(50).Numbers("value")[0], 12);
        Refuses("50 parentheses", () => Nested(51));
        Refuses("50 parentheses", () => Nested(100_000));
        Assert.Equal(501 * mean, Describe(Auxiliary.Mean("m", Sum(501, _ => "y"))).Numbers("value")[0], 9);
        Refuses("500 operators", () => Describe(Auxiliary.Mean("m", Sum(502, _ => "y"))));
        Refuses("1000 terms", () =>
            Describe(
                Auxiliary.Regression(
                    "r",
                    $"y ~ {string.Join(" * ", Enumerable.Range(1, 40).Select(k => $"(n > {k})"))}"
                )
            )
        );
        Refuses("the limit is 1000", () => Describe(Auxiliary.Regression("r", "y ~ i(n)")));
    }

    [Fact]
    public void TheAuxiliaryModelIsLimited()
    {
        Auxiliary[] Many(int count, Func<string, int, Auxiliary> part) =>
            [.. Enumerable.Range(1, count).Select(k => part($"part{k}", k))];
        Refuses("5000 coefficients", () =>
            Describe(Many(10, (name, _) => Auxiliary.Regression(name, "y ~ i(floor(n / 2))")))
        );
        Refuses("2,000 parts", () => Describe(Many(2001, (name, _) => Auxiliary.Mean(name, "y"))));
        Refuses("20,000 operations", () =>
            Describe(Many(100, (name, k) => Auxiliary.Mean(name, Sum(200, j => $"y * {(1000 * k) + j}"))))
        );
    }

    [Fact]
    public void ALifeIsLimited()
    {
        static Table Choosing(int count) =>
            Simulate(life =>
            {
                for (var k = 0; k < count; k++)
                {
                    life.Bernoulli("coin", 0.5);
                }
            });
        Assert.Equal(1, Choosing(20_100).RowCount);
        Refuses("passed 20100 choices", () => Choosing(20_101));
        Refuses("passed 20100 choices", () => Choosing(int.MaxValue));
        Refuses("1 to 64", () =>
            Simulate(life =>
                life.NextEvent(0, 1, Enumerable.Range(0, 65).Select(k => new Hazard($"h{k}", 1.0)).ToArray())
            )
        );
        Refuses("10,000 random streams", () =>
            Simulate(life => _ = Enumerable.Range(0, 10_001).Sum(k => life.Normal($"s{k}")))
        );
    }

    [Fact]
    public void SizesAreLimitedBeforeAnyWork()
    {
        Refuses("1 to 50000000", () => Models.Logit.Simulate(50_000_001));
        Refuses("1 to 1000000", () => Models.Logit.Fit(Data, new FitOptions { Copies = 1_000_001 }));
        Refuses("1 to 1000000", () => Models.Logit.Fit(Data, new FitOptions { MaxSteps = 1_000_001 }));
        Refuses("1 to 10000", () => Models.Logit.Fit(Data, new FitOptions { Starts = 10_001 }));
        Refuses("0 to 10000", () => Models.Logit.Fit(Data, new FitOptions { Lags = 10_001 }));
        Refuses("1 to 4096", () => Models.Logit.Fit(Data, new FitOptions { Threads = 4097 }));
        Refuses("1 to 1000000", () => Models.Logit.Study(new StudyOptions { Replications = 1_000_001 }));
        Refuses("2 to 1000000", () => Models.Logit.Fit(Data).Bootstrap(1_000_001));
        Refuses("2000 times", () => Models.JobSpells.Counterfactual(
                new CounterfactualOptions
                {
                    Set = { ["find.x"] = 0 },
                    From = 1,
                    Horizon = 2001,
                    Step = 1,
                }
            ));
        Refuses("to 1000000000", () =>
            Models.JobSpells.Counterfactual(
                new CounterfactualOptions { Set = { ["find.x"] = 0 }, Lives = 1_000_000_001 }
            )
        );
    }

    [Fact]
    public void DataThatGiveNoStatisticAreRefused() =>
        Refuses("none of the model's statistics", () => Describe(Auxiliary.Mean("m", "y").Where("n < 0")));

    [Fact]
    public void ADamagedFormulaGivesStatisticsOrAClearError()
    {
        string[] whole =
        [
            "log_wage ~ i(floor(x)) + lag(working, 2) * x | id",
            "working ~ 0 + (x > 0):lead(working) + abs(x)^2",
            "diff(log_wage) ~ x + mean(working) | id | lag(log_wage) ~ t",
            "log_wage ~ max(x, 1e-3) + (t == 4 & !lag(working)) - 1",
        ];
        string[] pieces =
        [
            .. "()~|+-*/^:,.!&=<>'\"`[] 09e\0é".Select(c => $"{c}"),
            "1e999",
            "-99999999999",
            "lag(",
            "i(",
            "resid(r)",
            "log(0)",
            "id",
            "\ud800",
        ];
        var (random, data, (fitted, refused)) = (new Random(6), Models.JobSpells.Simulate(30), (0, 0));
        for (var round = 0; round < 4000; round++)
        {
            var formula = whole[round % whole.Length];
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(formula.Length);
                formula =
                    formula[..at]
                    + (random.Next(3) == 0 ? "" : pieces[random.Next(pieces.Length)])
                    + formula[Math.Min(formula.Length, at + random.Next(4))..];
            }

            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() =>
                Models
                    .JobSpells.WithAuxiliary(Auxiliary.Regression("r", formula))
                    .Describe(data, new FitOptions { Threads = 1 })
            );
            Assert.True(error is null or InputException, $"{formula}\n{error}");
            Assert.True(GC.GetAllocatedBytesForCurrentThread() - before < 200_000_000, formula);
            _ = error is null ? fitted++ : refused++;
        }

        Assert.True(fitted > 50 && refused > 50, $"{fitted} were fitted and {refused} refused.");
    }
}
