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
        /// For a series: how many whole copies gave `OneCopy`, if their spread did.
        WholeCopies: int option
        Stretches: Stretches option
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

    /// The copies of a series that are drawn if their rows allow, and how many more than statistics give a covariance.
    let private wholeCopies: int * int = 200, 40

    /// The copies of a series whose spread gives standard errors, to within 2%.
    [<Literal>]
    let private ErrorCopies: float = 1200.0

    /// The copies that give the covariance of learned statistics, whose estimates rest on many more, and the cost of a
    /// life with them over that with others.
    let private learnedCopies, learnedCost: float * float = 10.0, 5.0

    /// The copies to draw for an estimate that rests on `had`. With clusters or lags the sum has few terms, and is
    /// spoilt by taking off the noise of fewer copies than the estimate has. Otherwise, given copies set its cost.
    let private copiesFor (problem: Problem) (scheme: Scheme) (had: float) : int =
        let binding = problem.Binding
        let affordable = float (problem.Blocks(2e5, 2e6) / binding.Chunks)

        let wanted =
            if binding.People = 1 && scheme.Origin.IsMicrodata then
                max had (float (fst wholeCopies))
            elif scheme.IsModelled && problem.Options.Copies.HasValue then
                min had (2.0 * float problem.Options.Copies.Value)
            elif scheme.IsModelled && problem.Observed.Value.Plan.IsLearned then
                List.min
                    [
                        had
                        max learnedCopies (Budgets.opening problem / float binding.People)
                        affordable / learnedCost
                    ]
            else
                had

        let most = if scheme.Dependence.IsClusters then max 10.0 affordable else affordable

        if problem.NeedsWholeSeries then
            2 * max (problem.Target.Names.Length + snd wholeCopies) (int (0.5 * min ErrorCopies most))
        else
            2 * max 1 (int (min (ceil (0.5 * wanted)) (0.5 * most)))

    /// The noise of what the copies share of the model's own survey.
    let private designNoise (spread: GapSpread) : Matrix =
        Matrix.withoutNegatives (Vec.unitScale spread.Gap.Diagonal) (spread.Gap.Minus spread.Simulation)

    /// The covariance on a new draw of a few copies.
    let private drawn (problem: Problem) (evaluation: Evaluation) : GapCovariance =
        let binding, target = problem.Binding, problem.Target
        let had = if binding.IsExact then 0.0 else evaluation.Size / float binding.People
        let scheme = problem.Observed |> Option.filter (fun _ -> not binding.IsExact) |> Option.map _.Scheme
        let copies = scheme |> Option.fold (fun _ scheme -> copiesFor problem scheme had) 2

        // Near some estimates a rare life runs away. The search rejected such draws, and so does this.
        let rec attempt (number: int) =
            let key = problem.Key(Purpose.Fit, (if number = 0 then "covariance" else $"covariance {number}"))

            try
                binding.Covariance
                    { problem.Draw(key, copies * binding.Chunks) with
                        At = problem.DrawingPoint
                        Quick = true
                    }
                    evaluation.Point
            with :? InfeasibleException as error ->
                if number < Redraws then
                    attempt (number + 1)
                else
                    Errors.refuse
                        $"The model fails where the search ended, on {Redraws + 1} draws in a row. {error.Message}"

        let spread = attempt 0
        let whole = spread.AcrossCopies |> Option.filter (fun _ -> copies >= target.Names.Length + snd wholeCopies)
        let own = (defaultArg whole spread.Simulation).Times(float copies)
        let unlimited =
            if problem.NeedsWholeSeries then own
            elif problem.Paired then spread.Gap.Minus(spread.Simulation).Plus target.Hidden
            else target.Covariance
        let share = if scheme |> Option.exists _.IsModelled then float copies / float (copies + 1) else 0.0

        {
            Unlimited = unlimited
            // No number of copies removes a shared design's noise, so it counts once for each that the estimate has.
            OneCopy =
                if scheme |> Option.exists _.SharesDrawnDesign(problem.Model.Declared) then
                    Matrix.blend 1.0 own had (designNoise spread)
                else
                    own
            UnderModel = Matrix.blend (1.0 - share) unlimited share own
            WholeCopies = whole |> Option.map (fun _ -> copies)
            Stretches = spread.Stretches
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

    /// The covariance at an evaluation's point.
    let create (problem: Problem) (evaluation: Evaluation) : GapCovariance =
        drawn problem evaluation |> withRareEvents problem evaluation
