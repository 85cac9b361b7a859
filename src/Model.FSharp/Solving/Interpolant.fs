namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Errors

/// A function of a continuous state, known at some points: a value function or a policy. Its derivatives allow for the
/// argument, the values and the points, so the grid may move with the parameters.
[<Sealed>]
type Interpolant private (points: Real[], values: Real[]) =
    let places = points |> Array.map _.Value
    let slopes = Array.init (points.Length - 1) (fun k -> (values[k + 1] - values[k]) / (points[k + 1] - points[k]))

    /// Straight lines between rising points. Beyond the ends, the first and the last line go on.
    static member Linear(points: IEnumerable<Real>, values: IEnumerable<Real>) : Interpolant =
        let xs, ys = Seq.toArray points, Seq.toArray values

        if xs.Length < 2 || ys.Length <> xs.Length then
            refuse $"""An interpolant has {counted xs.Length "point"} and {counted ys.Length "value"}. Give two or more points, and a value for each."""

        for k in 0 .. xs.Length - 1 do
            if not (Double.IsFinite xs[k].Value && Double.IsFinite ys[k].Value) then
                infeasible
                    $"An interpolant has the value {show ys[k].Value} at the point {show xs[k].Value}. Keep both finite."
            elif k > 0 && xs[k].Value <= xs[k - 1].Value then
                infeasible
                    $"An interpolant has the point {show xs[k].Value} after {show xs[k - 1].Value}. Keep the points rising."

        Interpolant(xs, ys)

    /// The same, on a grid that does not depend on the parameters.
    static member Linear(points: IEnumerable<float>, values: IEnumerable<Real>) : Interpolant =
        Interpolant.Linear(points |> Seq.map (fun x -> Real x), values)

    /// The function at x.
    member _.Item
        with get (x: Real): Real =
            let mutable low, high = 0, slopes.Length

            while high - low > 1 do
                let middle = (low + high) / 2
                if places[middle] <= x.Value then low <- middle else high <- middle

            values[low] + slopes[low] * (x - points[low])
