using System.Globalization;
using IndirectInference.Papers;

namespace IndirectInference.Tests.Formulas;

/// <summary>Dates as times, and calendar years as regressors.</summary>
public sealed class CalendarTests
{
    private static readonly Table Gaps = Wages.Panel.Where(row => row % 11 != 3, "a gap");

    /// <summary>The counts from 1960 are those of Stata's th(), tq(), tm() and td().</summary>
    [Theory]
    [InlineData("years", 2015, "2015-06-30 2016-06-30 2017-06-30 2018-06-29 2019-06-28 2020-06-30")]
    [InlineData("half years", 60, "1990H1 1990H2 1991H1 1991H2 1992h1 1992h2")]
    [InlineData("quarters", 120, "1990Q1 1990Q2 1990q3 1990-Q4 Q1-1991 1991:Q2")]
    [InlineData("quarters", -2, "1959-09-30 1959-12-31 1960-03-31 1960-06-30 1960-09-30 1960-12-31")]
    [InlineData("months", 502, "2001-11 2001m12 2002M01 Feb-2002 2002-03 2002/4")]
    [InlineData(
        "months",
        503,
        "31dec2001 31jan2002 28feb2002 2002/03/31 2002-04-30T00:00:00 2002-05-31T09:30:00+02:00"
    )]
    [InlineData("weeks", 2087, "2000-01-03 2000-01-10 2000-01-17 2000-01-24 2000-01-31 2000-02-07")]
    [InlineData("days", 14667, "2000-02-27 2000-02-28 2000-02-29 2000-03-01 2000-03-02 2000-03-03")]
    public void DatesGiveTheSameAsNumberedTimes(string unit, int first, string dates)
    {
        var waves = Array.ConvertAll(Gaps.Numbers("year"), year => (int)year - 2015);
        const string Formula = "y ~ year + lag(y) + lag(x, period = 1) + f(z)";
        var dated = Wages.Describe(Formula, Gaps.With(Column.OfTexts("year", waves.Select(k => dates.Split(' ')[k]))));
        var numbered = Wages.Describe(Formula, Gaps.With(Column.OfNumbers("year", waves.Select(k => 0.0 + first + k))));
        Assert.Equal(numbered.Numbers("value"), dated.Numbers("value"));
        Assert.Contains($"counted in {unit}, and {dates.Split(' ')[0]} is {first}.", dated.Notes[^1]);
    }

    [Theory]
    [InlineData("6/30/2015", "6/30/2016", "row 1, column 'year'", "2015-06-30")]
    [InlineData("2015Q1", "2015-06", "row 2, column 'year'", "'2015Q1' in row 1")]
    [InlineData("2015-01-30", "2015-02-30", "row 2, column 'year'", "'2015-02-30'")]
    [InlineData("2015Q1", "2015q1", "row 2, column 'year'", "2015q1 is repeated")]
    public void ABadDateIsNamed(string first, string second, params string[] parts)
    {
        var data = Wages.Panel.Where(row => row < 2, "later").With(Column.OfTexts("year", [first, second]));
        var error = Assert.ThrowsAny<InputException>(() => Wages.Describe("y ~ x", data));
        Assert.All(parts, part => Assert.Contains(part, error.Message));
    }

    [Fact]
    public void ASimulationKeepsTheDatesAndLeavesOutAMissingOne()
    {
        string[] dates = [.. Wages.Panel.Texts("year").Select((year, row) => row == 0 ? "" : $"{year}-06-30")];
        var simulated = Wages.ModelOf().Simulate(Wages.Panel.With(Column.OfTexts("year", dates)));
        Assert.Equal(dates[1..], simulated.Texts("year"));
        Assert.Contains(simulated.Notes, note => note.Contains("'year' is missing"));
    }

    [Fact]
    public void AModelsOwnPreparationSeesDatesAsNumbers()
    {
        var model = Models.Ar1Probit;
        var data = model.Simulate(200);
        var dated = data.With(Column.OfTexts("t", data.Numbers("t").Select(t => $"1960-{t + 1}")));
        Assert.Equal(model.Describe(data).Numbers("value"), model.Describe(dated).Numbers("value"));
    }

