/// Models and data that go wrong in the ways that users report.
module IndirectInference.Tests.TrapTests

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp

/// A model of one outcome y, from its statistics and a definition that gives y for a life.
let private modelOf (auxiliaries: Auxiliary list) (definition: ModelBuilder -> Life -> Real) =
    Indirect.define "trap" (fun m ->
        let y, draw = m.Outcome "y", definition m
        m.Match(Array.ofList auxiliaries)
        fun life -> life.Record(y, 0, draw life))

let private moments = [ Auxiliary.Mean("mean", "y"); Auxiliary.Variance("variance", "y") ]

let private normal (m: ModelBuilder) =
    let mu, sigma = m.Parameter("mu", 0.0, reference = 1.0), m.Parameter("sigma", 1.0, 0.0, infinity, 2.0)
    fun (life: Life) -> mu + sigma * life.Normal "y"

let private fitOwn (options: FitOptions) (model: Model) = Indirect.fit options (Indirect.simulate 1 1000 model) model

let private warns (parts: string list) (fit: FitResult) =
    Assert.Contains(fit.Warnings, fun warning -> parts |> List.forall warning.Contains)

let private near (truth: float) (estimate: ParameterEstimate) =
    Assert.InRange(estimate.Estimate, truth - 4.0 * estimate.StdError.Value, truth + 4.0 * estimate.StdError.Value)

[<Fact>]
let ``a statistic listed twice under optimal weights is left out by name`` () =
    let fit =
        modelOf (moments @ [ Auxiliary.Mean("again", "y") ]) normal
        |> fitOwn (FitOptions(Weights = Weights.Optimal))
    warns [ "Left out again"; "combination of mean" ] fit
    near 1.0 fit["mu"]
    refuses [ "'mean'"; "same name" ] (fun () -> modelOf (moments @ moments) normal |> fitOwn (FitOptions()))

/// A count of 0, 1 or, with the option, 2, and a wage that rises with it.
let private cells =
    Indirect.define "cells" (fun m ->
        let most, slope = m.Option("most", "The largest count", 1, 1, 2), m.Parameter("slope", 0.0, reference = 1.0)
        let count, wage = m.Count "count", m.Outcome "wage"
        m.Match(Auxiliary.Regression("wage", "wage ~ 0 + i(count)"))

        fun life ->
            let drawn = floor (float (most + 1) * life.Uniform "count")
            life.Record(count, 0, drawn)
            life.Record(wage, 0, slope * drawn + life.Normal "wage"))

[<Fact>]
let ``a cell that is empty in the simulation is left out with a warning`` () =
    let fit = Indirect.fit (FitOptions()) (Indirect.simulate 1 1000 (cells.WithOption("most", "2"))) cells
    warns [ "wage.count[2]"; "empty in the simulation" ] fit
    near 1.0 fit["slope"]

[<Fact>]
let ``a cell that is empty in the data does not disturb the others`` () =
    let fit = Indirect.fit (FitOptions()) (Indirect.simulate 1 1000 cells) (cells.WithOption("most", "2"))
    Assert.Equal<string seq>([ "wage.count[0]"; "wage.count[1]" ], fit.Statistics |> Seq.map _.Name)
    near 1.0 fit["slope"]

[<Fact>]
let ``a cell without events does not drown the other statistics`` () =
    // One in ten has the event, but none of the 20 people in the small group.
    let rows = [ 0..1019 ]
    let data =
        table
            [
                "x", [ for r in rows -> if r < 20 then 1.0 else 0.0 ]
                "y", [ for r in rows -> if r >= 20 && r % 10 = 0 then 1.0 else 0.0 ]
            ]
    let fit =
        Indirect.fit
            (FitOptions())
            data
            (Papers.Models.Bernoulli.WithAuxiliary(Auxiliary.Regression("y", "y ~ 0 + i(x)")))
    warns [ "y.x[1]"; "almost no events" ] fit
    close 1e-9 (sqrt (90.0 / 1020.0 / 20.0)) fit.Statistics[1].StdError.Value
    near 0.098 fit["rho"]
    // At the binomial variance the statistic is 2.2, and at the data's it is over 20. The copies of 20 people give
    // that variance within a factor of 0.3 to 2.3, 999 times in 1,000. The cell has no events, so none of that
    // comes from pairing a person with herself, and the one degree of freedom is added.
    Assert.InRange(fit.FitTest.Statistic - 1.0, 2.2 / 2.3, 2.2 / 0.3)

