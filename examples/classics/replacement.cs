// Rust's (1987) bus engines: each month, keep the engine at a cost that rises with its mileage, or replace it.
// It fits buses.csv.
using IndirectInference;

// The state is the mileage in bins of 5,000. It rises by 0, 1 or 2, with the probabilities that mileage.cs estimates.
double[] increments = [0.391892, 0.595294, 0.012814];
var space = new StateSpace<int>(Horizon.Infinite, choices: 2, outcomes: 3, starts: [0],
    next: (_, state, replaces, increment) => Math.Min((replaces == 1 ? 0 : state) + increment, 89));

return Indirect.Define("replacement", m =>
{
    var replacement = m.Parameter("RC", start: 1);
    var maintenance = m.Parameter("theta11", start: 0);
    Real Reward(int month, int state, int replaces) => replaces == 1 ? -replacement : -0.001 * maintenance * state;
    var program = new DynamicProgram<int>(space, 0.9999, Reward) { Chance = (_, _, _, j) => increments[j] };
    var solved = program.Solve();

    m.Panel("month", id: "bus");
    var state = m.Count("state");
    var replaced = m.Indicator("replaced");
    m.Match(Auxiliary.Logit("replace", "replaced ~ sqrt(state)").Where("month > 0"));

    return life =>
    {
        var bus = solved.Begin(life, state: 0);
        for (var month = 0; month < life.Interviews; month++)
        {
            life.Record(state, month, bus.Select(bin => bin));
            life.Record(replaced, month, bus.Choose("replace").Indicator(1));
        }
    };
});
