using System.Globalization;

namespace IndirectInference.Cli.Starters;

/// <summary>A starter's source, in C# or F#.</summary>
internal sealed class StarterText(Starter starter, bool isCSharp)
{
    private bool HasEffect => starter.Persists && starter.Id is not null;

    private bool IsAutoregressive => starter.Persists && starter.Id is null;

    public string Write(string name)
    {
        var others = starter.Unused.Length == 0 ? "" : $" The data also have {PlainText.Listed(starter.Unused)}.";
        string[] body = [.. Columns(), "", .. Parameters(), "", .. Statistics(), "", .. Simulator()];
        string[] lines = isCSharp
            ? ["using IndirectInference;", "", $"return Indirect.Define({Text(name)}, m =>", "{", .. Inset(body), "});"]
            :
            [
                "open IndirectInference",
                "open IndirectInference.FSharp",
                "",
                "let model =",
                $"    Indirect.define {Text(name)} (fun m ->",
                .. Inset(Inset(body)),
                "    )",
            ];
        return string.Join('\n', [.. Comment($"A model to start from. {starter.Summary}{others}"), .. lines, ""]);
    }

    private static string Text(string text) =>
        $"\"{text.Replace("\\", "\\\\").Replace("\"", "\\\"").ReplaceLineEndings("\\n")}\"";

    private static IEnumerable<string> Inset(IEnumerable<string> lines) =>
        lines.Select(line => line == "" ? "" : $"    {line}");

    private static IEnumerable<string> Comment(string text) =>
        Terminal.Wrap(text.ReplaceLineEndings(" "), 100).Select(line => $"// {line}");

    private static string Number(double value) =>
        value.ToString("G4", CultureInfo.InvariantCulture) is var text && text.AsSpan().ContainsAny('.', 'E')
            ? text
            : $"{text}.0";

    private string Do(string call) => isCSharp ? $"{call};" : call;

    private string Let(string name, string value) => Do($"{(isCSharp ? "var" : "let")} {name} = {value}");

    private string Named(string name, string value) => isCSharp ? $"{name}: {value}" : $"{name} = {value}";

    private string Parameter(string name, double start, params double[] bounds) =>
        $"m.Parameter({Text(name)}, {Named("start", Number(start))}"
        + string.Concat(bounds.Zip(["lower", "upper"], (bound, side) => $", {Named(side, Number(bound))}"))
        + ")";

    private IEnumerable<string> Columns()
    {
        if (starter.Time is { } time)
        {
            yield return Do(
                starter.Id is { } id
                    ? $"m.Panel({Named("time", Text(time))}, {Named("id", Text(id))})"
                    : $"m.Series({Text(time)})"
            );
        }

        yield return Let("y", $"m.{(starter.IsBinary ? "Indicator" : "Outcome")}({Text(starter.Outcome)})");
    }

    private IEnumerable<string> Parameters()
    {
        var (mean, deviation) = starter.IsBinary ? (0, 1) : starter.Scale;
        yield return "// The parameters. The index declares a coefficient for each of its terms.";
        yield return Let("constant", Parameter("const", mean));
        if (starter.Covariates.Length > 0)
        {
            yield return Let("index", $"m.Index({Text($"0 + {starter.Terms}")})");
        }

        if (!starter.IsBinary)
        {
            yield return Let("sigma", Parameter("sigma", deviation, 0));
        }

        if (starter.Persists)
        {
            yield return HasEffect
                ? Let("effectSd", Parameter("effect_sd", deviation, 0))
                : Let("persistence", Parameter("persistence", 0, -0.9999, 0.9999));
        }
    }

    private IEnumerable<string> Statistics()
    {
        yield return "// The statistics that the simulations should reproduce: at least one for each parameter.";
        yield return Do(
            $"m.Match(Auxiliary.{(starter.IsBinary ? "Logit" : "Regression")}(\"y\", {Text(starter.Formula)}))"
        );
        if (!starter.IsBinary)
        {
            yield return Do("m.Match(Auxiliary.Mean(\"variance\", \"resid(y)^2\"))");
        }

        if (starter.Persists)
        {
            yield return Do("m.Match(Auxiliary.Autocorrelations(\"correlation\", \"resid(y)\", 1))");
        }
    }

    private IEnumerable<string> Simulator()
    {
        var t = starter.Time is null ? "0" : "t";
        var mean =
            "constant" + (starter.Covariates.Length > 0 ? $" + index[life, {t}]" : "") + (HasEffect ? " + effect" : "");
        const string shock = "sigma * life.Normal(\"shock\")";
        string[] before =
            HasEffect ? [Let("effect", "effectSd * life.Normal(\"effect\")")]
            : IsAutoregressive
                ? [Let(isCSharp ? "z" : "mutable z", $"{shock} / Real.Sqrt(1.0 - persistence * persistence)")]
            : [];
        string[] period =
            starter.IsBinary ? [Do($"life.Record(y, {t}, life.Logit(\"choice\", {mean}).Indicator)")]
            : IsAutoregressive
                ? [Do($"life.Record(y, t, {mean} + z)"), Do($"z {(isCSharp ? "=" : "<-")} persistence * z + {shock}")]
            : [Do($"life.Record(y, {t}, {mean} + {shock})")];
        string[] life =
            starter.Time is null ? period
            : isCSharp ? [.. before, "for (var t = 0; t < life.Interviews; t++)", "{", .. Inset(period), "}"]
            : [.. before, "for t in 0 .. life.Interviews - 1 do", .. Inset(period)];
        var comment =
            $"// How one {(starter.Time is not null && starter.Id is null ? "series" : "person's life")} is simulated.";
        return isCSharp
            ? [comment, "return life =>", "{", .. Inset(life), "};"]
            : [comment, "fun life ->", .. Inset(life)];
    }
}
