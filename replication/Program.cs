// Makes the tables and figures of docs/replication.md and docs/women-2021.md.
using IndirectInference;
using IndirectInference.Papers;

static void Effects(string folder, string prefix, params (string Label, CounterfactualResult Result)[] worlds)
{
    foreach (var (outcome, title) in new[] { ("working", "employment"), ("human_capital", "human capital") })
    {
        var lines = worlds.Select(each => Paper.Profile(each.Result, outcome, "difference", each.Label));
        Chart.Save(
            Path.Combine(folder, $"{prefix}-{title.Replace(' ', '-')}.svg"),
            $"Rise in {title} if children had no effect on work",
            [.. lines]
        );
    }

    Array.ForEach(worlds, each => Console.WriteLine($"\n{each.Label}. {each.Result}"));
}

var noEffect = new CounterfactualOptions { Scenario = "no-fertility-effect-on-work" };
switch (args)
{
    case ["replicate", var data, var folder]:
        Directory.CreateDirectory(folder);
        Line[] wages = [Paper.Wages($"{data}/nlsy79_men.csv", "Men"), Paper.Wages($"{data}/nlsy79_women.csv", "Women")];
        Chart.Save(
            Path.Combine(folder, "wage-profiles.svg"),
            "Growth of log wages since the first year, NLSY79",
            wages
        );
        Array.ForEach(wages, line =>
            Console.WriteLine($"{line.Label}: {line.Points[10].Y:F3} after 10 years, {line.Points[20].Y:F3} after 20")
        );
        Chart.Save(
            Path.Combine(folder, "curvature.svg"),
            "Human capital of a married graduate who always works",
            Paper.Curvature()
        );
        Effects(folder, "reference", ("Reference values", Models.Women2017.Counterfactual(noEffect)));
        Paper.Tables();
        return 0;
    case ["compare", var older, var newer, var folder]:
        Directory.CreateDirectory(folder);
        noEffect.Horizon = 20;
        Effects(
            folder,
            "nlsy79",
            ("women-2017", Models.Women2017.Counterfactual(ResultFile.Load(older), noEffect)),
            ("women-2021", Models.Women2021.Counterfactual(ResultFile.Load(newer), noEffect))
        );
        return 0;
    default:
        Console.Error.WriteLine(
            "Usage: replicate NLSY79_FOLDER OUT_FOLDER, or compare FIT_OF_2017 FIT_OF_2021 OUT_FOLDER"
        );
        return 2;
}
