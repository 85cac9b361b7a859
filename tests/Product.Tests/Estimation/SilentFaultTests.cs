namespace IndirectInference.Tests;

/// <summary>
/// Slips that would give a wrong derivative. Each is refused with its cause, and its sound twin is fitted.
/// </summary>
public sealed class SilentFaultTests
{
    private static Real Softplus(Real x) => Real.Log1P(Real.Exp(x));

    private static void Refused(Func<object> work, params string[] parts)
    {
        var message = Assert.ThrowsAny<InputException>(work).Message;
        Assert.All(parts, part => Assert.Contains(part, message));
    }

    private static void Recovers(Model model, Table data)
    {
        var fit = model.Fit(data, new() { Copies = 10 });
        Assert.Empty(fit.Diagnostics);
        Assert.All(model.Parameters, each =>
            Assert.Equal(each.Reference, fit[each.Name].Estimate, 4 * fit[each.Name].StdError!.Value)
        );
    }

    private static void Twins(Func<bool, Model> model, params string[] parts)
    {
        var data = model(false).Simulate(2000);
        Recovers(model(false), data);
        Refused(() => model(true).Fit(data), parts);
    }

    /// <summary>A model of one outcome y with one parameter b.</summary>
    private static Model Scalar(Func<Real, Life, Real> outcome, Auxiliary? statistic = null, double start = 0.5) =>
        Indirect.Define("scalar", m =>
        {
            var (b, y) = (m.Parameter("b", start, reference: 1), m.Outcome("y"));
            m.Match(statistic ?? Auxiliary.Mean("y", "y"));
            return life => life.Record(y, 0, outcome(b, life));
        });

    private static Model Location(Auxiliary statistic) => Scalar((b, life) => b + life.Normal("e"), statistic);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ASupportThatMovesIsRefused(bool zeroOutside) => Twins(drawn => Indirect.Define("search", m =>
                {
                    var (mean, sd) = (
                        m.Parameter("mean", 0.5, reference: 1),
                        m.Parameter("sd", 1, lower: 0.01, reference: 0.5)
                    );
                    var (reservation, hired) = (m.Parameter("reservation", 0.5, reference: 0.8), m.Indicator("hired"));
                    var (wage, refused) = (
                        m.Outcome("wage", observedIf: hired),
                        Real.NormalCdf((reservation - mean) / sd)
                    );
                    Real Quantile(double u) => mean + sd * Real.NormalQuantile(refused + (1 - refused) * u);
                    var accepted = new Distribution(
                        shocks => Quantile(shocks.Uniform()).Value,
                        w =>
                            zeroOutside && w < reservation.Value
                                ? double.NegativeInfinity
                                : Real.NormalLogPdf((w - mean) / sd) - Real.Log(sd * (1 - refused))
                    );
                    m.Match(
                        Auxiliary.Mean("hired", "hired"),
                        Auxiliary.Mean("wage", "wage"),
                        Auxiliary.Variance("spread", "wage")
                    );
                    return life =>
                    {
                        life.Record(hired, 0, life.Bernoulli("hired", 1 - refused).Indicator);
                        life.Record(wage, 0, drawn ? life.Draw("wage", accepted) : Quantile(life.Uniform("wage")));
                    };
                }), "draws of 'wage'", "support", "life.Uniform");

    [Fact]
    public void ASupportThatSlidesIsRefused() =>
        Twins(
            drawn =>
                Scalar(
                    (b, life) =>
                        drawn
                            ? life.Draw("u", new Distribution(shocks => b.Value + shocks.Uniform(), _ => Real.Zero))
                            : b + life.Uniform("u")
                ),
            "draws of 'u'",
            "'b'"
        );

    [Fact]
    public void ADensityThatLacksATermIsRefused() =>
        Twins(
            slip =>
                Scalar(
                    (b, life) =>
                        life.Draw(
                            "t",
                            new Distribution(
                                shocks => -Math.Log(shocks.Uniform()) / Math.Exp(b.Value),
                                t => b - (slip ? 1.5 : 1) * Real.Exp(b) * t
                            )
                        )
                ),
            "draws of 't'",
            "density"
        );

    [Fact]
    public void ADistributionWhoseEventsAreRareAtTheStartPasses()
    {
        Real Coin(Real b, Life life) =>
            life.Draw(
                "coin",
                new Distribution(
                    shocks => shocks.Uniform() < Real.Logistic(b).Value ? 1 : 0,
                    x => Real.LogLogistic(x == 1 ? b : -b)
                )
            );
        Recovers(Scalar(Coin, start: -7), Scalar(Coin).Simulate(2000));
    }

