// A buffer-stock saver, fitted to median wealth by age with exact derivatives. buffer_stock_black_box.cs is the same
// model in plain numbers. Wealth is in years of permanent income.
//   indirect simulate buffer_stock.cs --people 1000 --out savers.csv
//   indirect fit buffer_stock.cs --data savers.csv --out savers
using IndirectInference;

// She works for 40 years from age 25, and then has 20 on a pension. Both shocks to her income are lognormal.
const int Working = 40, Years = 60;
var rule = Quadrature.Normal(3);
var outcomes = (from i in Enumerable.Range(0, 3) from j in Enumerable.Range(0, 3) select (i, j)).ToArray();
double[] grid = [.. Enumerable.Range(0, 30).Select(k => 30 * Math.Pow(k / 29.0, 3))];
double Growth(int year, double shock) => year < Working ? 1.02 * Math.Exp(0.1 * shock - 0.005) : 1;
double Income(int year, double shock) => year < Working ? Math.Exp(0.3 * shock - 0.045) : 0.6;

return Indirect.Define("buffer_stock", m =>
{
    var discount = m.Parameter("discount", start: 0.9, lower: 0.5, upper: 1.1, reference: 0.96);
    var aversion = m.Parameter("risk_aversion", start: 1, lower: 0.2, upper: 10, reference: 2.5);
    var saver = new SavingProgram(Years, discount, aversion, grid)
    {
        Chances = [.. outcomes.Select(each => (Real)(rule.Weights[each.i] * rule.Weights[each.j]))],
        Growth = (year, outcome) => Growth(year, rule.Nodes[outcomes[outcome].i]),
        Income = (year, outcome) => Income(year, rule.Nodes[outcomes[outcome].j]),
        Return = (_, _) => 1.03,
    }.Solve();

    m.Panel("age", _ => [30, 35, 40, 45, 50, 55, 60]);
    var wealth = m.Outcome("wealth");
    m.Match(Auxiliary.Quantile("median", "wealth", 0.5).By("age"));

    return life =>
    {
        Real saved = 0;
        for (int year = 0, interview = 0; interview < life.Interviews; year++)
        {
            var cash = 1.03 / Growth(year, life.Normal("permanent")) * saved + Income(year, life.Normal("transitory"));
            saved = Real.Max(0, cash - saver.Consumption(year, cash));
            for (; interview < life.Interviews && life.Time(interview) <= 25 + year; interview++)
            {
                life.Record(wealth, interview, saved);
            }
        }
    };
});
