/// Derivatives through the formulas' less common paths, against central differences on the same lives.
module IndirectInference.Tests.SlopeTests

open Xunit
open IndirectInference
open IndirectInference.FSharp

/// The last of its parameters moves y for a few people only, so a block's gradients widen midway.
let private panel (auxiliaries: Auxiliary list) =
    Indirect.define "slopes" (fun m ->
        let p = Array.init 14 (fun k -> m.Parameter($"p{k}", 0.3 + 0.02 * float k))
        m.Panel("t", fun shocks -> Array.init (1 + int (12.0 * shocks.Uniform())) float)
        let x = m.Covariate("x", (fun shocks -> shocks.Normal()), true)
        m.Covariate("g", (fun shocks -> floor (3.0 * shocks.Uniform())), true) |> ignore
        let d = m.Indicator "d"
        let y, z = m.Outcome "y", m.Outcome("z", d)
        m.Match(Array.ofList auxiliaries)
        m.Match(Auxiliary.Regression("by_time", "y ~ i(t) + x + d"))

        fun life ->
            let own, rare = life.Normal "own", life.Uniform "rare" < 0.1

            for t in 0 .. life.Interviews - 1 do
                let level = p[4] * life[x, t] + p[5] * own + p[6] * life.Normal "e"
                life.Record(d, t, life.Logit("d", p[0] + p[1] * own).Indicator)
                life.Record(y, t, (if rare then level * p[13] else level))
                life.Record(z, t, Real.Exp(p[7] * level + p[2] * life.Normal "u")))

let private cases =
    let first = Auxiliary.Regression("first", "y ~ x + i(g) | id")

    Map
        [
            "many lags",
            [
                Auxiliary.Regression("a", "I(y + lag(y) * lag(y, 2) + lead(y) / (2 + lead(y, 2)^2) + lag(y, 3)) ~ x")
            ]
            "moving regressors",
            [ Auxiliary.Regression("a", "z ~ y + lag(y) + lag(y, 2) + x + lag(d) + lead(y) + i(g)") ]
            "moving slopes of dummies", [ Auxiliary.Regression("a", "log(z) ~ i(g, y) + i(min(t, 3)) | id") ]
            "a summary beside person effects",
            [ Auxiliary.Regression("a", "I(x * person_mean(y)) ~ y + x:person_sum(y) | id") ]
            "summaries",
            [
                Auxiliary.Regression(
                    "a",
                    "person_max(y) ~ I(person_first(y) * person_last(y)) + coalesce(lag(person_min(y)), x)"
                )
            ]
            "guarded logarithms",
            [ Auxiliary.Regression("a", "ifelse(g > 0, log(g * (2 + y^2)) + sqrt(g * (1 + y^2)), y) ~ x") ]
            "residuals", [ first; Auxiliary.Logit("a", "d ~ resid(first) + effect(first) + i(g)") ]
            "person effects over the rows that a choice selects",
            [ Auxiliary.Regression("first", "z ~ x | id"); Auxiliary.Mean("a", "effect(first)^2") ]
            "residuals of people",
            [
                first
                Auxiliary.Regression("second", "effect(first) ~ person_mean(d)").PerPerson()
                Auxiliary.Regression("a", "d ~ coalesce(resid(second), 0) + i(g)").Where "lag(d)"
            ]
        ]

let names = cases.Keys |> Seq.map (fun name -> [| box name |])

[<Theory; MemberData(nameof names)>]
let ``the Jacobian matches differences`` name =
    let model = panel cases[name]
    let data, start = Indirect.simulate 1L 900 model, dict [ for p in model.Parameters -> p.Name, p.Start ]

    let smooth = FitOptions(Method = Method.Smooth, Copies = 2, Bandwidth = 0.3, CorrectBias = false)

    for options in [ FitOptions(Copies = 2, DrawAt = start); smooth ] do
        let binding = Indirect.binding options data model
        let at (name: string) by =
            binding.Evaluate(
                dict [ for KeyValue(p, value) in start -> p, value + 0.02 + (if p = name then by else 0.0) ]
            )
        let exact = at "" 0.0

        for j, parameter in Seq.indexed binding.Parameters do
            let above, below = (at parameter 1e-6).Values, (at parameter -1e-6).Values

            for k in 0 .. above.Count - 1 do
                close 1e-6 ((above[k] - below[k]) / 2e-6) (exact.Derivative(k, j))

[<Fact>]
let ``person effects with two sets of dummies equal a dummy for each person`` () =
    let describe formula =
        let model = panel [ Auxiliary.Regression("a", formula) ]
        let table = Indirect.describe (FitOptions()) (Indirect.simulate 1L 60 model) model
        Array.zip (table.Texts "statistic") (table.Numbers "value")
        |> Array.filter (fun (name, _) -> name.StartsWith "a.")
        |> Map.ofArray

    let within = describe "y ~ x + i(g) + i(min(t, 3), x) | id"
    let explicit = describe "y ~ x + i(g) + i(min(t, 3), x) + i(id)"
    Assert.Equal(6, within.Count)

    for KeyValue(name, value) in within do
        close 1e-9 explicit[name] value

[<Fact>]
let ``a Real kept from an earlier life is refused`` () =
    let model =
        Indirect.define "stale" (fun m ->
            let a, b, y = m.Parameter("a", 1.0), m.Parameter("b", 1.0), m.Outcome "y"
            let kept = lazy ((a + b) * a + b)
            m.Match(Auxiliary.Regression("y", "y ~ 1"), Auxiliary.Variance("v", "y"))
            fun life -> life.Record(y, 0, kept.Value + b * life.Normal "e"))

    refuses [ "an earlier life"; "definition" ] (fun () ->
        Indirect.fit (FitOptions(Threads = 1)) (Indirect.simulate 1L 200 model) model)

[<Fact>]
let ``a band's differences find the slope where two parameters rest on opposite bounds`` () =
    let model =
        Indirect.define "cornered" (fun m ->
            let a, b, y = m.Parameter("a", 0.5, 0.0, 1.0), m.Parameter("b", 0.5, 0.0, 1.0), m.Outcome "y"
            fun life -> life.Record(y, 0, a + b))

    let line (point: float[]) =
        Assert.All(point, fun x -> Assert.InRange(x, 0.0, 1.0))
        Noisy.exact [| 2.0 * point[0] + 3.0 * point[1] |]

    let slopes = Bands.differenced model line [| 4e-16; 1.0 |] (Numerics.Matrix(2, 1, [| 0.1; 0.2 |]))
    Assert.Equal(0.8, slopes[0].Means[0], 1e-12)