[<Fact>]
let ``a parameter that affects nothing is unidentified, and the others keep their errors`` () =
    let idle (m: ModelBuilder) =
        m.Parameter("idle", 0.3) |> ignore
        normal m

    let fit = modelOf (Auxiliary.Mean("cube", "y^3") :: moments) idle |> fitOwn (FitOptions())
    Assert.Equal(
        (ParameterStatus.Unidentified, 0.3, false),
        (fit["idle"].Status, fit["idle"].Estimate, fit["idle"].StdError.HasValue)
    )
    warns [ "idle"; "moves no statistic" ] fit
    near 2.0 fit["sigma"]

[<Fact>]
let ``two parameters that only enter as their sum are named together`` () =
    let twice (m: ModelBuilder) =
        let other, draw = m.Parameter("other", 0.0), normal m
        fun life -> other + draw life

    let fit = modelOf (Auxiliary.Mean("cube", "y^3") :: moments) twice |> fitOwn (FitOptions())
    warns [ "Not identified: other, mu." ] fit
    close 1e-6 -1.0 (fit.WeakCombinations[0].Loadings["mu"] * fit.WeakCombinations[0].Loadings["other"])
    near 2.0 fit["sigma"]

[<Fact>]
let ``a variance that the data put below zero ends on its bound`` () =
    let added (m: ModelBuilder) =
        let mu, spread = m.Parameter("mu", 0.0), m.Parameter("spread", 1.0, 0.0)
        fun (life: Life) -> mu + 2.5 * life.Normal "y" + spread * life.Normal "more"

    let fit = Indirect.fit (FitOptions()) (Indirect.simulate 1 1000 (modelOf moments normal)) (modelOf moments added)
    Assert.True(fit.Converged, fit.StopReason)
    Assert.Equal((ParameterStatus.AtBound, 0.0), (fit["spread"].Status, fit["spread"].Estimate))
    near 1.0 fit["mu"]

[<Fact>]
let ``fewer statistics than parameters are refused`` () =
    refuses [ "1 usable statistic for 2 free parameters" ] (fun () ->
        modelOf [ moments.Head ] normal |> fitOwn (FitOptions()))

let private targets (values: (string * float) list) =
    Targets(
        Table(
            Column.OfTexts("statistic", List.map fst values),
            Column.OfNumbers("value", List.map snd values),
            Column.OfNumbers("std_error", values |> List.map (fun _ -> 0.1))
        )
    )

let private ordered =
    Indirect.defineExact "ordered" (fun m ->
        for name, start in [ "a", 1.0; "b", 2.0; "c", 3.0 ] do
            m.Predict(name, m.Parameter(name, start))

        m.Ordered("a", "b", "c"))

[<Fact>]
let ``a fixed parameter inside an ordering bounds its neighbours`` () =
    let target = targets [ "a", 2.4; "b", 2.0; "c", 5.0 ]
    let fit = Indirect.fitTargets (FitOptions(Fix = dict [ "b", 2.0 ])) target ordered
    close 1e-6 2.0 fit["a"].Estimate
    close 1e-9 5.0 fit["c"].Estimate
    Assert.Equal(ParameterStatus.AtBound, fit["a"].Status)
    close 1e-6 2.2 (Indirect.fitTargets (FitOptions()) target ordered).["b"].Estimate
    refuses [ "'b' must be below 'c'" ] (fun () ->
        Indirect.fitTargets (FitOptions(Fix = dict [ "b", 4.0 ])) target ordered)

