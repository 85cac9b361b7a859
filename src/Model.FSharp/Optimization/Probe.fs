namespace IndirectInference.Optimization

open IndirectInference.Numerics

/// What lies at the edge of a plateau, in one direction.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Edge =
    /// The distance falls, at this point.
    | Falls of float[]
    | Rises
    | Fails of string
    /// Nothing changes up to this point, which is on a bound or as good as infinitely far.
    | Level of float[] * bounded: bool
    /// The same, but only because the other coordinates could make up for the change.
    | Offset

/// Walks along a direction whose slope is nothing, to tell a plateau's kinds apart: a saturated link, a symmetric point,
/// a coordinate on its way to infinity, and one that does not matter.
module internal Probe =
    /// `centre` is an evaluation by `request`, whose random numbers every point of the walk shares.
    let edge
        (problem: LeastSquares)
        (request: Request)
        (axes: Axes)
        (centre: Evaluation)
        (pivot: int)
        (direction: float[])
        : Edge =
        let settings, origin = problem.Settings, centre.Point
        let room = problem.Region.Room(origin, direction)
        let start = if origin[pivot] = 0.0 then 1.0 else abs origin[pivot]
        let farthest = min room (max 1.0 start / settings.Flat)
        let place (length: float) = problem.Region.After(origin, Vec.scale length direction)

        // One standard error of the target, squared and weighted.
        let unit = Array.average (Matrix.sandwich axes.Root problem.Covariance).Diagonal

        /// The verdict at a length, whether the values have moved there, and whether by so much that a dip may lie before.
        let look (length: float) : Edge * bool * bool =
            match problem.TryEvaluate(request, place length) with
            | Error message -> Edge.Fails message, true, true
            | Ok found ->
                let before = Residuals.create problem (Evaluation.sharedWith found centre)
                let after = Residuals.create problem (Evaluation.sharedWith centre found)
                let whole = after.Minus before
                let change, was, is =
                    whole.Map axes.Unexplained, before.Map axes.Unexplained, after.Map axes.Unexplained
                let noise =
                    Array.zip after.Errors before.Errors
                    |> Array.sumBy (fun (a, b) -> (2.0 * (Vec.dot a is.Gap - Vec.dot b was.Gap)) ** 2.0)
                let falls = was.Level - is.Level > settings.Significance * sqrt noise + settings.Tolerance * unit
                let size = change.AtLeast settings

                if found.Missing < centre.Missing then
                    Edge.Falls found.Point, true, true
                elif size > unit then
                    (if falls then Edge.Falls found.Point else Edge.Rises),
                    true,
                    size > max (4.0 * unit) (0.25 * was.Level)
                elif whole.AtLeast settings > unit then
                    Edge.Offset, false, false
                else
                    Edge.Level(found.Point, (length = room)), false, false

        // The lengths gallop until they bracket the edge, and then close in on it.
        let rec walk (inner: float) (outer: (float * Edge) option) (factor: float) (length: float) =
            let verdict, moved, far = look length
            let inner, outer = if moved then inner, Some(length, verdict) else length, outer

            match outer with
            | None when length >= farthest -> verdict
            | None -> walk inner outer (factor * factor) (min farthest (length * factor))
            | Some(edge, beyond) when
                moved && not far || edge < max (settings.Resolution * inner) (settings.Flat * min 1.0 start)
                ->
                beyond
            | Some(edge, _) ->
                walk inner outer (factor * factor) (if inner > 0.0 then sqrt (inner * edge) else edge / factor)

        if room > 0.0 then walk 0.0 None 4.0 (min start farthest) else Edge.Level(origin, true)
