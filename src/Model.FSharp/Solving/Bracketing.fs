/// The root of a function of one number, from a change of its sign. The function is NaN where it has no value.
module internal IndirectInference.Bracketing

open System
open IndirectInference.Errors

/// A point with the function's value.
[<Struct>]
type Point = { X: float; F: float }

let at (f: float -> float) (x: float) : Point = { X = x; F = f x }

/// Whether a root lies between two points.
let encloses (a: Point) (b: Point) : bool = a.F <= 0.0 && b.F >= 0.0 || a.F >= 0.0 && b.F <= 0.0

/// Walks out from the start on both sides, in steps that grow, and that shrink at the edge of the function's domain.
/// It gives the first two points that enclose a root or, if there are none, the farthest on each side.
let widen (f: float -> float) (start: Point) : struct (Point * Point) =
    let first = if start.X = 0.0 then 1e-3 else 0.05 * abs start.X
    let ends, steps = [| start; start |], [| first; -first |]
    let mutable found, round = ValueNone, 0

    while found.IsNone && round < 240 do
        let side = round % 2
        let trial = at f (ends[side].X + steps[side])

        // A tail that has only underflowed to 0 holds no root.
        if Double.IsNaN trial.F || trial.F = 0.0 && f (trial.X + steps[side]) = 0.0 && abs ends[side].F < 1e-30 then
            steps[side] <- 0.25 * steps[side]
        elif encloses ends[side] trial then
            found <- ValueSome(struct (ends[side], trial))
        else
            ends[side] <- trial
            steps[side] <- 2.0 * steps[side]

        round <- round + 1

    found |> ValueOption.defaultValue (struct (ends[1], ends[0]))

/// The share of the way from a to b to try next, by Chandrupatla's (1997) rule. `c` is the point that `a` replaced.
let private share (a: Point) (b: Point) (c: Point) : float =
    let along, rise = (a.X - b.X) / (c.X - b.X), (a.F - b.F) / (c.F - b.F)

    if rise * rise < along && (1.0 - rise) * (1.0 - rise) < 1.0 - along then
        a.F / (b.F - a.F) * c.F / (b.F - c.F) + (c.X - a.X) / (b.X - a.X) * a.F / (c.F - a.F) * b.F / (c.F - b.F)
    else
        0.5

/// The root between two points that enclose one, to the last digits, or what is there in its place.
let narrow (f: float -> float) (first: Point) (second: Point) : Result<float, string> =
    let least = 1e-30 * abs (second.X - first.X) + Double.Epsilon
    let margin (a: Point) (b: Point) = (4e-16 * min (abs a.X) (abs b.X) + least) / abs (b.X - a.X)
    let mutable a, b, t = first, second, 0.5

    while a.F <> 0.0 && b.F <> 0.0 && not (Double.IsNaN a.F) && margin a b < 0.5 do
        let trial = at f (a.X + Math.Clamp(t, margin a b, 1.0 - margin a b) * (b.X - a.X))
        let replaced = if encloses a trial then b else a

        if encloses a trial then
            b <- a

        a <- trial
        t <- share a b replaced

    let best, across = (if abs a.F <= abs b.F then a else b), abs (a.F - b.F)
    let wider = 1e6 * abs (a.X - b.X)

    // Across a root the change shrinks with the interval. Across a jump or a pole it does not.
    if Double.IsNaN a.F then
        Error $"its equation has no value at {show a.X}"
    elif
        best.F <> 0.0
        && not (abs best.F < 1e-8 * min (abs first.F) (abs second.F))
        && across >= 0.1 * abs (f (best.X + wider) - f (best.X - wider))
    then
        Error $"the gap in its equation jumps from {show a.F} to {show b.F} at {show best.X}"
    else
        Ok best.X
