namespace IndirectInference

open System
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

/// The covariance of the gap between simulation and data with unlimited lives, and what one copy adds to it.
[<NoEquality; NoComparison>]
type internal GapCovariance =
    {
        Unlimited: Matrix
        OneCopy: Matrix
        /// The first of these if the model is right. The copies then estimate it too, and see more of a rare event.
        UnderModel: Matrix
    }

    /// The covariance with this many copies, if the model is right.
    member this.With(copies: float) : Matrix =
        if copies > 0.0 then
            Evaluation.blend 1.0 this.UnderModel (1.0 / copies) this.OneCopy
        else
            this.UnderModel

module internal Sandwich =
    [<Literal>]
    let private Redraws: int = 49

    let gapCovariance (problem: Problem) (point: float[]) (evaluation: Evaluation) : GapCovariance =
        let binding = problem.Binding
        let had = if binding.IsExact then 0.0 else evaluation.Lives / float binding.People
        let affordable = if binding.IsExact then 0.0 else float (problem.Blocks(2e5, 2e6) / binding.Chunks)
        let copies = 2 * max 1 (int (min (ceil (0.5 * had)) (0.5 * affordable)))

        // Near some estimates a rare life runs away. The search rejected such draws, and so does this.
        let rec attempt (number: int) =
            let key = problem.Key(Purpose.Fit, (if number = 0 then "covariance" else $"covariance {number}"))

            try
                binding.Covariance { problem.Draw(key, copies * binding.Chunks) with At = problem.DrawingPoint } point
            with :? InfeasibleException as error ->
                if number < Redraws then
                    attempt (number + 1)
                else
                    Errors.refuse
                        $"The model fails where the search ended, on {Redraws + 1} draws in a row. {error.Message}"

        let gap, simulation = attempt 0

        let unlimited, oneCopy =
            (if problem.Paired then gap.Minus simulation else problem.Goal.Covariance), simulation.Times(float copies)
        let share =
            if problem.Paired && isNull problem.Options.Cluster && not problem.Options.Lags.HasValue then
                float copies / float (copies + 1)
            else
                0.0
        {
            Unlimited = unlimited
            OneCopy = oneCopy
            UnderModel = Evaluation.blend (1.0 - share) unlimited share oneCopy
        }

    let private outer (size: int) (vectors: float[][]) : Matrix =
        let rows = Matrix.ofRows size vectors
        Matrix.cross rows rows

    /// The variance of the gradient that comes from the data, less what the Jacobian's noise adds to its estimate.
    let private meat (problem: Problem) (surface: Surface) (gap: GapCovariance) : Matrix * Matrix =
        let raw, size = Matrix.sandwich surface.Response gap.Unlimited, problem.Space.Size
        let weighted = Matrix.sandwich problem.Distance.Root gap.Unlimited
        let part (_: unit) (k: int) =
            Matrix.cross surface.SlopeErrors[k] (weighted.Times surface.SlopeErrors[k])
        raw, raw.Minus(Matrix.sum size size (Lanes.map problem.Options.Machine surface.SlopeErrors.Length ignore part))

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
        // bound in another sample, so the others' errors allow for that parameter too.
        let free = Identification.analyse surface (Array.create size false)
        let pull, spread = free.RawInverse.Times gradient, (Matrix.sandwich free.RawInverse raw).Diagonal
        let held =
            Array.init size (fun k -> bound[k] && (free.Unidentified[k] || not (abs pull[k] < 3.0 * sqrt spread[k])))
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

    /// The test of the overidentifying restrictions. The gap is measured after the step that optimal weights would
    /// take, so the test holds for any weights.
    let fitTest (sandwich: Sandwich) (covariance: Matrix) (jacobian: Matrix) (gap: float[]) : TestResult =
        if Matrix.isFinite covariance then
            let factors =
                Independence.factor
                    1e-9
                    covariance.Diagonal
                    (Vec.where gap.Length (fun k -> not (Double.IsNaN gap[k])))
                    covariance
            let moving = Vec.where jacobian.Columns (fun k -> not sandwich.Held[k])
            let residual = factors.Whitening.Times(Vec.pick factors.Kept gap)
            let slopes = factors.Whitening.Times(Matrix.pick factors.Kept moving jacobian)
            let spanned = Independence.factorAll 1e-11 (Matrix.cross slopes slopes)
            let explained = spanned.Whitening.Times(Vec.pick spanned.Kept (Matrix.crossVector slopes residual))
            let freedom = factors.Kept.Length - spanned.Kept.Length
            if freedom > 0 then
                TestResult(Vec.dot residual residual - Vec.dot explained explained, float freedom)
            else
                null
        else
            null
