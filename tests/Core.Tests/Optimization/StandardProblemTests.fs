/// The search alone on problems with published minima, with exact values and with noisy ones.
[<Xunit.Trait("Speed", "Slow")>]
module IndirectInference.Tests.StandardProblemTests

open Xunit
open IndirectInference
open IndirectInference.FSharp
open IndirectInference.Optimization
open IndirectInference.Tests.Problems

/// Whether a search converged, and whether to the published minimum.
type private Outcome = { Name: string; Converged: bool; Right: bool }

let private judge (least: int) (outcomes: Outcome list) =
    let names holds =
        [
            for each in outcomes do
                if holds each then
                    each.Name
        ]
        |> String.concat ", "
    Assert.Equal("", names (fun each -> each.Converged && not each.Right))
    let right = outcomes |> List.filter (fun each -> each.Converged && each.Right)
    Assert.True(right.Length >= least, $"These failed: {names (_.Converged >> not)}.")

let private onNist (fit: Nist.Dataset -> float[] -> bool * bool) =
    [
        for name in Nist.names do
            let data = Nist.read name

            for k, start in Array.indexed data.Starts do
                let converged, right = fit data start
                { Name = $"{name} from start {k + 1}"; Converged = converged; Right = right }
    ]

let private nist (data: Nist.Dataset) (start: float[]) = exact (unbounded start.Length) data.Error data.Residuals start

/// One unit of distance is one standard error. A search that reached the limit on its sample reports a wider noise, and
/// is held to three times that.
let private withinNoise (problem: LeastSquares) (start: float[]) (least: float) =
    let simulated = noisy 1L 0.01 problem
    let state = solve simulated start
    let found =
        Identification.create simulated (state.Having Fate.Bound) (state.Having Fate.Stalled) state.Current.Value
    let noise = (Assessment.create simulated state.Current.Value found.Axes).Imprecision
    state.Converged,
    distanceAt problem state.Trial < least + 1.0 + (if state.Ending = Ending.Imprecise then 9.0 * noise else 0.0)

[<SkippableFact>]
let ``the problems of NIST are solved`` () =
    onNist (fun data start ->
        let problem = nist data start
        let state = solve problem start
        state.Converged, data.IsRight(state.Trial, distanceAt problem state.Trial))
    |> judge 54

[<SkippableFact>]
let ``with noise, nine in ten problems of NIST are solved and none falsely`` () =
    onNist (fun data start -> withinNoise (nist data start) start data.Distance) |> judge 49

[<SkippableFact>]
let ``the problems of NIST are solved as models, with their certified errors`` () =
    onNist (fun data start ->
        let names = data.Residuals(Array.map Real start) |> Array.mapi (fun k _ -> $"r{k}")

        let model =
            Indirect.defineExact "nist" (fun m ->
                let residuals = data.Residuals(start |> Array.mapi (fun k x -> m.Parameter($"b{k}", x)))
                Array.iter2 (fun (name: string) (residual: Real) -> m.Predict(name, residual)) names residuals)

        let constant (name: string) (value: float) = Column.OfNumbers(name, Array.create names.Length value)
        let targets = Table(Column.OfTexts("statistic", names), constant "value" 0.0, constant "std_error" data.Error)
        let fit = Indirect.fitTargets (FitOptions()) (Targets targets) model
        let ratios =
            Seq.map2
                (fun (each: ParameterEstimate) sd -> each.StdError.GetValueOrDefault() / sd)
                fit.Parameters
                data.Deviations

        fit.Converged,
        data.IsRight([| for each in fit.Parameters -> each.Estimate |], fit.Distance)
        && Seq.forall (fun ratio -> abs (ratio - 1.0) < 0.01) ratios)
    |> judge 53

let private onMore (fit: LeastSquares -> float[] -> float -> bool * bool) =
    [
        for KeyValue(name, (residuals, start, least)) in MoreGarbowHillstrom.problems do
            let error = MoreGarbowHillstrom.errorOf (residuals, start, least)
            let converged, right =
                fit (exact (unbounded start.Length) error residuals start) start (least / error / error)
            { Name = name; Converged = converged; Right = right }
    ]

[<Fact>]
let ``the problems of Moré, Garbow and Hillstrom are solved`` () =
    onMore (fun problem start least ->
        let state = solve problem start
        state.Converged, distanceAt problem state.Trial < least * (1.0 + 1e-5) + 1e-3)
    |> judge (MoreGarbowHillstrom.problems.Count - 1)

[<Fact>]
let ``with noise, four in five of those are solved and none falsely`` () =
    onMore withinNoise |> judge (MoreGarbowHillstrom.problems.Count * 4 / 5)
