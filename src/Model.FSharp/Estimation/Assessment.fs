namespace IndirectInference

open System
open IndirectInference.Numerics

/// How far a point is from the minimum, measured against the standard errors and against the simulation's noise.
[<NoEquality; NoComparison>]
type internal Assessment =
    {
        /// The step to take if the search ends here.
        Move: Move
        /// The largest step of an identified coordinate, in standard errors.
        Remaining: float
        /// Whether the step could be noise alone.
        Quiet: bool
        /// The largest simulation variance of an identified coordinate, over its variance from the data.
        Imprecision: float
        /// The largest share of noise in a coordinate's curvature.
        NoiseShare: float
    }

module internal Assessment =
    /// The farthest that one step may go in each coordinate.
    let reach (radius: float) (point: float[]) : float[] = point |> Array.map (fun x -> radius * max 1.0 (abs x))

    /// The radius of steps that may be noise. A parameter that barely matters would otherwise leap about.
    [<Literal>]
    let QuietRadius: float = 0.25

    /// The undamped step that ends a search, with some coordinates held.
    let lastMove (space: Space) (surface: Surface) (gradient: float[]) (held: int -> bool) : Move =
        let limits = reach QuietRadius surface.Point |> Array.mapi (fun k x -> if held k then 1e-12 else x)
        Surface.move space surface gradient (Array.zeroCreate space.Size) limits 1.0

    /// `covariance` is that of the data's statistics, and NaN if it is not known.
    let create (space: Space) (covariance: Matrix) (surface: Surface) (gradient: float[]) : Assessment =
        let size = space.Size
        let move = Surface.move space surface gradient (Array.zeroCreate size) (Array.create size infinity) 1.0
        let found = Identification.analyse surface move.Bound
        let variances = (Matrix.sandwich (found.RawInverse.Times surface.Response) covariance).Diagonal
        let errors =
            variances
            |> Array.mapi (fun k v -> if v > 0.0 then sqrt v else 1e-2 * max 1.0 (abs surface.Point[k]))
        let shifts = surface.GradientErrors |> Array.map (fun error -> found.RawInverse.Times error)
        let noise = Array.init size (fun k -> sqrt (shifts |> Array.sumBy (fun shift -> shift[k] * shift[k])))
        let judged = Vec.where size (fun k -> not found.Unidentified[k] && not move.Bound[k])
        let worst (measure: int -> float) = judged |> Array.fold (fun top k -> max top (measure k)) 0.0

        // A step from a point that an earlier draw chose carries the noise of both draws.
        let expected = 3.0 * Array.sum (Array.map2 Vec.dot shifts surface.GradientErrors)
        let overall = Matrix.quadratic surface.Curvature move.Step <= expected * (1.0 + 2.0 / sqrt (float (max 1 size)))

        let arriving (k: int) =
            if move.Bound[k] then
                abs move.Step[k] * sqrt surface.Curvature[k, k]
                / sqrt (max 1e-300 (Matrix.quadratic covariance (surface.Response.Row k)) / surface.Curvature[k, k])
            else
                0.0

        let remaining =
            Seq.init size arriving
            |> Seq.filter Double.IsFinite
            |> Seq.fold max (worst (fun k -> abs move.Step[k] / errors[k]))

        {
            Move = lastMove space surface gradient (fun _ -> false)
            Remaining = remaining
            Quiet =
                remaining < 0.05
                || overall && worst (fun k -> abs move.Step[k] / max (5.0 * noise[k]) (0.2 * errors[k])) <= 1.0
            Imprecision = worst (fun k -> (noise[k] / errors[k]) ** 2.0)
            NoiseShare = Vec.largest found.NoiseShare
        }