[<Fact>]
let ``a rate that the data put near zero is named as running away`` () =
    let model = Indirect.defineExact "rare" (fun m -> m.Predict("rate", exp (m.Parameter("log_rate", 0.0))))
    warns [ "Running away"; "log_rate" ] (Indirect.fitTargets (FitOptions()) (targets [ "rate", 0.05 ]) model)
    close 1e-6 0.2 (Indirect.fitTargets (FitOptions()) (targets [ "rate", 0.5 ]) model).["log_rate"].StdError.Value

[<Fact>]
let ``a rate two standard errors from zero keeps its error, with a warning that its interval is lopsided`` () =
    let model = Indirect.defineExact "rare" (fun m -> m.Predict("rate", exp (m.Parameter("log_rate", 0.0))))
    let fit = Indirect.fitTargets (FitOptions()) (targets [ "rate", 0.2 ]) model
    close 1e-6 0.5 fit["log_rate"].StdError.Value
    warns [ "bend"; "log_rate"; "too short" ] fit

[<Fact>]
let ``a parameter in large units is followed to its minimum`` () =
    let large (m: ModelBuilder) =
        let mu = m.Parameter("mu", 0.0, reference = 3000.0)
        fun (life: Life) -> mu + 10_000.0 * life.Normal "y"

    let fit = modelOf [ moments.Head ] large |> fitOwn (FitOptions())
    near 3000.0 fit["mu"]
    close 0.1 1.0 (fit["mu"].StdError.Value / 330.0)

[<Fact>]
let ``probabilities stay in the simplex, and a covariance positive definite`` () =
    let model =
        Indirect.defineExact "shapes" (fun m ->
            let shares, factor = m.Probabilities("p", 0.2, 0.3, 0.5), m.Covariance("e", "u", "v")
            m.Predict("first", shares[0])
            m.Predict("second", shares[1])
            m.Predict("uu", factor[0].[0] * factor[0].[0])
            m.Predict("uv", factor[0].[0] * factor[1].[0])
            m.Predict("vv", factor[1].[0] * factor[1].[0] + factor[1].[1] * factor[1].[1]))

    let fit =
        Indirect.fitTargets
            (FitOptions())
            (targets [ "first", 0.8; "second", 0.4; "uu", 4.0; "uv", -3.0; "vv", 9.0 ])
            model

    for name, expected in [ "p[0]", 0.7; "p[1]", 0.3; "e.sd[u]", 2.0; "e.sd[v]", 3.0; "e.corr[u:v]", -0.5 ] do
        close 1e-5 expected fit[name].Estimate

[<Fact>]
let ``other starts and the simplex leave a local minimum`` () =
    let model =
        Indirect.defineExact "wells" (fun m ->
            let x = m.Parameter("x", -1.0, -3.0, 3.0)
            m.Predict("square", x * x)
            m.Predict("level", 0.3 * x))

    let found (options: FitOptions) =
        (Indirect.fitTargets options (targets [ "square", 0.25; "level", 0.15 ]) model).["x"].Estimate
    close 1e-6 0.5 (found (FitOptions()))
    close 1e-6 0.5 (found (FitOptions(Starts = 20)))
    close 1e-6 0.5 (found (FitOptions(Simplex = true, Start = dict [ "x", -0.06 ])))

[<Fact>]
let ``a trial point where the model gives NaN is a rejected step`` () =
    let root (m: ModelBuilder) =
        let square = m.Parameter("square", 0.4, reference = 0.01)
        fun (life: Life) -> Real.Sqrt square + 0.1 * life.Normal "y"

    let fit = modelOf [ moments.Head ] root |> fitOwn (FitOptions())
    Assert.Contains(fit.Path, fun step -> Double.IsNaN step.Distance && not step.Accepted)
    near 0.01 fit["square"]
    near 0.01 (modelOf [ moments.Head ] root |> fitOwn (FitOptions(Start = dict [ "square", -1.0 ]))).["square"]

    refuses [ "starting values"; "NaN for 'y'" ] (fun () ->
        let negative = FitOptions(Start = dict [ "square", -1.0 ], Bounds = dict [ "square", struct (-2.0, -0.5) ])
        modelOf [ moments.Head ] root |> fitOwn negative)

