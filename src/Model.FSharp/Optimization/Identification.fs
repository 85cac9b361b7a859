namespace IndirectInference.Optimization

open IndirectInference.Numerics

/// A coordinate that the values do not determine.
[<NoEquality; NoComparison>]
type internal FlatDirection =
    {
        Pivot: int
        /// It is 1 at the pivot, and has the coordinates that must follow by more than their standard errors.
        Direction: float[]
        /// How far the other coordinates follow over the pivot's range.
        Shift: float[]
    }

/// Which coordinates the values pin down.
[<NoEquality; NoComparison>]
type internal Identification =
    {
        /// The axes with the pivots held. All are clear.
        Axes: Axes
        Flat: FlatDirection[]
    }

    member this.IsUnidentified(coordinate: int) : bool =
        this.Flat |> Array.exists (fun flat -> flat.Direction[coordinate] <> 0.0)

module internal Identification =
    /// The coordinate that takes the largest part in a direction.
    let pivot (metric: Matrix) (direction: float[]) : int =
        Array.init direction.Length id |> Array.maxBy (fun k -> abs direction[k] * sqrt metric[k, k])

    /// A coordinate for each direction, by Gaussian elimination.
    let rec private pivots (metric: Matrix) (directions: float[] list) : int list =
        match directions with
        | [] -> []
        | first :: others ->
            let k = pivot metric first
            k
            :: pivots metric (others |> List.map (fun other -> Vec.blend 1.0 other (-other[k] / first[k]) first))

    /// The `given` coordinates are held as known, and the `stalled` ones as undetermined.
    let create (problem: LeastSquares) (given: bool[]) (stalled: bool[]) (evaluation: Evaluation) : Identification =
        let metric, size = Axes.metric problem evaluation, given.Length

        let rec hold (held: bool[]) =
            let axes = Axes.create problem metric held evaluation
            let lost =
                [
                    for i in axes.Count - 1 .. -1 .. 0 do
                        if not axes.Slopes[i].IsClear then
                            axes.Directions.Column i
                ]

            match pivots metric lost with
            | [] -> held, axes
            | more -> hold (held |> Array.mapi (fun k was -> was || List.contains k more))

        let held, axes = hold (Array.init size (fun k -> given[k] || stalled[k] || not (metric[k, k] > 1e-290)))
        let sensitivity = axes.Inverse.Times axes.Response
        let variances = (Matrix.sandwich sensitivity problem.Covariance).Diagonal

        // The pivot's range is its standard error as the draw has it, up to a step that changes every observation.
        let flat (k: int) =
            let direction = Vec.scale -1.0 (sensitivity.Times(evaluation.Jacobian.Column k)) |> Array.updateAt k 1.0
            let moved = (Residuals.masked evaluation problem.Whitening).Times(evaluation.Jacobian.Times direction)
            let least = problem.Settings.Flat * metric[k, k]
            let information =
                if evaluation.Information.Rows = 0 then
                    0.0
                else
                    Matrix.quadratic evaluation.Information direction / problem.Reach ** 2.0
            let curvature = List.max [ Vec.square moved; information; least; 1e-290 ]
            let shift = Vec.scale (1.0 / sqrt curvature) direction
            let follows (j: int) = j = k || shift[j] ** 2.0 > variances[j]

            {
                Pivot = k
                Direction = direction |> Array.mapi (fun j x -> if follows j then x else 0.0)
                Shift = shift |> Array.mapi (fun j x -> if follows j then 0.0 else x)
            }

        {
            Axes = axes
            Flat = Vec.where size (fun k -> held[k] && not given[k]) |> Array.map flat
        }
