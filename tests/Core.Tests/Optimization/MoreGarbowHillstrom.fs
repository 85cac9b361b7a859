/// The problems of Moré, Garbow and Hillstrom (1981) that need no table of data, with their standard starts and least
/// sums of squares. NIST has three of those that do.
module IndirectInference.Tests.MoreGarbowHillstrom

open System
open IndirectInference

let private each count (residual: float -> Real) = Array.init count (fun i -> residual (float (i + 1)))
let private square (x: Real) = x * x
let private rosenbrock (x: Real[]) = [| 10.0 * (x[1] - square x[0]); 1.0 - x[0] |]

let private powell (x: Real[]) =
    [|
        x[0] + 10.0 * x[1]
        sqrt 5.0 * (x[2] - x[3])
        square (x[1] - 2.0 * x[2])
        sqrt 10.0 * square (x[0] - x[3])
    |]

let private helical (x: Real[]) =
    let turn = atan (x[1] / x[0]) / (2.0 * Math.PI) + (if x[0].Value < 0.0 then 0.5 else 0.0)
    [| 10.0 * (x[2] - 10.0 * turn); 10.0 * (sqrt (square x[0] + square x[1]) - 1.0); x[2] |]

let private wood (x: Real[]) =
    [|
        yield! rosenbrock x
        sqrt 90.0 * (x[3] - square x[2])
        1.0 - x[2]
        sqrt 10.0 * (x[1] + x[3] - 2.0)
        (x[1] - x[3]) / sqrt 10.0
    |]

let private gulf (x: Real[]) =
    each 99 (fun i ->
        exp (-Real.Pow(abs (25.0 + (-50.0 * log (i / 100.0)) ** (2.0 / 3.0) - x[1]), x[2]) / x[0])
        - i / 100.0)

let private biggs (x: Real[]) (t: float) =
    x[2] * exp (-t * x[0]) - x[3] * exp (-t * x[1]) + x[5] * exp (-t * x[4])
    - (exp -t - 5.0 * exp (-10.0 * t) + 3.0 * exp (-4.0 * t))

let private watson (x: Real[]) =
    let sum (weight: float -> float) = x |> Array.mapi (fun j b -> weight (float j) * b) |> Array.sum
    let residual t =
        sum (fun j -> j * t ** (j - 1.0)) - square (sum (fun j -> t ** j)) - 1.0
    [| yield! each 29 (fun i -> residual (i / 29.0)); x[0]; x[1] - square x[0] - 1.0 |]

let private weighted (x: Real[]) = x |> Array.mapi (fun j b -> float (j + 1) * b) |> Array.sum

let private varied (x: Real[]) =
    let gaps = x |> Array.map (fun b -> b - 1.0)
    [| yield! gaps; weighted gaps; square (weighted gaps) |]

/// Each entry with the ones before and after it, which are 0 at the ends.
let private neighbours (x: Real[]) = Array.windowed 3 [| Real.Zero; yield! x; Real.Zero |]

let private chebyquad (x: Real[]) =
    let rec polynomials (y: Real) (a: Real) (b: Real) =
        seq {
            yield b
            yield! polynomials y b (2.0 * y * b - a)
        }
    let at (b: Real) =
        polynomials (2.0 * b - 1.0) Real.One (2.0 * b - 1.0) |> Seq.take x.Length |> Seq.toArray
    let sums = Array.map at x |> Array.transpose |> Array.map Array.sum
    each x.Length (fun i -> sums[int i - 1] / float x.Length + (if i % 2.0 = 0.0 then 1.0 / (i * i - 1.0) else 0.0))

