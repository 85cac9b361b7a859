// Rust's (1987) buses: in a month, a bus's mileage rises by 0, 1 or 2 bins of 5,000 miles. It fits buses.csv.
using IndirectInference;

return Indirect.Define("mileage", m =>
{
    Real[] chances = [.. Enumerable.Range(0, 3).Select(j => m.Parameter($"theta3{j}", 1.0 / 3, lower: 0, upper: 1))];
    m.Panel("month", id: "bus");
    var increment = m.Count("increment");

    // Each probability is its own share, so a fit needs no simulation, and the estimates sum to 1 as the shares do.
    for (var j = 0; j < 3; j++)
    {
        m.Match(Auxiliary.Mean($"share{j}", $"increment == {j}"));
        m.Predict($"share{j}", chances[j]);
    }

    var total = chances[0] + chances[1] + chances[2];
    Real[] shares = [.. chances.Select(chance => chance / total)];
    return life =>
    {
        for (var month = 1; month < life.Interviews; month++)
        {
            life.Record(increment, month, life.Categorical("miles", shares).Index);
        }
    };
});
