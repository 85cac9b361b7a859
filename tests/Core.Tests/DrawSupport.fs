/// Compares simulated means and their derivatives with closed forms.
module IndirectInference.Tests.DrawSupport

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp

let cdf (x: float) : float = MathNet.Numerics.Distributions.Normal.CDF(0.0, 1.0, x)

let integral (low: float) (high: float) (f: float -> float) : float =
    MathNet.Numerics.Integrate.GaussLegendre(f, low, high, 128)

/// A model whose statistics are the means of the numbers that a life gives.
let meansOf (starts: float list) (count: int) (define: Real[] -> Life -> Real list) : Model =
    Indirect.define "means" (fun m ->
        let live = define [| for k, start in List.indexed starts -> m.Parameter($"p{k}", start) |]
        let outcomes = [ for k in 1..count -> m.Outcome $"y{k}" ]
        m.Match [| for each in outcomes -> Auxiliary.Mean(each.Name, each.Name) |]
        fun life -> List.iter2 (fun outcome (value: Real) -> life.Record(outcome, 0, value)) outcomes (live life))

/// Asserts that the means of 60,000 lives and their derivatives are within five standard errors of the closed form's,
/// and that the replay finds no fault. With weights, it also carries lives that were drawn elsewhere.
let agrees
    (method: Method)
    (starts: float list)
    (exact: float[] -> float list)
    (define: Real[] -> Life -> Real list)
    : unit =
    let point = Array.ofList starts
    let expected = exact point
    let model = meansOf starts expected.Length define
    let options = FitOptions(Method = method, DifferenceStep = 0.02, Bandwidth = 0.02)
    let problem = Problem.create model options (Evidence.Data(Indirect.simulate 1L 2000 model))
    let draw = problem.Draw(1UL, 30 * problem.Binding.Chunks)

    // Differences and kernels have a bias of their own.
    let bias = if method = Method.Plain || method = Method.Smooth then 0.01 else 1e-5

    let near (what: string) (truth: float) (found: float) (errors: float[]) =
        let allowed = 5.0 * sqrt (Numerics.Vec.square errors) + bias * abs truth + 1e-7
        Assert.True(abs (found - truth) <= allowed, $"{method}, {what}: expected {truth}, got {found} ± {allowed}.")
        Assert.True(allowed < 0.5 * max 1.0 (abs truth), $"{method}, {what}: {found} ± {allowed} tests nothing.")

    let compare (found: Optimization.Evaluation) =
        Assert.Equal(expected.Length, found.Values.Length)

        for row in 0 .. expected.Length - 1 do
            near $"mean {row}" expected[row] found.Values[row] [| for part in found.Noise -> part.Values[row] |]

            for k in 0 .. point.Length - 1 do
                let at (step: float) = (exact (Array.updateAt k (point[k] + step) point))[row]
                let errors = [| for part in found.Noise -> part.Jacobian[row, k] |]
                near $"slope of mean {row} in p{k}" ((at 1e-4 - at -1e-4) / 2e-4) found.Jacobian[row, k] errors

    DerivativeCheck.atStart problem
    compare (problem.Binding.Evaluate draw point)

    if method = Method.Importance then
        let elsewhere = point |> Array.mapi (fun k x -> x + (if k % 2 = 0 then 0.05 else -0.04))
        compare (problem.Binding.Evaluate { draw with At = Some elsewhere } point)

let flag (condition: bool) : Real = Real(if condition then 1.0 else 0.0)

/// Asserts that simulating a life is refused with a message that has these parts.
let refusesLife (parts: string list) (live: Life -> 'T) : unit =
    let model =
        meansOf [ 0.0 ] 1 (fun _ life ->
            live life |> ignore
            [ Real.Zero ])

    refuses parts (fun () -> Indirect.simulate 1L 10 model)

let allMethods: obj[] list = [ for method in Enum.GetValues<Method>() -> [| box method |] ]