    [Fact]
    public void AValueInAProbabilityIsRefused() =>
        Twins(
            slip => Scalar((b, life) => life.Logit("y", b + Softplus(slip ? b.Value : b) - 2).Indicator),
            "chance of a life's draws",
            "'b'",
            "Value"
        );

    [Fact]
    public void AProbabilityThatJumpsIsRefused() =>
        Twins(
            slip =>
                Scalar(
                    (b, life) =>
                    {
                        var wage = b + life.Normal("wage");
                        return life.Logit(
                            "y",
                            wage + (slip ? (wage.Value < 0.5 ? 1 : 0) : Real.Max(0.5 - wage, 0))
                        ).Indicator;
                    }
                ),
            "chance of a life's draws",
            "life.Threshold"
        );

    [Fact]
    public void AnOutcomeThatIsRecordedByAValueIsRefused()
    {
        var model = Indirect.Define("truncated", m =>
        {
            var (b, y) = (m.Parameter("b", 0.5), m.Outcome("y"));
            m.Match(Auxiliary.Mean("y", "y"));
            return life =>
            {
                if (b + life.Normal("e") is { Value: > 0 } offer)
                {
                    life.Record(y, 0, offer);
                }
            };
        });
        Refused(() => model.Fit(model.Simulate(1000)), "outcome 'y'", "life.Threshold");
    }

    [Fact]
    public void AValueThatMattersOnlyAtTheEstimatesMakesThemUnusable()
    {
        var model = Scalar((b, life) => b + 0.5 * Math.Max(b.Value, 0) + life.Normal("e"), start: -3);
        var worst = model.Fit(model.Simulate(2000)).Diagnostics[0];
        Assert.Equal(("wrong-derivative", Severity.Unusable), (worst.Code, worst.Severity));
    }

    [Fact]
    public void AValueInAPredictionIsRefused()
    {
        FitResult Fit(bool slip) =>
            Indirect
                .DefineExact("exact", m =>
                {
                    var (a, b) = (m.Parameter("a", 1000), m.Parameter("b", 0.5));
                    m.Predict("x", Real.Max(a, 1000));
                    m.Predict("y", b + Softplus(slip ? b.Value : b));
                })
                .Fit(
                    new Targets(
                        new Table(
                            Column.OfTexts("statistic", ["x", "y"]),
                            Column.OfNumbers("value", [3000, 1 + Math.Log(1 + Math.E)]),
                            Column.OfNumbers("std_error", [1, 0.1])
                        )
                    )
                );

        Assert.Equal(1, Fit(slip: false)["b"].Estimate, 1e-3);
        Refused(() => Fit(slip: true), "prediction of 'y'", "'b'", "Value");
    }

    [Fact]
    public void AValueInAnObjectiveIsRefused() =>
        Twins(
            slip =>
                Location(
                    Auxiliary.Objective("own", [("c", 0)], ["y"], (c, row) =>
                        Real.Pow(row[0] + Softplus(slip ? row[0].Value : row[0]) - c[0], 2)
                    )
                ),
            "'own'",
            "Value of a simulated variable"
        );

    [Fact]
    public void AValueInMomentsIsRefused() =>
        Twins(
            slip =>
                Location(
                    Auxiliary.Moments("own", [("c", 0)], ["y"], (c, row) =>
                        [row[0] + Softplus(slip ? row[0].Value : row[0]) - c[0]]
                    )
                ),
            "'own'",
            "Value of a simulated variable"
        );

    [Fact]
    public void AMomentThatJumpsIsRefused() =>
        Twins(
            slip =>
                Location(
                    Auxiliary.Moments("own", [("c", 0)], ["y"], (c, row) =>
                        [row[0] + (slip ? (row[0].Value > 1 ? 1 : 0) : Real.Max(row[0], 1)) - c[0]]
                    )
                ),
            "'own'",
            "continuous"
        );

    [Fact]
    public void AValueOfACoefficientIsRefused() =>
        Twins(
            slip =>
                Location(
                    Auxiliary.Moments("own", [("c", 0)], ["y"], (c, row) =>
                        [row[0] - c[0] - 0.2 * (slip ? c[0].Value : c[0])]
                    )
                ),
            "'own'",
            "coefficient 'c'"
        );

