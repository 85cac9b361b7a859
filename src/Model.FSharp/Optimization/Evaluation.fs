namespace IndirectInference.Optimization

open System
open IndirectInference
open IndirectInference.Numerics

/// One independent batch's error in the values and their Jacobian. The errors' outer products sum to an estimate of
/// the whole's variance.
[<NoEquality; NoComparison>]
type internal Noise = { Values: float[]; Jacobian: Matrix }

/// A function's values at a point, with NaN for those that the draw does not give.
[<NoEquality; NoComparison>]
type internal Evaluation =
    {
        Point: float[]
        Values: float[]
        Jacobian: Matrix
        Noise: Noise[]
        /// The Fisher information of whatever the values summarize, or a matrix without rows.
        Information: Matrix
        /// The size of the sample, its effective share, and the number of independent draws in it.
        Size: float
        Effective: float
        Draws: int
        /// What the function can use to evaluate a nearby point faster.
        WarmStart: float[]
        /// Why values are missing.
        Notes: string list
    }

    member this.Missing: int = this.Values |> Array.sumBy (Double.IsNaN >> Kernels.bit)

module internal Evaluation =
    let exact (point: float[]) (values: float[]) (jacobian: Matrix) : Evaluation =
        {
            Point = point
            Values = values
            Jacobian = jacobian
            Noise = [||]
            Information = Matrix(0, 0)
            Size = 0.0
            Effective = 1.0
            Draws = 1
            WarmStart = [||]
            Notes = []
        }

    /// The errors of independent batches of a sum, given each batch with its share of the sample.
    let errors (machine: Machine) (parts: (float * Noise)[]) : Noise[] =
        if parts.Length < 2 then
            [||]
        else
            let values = parts |> Array.map (snd >> _.Values) |> Array.reduce Vec.add
            let first = (snd parts[0]).Jacobian
            let jacobian = Matrix.sum first.Rows first.Columns (parts |> Seq.map (snd >> _.Jacobian))
            let factor = sqrt (float parts.Length / float (parts.Length - 1))

            Batches.map machine parts.Length ignore (fun () k ->
                let share, part = parts[k]

                {
                    Values = Vec.blend factor part.Values (-factor * share) values
                    Jacobian = Matrix.blend factor part.Jacobian (-factor * share) jacobian
                })

    /// Two independent evaluations at nearby points as one, at their mean point, each counting by its size. The change
    /// in the slopes between them corrects the mean of the values for their curvature.
    let pool (older: Evaluation) (newer: Evaluation) : Evaluation =
        let b = newer.Size / (older.Size + newer.Size)
        let a = 1.0 - b
        let curvature = (newer.Jacobian.Minus older.Jacobian).Times(Vec.subtract newer.Point older.Point)
        let none =
            {
                Values = Array.zeroCreate newer.Values.Length
                Jacobian = Matrix(newer.Jacobian.Rows, newer.Jacobian.Columns)
            }

        let part (k: int) =
            let x, y = defaultArg (Array.tryItem k older.Noise) none, defaultArg (Array.tryItem k newer.Noise) none
            {
                Values = Vec.blend a x.Values b y.Values
                Jacobian = Matrix.blend a x.Jacobian b y.Jacobian
            }

        { newer with
            Point = Array.map2 (fun (x: float) y -> if x = y then x else a * x + b * y) older.Point newer.Point
            Values = Vec.blend 1.0 (Vec.blend a older.Values b newer.Values) (-0.5 * a * b) curvature
            Jacobian = Matrix.blend a older.Jacobian b newer.Jacobian
            Noise = Array.init (max older.Noise.Length newer.Noise.Length) part
            Size = older.Size + newer.Size
            Draws = older.Draws + newer.Draws
            Notes = List.distinct (older.Notes @ newer.Notes)
        }

    /// The evaluation without the values that another lacks.
    let sharedWith (other: Evaluation) (own: Evaluation) : Evaluation =
        { own with
            Values = Array.map2 (fun x y -> if Double.IsNaN y then nan else x) own.Values other.Values
        }
