/// Ways to a better starting point: scattered starts, and a simplex search.
module internal IndirectInference.Starts

open System
open MathNet.Numerics.LinearAlgebra.Double
open MathNet.Numerics.Optimization
open IndirectInference.Numerics
open IndirectInference.Optimization

/// Start number `index`: the start itself for 0, and otherwise a point around it that keeps the bounds and rules.
let scattered (problem: Problem) (index: int) : float[] =
    let space, shocks = problem.Space, Shocks(Keys.child (Keys.root problem.Options.Seed Purpose.Starts) index)

    let coordinate (k: int) (start: float) =
        let spread = 2.0 * max 0.5 (abs start)
        let low, high = max space.Region.Lower[k] (start - spread), min space.Region.Upper[k] (start + spread)
        low + (high - low) * shocks.Uniform()

    if index = 0 then
        space.Start
    else
        Restarts.feasible space.Region space.Start (Array.mapi coordinate space.Start)

/// The distance of some statistics, which is infinite where the model fails or loses statistics.
let distanceAt (problem: Problem) (statistics: float[] -> float[]) (point: float[]) : float =
    try
        let values = statistics point
        let missing = values |> Array.filter Double.IsNaN
        if (problem.Space.Region.Broken point).IsSome || missing.Length > values.Length / 10 then
            infinity
        else
            problem.Distance.At values
    with :? InfeasibleException ->
        infinity

/// The best point that Nelder and Mead's search finds on common random numbers, in 50 values for each parameter.
let simplex (problem: Problem) (statistics: float[] -> float[]) (start: float[]) : float[] =
    let best = ref (distanceAt problem statistics start, start)

    let objective (trial: MathNet.Numerics.LinearAlgebra.Vector<float>) =
        let point = problem.Space.Region.Clamp(trial.ToArray())
        let distance = distanceAt problem statistics point
        best.Value <- min best.Value (distance, point)
        min distance 1e300

    let sides =
        start
        |> Array.mapi (fun k x ->
            0.25
            * max 1.0 (abs x)
            * (if problem.Space.Region.Upper[k] - x > x - problem.Space.Region.Lower[k] then
                   1.0
               else
                   -1.0))

    try
        NelderMeadSimplex.Minimum(
            ObjectiveFunction.Value objective,
            DenseVector(Array.copy start),
            DenseVector sides,
            1e-4,
            50 * start.Length
        )
        |> ignore
    with :? MaximumIterationsException ->
        ()

    snd best.Value
