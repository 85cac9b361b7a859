namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Numerics

/// A factor times a variable's value on a row, as a part of entry `Place` of an index's regressors or, with no `Index`,
/// of the weight of outcome `Place`.
[<Struct; NoEquality; NoComparison>]
type internal Dependency = { Series: Series; Row: int; Factor: float; Index: int; Place: int }

/// One decision of a discrete-choice model: a few indexes, each linear in the coefficients, and outcomes with weights.
/// Its loss is minus the weighted sum of the outcomes' log probabilities. The buffers serve one decision after another.
[<Sealed>]
type internal Decision(size: int) =
    let width = Kernels.padded size
    let dependencies = List<Dependency>()
    let moments: float[] = Array.zeroCreate width
    let mutable count = 0
    let mutable loss = 0.0
    let mutable indexes: float[] = [||]
    let mutable weights: float[] = [||]

    // The derivative in each index of minus the loss, and the rows of the regressors.
    let mutable residuals: float[] = [||]
    let mutable regressors: float[] = [||]

    // For each index, minus the moments' derivative in it. For each outcome, the score of its log probability.
    let mutable curved: float[] = [||]
    let mutable scores: float[] = [||]

    member _.Loss: float = loss
    member _.Moments: float[] = moments

    /// Whether to note what the moments' derivatives need.
    member val Differentiates: bool = false with get, set

    /// The row that the decision's moments belong to.
    member val Row: int = 0 with get, set

    member _.Mass: float =
        let mutable sum = 0.0

        for k in 0 .. count - 1 do
            sum <- sum + weights[k]

        sum

    /// Starts on a decision with this many indexes, and as many outcomes or fewer.
    member this.Begin(row: int, length: int) : unit =
        if indexes.Length < length then
            indexes <- Array.zeroCreate length
            weights <- Array.zeroCreate length
            residuals <- Array.zeroCreate length
            regressors <- Array.zeroCreate (length * width)
            curved <- Array.zeroCreate (length * width)
            scores <- Array.zeroCreate (length * width)

        count <- length
        this.Row <- row
        dependencies.Clear()
        Array.Clear(indexes, 0, count)
        Array.Clear(weights, 0, count)
        Kernels.clearPadded regressors 0 (count * width)
        Kernels.clearPadded curved 0 (count * width)
        Kernels.clearPadded scores 0 (count * width)
        Kernels.clearPadded moments 0 width

    member _.Shift(index: int, by: float) : unit = indexes[index] <- indexes[index] + by

    member this.SetRegressor(index: int, column: int, value: float, beta: float[]) : unit =
        regressors[index * width + column] <- value
        this.Shift(index, value * beta[column])

    member _.SetWeight(outcome: int, weight: float) : unit = weights[outcome] <- weight

    /// Notes that a variable moves a regressor; with a negative `column`, the index itself; or with a negative
    /// `index`, the weight of the outcome `column`.
    member this.Depends(series: Series, row: int, factor: float, index: int, column: int) : unit =
        if this.Differentiates && series.Active && factor <> 0.0 then
            dependencies.Add { Series = series; Row = row; Factor = factor; Index = index; Place = column }

    /// Each index is an outcome's, whose probability is in proportion to its exponential.
    member this.Logit() : unit =
        let mutable top, sum = -infinity, 0.0
        let mass = this.Mass

        for k in 0 .. count - 1 do
            top <- Math.Max(top, indexes[k])

        for k in 0 .. count - 1 do
            residuals[k] <- Math.Exp(indexes[k] - top)
            sum <- sum + residuals[k]

        // The moments hold the mean regressors until the scores are known.
        for k in 0 .. count - 1 do
            Kernels.addPadded moments 0 (residuals[k] / sum) regressors (k * width) width

        loss <- mass * Math.Log sum

        for k in 0 .. count - 1 do
            let expected = mass * residuals[k] / sum
            Kernels.copyPadded scores (k * width) regressors (k * width) width
            Kernels.addPadded scores (k * width) -1.0 moments 0 width
            Kernels.addPadded curved (k * width) expected scores (k * width) width
            residuals[k] <- weights[k] - expected
            loss <- loss - weights[k] * (indexes[k] - top)

        Kernels.clearPadded moments 0 width

        for k in 0 .. count - 1 do
            Kernels.addPadded moments 0 weights[k] scores (k * width) width

    /// The one outcome is that a normal or logistic shock falls between the two indexes, which may be infinite.
    member _.Interval(normal: bool) : unit =
        let low, high, weight = indexes[0], indexes[1], weights[0]
        let inline logCdf (x: float) = if normal then Special.normalLogCdf x else Special.logLogistic x
        let inline logPdf (x: float) =
            if normal then
                -0.5 * x * x - Special.LogRootTwoPi
            else
                Special.logLogistic x + Special.logLogistic -x

        // Both laws are symmetric, and exact in the lower tail.
        let struct (a, b) = if low + high > 0.0 then struct (-high, -low) else struct (low, high)
        let logChance =
            if a = -infinity then
                logCdf b
            else
                logCdf b + Math.Log(-Special.expm1(logCdf a - logCdf b))
        let inline ratio (x: float) = if Double.IsInfinity x then 0.0 else Math.Exp(logPdf x - logChance)
        let inline bend (x: float) =
            if Double.IsInfinity x then 0.0
            elif normal then x
            else Math.Tanh(0.5 * x)

        residuals[0] <- -(ratio low)
        residuals[1] <- ratio high
        loss <- -weight * logChance

        for j in 0..1 do
            Kernels.addPadded scores 0 residuals[j] regressors (j * width) width

        for j in 0..1 do
            residuals[j] <- weight * residuals[j]
            Kernels.addPadded curved (j * width) residuals[j] scores 0 width
            Kernels.addPadded curved (j * width) (residuals[j] * bend indexes[j]) regressors (j * width) width

        Kernels.addPadded moments 0 weight scores 0 width

    /// The length of the sums: the loss, the mass, and rows for the moments, the regressors' squares and the curvature.
    member _.Length: int = 2 + (2 + size) * width

    member this.AddSums(factor: float, sums: float[]) : unit =
        let mass = factor * this.Mass
        sums[0] <- sums[0] + factor * loss
        sums[1] <- sums[1] + mass
        Kernels.addPadded sums 2 factor moments 0 width

        for j in 0 .. count - 1 do
            for column in 0 .. size - 1 do
                let x = regressors[j * width + column]

                if x <> 0.0 then
                    sums[2 + width + column] <- sums[2 + width + column] + mass * x * x / float (count * count)
                    Kernels.addPadded sums (2 + (2 + column) * width) (factor * x) curved (j * width) width

    member _.Read(sums: float[]) : Local =
        {
            Moments = Array.sub sums 2 size
            Curvature = Matrix.init size size (fun i j -> sums[2 + (2 + max i j) * width + min i j])
            Size = Array.sub sums (2 + width) size
            Loss = sums[0]
            Mass = sums[1]
            Products = Matrix(0, 0)
            Conditioned = None
        }

    /// Adds the moments' derivatives through the variables to the sink's moments from `offset` on.
    member _.AddSlopes(factor: float, beta: float[], sink: Sink, offset: int) : unit =
        for each in dependencies do
            let inline spread (rows: float[]) (row: int) (by: float) =
                for column in 0 .. size - 1 do
                    if rows[row * width + column] <> 0.0 then
                        let slope = factor * each.Factor * by * rows[row * width + column]
                        sink.AddSlope(offset + column, each.Series, each.Row, slope)

            if each.Index < 0 then
                spread scores each.Place 1.0
            elif each.Place < 0 then
                spread curved each.Index -1.0
            else
                spread curved each.Index -beta[each.Place]
                sink.AddSlope(offset + each.Place, each.Series, each.Row, factor * each.Factor * residuals[each.Index])