    [Fact]
    public void AFunctionMayReadTheValueOfADiscreteOutcome()
    {
        var likelihood = Auxiliary.Objective("own", [("c", 0)], ["y"], (c, row) =>
            -Real.LogLogistic(row[0].Value == 1 ? c[0] : -c[0])
        );
        var model = Scalar((b, life) => life.Logit("y", b).Indicator, likelihood);
        Recovers(model, model.Simulate(2000));
    }

    [Fact]
    public void AFunctionWithAStateIsRefused()
    {
        var residual = Real.Zero;
        var model = Location(
            Auxiliary.Objective("ma", [("c", 0)], ["y"], (c, row) => Real.Pow(residual = row[0] - c[0] * residual, 2))
        );
        Refused(() => model.Fit(model.Simulate(500)), "'ma'", "keeps a state", "lag(y)");
    }

    /// <summary>Hours are censored at 0, and the statistics are of those who work.</summary>
    private static Model Hours(bool declared) => Indirect.Define("hours", m =>
        {
            var (level, slope) = (m.Parameter("level", 0, reference: 0.5), m.Parameter("slope", 0, reference: 1));
            var (x, hours, works) = (
                m.Covariate("x", shocks => shocks.Normal()),
                m.Outcome("hours"),
                declared ? m.Indicator("works") : null
            );
            m.Match(Auxiliary.Regression("hours", "hours ~ x").Where("works == 1"));
            return life =>
            {
                var index = level + slope * life[x];
                var work = life.Threshold("work", index);
                life.Record(hours, 0, work.Choice.Select(index + work.Shock, 0));
                if (works is not null)
                {
                    life.Record(works, 0, work.Choice.Indicator);
                }
            };
        });

    private static Table With(Table data, string name, Func<int, double> value) =>
        new([
            .. data.Columns.Where(column => column.Name != name),
            Column.OfNumbers(name, Enumerable.Range(0, data.RowCount).Select(value)),
        ]);

    [Fact]
    public void AColumnThatFollowsFromAnOutcomeIsRefused() =>
        Twins(slip => Hours(declared: !slip), "column 'works'", "outcome 'hours'", "Declare it");

    [Fact]
    public void RepeatedRowsMakeNoColumnFollowFromAnOutcome()
    {
        var model = Location(Auxiliary.Regression("y", "y ~ z"));
        var y = model.Simulate(50).Numbers("y");
        Column Repeated(string name, Func<int, double> value) =>
            Column.OfNumbers(name, Enumerable.Range(0, 2000).Select(row => value(row / 40)));
        var fit = model.Fit(
            new Table(Repeated("y", k => y[k]), Repeated("z", k => k % 5), Repeated("town", k => k)),
            new() { Cluster = "town" }
        );
        Assert.DoesNotContain(fit.Diagnostics, each => each.Code == "copied-column");
    }

    [Fact]
    public void ALagThatTheDataHoldReadyMadeIsRefused()
    {
        var model = Indirect.Define("ar", m =>
        {
            m.Panel("t", _ => [1, 2, 3]);
            var (rho, y) = (m.Parameter("rho", 0.5), m.Outcome("y"));
            m.Match(Auxiliary.Regression("ar", "y ~ before"));
            return life =>
            {
                var level = Real.Zero;
                for (var t = 0; t < life.Interviews; t++)
                {
                    life.Record(y, t, level = rho * level + life.Normal("e"));
                }
            };
        });
        var data = model.Simulate(500);
        var y = data.Numbers("y");
        Refused(
            () => model.Fit(With(data, "before", row => row % 3 == 0 ? double.NaN : y[row - 1])),
            "column 'before'",
            "outcome 'y'"
        );
    }

    [Fact]
    public void AColumnThatPartlyFollowsFromAnOutcomeIsNamedAndOneThatIsGivenIsNot()
    {
        var data = Hours(declared: true).Simulate(4000);
        var (works, x) = (data.Numbers("works"), data.Numbers("x"));
        var misreported = Hours(declared: false)
            .Fit(With(data, "works", row => row % 5 == 0 ? 1 : works[row]), new() { Copies = 10 });
        Assert.Equal(["works"], Assert.Single(misreported.Diagnostics, each => each.Code == "copied-column").Names);
        Recovers(Hours(declared: false), With(data, "works", row => x[row] > 0 ? 1 : 0));
        Recovers(Hours(declared: false), With(data, "works", row => x[row] > 0 || row % 2 == 0 ? 1 : 0));
    }
}
