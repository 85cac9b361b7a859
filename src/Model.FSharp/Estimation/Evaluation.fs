namespace IndirectInference

open System
open IndirectInference.Numerics

/// Which lives a binding function is evaluated on.
type internal Draw =
    {
        Key: uint64
        Blocks: int
        /// The model's parameters where the lives are drawn, if they are reweighted from there.
        At: float[] option
        /// For the method Smooth: the kernel's scale, and whether the values come from unsmoothed lives.
        Bandwidth: float
        Corrected: bool
        /// The auxiliary coefficients of a large draw close by, or none. From them one pass over the lives will do.
        Near: float[]
    }

/// One independent part's error in the statistics and their Jacobian. The errors' outer products sum to an estimate
/// of the whole's variance.
[<NoEquality; NoComparison>]
type internal Noise = { Values: float[]; Jacobian: Matrix }

/// The simulated statistics at a point, with NaN for those that the lives do not give.
[<NoEquality; NoComparison>]
type internal Evaluation =
    {
        Point: float[]
        Values: float[]
        Jacobian: Matrix
        Noise: Noise[]
        Lives: float
        /// The effective sample size as a share of the lives.
        Effective: float
        /// The number of independent draws in it.
        Draws: int
        /// All auxiliary coefficients, matched or not, if a later draw can start from them.
        Coefficients: float[]
        /// Why statistics are missing.
        Warnings: string list
    }

module internal Evaluation =
    let private combine (a: float) (x: float[]) (b: float) (y: float[]) : float[] =
        let result = Vec.scale a x
        Kernels.addScaled result 0 b y 0 y.Length
        result

    let blend (a: float) (x: Matrix) (b: float) (y: Matrix) : Matrix =
        Matrix(x.Rows, x.Columns, combine a x.Data b y.Data)

    /// The errors of independent parts of a sum, given each part with its share of the lives.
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
                    Values = combine factor part.Values (-factor * share) values
                    Jacobian = blend factor part.Jacobian (-factor * share) jacobian
                })

    /// Two independent evaluations at nearby points as one, at their mean point, each counting by its lives.
    let pool (older: Evaluation) (newer: Evaluation) : Evaluation =
        let b = newer.Lives / (older.Lives + newer.Lives)
        let a = 1.0 - b
        let none =
            {
                Values = Array.zeroCreate newer.Values.Length
                Jacobian = Matrix(newer.Jacobian.Rows, newer.Jacobian.Columns)
            }

        let part (k: int) =
            let x, y = defaultArg (Array.tryItem k older.Noise) none, defaultArg (Array.tryItem k newer.Noise) none
            { Values = combine a x.Values b y.Values; Jacobian = blend a x.Jacobian b y.Jacobian }

        { newer with
            Point = Array.map2 (fun (x: float) y -> if x = y then x else a * x + b * y) older.Point newer.Point
            Values = combine a older.Values b newer.Values
            Jacobian = blend a older.Jacobian b newer.Jacobian
            Noise = Array.init (max older.Noise.Length newer.Noise.Length) part
            Lives = older.Lives + newer.Lives
            Draws = older.Draws + newer.Draws
        }

    let missing (evaluation: Evaluation) : int[] =
        Vec.where evaluation.Values.Length (fun k -> Double.IsNaN evaluation.Values[k])

/// The binding function: the statistics that the model gives at each point.
[<NoEquality; NoComparison>]
type internal Binding =
    {
        /// The statistics with their Jacobian.
        Evaluate: Draw -> float[] -> Evaluation
        Values: Draw -> float[] -> float[]
        /// Given an even number of copies: the covariance of the gap, and the simulation's part of it.
        Covariance: Draw -> float[] -> Matrix * Matrix
        /// The blocks, people and rows in one copy. All are 0 if the statistics are exact.
        Chunks: int
        People: int
        Rows: int
    }

    member this.IsExact: bool = this.Chunks = 0
