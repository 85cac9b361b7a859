// A buffer-stock saver, fitted to median wealth by age as a black box. The class below stands for existing code: it uses
// only double, has its own random numbers, and returns a table. Wealth is in years of permanent income.
//   indirect simulate buffer_stock_black_box.cs --people 1000 --out savers.csv
//   indirect fit buffer_stock_black_box.cs --data savers.csv --out savers
using IndirectInference;

return Indirect.DefineBlackBox(
    "buffer_stock_black_box",
    m =>
    {
        m.Parameter("discount", start: 0.9, lower: 0.5, upper: 1.1, reference: 0.96);
        m.Parameter("risk_aversion", start: 1, lower: 0.2, upper: 10, reference: 2.5);
        m.Panel("age", _ => [30, 35, 40, 45, 50, 55, 60]);
        m.Outcome("wealth");
        m.Match(Auxiliary.Quantile("median", "wealth", 0.5).By("age"));
    },
    (parameters, seed) => new Saver(parameters["discount"], parameters["risk_aversion"]).Simulate(2000, seed));

// She works for 40 years from age 25, and then has 20 on a pension. Both shocks to her income are lognormal.
internal sealed class Saver
{
    private const int Working = 40, Years = 60;
    private const double Return = 1.03;
    private static readonly (double Shock, double Chance)[] Rule =
        [(-Math.Sqrt(3), 1 / 6.0), (0, 2 / 3.0), (Math.Sqrt(3), 1 / 6.0)];

    private readonly double[][] cash = new double[Years][], consumption = new double[Years][];

    // Backwards from the last year, on endogenous grid points.
    public Saver(double discount, double aversion)
    {
        double[] grid = [.. Enumerable.Range(0, 30).Select(k => 30 * Math.Pow(k / 29.0, 3))];
        (cash[^1], consumption[^1]) = ([0, 1], [0, 1]);
        for (var year = Years - 1; year > 0; year--)
        {
            var next = (from p in Rule
                        from t in Rule
                        select (Growth(year, p.Shock), Income(year, t.Shock), p.Chance * t.Chance)).ToArray();
            double Marginal(double saved)
            {
                var sum = 0.0;
                foreach (var (growth, income, chance) in next)
                {
                    sum += chance * Math.Pow(growth * Consume(year, Return / growth * saved + income), -aversion);
                }

                return discount * Return * sum;
            }

            double[] spent = [.. grid.Select(saved => Math.Pow(Marginal(saved), -1 / aversion))];
            (cash[year - 1], consumption[year - 1]) = ([0, .. grid.Zip(spent, (a, c) => a + c)], [0, .. spent]);
        }
    }

    public Table Simulate(int people, int seed)
    {
        var random = new Random(seed);
        List<double> ids = [], ages = [], wealth = [];
        for (var person = 0; person < people; person++)
        {
            var saved = 0.0;
            for (var year = 0; year <= 35; year++)
            {
                var radius = Math.Sqrt(-2 * Math.Log(1 - random.NextDouble()));
                var (sin, cos) = Math.SinCos(2 * Math.PI * random.NextDouble());
                var money = Return / Growth(year, radius * sin) * saved + Income(year, radius * cos);
                saved = Math.Max(0, money - Consume(year, money));
                if (year > 0 && year % 5 == 0)
                {
                    ids.Add(person);
                    ages.Add(25 + year);
                    wealth.Add(saved);
                }
            }
        }

        return new Table(Column.OfNumbers("id", ids), Column.OfNumbers("age", ages), Column.OfNumbers("wealth", wealth));
    }

    private static double Growth(int year, double shock) => year < Working ? 1.02 * Math.Exp(0.1 * shock - 0.005) : 1;

    private static double Income(int year, double shock) => year < Working ? Math.Exp(0.3 * shock - 0.045) : 0.6;

    private double Consume(int year, double money)
    {
        var (x, y) = (cash[year], consumption[year]);
        var found = Array.BinarySearch(x, money);
        var k = Math.Clamp(found < 0 ? ~found - 1 : found, 0, x.Length - 2);
        return y[k] + (y[k + 1] - y[k]) * (money - x[k]) / (x[k + 1] - x[k]);
    }
}