    /// <summary>Centring the year changes neither the last coefficient nor its error.</summary>
    [Theory]
    [InlineData("linear", "y ~ {0} + {0}^2")]
    [InlineData("linear", "y ~ x + {0} + {0}^2 | id")]
    [InlineData("linear", "y ~ 0 + i(g) + {0} + {0}^2")]
    [InlineData("linear", "y ~ i(h)*({0} + {0}^2)")]
    [InlineData("linear", "y ~ {0} + {0}^2 | works ~ x")]
    [InlineData("linear", "resid(first) ~ {0} + {0}^2")]
    [InlineData("logit", "works ~ x + {0} + {0}^2")]
    [InlineData("probit", "works ~ x + {0} + {0}^2")]
    [InlineData("median", "y ~ x + {0} + {0}^2")]
    [InlineData("system", "cbind(z, y) ~ {0} + {0}^2")]
    public void TheSquareOfAYearIsThatOfTheCentredYear(string kind, string formula)
    {
        Table Describe(string year)
        {
            var text = string.Format(CultureInfo.InvariantCulture, formula, year);
            var auxiliary = kind switch
            {
                "logit" => Auxiliary.Logit("r", text),
                "probit" => Auxiliary.Probit("r", text),
                "median" => Auxiliary.QuantileRegression("r", text, 0.5),
                "system" => Auxiliary.System("r", text),
                _ => Auxiliary.Regression("r", text),
            };
            var first = Auxiliary.Regression("first", "y ~ x").Unmatched();
            return Wages.ModelOf(Auxiliary.Variable("since", "year - 2017"), first, auxiliary).Describe(Wages.Panel);
        }

        var (raw, centred) = (Describe("year"), Describe("since"));
        Assert.Empty(raw.Notes);
        var last = Array.FindLastIndex(centred.Texts("statistic"), name => name is [.., '^', '2']);
        Wages.AssertClose(centred.Numbers("value")[last], raw.Numbers("value")[last], 1e-6, "The coefficient");
        Wages.AssertClose(centred.Numbers("std_error")[last], raw.Numbers("std_error")[last], 1e-5, "Its error");
    }

    /// <summary>
    /// Rounding depends on the last bits of the data. A median need not be unique, but its least loss is.
    /// </summary>
    [Fact]
    public void AQuantileIsFoundWhateverTheRounding()
    {
        for (var k = 1; k <= 100; k++)
        {
            double Loss(string year)
            {
                var median = Auxiliary.QuantileRegression("r", $"y + sin({k} * z) ~ x + {year} + {year}^2", 0.5);
                var loss = Auxiliary.Mean("loss", "abs(resid(r))");
                var model = Wages.ModelOf(Auxiliary.Variable("since", "year - 2017"), median, loss);
                return model.Describe(Wages.Panel).Numbers("value")[4];
            }

            Wages.AssertClose(Loss("since"), Loss("year"), 1e-7, $"Loss {k}");
        }
    }

    [Fact]
    public void SimulationsGiveTheSquareOfAYearToo()
    {
        double[] Estimates(string year)
        {
            var trend = Auxiliary.Regression("r", $"y ~ x + {year} + {year}^2").Unmatched("const", year);
            var model = Wages.ModelOf(Auxiliary.Variable("since", "year - 2017"), trend, Auxiliary.Mean("m", "y"));
            var fit = model.Fit(Wages.Panel, new FitOptions { Copies = 10 });
            return [fit.Distance, .. fit.Parameters.SelectMany(each => new[] { each.Estimate, each.StdError!.Value })];
        }

        Assert.All(Estimates("since").Zip(Estimates("year")), pair =>
            Wages.AssertClose(pair.First, pair.Second, 1e-4, "A result")
        );
    }

    [Fact]
    public void ASquareThatTheYearsDetermineIsLeftOut()
    {
        var found = Wages.Describe("y ~ year + year^2 + I(year / 3)", Wages.Panel.Where(row => row % 6 < 2, "later"));
        Assert.Equal(["const", "year"], found.ByTerm().Keys);
        Assert.Contains(found.Notes, note => note.Contains("r.year^2") && note.Contains("combination of const, year"));
    }
}
