/// The gamma and beta functions, and the quantiles that rest on them.
module IndirectInference.Tests.IncompleteTests

open Xunit
open IndirectInference
open IndirectInference.Autodiff
open IndirectInference.Numerics

[<Fact>]
let ``the functions are R's`` () =
    let relative (expected: float) (actual: Real) = close 1e-9 1.0 (actual.Value / expected)
    let lower (a: float) (x: float) = Real.IncompleteGamma(Real a, Real x)
    let beta (a: float) (b: float) (x: float) = Real.IncompleteBeta(Real a, Real b, Real x)
    relative 2.25271265173421 (Real.LogGamma(Real 0.1))
    relative 709.143163030928 (Real.LogGamma(Real 171.5))
    relative 0.816526794333653 (lower 0.2 0.3)
    relative 0.984390583899733 (lower 2.5 7.0)
    relative 0.070335066659395 (lower 50.0 40.0)
    relative 1.66666665416667e-25 (lower 3.0 1e-8)
    relative 0.158655213574304 (lower 1e6 999000.0)
    relative 2.33218618275487e-126 (Real.UpperIncompleteGamma(Real 3.0, Real 300.0))
    relative 0.00136174064621759 (Real.UpperIncompleteGamma(Real 1e6, Real 1003000.0))
    relative 0.739425452631975 (beta 0.5 2.0 0.3)
    relative 0.827230936460238 (beta 4.0 1.5 0.9)
    relative 0.0606567635293478 (beta 3000.0 3000.0 0.49)
    relative 1.4999999996e-19 (beta 2.0 5.0 1e-10)
    relative 0.323324666500196 (beta 3.0 1e6 2e-6)

    let ends =
        [
            lower 2.0 0.0
            lower 2.0 infinity
            beta 2.0 3.0 0.0
            beta 2.0 3.0 1.0
            lower -1.0 1.0
            beta 1.0 1.0 2.0
        ]
    Assert.Equal<float>([ 0.0; 1.0; 0.0; 1.0; nan; nan ], ends |> List.map _.Value)

[<Fact>]
let ``first and second derivatives in all arguments match differences`` () =
    let lower (p: Real[]) = Real.IncompleteGamma(p[0], p[1])
    let beta (p: Real[]) = Real.IncompleteBeta(p[0], p[1], p[2])

    // Whole shapes end the fractions for the value, but not for its derivatives.
    let cases =
        [
            (fun (p: Real[]) -> Real.LogGamma p[0]), [| 0.4 |]
            (fun p -> Real.LogGamma p[0]), [| 31.0 |]
            lower, [| 0.3; 0.5 |]
            lower, [| 2.0; 4.5 |]
            lower, [| 60.0; 55.0 |]
            (fun p -> Real.UpperIncompleteGamma(p[0], p[1])), [| 3.0; 2.0 |]
            (fun p -> Real.IncompleteGamma(1e6 + 1e3 * p[0], 1e6 + 1e3 * p[1])), [| 0.2; 0.9 |]
            beta, [| 0.5; 2.0; 0.2 |]
            beta, [| 3.0; 1.0; 0.9 |]
            beta, [| 40.0; 55.5; 0.45 |]
        ]

    for f, point in cases do
        let hessian = Hessian point.Length
        hessian.Evaluate(fun () -> f (Gradients.inputs point)) |> ignore
        let first (x: float[]) = Gradients.jacobian (fun p -> [| f p |]) x

        for i in 0 .. point.Length - 1 do
            let ahead, behind =
                first (Array.updateAt i (point[i] + 1e-5) point), first (Array.updateAt i (point[i] - 1e-5) point)
            close 1e-7 (((fst ahead)[0] - (fst behind)[0]) / 2e-5) hessian.Gradient[i]
            close 1e-12 (snd (first point)).[0, i] hessian.Gradient[i]

            for j in 0 .. point.Length - 1 do
                close 1e-6 (((snd ahead).[0, j] - (snd behind).[0, j]) / 2e-5) hessian.Second[i, j]

[<Fact>]
let ``the inverses hold in both tails, for tiny and huge shapes`` () =
    let shapes = [ 1e-3; 0.17; 1.0; 2.5; 80.0; 9e4; 1e7 ]

    for h in [ 1e-16; 1e-4; 0.3; 0.7; 2.0; 36.0; 900.0 ] do
        for a in shapes do
            let w = Incomplete.gammaExceeded a h
            close 1e-8 1.0 (-(Incomplete.gamma false true a (exp w) w).LogChance.Level / h)

            for b in shapes do
                close 1e-5 1.0 (-(Incomplete.beta false true a b (Incomplete.betaExceeded a b h)).LogChance.Level / h)

        close 1e-10 1.0 (-Special.normalLogCdf -(Special.normalExceeded h) / h)

[<Fact>]
let ``counts are R's quantiles`` () =
    let same (expected: int list) (quantile: float -> float) =
        Assert.Equal<float>(List.map float expected, List.map quantile [ 1e-9; 0.2; 0.5; 0.97; 1.0 - 1e-9 ])

    same [ 0; 0; 0; 2; 8 ] (Counts.poisson 0.3)
    same [ 13; 43; 49; 63; 96 ] (Counts.poisson 49.0)
    same [ 15; 45; 51; 65; 99 ] (Counts.poisson 51.0)
    same [ 1030; 1205; 1234; 1301; 1451 ] (Counts.poisson 1234.5)
    same [ 296721; 299539; 300000; 301031; 303291 ] (Counts.poisson 3e5)
    same [ 1999731776; 1999962362; 2000000000; 2000084112; 2000268236 ] (Counts.poisson 2e9)
    same [ 0; 1; 1; 4; 5 ] (Counts.binomial 5.0 0.3)
    same [ 151; 176; 180; 188; 199 ] (Counts.binomial 200.0 0.9)
    same [ 309; 387; 400; 429; 494 ] (Counts.binomial 1000.0 0.4)
    same [ 249917875; 249988476; 250000000; 250025754; 250082131 ] (Counts.binomial 1e9 0.25)
    same [ 46; 92; 100; 119; 166 ] (Counts.binomial 1e9 1e-7)
