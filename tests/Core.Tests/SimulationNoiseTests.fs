/// What the simulation's noise adds to an error, against closed forms.
module IndirectInference.Tests.SimulationNoiseTests

open Xunit
open IndirectInference
open IndirectInference.FSharp

[<Fact>]
let ``copies share a person's covariates, and each adds its own shock`` () =
    let model =
        Indirect.define "shifted" (fun m ->
            let a, y = m.Parameter("a", 0.0), m.Outcome "y"
            let x = m.Covariate("x", fun shocks -> shocks.Normal())
            m.Match(Auxiliary.Mean("level", "y"))
            fun life -> life.Record(y, 0, a + 3.0 * life[x] + life.Normal "e"))

    let people = 40_000
    let found = (Indirect.fit (FitOptions(Copies = 2)) (Indirect.simulate 1L people model) model)["a"]
    close 0.02 (sqrt 1.5) (found.StdError.Value * sqrt (float people))
    close 0.02 (sqrt 0.5) (found.SimulationError.Value * sqrt (float people))

/// A coin, beside so many outcomes that its chance does not move. Their slopes are noise alone.
let private coin (idle: int) (shift: float) =
    Indirect.define "coin" (fun m ->
        let a, d = m.Parameter("a", 0.0), m.Indicator "d"
        let others = Array.init idle (fun k -> m.Outcome $"y{k}")
        m.Match(Auxiliary.Mean("share", "d"))
        m.Match(others |> Array.map (fun y -> Auxiliary.Mean($"mean_{y.Name}", y.Name)))

        fun life ->
            life.Record(d, 0, life.Logit("d", a).Indicator)

            for y in others do
                life.Record(y, 0, Real shift + life.Normal "e"))

let private fitted (idle: int) (data: Table) (seed: int) =
    let options = FitOptions(Seed = int64 seed, Copies = 4, Weights = Weights.Diagonal, Errors = StandardErrors.Model)
    (Indirect.fit options data (coin idle 0.0))["a"]

// With so wide a gap, most of the noise is that of the slopes. Sixty seeds give a spread to within 10%.
[<Fact>]
let ``the simulation error is the spread over seeds, also where the model misses the data`` () =
    let fits = Array.init 60 (fitted 1 (Indirect.simulate 1L 2000 (coin 1 3.0)))
    let reported = sqrt (fits |> Array.averageBy (fun each -> each.SimulationError.Value ** 2.0))
    close 0.3 1.0 (Numerics.Vec.deviation (fits |> Array.map _.Estimate) / reported)

// The estimate's variance from the data is 4 / people.
[<Fact>]
let ``noisy slopes do not pass for information`` () =
    let fromData (seed: int) =
        let found = fitted 150 (Indirect.simulate (int64 seed) 200 (coin 150 0.0)) seed
        sqrt (200.0 * (found.StdError.Value ** 2.0 - found.SimulationError.Value ** 2.0))

    close 0.04 2.0 (List.averageBy fromData [ 1..5 ])

[<Fact>]
let ``a band takes the noise of a slope off its square`` () =
    let slope = { Means = [| 5.0 |]; Errors = [| [| 2.4 |]; [| -1.8 |] |] }
    close 1e-12 16.0 (Bands.variance 1 [| slope |]).[0]
