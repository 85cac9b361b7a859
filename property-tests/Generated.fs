/// Models and data that FsCheck generates.
module IndirectInference.Tests.Generated

open System
open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open IndirectInference
open IndirectInference.FSharp

/// A seed, which choices a model makes, and its true values.
type Case = { Seed: int64; Primitives: int list; Truth: float[] }

type Cases =
    static member Case() =
        gen {
            let! seed = Gen.choose (1, 1_000_000)
            let! primitives = Gen.choose (0, 7) |> Gen.listOfLength 2
            let! truth = Gen.choose (-60, 60) |> Gen.arrayOfLength 3
            return
                {
                    Seed = seed
                    Primitives = primitives
                    Truth = truth |> Array.map (fun x -> float x / 100.0)
                }
        }
        |> Arb.fromGen

type SeededAttribute() =
    inherit PropertyAttribute(Arbitrary = [| typeof<Cases> |], Replay = "(2017,23669)", MaxTest = 12)

let private choose (life: Life) (primitive: int) (index: Real) : Real =
    match primitive with
    | 0 -> life.Logit("d", index).Indicator
    | 1 -> life.Probit("d", index).Indicator
    | 2 -> life.Bernoulli("d", Real.Logistic(0.5 * index)).Indicator
    | 3 -> life.Threshold("d", index).Choice.Indicator
    | 4 -> life.MultinomialLogit("d", ReadOnlySpan [| Real.Zero; index; -index |]).Indicator 1
    | 5 -> life.MultinomialProbit("d", ReadOnlySpan [| Real.Zero; index; -index |]).Indicator 1
    | 6 -> life.Threshold("d", index, ReadOnlySpan [| Real -0.5; Real.Logistic index |]).Selection.Indicator 2
    | _ ->
        if life.NextEvent(0.0, 0.7, Hazard("d", Real.Exp index), Hazard("e", Real.One)).Index = 0 then
            Real.One
        else
            Real.Zero

/// The case once for each kind of choice.
let eachChoice (case: Case) = [ for k in 0..7 -> { case with Primitives = [ k; k ] } ]

/// Three interviews of a choice d and a wage y, with the parameters a, b and c.
let modelOf (case: Case) (auxiliaries: Auxiliary list) =
    Indirect.define "generated" (fun m ->
        let p = case.Truth |> Array.mapi (fun i truth -> m.Parameter(string "abc".[i], truth))
        m.Panel("t", fun _ -> [| 1.0; 2.0; 3.0 |])
        let x, d, y = m.Covariate("x", (fun shocks -> shocks.Normal()), true), m.Indicator "d", m.Outcome "y"
        m.Match(Array.ofList auxiliaries)

        fun life ->
            let v = life.Normal "v"

            for t in 0..2 do
                let chosen = choose life case.Primitives[t % 2] (p[0] + p[1] * life[x, t] + 0.3 * v)
                life.Record(d, t, chosen)
                life.Record(y, t, life[x, t] + Real.Exp p[2] * (v + life.Normal "y") + chosen))

let exact = [ Auxiliary.Regression("d", "d ~ x"); Auxiliary.Variance("spread", "y - x") ]
let spare = exact @ [ Auxiliary.Regression("y", "y ~ d + lag(y)"); Auxiliary.Mean("level", "y") ]

/// Every kind of estimator that has an exact derivative, with generated regressors among them.
let everything =
    [
        Auxiliary.Regression("within", "y ~ x + i(t) + d | id")
        Auxiliary.Regression("generated", "d ~ effect(within) + lag(resid(within)) + i(t, y)")
        Auxiliary.Regression("person", "person_mean(y) ~ person_max(y) + sqrt(abs(person_sum(y * d)) + 1)").PerPerson()
        Auxiliary.Logit("logit", "d ~ x + y")
        Auxiliary.Probit("probit", "lead(d) ~ fitted(logit) + log(1 + y^2)").Where "d"
        Auxiliary.Regression("iv", "y ~ d | lag(y) ~ lag(x) + lag(d)")
        Auxiliary.System("system", "y, diff(y) / (2 + d) ~ x")
        Auxiliary.Covariance("covariance", "ifelse(d, y, -y)", "coalesce(last_seen(y), 0)")
        Auxiliary.Objective(
            "objective",
            [ struct ("centre", 0.0) ],
            [ "y" ],
            fun b row -> Real.Sqrt(1.0 + (row[0] - b[0]) * (row[0] - b[0]))
        )
        Auxiliary.Moments(
            "gmm",
            [ struct ("slope", 0.0) ],
            [ "y"; "x"; "d" ],
            fun b row -> [| for z in row[1..] -> z * (row[0] - Real.Exp b[0] * row[1]) |]
        )
    ]

let shifted (case: Case) (by: float) = dict [ for i in 0..2 -> string "abc".[i], case.Truth[i] + by ]

/// One frozen draw, so that fits differ only in what is being compared.
let frozen (case: Case) =
    FitOptions(Seed = case.Seed, Copies = 4, Threads = 1, DrawAt = shifted case 0.0)

let estimates (fit: FitResult) =
    Assert.True(fit.Converged, fit.StopReason)
    [| for each in fit.Parameters -> each.Estimate |]

let dataOf (case: Case) (people: int) = Indirect.simulate case.Seed people (modelOf case exact)
let fitWith (case: Case) (auxiliaries: Auxiliary list) (options: FitOptions) =
    Indirect.fit options (dataOf case 600) (modelOf case auxiliaries)

/// The table with a column's values changed.
let changed (name: string) (change: float -> float) (data: Table) =
    data.With(Column.OfNumbers(name, Array.map change (data.Numbers name)))