[<Fact>]
let ``a life with runaway events is stopped`` () =
    let counting (m: ModelBuilder) =
        let rate = Real.Exp(m.Parameter("log_rate", 0.0))

        fun (life: Life) ->
            let rec count time events =
                let next = life.NextEvent(time, 1.0, Hazard("arrival", rate))
                if next.Happened then count next.Time (events + 1.0) else Real events

            count 0.0 0.0

    let options = FitOptions(Start = dict [ "log_rate", 15.0 ])
    near 0.0 (modelOf [ moments.Head ] counting |> fitOwn options).["log_rate"]
    options.Bounds["log_rate"] <- struct (14.0, 16.0)
    refuses [ "'arrival'"; "run away" ] (fun () -> modelOf [ moments.Head ] counting |> fitOwn options)

[<Fact>]
let ``a model that branches on a value is refused, unless the method is plain`` () =
    let stepping (m: ModelBuilder) =
        let index = m.Parameter("index", 0.0, reference = 0.5)
        fun (life: Life) -> if (index + life.Normal "y").Value > 0.0 then Real.One else Real.Zero

    let straying (m: ModelBuilder) =
        let index = m.Parameter("index", 0.0)
        fun (life: Life) ->
            (life.Logit((if (index + life.Normal "y").Value > 0.0 then "up" else "down"), index)).Indicator

    refuses [ "outcome 'y'"; "life.Probit" ] (fun () -> modelOf [ moments.Head ] stepping |> fitOwn (FitOptions()))
    refuses [ "left its recorded path" ] (fun () -> modelOf [ moments.Head ] straying |> fitOwn (FitOptions()))
    near 0.5 (modelOf [ moments.Head ] stepping |> fitOwn (FitOptions(Method = Method.Plain))).["index"]

[<Theory>]
[<InlineData("y > 1", "y>1")>]
[<InlineData("floor(y)", "floor(y)")>]
let ``a formula that bins a continuous outcome is refused`` (expression: string) (quoted: string) =
    refuses [ quoted; "life.Threshold" ] (fun () ->
        modelOf (Auxiliary.Mean("step", expression) :: moments) normal |> fitOwn (FitOptions()))

[<Fact>]
let ``an outcome that is impossible at the start is stepped away from, and at the drawing point refused`` () =
    let truth = Papers.Models.Bernoulli.Parameters[0].Reference
    near truth (fitOwn (FitOptions(Start = dict [ "rho", 0.0 ])) Papers.Models.Bernoulli).["rho"]
    refuses [ "Assumption 5" ] (fun () -> fitOwn (FitOptions(DrawAt = dict [ "rho", 1.0 ])) Papers.Models.Bernoulli)

[<Fact>]
let ``the model check finds a wrong density, and passes a right one`` () =
    let check (power: float) =
        let duration (m: ModelBuilder) =
            let rate = m.Parameter("rate", 2.0, 0.1)
            let own =
                Distribution(
                    (fun shocks -> -log(shocks.Uniform()) / rate.Value),
                    fun x -> Real.Log rate - power * rate * x
                )
            fun (life: Life) -> Real(life.Draw("y", own))

        let model = modelOf [ moments.Head ] duration
        (Indirect.binding (FitOptions()) (Indirect.simulate 1 1000 model) model).Check().Numbers "passed"

    Assert.Equal<float seq>([ 1.0 ], check 1.0)
    Assert.Equal<float seq>([ 0.0 ], check 1.3)
