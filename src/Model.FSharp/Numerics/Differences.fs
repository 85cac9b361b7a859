/// Tests a derivative along a line against the function's own values. A kink or a bend passes.
module internal IndirectInference.Numerics.Differences

open System

/// The size of a slope that is lost in the rounding of these values.
let negligible (values: float[]) : float = 1e-6 * Vec.largest (Array.filter Double.IsFinite values)

/// The entries of a function whose `slopes` at 1 are wrong. A true slope lies between the differences on its two sides.
/// A wrong one misses them by over 1% of its size at two widths, since rounding spoils only the narrow one and curvature
/// only the wide one. The function is read from 0.5 to 1.5.
let wrong (values: float -> float[]) (centre: float[]) (slopes: float[]) (sizes: float[]) : int[] =
    let missing (suspects: int[]) (width: float) =
        if suspects.Length = 0 then
            suspects
        else
            let below, above = values (1.0 - width), values (1.0 + width)

            suspects
            |> Array.filter (fun k ->
                let left, right = (centre[k] - below[k]) / width, (above[k] - centre[k]) / width
                let slack = 0.01 * max (abs slopes[k]) sizes[k]
                slopes[k] < min left right - slack || slopes[k] > max left right + slack)

    List.fold missing (Array.init centre.Length id) [ 0.001; 0.5 ]

/// Whether a function of 0 to 1 jumps by more than `least`. Halving an interval shrinks the change across a kink or a
/// bend, but not that across a jump.
let jumps (least: float) (value: float -> float) (first: float) (last: float) : bool =
    let rec halve (times: int) (low: float, atLow: float) (high: float, atHigh: float) =
        let middle = 0.5 * (low + high)

        if not (abs (atHigh - atLow) > least) then
            false
        elif times = 0 then
            true
        else
            match value middle with
            | found when abs (found - atLow) > abs (atHigh - found) -> halve (times - 1) (low, atLow) (middle, found)
            | found -> halve (times - 1) (middle, found) (high, atHigh)

    halve 40 (0.0, first) (1.0, last)
