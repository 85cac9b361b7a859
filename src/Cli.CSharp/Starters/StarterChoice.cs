using System.Text.RegularExpressions;

namespace IndirectInference.Cli.Starters;

/// <summary>Chooses the roles of a table's columns. It tries each choice on the data.</summary>
internal sealed partial class StarterChoice(Table table, string? id, string? time)
{
    private const int MostCovariates = 6;
    private const int MostTrials = 30;

    /// <summary>The names of the starter's own parameters.</summary>
    private static readonly string[] Taken = ["const", "sigma", "effect_sd", "persistence"];

    private readonly string[] names = [.. table.Columns.Select(column => column.Name)];

    public Starter Choose(string? outcome, string[]? covariates)
    {
        var (people, times) = Layout();
        var free = Array.FindAll(names, name =>
            name != people
            && name != times
            && !IdName().IsMatch(name)
            && !name.Contains('`')
            && Values(name).Distinct().Skip(1).Any()
        );
        var explained = outcome is not null
            ? Named(outcome)
            : free.Except(covariates ?? [], StringComparer.OrdinalIgnoreCase)
                .OrderBy(name =>
                    OutcomeName().IsMatch(name) ? 0
                    : TimeName().IsMatch(name) ? 2
                    : 1
                )
                .FirstOrDefault()
                ?? throw new InputException($"{table.Source} has no column of numbers that vary. Give other data.");
        var y = Array.FindAll(table.Numbers(explained), double.IsFinite);
        if (y.Distinct().Count() < 2)
        {
            throw new InputException($"'{explained}' does not vary in {table.Source}. Give another --outcome.");
        }

        var mean = y.Average();
        var starter = new Starter(people, times, explained, y.All(value => value is 0 or 1), [])
        {
            Scale = (mean, Math.Sqrt(y.Average(value => (value - mean) * (value - mean)))),
        };
        starter = covariates is null ? WithSome(starter, free) : WithAll(starter, covariates);
        return starter with
        {
            Persists = Persists(starter),
            Unused = [.. names.Except([people, times, explained, .. starter.Covariates]).OfType<string>()],
        };
    }

    [GeneratedRegex(
        @"^(.*[_ .]id|id[_ ].*|(p|hh|case|person|firm|subject)?id(code)?|nr|person|subject|firm|rownames|unnamed.*|)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex IdName();

    [GeneratedRegex("^(t|time|year|yr|wave|round|period|date|quarter|month|week|day|task)$", RegexOptions.IgnoreCase)]
    private static partial Regex TimeName();

    [GeneratedRegex("^(y|outcome|chosen|choice)$", RegexOptions.IgnoreCase)]
    private static partial Regex OutcomeName();

    private string Named(string name) => table.Find(name).Name;

    /// <summary>A column's numbers, or none if it holds text.</summary>
    private double[] Values(string name) => Try(() => Array.FindAll(table.Numbers(name), double.IsFinite)) ?? [];

    private static T? Try<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>The first columns of people and times that tell the rows apart. Those that were given must.</summary>
    private (string? Id, string? Time) Layout()
    {
        string?[] people = id is null ? [.. names.Where(name => IdName().IsMatch(name)), null, names[0]] : [Named(id)];
        var times = time is null ? Array.FindAll(names, TimeName().IsMatch) : [Named(time)];
        var layouts = (from each in times from who in people where who != each select (Id: who, Time: each)).ToList();
        Table Read((string? Id, string Time) layout) => Describe(layout.Id, layout.Time, Auxiliary.Mean("rows", "1"));
        bool Repeats(string? who) => who is null || table.Texts(who).Distinct().Count() < table.RowCount;
        if (layouts.FindIndex(each => Repeats(each.Id) && Try(() => Read(each)) is not null) is >= 0 and var found)
        {
            return layouts[found];
        }

        if ((id ?? time) is null)
        {
            return (null, null);
        }

        Read(layouts.Count > 0 ? layouts[0] : throw new InputException("A panel needs times. Add --time NAME."));
        return layouts[0];
    }

    private Table Describe(string? people, string? times, params Auxiliary[] statistics) =>
        Indirect
            .DefineExact("starter", m =>
            {
                if (people is not null)
                {
                    m.Panel(times, id: people);
                }
                else if (times is not null)
                {
                    m.Series(times);
                }

                m.Match(statistics);
            })
            .Describe(table);

    /// <summary>Whether no covariate is collinear with others, and together they leave the outcome uncertain.</summary>
    private bool IsEstimable(Starter starter)
    {
        var index = starter.IsBinary
            ? Auxiliary.Logit("y", starter.Formula)
            : Auxiliary.Regression("y", starter.Formula);
        var found = Describe(starter.Id, starter.Time, index, Auxiliary.Mean("left", "resid(y)^2")).Numbers("value");
        return found.Length == starter.Covariates.Length + 2 && found[^1] > 1e-4 * Math.Pow(starter.Scale.Deviation, 2);
    }

    private Starter WithSome(Starter starter, string[] free)
    {
        var candidates = free.Except([starter.Outcome, .. Taken])
            .Where(name => Values(name).Length >= 0.9 * table.RowCount);
        foreach (var name in candidates.Take(MostTrials))
        {
            var wider = starter with { Covariates = [.. starter.Covariates, name] };
            if (wider.Covariates.Length > Math.Min(MostCovariates, table.RowCount / 10))
            {
                break;
            }

            starter = Try(() => IsEstimable(wider) ? wider : null) ?? starter;
        }

        return starter;
    }

    private Starter WithAll(Starter starter, string[] covariates)
    {
        foreach (var name in covariates.Select(Named).Distinct())
        {
            _ = table.Numbers(name);
            starter = starter with { Covariates = [.. starter.Covariates, name] };
            if (Taken.Contains(name) || !IsEstimable(starter))
            {
                throw new InputException(
                    $"'{name}' cannot explain '{starter.Outcome}': "
                        + (
                            Taken.Contains(name)
                                ? "a parameter has that name. Rename the column."
                                : "it is collinear with those before it, or predicts the outcome perfectly. "
                                    + "Leave it out."
                        )
                );
            }
        }

        return starter;
    }

    /// <summary>People get effects if their residuals clearly persist, but still vary.</summary>
    private bool Persists(Starter starter)
    {
        if (starter.Id is null)
        {
            return starter.Time is not null && !starter.IsBinary;
        }

        Auxiliary[] statistics =
        [
            Auxiliary.Regression("y", starter.Formula).Unmatched(),
            Auxiliary.Autocorrelations("r", "resid(y)", 1),
        ];
        return Try(() => Describe(starter.Id, starter.Time, statistics)) is { } found
            && found.Numbers("value")[0] is < 0.9 and var correlation
            && correlation > 3 * found.Numbers("std_error")[0];
    }
}
