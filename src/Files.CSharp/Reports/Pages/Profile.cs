using System.Globalization;

namespace IndirectInference.Reports;

/// <summary>Statistics that differ only in a number, such as working.exper[0], working.exper[1] and so on.</summary>
internal sealed record Profile(string Name, string Title, string Variable, double[] Levels, StatisticFit[] Statistics)
{
    private const int FewestLevels = 3;

    public static Profile[] Find(IEnumerable<StatisticFit> statistics) =>
        [
            .. statistics
                .Select(Parse)
                .OfType<Member>()
                .GroupBy(member => $"{member.Before}[]{member.After}")
                .Where(group => group.Count() >= FewestLevels)
                .Select(group =>
                {
                    var members = group.OrderBy(member => member.Level).ToArray();
                    var (before, after) = (members[0].Before, members[0].After);
                    var dot = before.LastIndexOf('.');
                    var (title, variable) = dot < 0 ? (before, before) : (before[..dot], before[(dot + 1)..]);
                    return new Profile(
                        before + after,
                        title + after,
                        variable,
                        Array.ConvertAll(members, each => each.Level),
                        Array.ConvertAll(members, each => each.Statistic)
                    );
                }),
        ];

    /// <summary>A chart of the data with their 95% band, to which models can be added.</summary>
    public Plot DataPlot() =>
        new Plot(Title, Variable)
            .Dots("Data", Levels, Values(each => each.Data), Svg.Ink)
            .Band(
                "95% band",
                Levels,
                Values(each => each.Data - (Digits.Z95 * each.StdError)),
                Values(each => each.Data + (Digits.Z95 * each.StdError))
            );

    public double[] Values(Func<StatisticFit, double?> value) =>
        Array.ConvertAll(Statistics, each => value(each) ?? double.NaN);

    /// <summary>The last brackets that hold a number give the level.</summary>
    private static Member? Parse(StatisticFit statistic)
    {
        var name = statistic.Name;
        for (var open = name.LastIndexOf('['); open > 0; open = name.LastIndexOf('[', open - 1))
        {
            var close = name.IndexOf(']', open);
            if (
                close > 0
                && double.TryParse(
                    name.AsSpan((open + 1)..close),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture,
                    out var level
                )
                && double.IsFinite(level)
            )
            {
                return new Member(name[..open], name[(close + 1)..], level, statistic);
            }
        }

        return null;
    }

    private sealed record Member(string Before, string After, double Level, StatisticFit Statistic);
}
