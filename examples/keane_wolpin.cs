// A small version of Keane and Wolpin (1994). For ten years a person chooses among two occupations, school and home.
// The four shocks are correlated normals, and she looks ahead to the wages that school and experience will bring.
//
//     indirect simulate keane_wolpin.cs --people 2000 --out careers.csv
//     indirect fit keane_wolpin.cs --data careers.csv --out careers
using IndirectInference;
using State = (int Year, int School, int Blue, int White);

const int years = 10;
State After(State s, int choice) => new(
    s.Year + 1, s.School + (choice == 2 ? 1 : 0), s.Blue + (choice == 0 ? 1 : 0), s.White + (choice == 1 ? 1 : 0));

return Indirect.Define("keane_wolpin", m =>
{
    Real Free(string name, double truth) => m.Parameter(name, start: 0, reference: truth);
    Real Deviation(string name, double truth) => m.Parameter($"sd.{name}", start: 1, lower: 0, reference: truth);
    Real[] blue = [Free("blue.const", 0.3), Free("blue.school", 0.04), Free("blue.exper", 0.04)];
    Real[] white = [Free("white.const", 0), Free("white.school", 0.12), Free("white.exper", 0.07)];
    Real school = Free("school", 0.8), home = Free("home", 1.3), discount = m.Fixed("discount", 0.9);

    // The Cholesky factor of the shocks. Those of the two wages are correlated.
    Real sdBlue = Deviation("blue", 0.3), sdWhite = Deviation("white", 0.4);
    var rho = m.Parameter("corr", start: 0, lower: -0.95, upper: 0.95, reference: 0.4);
    Real[][] factor =
    [
        [sdBlue], [sdWhite * rho, sdWhite * Real.Sqrt(1 - rho * rho)],
        [0, 0, Deviation("school", 0.7)], [0, 0, 0, Deviation("home", 0.6)],
    ];

    Real LogWage(State s, int job) =>
        job == 0 ? blue[0] + blue[1] * s.School + blue[2] * s.Blue : white[0] + white[1] * s.School + white[2] * s.White;

    // Backward induction: the utilities in a state hold the expected maxima of the states that follow it.
    var solved = new Dictionary<State, (Utility[] Utilities, Real Emax)>();
    Real Emax(State s)
    {
        if (s.Year < years && !solved.ContainsKey(s))
        {
            Real Future(int choice) => discount * Emax(After(s, choice));
            Utility[] utilities =
            [
                Utility.Wage(LogWage(s, 0), Future(0)), Utility.Wage(LogWage(s, 1), Future(1)),
                school + Future(2), home + Future(3),
            ];
            solved[s] = (utilities, Utility.ExpectedMax(utilities, factor, points: 400));
        }

        return s.Year < years ? solved[s].Emax : 0;
    }

    Emax(default);

    m.Panel("year", _ => [.. Enumerable.Range(0, years).Select(year => (double)year)]);
    Outcome[] chose = [m.Indicator("blue"), m.Indicator("white"), m.Indicator("school")];
    Outcome[] logWage = [m.Outcome("blue_wage", observedIf: chose[0]), m.Outcome("white_wage", observedIf: chose[1])];
    Outcome[] stocks = [m.Count("educ"), m.Count("blue_exper"), m.Count("white_exper")];

    const string x = "educ + blue_exper + white_exper + year";
    foreach (var job in new[] { "blue", "white" })
    {
        m.Match(
            Auxiliary.Regression(job, $"{job} ~ {x}"),
            Auxiliary.Regression($"{job}_wage", $"{job}_wage ~ {x}"),
            Auxiliary.Mean($"{job}_wage.variance", $"resid({job}_wage)^2"));
    }

    m.Match(Auxiliary.Regression("school", $"school ~ {x}"));

    return life =>
    {
        for (State s = default; s.Year < life.Interviews;)
        {
            life.BeginPeriod(s.Year);
            var (choice, shocks) = life.MultinomialProbit("choice", solved[s].Utilities, factor);
            life.Record(stocks[0], s.Year, s.School);
            life.Record(stocks[1], s.Year, s.Blue);
            life.Record(stocks[2], s.Year, s.White);
            for (var k = 0; k < chose.Length; k++)
            {
                life.Record(chose[k], s.Year, choice.Indicator(k));
            }

            if (choice.Index < logWage.Length)
            {
                life.Record(logWage[choice.Index], s.Year, LogWage(s, choice.Index) + shocks[choice.Index]);
            }

            s = After(s, choice.Index);
        }
    };
});
