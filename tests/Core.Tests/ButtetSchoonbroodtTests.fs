[<Xunit.Trait("Speed", "Slow")>]
module IndirectInference.Tests.ButtetSchoonbroodtTests

open Xunit
open IndirectInference
open IndirectInference.Autodiff
open IndirectInference.FSharp
open IndirectInference.Papers

let small = Models.ButtetSchoonbroodt.WithOption("children", "2")
let references (model: Model) = model.Values(dict [])

[<Fact>]
let ``the state space has every history of births and experience`` () =
    // By period t there are C(min(t, 18), n) ways to have n children, each with 0 to t - n years of work.
    let expected =
        List.sum
            [
                for t in 0..27 do
                    for n in 0 .. min 4 t ->
                        int (MathNet.Numerics.Combinatorics.Combinations(min t 18, n)) * (t - n + 1)
            ]
    Assert.Equal(expected, (Households.families 4).Space.Count)

[<Theory>]
[<InlineData(7.43, 2.62)>]
[<InlineData(0.3, 0.7)>]
[<InlineData(1.0, 1.0)>]
let ``the types have the beta distribution's moments`` (a: float) (b: float) =
    let rule = BetaGrid.gauss 3 { Low = Real 0.0; High = Real 1.0; A = Real a; B = Real b }

    for order in 0..5 do
        let expected = List.fold (fun product k -> product * (a + float k) / (a + b + float k)) 1.0 [ 0 .. order - 1 ]
        close 1e-12 expected (rule |> Array.sumBy (fun (x, weight) -> weight.Value * pown x.Value order))

[<Fact>]
let ``the wage shock has the beta distribution's probabilities`` () =
    let _, cells = BetaGrid.evenly 50 { Low = Real -0.9; High = Real 0.9; A = Real 3.06; B = Real 4.94 }
    let below k = MathNet.Numerics.Distributions.Beta.CDF(3.06, 4.94, float k / 49.0)
    cells |> Array.iteri (fun k cell -> close 1e-7 (below (k + 1) - below k) cell.Value)

[<Fact>]
let ``the aggregates' derivatives match differences`` () =
    let model = small.WithOption("calibrate", "all").WithOption("children", "1")
    let point, free = references model, [| for each in model.Parameters -> not each.IsFixed |]
    let prepared = model.Prepare(point, free)
    Assert.Equal(13, free |> Array.filter id |> Array.length)

    for k in Numerics.Vec.where free.Length (Array.get free) do
        let at step =
            model.Prepare(Array.updateAt k (point[k] + step) point).Predictions |> Array.map (snd >> _.Value)

        for (_, value), above, below in Array.zip3 prepared.Predictions (at 1e-7) (at -1e-7) do
            close 1e-3 ((above - below) / 2e-7) (Gradients.gradient prepared.Shared.Value value).[k]

[<Fact>]
let ``simulated wives agree with the exact aggregates`` () =
    let exact, simulated =
        dict (small.Prepare(references small).Predictions),
        Indirect.describe (FitOptions()) (Indirect.simulate 1L 5000 small) small
    Assert.Equal(exact.Count, simulated.RowCount)

    for name, value, error in
        Array.zip3 (simulated.Texts "statistic") (simulated.Numbers "value") (simulated.Numbers "std_error") do
        Assert.InRange((value - exact[name].Value) / error, -4.0, 4.0)

[<Fact>]
let ``the calibration recovers known parameters from their own moments`` () =
    let names, values =
        small.Prepare(references small).Predictions
        |> Array.map (fun (name, value) -> name, value.Value)
        |> Array.unzip
    let errors = values |> Array.map (fun value -> 0.02 * max 1.0 value)
    let targets =
        Table(
            Column.OfTexts("statistic", names),
            Column.OfNumbers("value", values),
            Column.OfNumbers("std_error", errors)
        )
    let fit = Indirect.fitTargets (FitOptions()) (Targets targets) small
    Assert.True(fit.Converged, fit.StopReason)

    for each in small.Parameters do
        close 1e-5 each.Reference fit[each.Name].Estimate
