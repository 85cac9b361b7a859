/// A parameter that the data say little about moves few features, and the noise in its slopes on all the others can
/// outweigh those few. So the slopes that could be noise are set to zero, by Breiman's (1995) garrote.
module internal IndirectInference.Shrinkage

open IndirectInference.Numerics

/// The standard deviations of noise up to which a slope is dropped. One far beyond them stays almost as it is.
[<Literal>]
let private Threshold: float = 2.0

/// The combinations of the parameters whose noise is independent and of size 1, and as close to the parameters
/// themselves as can be; and the way back. Shrinking two similar parameters apart would lose their difference.
let private decorrelation (noise: Matrix) : Matrix * Matrix =
    let scale = Vec.unitScale noise.Diagonal
    let power (exponent: float) =
        Matrix.rescale scale noise |> Matrix.mapEigenvalues (fun value -> (max 1e-10 value) ** exponent)

    (Matrix.ofDiagonal scale).Times(power -0.5), (power 0.5).Times(Matrix.ofDiagonal (Array.map ((/) 1.0) scale))

/// The slopes of uncorrelated features, a row for each, and the errors that independent parts of the lives leave in them.
/// The errors' outer products sum to the slopes' variance.
let apply (slopes: Matrix, errors: Matrix[]) : Matrix * Matrix[] =
    let rows, columns = slopes.Rows, slopes.Columns
    let there, back = decorrelation (Matrix.sumOfSquares errors)
    let turned, parts = slopes.Times there, errors |> Array.map (fun error -> error.Times there)

    // A few parts cannot measure one slope's noise, so it is taken as its feature's share of its combination's.
    let totals = parts |> Array.map Matrix.columnSquares |> Array.reduce Vec.add
    let ofFeature = Array.init rows (fun i -> parts |> Array.sumBy (fun part -> Vec.square (part.Row i)))
    let limit = Threshold * Threshold / max 1e-300 (Array.sum totals)

    let scaled (factor: float -> float) (values: Matrix) =
        let entry (i: int) (k: int) =
            let square, least = turned[i, k] * turned[i, k], limit * ofFeature[i] * totals[k]
            if square > least then factor (least / square) * values[i, k] else 0.0

        (Matrix.init rows columns entry).Times back

    scaled (fun share -> 1.0 - share) turned, Array.map (scaled (fun _ -> 1.0)) parts
