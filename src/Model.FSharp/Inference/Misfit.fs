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
    }

module internal Misfit =
    /// The groups of a jackknife, the least copies, and the most rows that all passes together may take.
    let private groups, leastCopies, mostRows: int * float * float = 32, 4.0, 4e7

    /// The variance that the Jacobian's noise may add to the measurement, over the gradient's own.
    [<Literal>]
    let private Noise: float = 0.1

    /// The curvature, as a share of that of the Gauss-Newton model, that must be left for the errors to mean anything.
    [<Literal>]
    let LeastCurvature: float = 0.1

    /// The gradient along the axes under a distance, from a Jacobian and values.
    let private gradient (axes: Axes) (root: Matrix) (jacobian: Matrix) (gap: float[]) : float[] =
        Matrix.crossVector (root.Times(jacobian.Times axes.Inverse)) (root.Times gap)

    /// By differences of the Jacobian on common random numbers, over a standard error so that kinks count too.
    let private curvature (problem: Problem) (axes: Axes) (errors: float[]) (draw: Draw) (point: float[]) : Matrix =
        let region, inverse = problem.Space.Region, axes.Inverse

        let pull (at: float[]) =
            Matrix.crossVector (axes.Root.Times((problem.Binding.Evaluate draw at).Jacobian.Times inverse)) axes.Residuals.Gap

        let row (i: int) =
            let step = Vec.scale errors[i] (inverse.Column i)
            let reach (sign: float) = sign * min 1.0 (0.5 * region.Room(point, Vec.scale sign step))
            let at (length: float) = pull (region.After(point, Vec.scale length step))
            Vec.scale (1.0 / (errors[i] * (reach 1.0 - reach -1.0))) (Vec.subtract (at (reach 1.0)) (at (reach -1.0)))

        let found = Matrix.ofRows errors.Length (Array.init errors.Length row)
        Matrix.blend 0.5 found 0.5 found.Transposed

    /// Leaves out each group of clusters in turn, from the data and from the lives. Only the difference from the same
    /// jackknife with a fixed Jacobian and fixed weights is kept, so its noise shrinks with the gap.
    let private variance (problem: Problem) (axes: Axes) (draw: Draw) (evaluation: Evaluation) : Matrix =
        let observed, options = problem.Observed.Value, problem.Options
        let panel, cuts = observed.Panel, Sample.chunks observed.Panel
        let count = min groups (cuts.Length - 1)
        let keeps (group: int) (chunk: int) = chunk % count <> group

        let simulated =
            match problem.Simulated with
            | Some simulated when not options.Resample -> simulated.OnParts(draw, evaluation.Point, List.map keeps [ -1 .. count - 1 ])
            | _ -> Array.create (count + 1) evaluation

        let without (group: int) =
            let chunkOf (cluster: int) = Array.findIndexBack (fun cut -> cut <= panel.Clusters[cluster]) cuts
            let rest = Panel.pickClusters (Vec.where (panel.Clusters.Length - 1) (chunkOf >> keeps group)) panel
            let own = Observed.ofPanel options observed.Plan.Compiled rest |> Problem.ofObserved problem.Model options
            let whole, part = simulated[0], simulated[group + 1]

            if own.Target.Names <> problem.Target.Names || part.Missing > evaluation.Missing then
                Errors.infeasible "A statistic rests on a few people or clusters."

            let gap, _ = own.Distance.Gap(Vec.add evaluation.Values (Vec.subtract part.Values whole.Values))
            let jacobian = evaluation.Jacobian.Plus(part.Jacobian.Minus whole.Jacobian)
            gradient axes (Residuals.masked evaluation own.Distance.Root) jacobian gap, gradient axes axes.Root evaluation.Jacobian gap

        let spread (gradients: float[][]) =
            let mean = Vec.scale (1.0 / float count) (Array.reduce Vec.add gradients)
            let rows = Matrix.ofRows mean.Length (gradients |> Array.map (fun each -> Vec.subtract each mean))
            (Matrix.cross rows rows).Times(float (count - 1) / float count)

        let all, held = Array.unzip (Array.init count without)
        (spread all).Minus(spread held)

    /// Why the errors of a fit cannot allow for its misfit, whatever its gap.
    let private obstacle (problem: Problem) : string option =
        let options = problem.Options
        let rows = problem.Observed |> Option.exists (fun observed -> observed.Panel.People = 1 || options.Lags.HasValue)

        [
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
    let measure (problem: Problem) (axes: Axes) (errors: float[]) (fromSlopes: Matrix) (evaluation: Evaluation) : Result<Misfit, string> =
        let binding, point = problem.Binding, evaluation.Point
        let noisiest = Vec.largest (Array.map2 (fun noise error -> noise / (error * error)) fromSlopes.Diagonal errors)
        let lives = List.max [ leastCopies * float binding.People; Budgets.opening problem; evaluation.Size * noisiest / Noise ]
        let rows = if binding.IsExact then 0.0 else lives / float binding.People * float binding.Rows
        let sampled = problem.Paired || binding.IsExact && problem.Observed.IsSome

        match obstacle problem with
        | Some reason -> Error reason
        | None when not (rows * float (groups + 2 * errors.Length) <= mostRows) ->
            Error "Errors that allow for it would take too many lives. Use the bootstrap."
        | None ->
            let draw = { problem.Draw(problem.Key(Purpose.Check, "misfit"), problem.Blocks(lives, infinity)) with At = Some(problem.Space.Expand point) }

            try
                let bend, share = curvature problem axes errors draw point, (if binding.IsExact then 0.0 else evaluation.Size / lives)

                if not (Matrix.isFinite bend) || Array.exists (fun value -> 1.0 + value < LeastCurvature) (fst (Matrix.eigen bend)) then
                    Error "The gap leaves the distance almost flat around the estimates. Use the bootstrap."
                elif sampled then
                    Ok { Curvature = bend; Variance = Matrix.blend 1.0 (variance problem axes draw evaluation) -share fromSlopes }
                else
                    Ok { Curvature = bend; Variance = Matrix(errors.Length, errors.Length) }
            with :? InputException as error ->
                Error $"Errors that allow for it could not be measured. {error.Message}"
