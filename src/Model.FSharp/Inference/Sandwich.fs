namespace IndirectInference

open IndirectInference.Numerics

/// The sampling distribution of the coordinates, by Sauer and Taber's Theorem 2.
[<NoEquality; NoComparison>]
type internal Sandwich =
    {
        Covariance: Matrix
        /// The simulation's part of the covariance.
        Simulation: Matrix
        /// Each coordinate's response to each statistic of the data.
        Sensitivity: Matrix
        Identification: Identification
        Bound: bool[]
        /// The coordinates that the covariance takes as given.
        Held: bool[]
    }

module internal Sandwich =
    let private outer (size: int) (vectors: float[][]) : Matrix =
        let rows = Matrix.ofRows size vectors
        Matrix.cross rows rows

    /// The variance of the gradient that comes from the data, less what the Jacobian's noise adds to its estimate.
    let private meat (problem: Problem) (surface: Surface) (gap: GapCovariance) : Matrix * Matrix =
        let raw, size = Matrix.sandwich surface.Response gap.Unlimited, problem.Space.Size
        let weighted = Matrix.sandwich problem.Distance.Root gap.Unlimited
        let part (_: unit) (k: int) =
            Matrix.cross surface.SlopeErrors[k] (weighted.Times surface.SlopeErrors[k])
        raw,
        raw.Minus(Matrix.sum size size (Batches.map problem.Options.Machine surface.SlopeErrors.Length ignore part))

    /// `copies` is the number that the estimate rests on.
    let create
        (problem: Problem)
        (surface: Surface)
        (gradient: float[])
        (gap: GapCovariance)
        (copies: float)
        : Sandwich =
        let space, size = problem.Space, problem.Space.Size
        let bound = (Assessment.lastMove space surface gradient (fun _ -> false)).Bound
        let raw, corrected = meat problem surface gap

        // A bound that the data press hard against holds its parameter. One that they only touch might not have
        // bound in another sample, so the others' errors allow for that parameter too, unless its slope is too noisy.
        let free = Identification.analyse surface (Array.create size false)
        let pull, spread = free.RawInverse.Times gradient, (Matrix.sandwich free.RawInverse raw).Diagonal
        let held =
            Array.init size (fun k ->
                bound[k]
                && (free.Unidentified[k]
                    || free.NoiseShare[k] > Identification.ClearLimit
                    || not (abs pull[k] < 3.0 * sqrt spread[k])))
        let found = if Array.contains true held then Identification.analyse surface held else free

        let fromData =
            let plain, unbiased = Matrix.sandwich found.RawInverse raw, Matrix.sandwich found.Inverse corrected
            let scale = Surface.unitScale plain.Diagonal

            if surface.SlopeErrors.Length = 0 || not (Matrix.isFinite unbiased) then
                plain
            else
                // The correction is an estimate too, and must not make a variance negative.
                Matrix.rescale scale unbiased
                |> Matrix.mapEigenvalues (max 0.0)
                |> Matrix.rescale (Array.map (fun s -> 1.0 / s) scale)

        let fromValues =
            if copies > 0.0 then
                (Matrix.sandwich surface.Response gap.OneCopy).Times(1.0 / copies)
            else
                Matrix(size, size)
        let simulation = Matrix.sandwich found.Inverse (fromValues.Plus(outer size surface.MisfitErrors))

        {
            Covariance = fromData.Plus simulation
            Simulation = simulation
            Sensitivity = found.Inverse.Times surface.Response
            Identification = found
            Bound = bound
            Held = held
        }
