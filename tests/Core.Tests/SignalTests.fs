module IndirectInference.Tests.SignalTests

open System
open Xunit
open IndirectInference

/// The last signal's values, and its derivative along these moves, on one input of lives that start at these rows.
let private last (operations: Operation list) (start: int[]) (input: float[]) (moves: float[]) =
    let program = [| for each in Operation.Input 0 :: operations -> { Operation = each; PerLife = false } |]
    let signals, roomy = Signals program, fun values -> [| Array.append values (Array.zeroCreate 16) |]
    signals.Load(start, start.Length - 1, roomy input)
    signals.Along(roomy moves)
    Array.take input.Length (signals.Value operations.Length),
    Array.take input.Length (signals.Tangent operations.Length)

[<Fact>]
let ``curves have the values and slopes of their formulas, far into the tails`` () =
    let usual = [| -13.0 .. 0.37..13.0 |]

    let check curve (points: float[]) value slope =
        let ones = Array.create points.Length 1.0
        let values, slopes = last [ Operation.Curve(curve, 0.5, 3.0, 0) ] [| 0; points.Length |] points ones

        for k, u in points |> Array.map (fun x -> 0.5 + 3.0 * x) |> Array.indexed do
            close 1e-12 1.0 (values[k] / value u)
            close 1e-12 (3.0 * slope u) slopes[k]

    let logistic u = 1.0 / (1.0 + exp -u)
    let radicand u = 1.0 + pown (u / 5.0) 4
    check Curve.Exp usual exp exp
    check Curve.Logistic usual logistic (fun u -> logistic u * logistic -u)
    check Curve.Asinh usual Math.Asinh (fun u -> 1.0 / sqrt (1.0 + u * u))
    check (Curve.Bounded 5.0) (Array.append usual [| -1e70; 1e4; 1e12 |]) (fun u -> u * radicand u ** -0.25) (fun u ->
        radicand u ** -1.25)

[<Fact>]
let ``lags and leads stay within a life`` () =
    let shifted rows =
        last [ Operation.Lag(0, rows) ] [| 0; 3; 4; 8 |] [| 1.0 .. 8.0 |] [| 11.0 .. 18.0 |]
    Assert.Equal<float>([| 0.0; 0.0; 1.0; 0.0; 0.0; 0.0; 5.0; 6.0 |], fst (shifted 2))
    Assert.Equal<float>([| 3.0; 0.0; 0.0; 0.0; 7.0; 8.0; 0.0; 0.0 |], fst (shifted -2))
    Assert.Equal<float>([| 12.0; 13.0; 0.0; 0.0; 16.0; 17.0; 18.0; 0.0 |], snd (shifted -1))
    Assert.Equal<float>(Array.zeroCreate 8, fst (shifted -9))
