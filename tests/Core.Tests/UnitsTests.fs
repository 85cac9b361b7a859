/// The same data in other units give the same fitted model, from the same neutral start.
[<Xunit.Trait("Speed", "Slow")>]
module IndirectInference.Tests.UnitsTests

open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open IndirectInference
open IndirectInference.FSharp

type Family =
    | Linear
    | Censored
    | Lognormal
    | Logit
    | Duration

/// The covariate is `Covariate` times the standard one plus `Shift` of its deviations. The outcome and the slope are
/// multiples of the standard ones.
type Units = { Covariate: float; Shift: float; Outcome: float; Slope: float }

type Case = { Family: Family; Spare: bool; Idle: bool; Seed: int64; Units: Units }

let private standard = { Covariate = 1.0; Shift = 0.0; Outcome = 1.0; Slope = 1.0 }

let private define (case: Case) (units: Units) =
    Indirect.define "generated" (fun m ->
        let a, b = m.Parameter("a", 0.0, reference = 0.3), m.Parameter("b", 0.0, reference = 0.5)
        let x, y = m.Covariate("x", (fun shocks -> shocks.Normal())), m.Outcome "y"
        let sd =
            if case.Family = Logit || case.Family = Duration then
                Real.One
            else
                m.Parameter("sd", 1.0, 0.0, reference = 0.5)
        m.Covariate("square", (fun shocks -> shocks.Normal())) |> ignore
        let outcome = if case.Family = Lognormal then "log(y)" else "y"
        m.Match(Auxiliary.Regression("y", $"{outcome} ~ x"))

        if case.Family <> Logit && case.Family <> Duration then
            m.Match(Auxiliary.Mean("variance", "resid(y)^2"))

        if case.Spare || case.Idle then
            m.Match(Auxiliary.Mean("curve", "resid(y) * square"))

        if case.Idle then
            m.Parameter("idle", 1.0) |> ignore

        fun life ->
            let index = a + units.Slope * b * life[x]

            life.Record(
                y,
                0,
                match case.Family with
                | Linear -> index + sd * life.Normal "e"
                | Censored -> Real.Max(Real.Zero, index + sd * life.Normal "e")
                | Lognormal -> exp (index + sd * life.Normal "e")
                | Logit -> units.Outcome * (life.Logit("e", index)).Indicator
                | Duration -> -log(life.Uniform "e") * exp index
            ))

/// The statuses, and the estimates in standard units with their errors.
let private fitted (weights: Weights) (case: Case) (units: Units) =
    let data = Indirect.simulate case.Seed 1000 (define case standard)
    let column (name: string) (convert: float -> float) = name, [ for x in data.Numbers name -> convert x ]
    let square = "square", [ for x in data.Numbers "x" -> x * x ]
    let converted =
        table
            [
                square
                column "x" (fun x -> units.Covariate * (x + units.Shift))
                column "y" ((*) units.Outcome)
            ]
    let fit =
        Indirect.fit (FitOptions(Seed = case.Seed, Copies = 100, Weights = weights)) converted (define case units)
    Assert.True(fit.Converged, fit.StopReason)

    let unit, offset =
        match case.Family with
        | Linear
        | Censored -> units.Outcome, 0.0
        | Logit -> 1.0, 0.0
        | _ -> 1.0, log units.Outcome

    let slope (p: ParameterValues) = p["b"] * units.Slope * units.Covariate / unit

    [ for each in fit.Parameters -> each.Status ],
    [
        fit.Interval slope
        fit.Interval(fun p -> p["a"] / unit + slope p * units.Shift - offset)
        if fit.Estimates.ContainsKey "sd" then
            fit.Interval(fun p -> p["sd"] / unit)
    ]

/// A hundred copies leave a tenth of a standard error of noise in each fit, so 0.6 is four deviations of their difference.
let private sameFit (weights: Weights) (case: Case) =
    let (statuses, expected), (others, found) = fitted weights case standard, fitted weights case case.Units
    Assert.Equal<ParameterStatus>(statuses, others)

    for a, b in List.zip expected found do
        Assert.InRange((b.Estimate - a.Estimate) / a.StdError, -0.6, 0.6)
        Assert.InRange(b.StdError / a.StdError, 0.85, 1.15)

let private cases (shifts: float list) (spare: bool list) =
    let scale = Gen.choose (-40, 40) |> Gen.map (fun tenths -> 10.0 ** (float tenths / 10.0))

    gen {
        let! family = Gen.elements [ Linear; Censored; Lognormal; Logit; Duration ]
        let! covariate, outcome, slope = Gen.three scale
        let! shift = Gen.elements shifts
        let! extra, idle = Gen.two (Gen.elements spare)
        let! seed = Gen.choose (1, 1_000_000)
        let units = { Covariate = covariate; Shift = shift; Outcome = outcome; Slope = slope }
        return { Family = family; Spare = extra; Idle = idle; Seed = int64 seed; Units = units }
    }
    |> Arb.fromGen

[<Property(MaxTest = 20, Replay = "1,1")>]
let ``rescaling a parameter, an outcome or a covariate changes no fit`` () =
    Prop.forAll (cases [ 0.0 ] [ false; true ]) (sameFit Weights.Diagonal)

[<Property(MaxTest = 20, Replay = "2,1")>]
let ``nor does shifting a covariate, in a just-identified fit`` () =
    Prop.forAll (cases [ -30.0; 5.0; 230.0 ] [ false ]) (sameFit Weights.Diagonal)

[<Property(MaxTest = 20, Replay = "3,1")>]
let ``nor does shifting it under optimal weights`` () =
    Prop.forAll (cases [ -30.0; 5.0; 230.0 ] [ false; true ]) (sameFit Weights.Optimal)
