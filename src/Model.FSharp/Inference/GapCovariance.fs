namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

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
            Matrix.blend 1.0 this.UnderModel (1.0 / copies) this.OneCopy
        else
            this.UnderModel

module internal GapCovariance =
    [<Literal>]
    let private Redraws: int = 49

    /// The covariance at an evaluation's point, from a new draw of a few copies.
    let create (problem: Problem) (evaluation: Evaluation) : GapCovariance =
        let binding = problem.Binding
        let had = if binding.IsExact then 0.0 else evaluation.Size / float binding.People
        let affordable = if binding.IsExact then 0.0 else float (problem.Blocks(2e5, 2e6) / binding.Chunks)
        let copies = 2 * max 1 (int (min (ceil (0.5 * had)) (0.5 * affordable)))

        // Near some estimates a rare life runs away. The search rejected such draws, and so does this.
        let rec attempt (number: int) =
            let key = problem.Key(Purpose.Fit, (if number = 0 then "covariance" else $"covariance {number}"))

            try
                binding.Covariance
                    { problem.Draw(key, copies * binding.Chunks) with At = problem.DrawingPoint }
                    evaluation.Point
            with :? InfeasibleException as error ->
                if number < Redraws then
                    attempt (number + 1)
                else
                    Errors.refuse
                        $"The model fails where the search ended, on {Redraws + 1} draws in a row. {error.Message}"

        let gap, simulation = attempt 0

        let unlimited, oneCopy =
            (if problem.Paired then gap.Minus simulation else problem.Target.Covariance), simulation.Times(float copies)
        let share =
            if problem.Paired && isNull problem.Options.Cluster && not problem.Options.Lags.HasValue then
                float copies / float (copies + 1)
            else
                0.0
        {
            Unlimited = unlimited
            OneCopy = oneCopy
            UnderModel = Matrix.blend (1.0 - share) unlimited share oneCopy
        }

    /// The evaluation has more lives, and may hold a rare event that neither the data nor the covariance's copies do.
    /// A statistic, or its difference from the others, then seems to be known exactly. Where the evaluation's own noise
    /// is far above what those two imply, it is added to the model's variance.
    let withRareEvents (problem: Problem) (evaluation: Evaluation) (gap: GapCovariance) : GapCovariance =
        if problem.Paired && evaluation.Noise.Length > 0 then
            let target, copies = problem.Target, evaluation.Size / float problem.Binding.People
            let seen = gap.OneCopy.Plus(target.Covariance).Minus(Matrix.ofDiagonal target.Pooled)
            let size, added = Vec.add gap.OneCopy.Diagonal target.Covariance.Diagonal, Array.zeroCreate seen.Rows

            let lift (column: int) (left: float) (others: ResizeArray<int>) (coefficients: float[]) =
                let error (part: Noise) =
                    let mutable rest = part.Values[column]

                    for k in 0 .. others.Count - 1 do
                        rest <- rest - coefficients[k] * part.Values[others[k]]

                    rest * rest

                let variance = copies * Array.sumBy error evaluation.Noise
                added[column] <- if variance > 2.0 * max left (1e-9 * size[column]) then variance else 0.0
                added[column]

            let known = Vec.where seen.Rows (fun k -> not (Double.IsNaN evaluation.Values[k]))
            Independence.factorLifted lift 1e-9 size known seen |> ignore
            let more = Matrix.ofDiagonal added
            { gap with OneCopy = gap.OneCopy.Plus more; UnderModel = gap.UnderModel.Plus more }
        else
            gap
