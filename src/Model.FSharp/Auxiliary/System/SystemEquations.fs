namespace IndirectInference

open System
open IndirectInference.Numerics

/// The equations and covariances of a system of plain regressors. They give what one RegressionEquations for each
/// would, and share the work.
[<Sealed>]
type internal SystemEquations(frame: Frame, plan: Plan, system: EquationSystem) =
    let rows = SystemRows(frame, plan, system)
    let slopes = SystemSlopes(frame, plan, system, rows)
    let size, stride, tall = rows.Regressors.Length, rows.Stride, Products.rows system.Equations.Length
    let products: float[] = Array.zeroCreate (tall * stride)

    let mass (first: int) (last: int) : float =
        let mutable sum = 0.0

        for k in first .. last - 1 do
            sum <- sum + rows.Weight[k]

        sum

    let emit (sink: Sink) (unit: int) (first: int) (last: int) : unit =
        let residuals, total = Products.transposed rows.Weighted (first * stride + size) stride, mass first last
        Array.Clear products
        Products.add
            (Products.byRows products 0 stride)
            residuals
            (Products.byRows rows.Values (first * stride) stride)
            tall
            stride
            (last - first)

        for e in 0 .. system.Equations.Length - 1 do
            let offset = plan.Offsets[system.Equations[e]]

            for a in 0 .. size - 1 do
                sink.Emit(unit, offset + a, products[e * stride + a])

        for i, j, index in system.Covariances do
            sink.Emit(unit, plan.Offsets[index], products[i * stride + size + j] - total * frame.Guesses[index].Beta[0])

    let addAllMoments (sink: Sink) : unit =
        rows.Load()

        if sink.ByRow then
            for k in 0 .. rows.Count - 1 do
                emit sink rows.Row[k] k (k + 1)
        else
            for life in 0 .. frame.Block.Lives - 1 do
                emit sink life rows.Start[life] rows.Start[life + 1]

        if not (isNull sink.Slopes) then
            slopes.AddTo sink

    /// An estimator whose sums hold its loss, its mass, its moments and then its curvature. The first adds the
    /// moments of all.
    let estimator (width: int) (leads: bool) (addSums: Guess -> float[] -> unit) : IEquations =
        { new IEquations with
            member _.Length = 2 + width + width * width
            member _.AddSums(guess, sums) = addSums guess sums

            member _.Read sums =
                let curvature = Matrix.init width width (fun i j -> sums[2 + width + max i j * width + min i j])

                {
                    Moments = Array.sub sums 2 width
                    Curvature = curvature
                    Size = curvature.Diagonal
                    Loss = sums[0]
                    Mass = sums[1]
                    Products = Matrix(0, 0)
                    Conditioned = None
                }

            member _.AddMoments(guess, sink, sums) =
                if not (isNull sums) then
                    addSums guess sums

                if leads then
                    addAllMoments sink
        }

    let equation (e: int) (_: Guess) (sums: float[]) : unit =
        let gram, own = rows.Gram(), (size + e) * stride
        sums[0] <- sums[0] + 0.5 * gram[own + size + e]
        sums[1] <- sums[1] + mass 0 rows.Count
        Kernels.addScaled sums 2 1.0 gram own size

        for a in 0 .. size - 1 do
            Kernels.addScaled sums (2 + size + a * size) 1.0 gram (a * stride) (a + 1)

    let covariance (i: int) (j: int) (guess: Guess) (sums: float[]) : unit =
        rows.Load()
        let values, weight, level = rows.Values, rows.Weight, guess.Beta[0]
        let mutable squares, total, moment = 0.0, 0.0, 0.0

        for k in 0 .. rows.Count - 1 do
            let gap = values[k * stride + size + i] * values[k * stride + size + j] - level
            squares <- squares + weight[k] * gap * gap
            total <- total + weight[k]
            moment <- moment + weight[k] * gap

        Kernels.addTo sums [| 0.5 * squares; total; moment; total |]

    /// Whether the system has no dummies, person effects or remainders.
    static member Suits(plan: Plan, system: EquationSystem) : bool =
        match plan.Estimators[system.Equations[0]].Kind with
        | Kind.Regression(_, _, _, within) ->
            let shape = plan.Shapes[system.Equations[0]]
            not within && shape.Dummies.Length = 0 && shape.Remainders.Length = 0
        | _ -> false

    /// Each estimator's index in the plan, and its equations.
    member _.Estimators: (int * IEquations)[] =
        [|
            for e, index in Array.indexed system.Equations do
                index, estimator size (e = 0) (equation e)
            for i, j, index in system.Covariances do
                index, estimator 1 false (covariance i j)
        |]