let problems: Map<string, (Real[] -> Real[]) * float[] * float> =
    Map
        [
            "Rosenbrock", (rosenbrock, [| -1.2; 1.0 |], 0.0)
            "Freudenstein and Roth",
            ((fun x ->
                [|
                    -13.0 + x[0] + ((5.0 - x[1]) * x[1] - 2.0) * x[1]
                    -29.0 + x[0] + ((x[1] + 1.0) * x[1] - 14.0) * x[1]
                |]),
             [| 0.5; -2.0 |],
             0.0)
            "Powell badly scaled",
            ((fun x -> [| 1e4 * x[0] * x[1] - 1.0; exp -x[0] + exp -x[1] - 1.0001 |]), [| 0.0; 1.0 |], 0.0)
            "Brown badly scaled", ((fun x -> [| x[0] - 1e6; x[1] - 2e-6; x[0] * x[1] - 2.0 |]), [| 1.0; 1.0 |], 0.0)
            "Beale",
            ((fun x -> each 3 (fun i -> [| 1.5; 2.25; 2.625 |].[int i - 1] - x[0] * (1.0 - Real.Pow(x[1], i)))),
             [| 1.0; 1.0 |],
             0.0)
            "Jennrich and Sampson",
            ((fun x -> each 10 (fun i -> 2.0 + 2.0 * i - exp (i * x[0]) - exp (i * x[1]))), [| 0.3; 0.4 |], 124.362)
            "Helical valley", (helical, [| -1.0; 0.0; 0.0 |], 0.0)
            "Gulf", (gulf, [| 5.0; 2.5; 0.15 |], 0.0)
            "Box",
            ((fun x ->
                each 10 (fun i -> exp (-0.1 * i * x[0]) - exp (-0.1 * i * x[1]) - x[2] * (exp (-0.1 * i) - exp -i))),
             [| 0.0; 10.0; 20.0 |],
             0.0)
            "Powell singular", (powell, [| 3.0; -1.0; 0.0; 1.0 |], 0.0)
            "Wood", (wood, [| -3.0; -1.0; -3.0; -1.0 |], 0.0)
            "Brown and Dennis",
            ((fun x ->
                each 20 (fun i ->
                    square (x[0] + i / 5.0 * x[1] - exp (i / 5.0))
                    + square (x[2] + x[3] * sin (i / 5.0) - cos (i / 5.0)))),
             [| 25.0; 5.0; -5.0; -1.0 |],
             85822.2)
            "Biggs", ((fun x -> each 13 (fun i -> biggs x (0.1 * i))), [| 1.0; 2.0; 1.0; 1.0; 1.0; 1.0 |], 0.0)
            "Watson", (watson, Array.zeroCreate 9, 1.39976e-6)
            "Extended Rosenbrock",
            (Array.chunkBySize 2 >> Array.collect rosenbrock, Array.concat (Array.create 5 [| -1.2; 1.0 |]), 0.0)
            "Extended Powell",
            (Array.chunkBySize 4 >> Array.collect powell, Array.concat (Array.create 3 [| 3.0; -1.0; 0.0; 1.0 |]), 0.0)
            "Penalty",
            ((fun x -> [| yield! x |> Array.map (fun b -> sqrt 1e-5 * (b - 1.0)); Array.sumBy square x - 0.25 |]),
             [| 1.0 .. 10.0 |],
             7.08765e-5)
            "Variably dimensioned", (varied, [| for j in 1.0 .. 10.0 -> 1.0 - j / 10.0 |], 0.0)
            "Trigonometric",
            ((fun x -> each 5 (fun i -> 5.0 - Array.sumBy cos x + i * (1.0 - cos x[int i - 1]) - sin x[int i - 1])),
             Array.create 5 0.2,
             0.0)
            "Brown almost linear",
            ((fun x -> [| yield! x[..8] |> Array.map (fun b -> b + Array.sum x - 11.0); Array.reduce (*) x - 1.0 |]),
             Array.create 10 0.5,
             0.0)
            "Boundary value",
            (neighbours
             >> Array.mapi (fun i x -> 2.0 * x[1] - x[0] - x[2] + Real.Pow(x[1] + float (i + 12) / 11.0, 3.0) / 242.0),
             Array.init 10 (fun i -> float ((i + 1) * (i - 10)) / 121.0),
             0.0)
            "Broyden tridiagonal",
            (neighbours >> Array.map (fun x -> (3.0 - 2.0 * x[1]) * x[1] - x[0] - 2.0 * x[2] + 1.0),
             Array.create 10 -1.0,
             0.0)
            "Linear, full rank",
            ((fun x -> each 10 (fun i -> (if i <= 5.0 then x[int i - 1] else Real.Zero) - 0.2 * Array.sum x - 1.0)),
             Array.create 5 1.0,
             5.0)
            "Linear, rank 1", ((fun x -> each 10 (fun i -> i * weighted x - 1.0)), Array.create 5 1.0, 90.0 / 42.0)
            "Chebyquad", (chebyquad, Array.init 8 (fun j -> float (j + 1) / 9.0), 3.51687e-3)
        ]

/// A standard error of the residuals at which the least sum of squares is no surprise.
let errorOf (residuals: Real[] -> Real[], start: float[], least: float) =
    if least = 0.0 then
        1e-3
    else
        sqrt (least / float (residuals (Array.map Real start)).Length)
