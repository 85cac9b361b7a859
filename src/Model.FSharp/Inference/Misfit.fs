namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// What a gap that does not vanish adds to the sandwich, along its axes (Hall and Inoue 2003).
[<NoEquality; NoComparison>]
type internal Misfit =
    {
        /// The statistics' second derivatives, times the weighted gap.
        Curvature: Matrix
        /// The gradient's variance from the sampling of the Jacobian and the weights, with their covariance with the gap.
        Variance: Matrix
        /// What the noise of the fit's Jacobian adds to it, with its covariance with the noise of the values.
        Noise: Matrix
        /// The jackknife's gradients, a row for each group: with all that varies, and with only the gap.
        Groups: Matrix * Matrix
    }

module internal Misfit =
    /// The groups of a jackknife, the least copies, and the most rows that all passes together may take.
    let private groups, leastCopies, mostRows: int * float * float = 32, 4.0, 4e7

    /// The variance that the Jacobian's noise may add to the measurement, over the gradient's own.
    [<Literal>]
    let private Noise: float = 0.25

    /// The curvature, as a share of that of the Gauss-Newton model, that must be left for the errors to mean anything.
    [<Literal>]
    let LeastCurvature: float = 0.1

    [<Literal>]
    let private Fragile: string = "A statistic rests on a few people or clusters. Leave it unmatched."

    /// The gradient along the axes under a distance, from a Jacobian and values.
    let private gradient (axes: Axes) (root: Matrix) (jacobian: Matrix) (gap: float[]) : float[] =
        Matrix.crossVector (root.Times(jacobian.Times axes.Inverse)) (root.Times gap)

    /// By differences of the Jacobian on common random numbers, over a standard error so that kinks count too.
    let private curvature (problem: Problem) (axes: Axes) (errors: float[]) (draw: Draw) (point: float[]) : Matrix =
        let region, inverse = problem.Space.Region, axes.Inverse

        let pull (at: float[]) =
            Matrix.crossVector
                (axes.Root.Times((problem.Binding.Evaluate draw at).Jacobian.Times inverse))
                axes.Residuals.Gap

        let row (i: int) =
            let step = Vec.scale errors[i] (inverse.Column i)
            let reach (sign: float) = sign * min 1.0 (0.5 * region.Room(point, Vec.scale sign step))
            let at (length: float) = pull (region.After(point, Vec.scale length step))
            Vec.scale (1.0 / (errors[i] * (reach 1.0 - reach -1.0))) (Vec.subtract (at (reach 1.0)) (at (reach -1.0)))

        let found = Matrix.ofRows errors.Length (Array.init errors.Length row)
        Matrix.blend 0.5 found 0.5 found.Transposed

    /// Leaves out each group of clusters in turn, from the data and from the lives. Only the difference from the same
    /// jackknife with a fixed Jacobian and fixed weights is kept, so its noise shrinks with the gap. The draw's two
    /// halves tell the sampling's part, which they share, from the simulation's.
    let private jackknife
        (problem: Problem)
        (axes: Axes)
        (halves: Draw[])
        (evaluation: Evaluation)
        (misfit: Misfit)
        : Misfit =
        let observed, options = problem.Observed.Value, problem.Options
        let key = problem.Key(Purpose.Check, "groups")

        let on (panel: Panel) =
            let own =
                Observed.ofPanel options.Machine observed.Scheme observed.Plan.Compiled panel
                |> Problem.ofObserved problem.Model options
            if own.Target.Names = problem.Target.Names then own else Errors.infeasible Fragile

        // The panel's own order follows the people's ranks, so its groups would be alike in every sample.
        let panel =
            Panel.pickClusters
                (Array.init observed.Panel.ClusterCount id |> Array.sortBy (Keys.child key))
                observed.Panel
        let whole, cuts = on panel, Sample.chunks panel
        let count = min groups (cuts.Length - 1)
        let keeps (group: int) (chunk: int) = chunk % count <> group
        let chunkOf = panel.Clusters |> Array.map (fun first -> Array.findIndexBack (fun cut -> cut <= first) cuts)

        let distances =
            Array.init count (fun group ->
                (on (Panel.pickClusters (Vec.where panel.ClusterCount (fun c -> keeps group chunkOf[c])) panel))
                    .Distance)

        let centred (gradients: float[][]) =
            let mean = Vec.scale (1.0 / float count) (Array.reduce Vec.add gradients)
            let rows = Matrix.ofRows mean.Length (gradients |> Array.map (fun each -> Vec.subtract each mean))
            rows.Times(sqrt (float (count - 1) / float count))

        let onHalf (draw: Draw) =
            let simulated =
                match whole.Simulated with
                | Some simulated when not options.Resample ->
                    simulated.OnParts(
                        { draw with Blocks = draw.Blocks / problem.Binding.Chunks * whole.Binding.Chunks },
                        evaluation.Point,
                        List.map keeps [ -1 .. count - 1 ]
                    )
                | _ -> Array.create (count + 1) evaluation

            let without (distance: Distance) (part: Evaluation) =
                if part.Missing > evaluation.Missing then
                    Errors.infeasible Fragile

                let gap, _ = distance.Gap(Vec.add evaluation.Values (Vec.subtract part.Values simulated[0].Values))
                let jacobian = evaluation.Jacobian.Plus(part.Jacobian.Minus simulated[0].Jacobian)
                gradient axes (Residuals.masked evaluation distance.Root) jacobian gap,
                gradient axes axes.Root evaluation.Jacobian gap

            let all, held = Array.map2 without distances simulated[1..] |> Array.unzip
            centred all, centred held

        let (all, held), (others, otherHeld) = onHalf halves[0], onHalf halves[1]
        let shared = (Matrix.cross all others).Minus(Matrix.cross held otherHeld)
        let square (rows: Matrix) = Matrix.cross rows rows
        let noise = (square (all.Minus others)).Minus(square (held.Minus otherHeld))
        let lives = float halves[0].Blocks / float problem.Binding.Chunks * float problem.Binding.People

        { misfit with
            Variance = Matrix.blend 0.5 shared 0.5 shared.Transposed
            Noise =
                if problem.Binding.IsExact || options.Resample then
                    misfit.Noise
                else
                    noise.Times(0.5 * lives / evaluation.Size)
            Groups = Matrix.blend 0.5 all 0.5 others, Matrix.blend 0.5 held 0.5 otherHeld
        }

    /// The factor on a standard error that allows for the jackknife's own noise, as Student's t would in a 95% interval,
    /// and for the skewness that the misfit adds. `response` is the estimate's response to the gradient.
    let widening (misfit: Misfit) (response: float[]) (variance: float) : float =
        let all, held = (fst misfit.Groups).Times response, (snd misfit.Groups).Times response
        let added = Array.map2 (fun a b -> a * a - b * b) all held
        let skewness (parts: float[]) = (parts |> Array.sumBy (fun x -> x * x * x)) ** 2.0 / variance ** 3.0

        if added.Length > 1 && Vec.deviation added > 1e-3 * variance / float added.Length then
            let freedom = 2.0 * (variance / Vec.deviation added) ** 2.0 / float added.Length
            Tails.studentWidening (Math.Clamp(freedom, 4.0, 1e4))
            * Tails.skewWidening (min 1.0 (skewness all - skewness held))
        else
            1.0

    /// Why the errors of a fit cannot allow for its misfit, whatever its gap.
    let private obstacle (problem: Problem) : string option =
        let options = problem.Options
        let rows = problem.Observed |> Option.exists (fun observed -> (observed.Scheme.Lags observed.Panel).IsSome)

        [
            problem.Learned.IsSome && not problem.NeedsWholeSeries,
            "They follow the data's own spread, but take the learned statistics as given. Use the bootstrap, which learns them again."
            options.Metric <> Metric.Wald, "Errors that allow for it need the Wald metric."
            options.Method = Method.Plain, "Errors that allow for it need derivatives, which the method 'plain' lacks."
            (options.Weights = Weights.Optimal || options.Weights = Weights.Simulated) && problem.Paired,
            "Errors that allow for it need weights that take one step, such as the default ones."
            rows && problem.Paired, "Errors that allow for it need independent people or clusters, not a series."
        ]
        |> List.tryFind fst
        |> Option.map snd

    /// The misfit at an evaluation, or why it cannot be measured. `errors` has the gradient's standard deviation along
    /// each axis, and `fromSlopes` the variance that the noise of the evaluation's Jacobian adds to it.
    let measure
        (problem: Problem)
        (axes: Axes)
        (errors: float[])
        (fromSlopes: Matrix)
        (evaluation: Evaluation)
        : Result<Misfit, string> =
        let binding, point = problem.Binding, evaluation.Point
        let noisiest = Vec.largest (Array.map2 (fun noise error -> noise / (error * error)) fromSlopes.Diagonal errors)
        let lives =
            List.max [ leastCopies * float binding.People; Budgets.opening problem; evaluation.Size * noisiest / Noise ]
        let rows = if binding.IsExact then 0.0 else lives / float binding.People * float binding.Rows

        match obstacle problem with
        | Some reason -> Error reason
        | None when not (rows * float (groups + 2 * errors.Length) <= mostRows) ->
            Error(
                "Errors that allow for it would take too many lives. Use the bootstrap. Compare a few seeds too: so wide a "
                + "gap can leave the estimates further apart than their simulation errors."
            )
        | None ->
            let draw (label: string) (lives: float) =
                { problem.Draw(problem.Key(Purpose.Check, label), problem.Blocks(lives, infinity)) with
                    At = Some(problem.Space.Expand point)
                }

            try
                let bend = curvature problem axes errors (draw "curvature" lives) point
                let none = Matrix(0, errors.Length)
                let curved =
                    {
                        Curvature = bend
                        Variance = Matrix(errors.Length, errors.Length)
                        Noise = fromSlopes
                        Groups = none, none
                    }

                if
                    not (Matrix.isFinite bend)
                    || Array.exists (fun value -> 1.0 + value < LeastCurvature) (fst (Matrix.eigen bend))
                then
                    Error "The gap leaves the distance almost flat around the estimates. Use the bootstrap."
                elif problem.Microdata.IsSome then
                    Ok(
                        jackknife
                            problem
                            axes
                            [| draw "jackknife 1" (0.5 * lives); draw "jackknife 2" (0.5 * lives) |]
                            evaluation
                            curved
                    )
                else
                    Ok curved
            with :? InputException as error ->
                Error $"Errors that allow for it could not be measured. {error.Message}"
