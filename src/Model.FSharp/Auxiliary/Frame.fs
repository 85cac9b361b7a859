namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// The graph's values on one block, each computed when it is first asked for. A gradient has the model's
/// parameters first, and then the coefficients of the estimators that generate regressors.
[<Sealed>]
type internal Frame(plan: Plan) =
    let nodes, layout = plan.Compiled.Nodes, plan.Compiled.Layout
    let block = Block layout.Width
    let stamps: int[] = Array.zeroCreate nodes.Length
    let mutable stamp = 0

    let results: Series[] =
        nodes
        |> Array.map (fun node ->
            match node.Op with
            | Op.Given column -> block.Columns[column]
            | Op.Outcome index -> block.Columns[layout.FirstOutcome + index]
            | _ -> Series())

    member _.Block: Block = block
    member _.Nodes: Node[] = nodes

    /// Differs for each filling of the block.
    member _.Stamp: int = stamp

    member val Guesses: Guess[] = [||] with get, set

    /// Whether generated regressors have derivatives in the coefficients that generate them.
    member val Differentiates: bool = false with get, set

    /// Whether any life of the block has a weight other than 1.
    member val Reweighted: bool = false with get, set

    /// Forgets the values, because the block has been filled again.
    member this.Advance() : unit =
        stamp <- stamp + 1
        this.Reweighted <- block.Weight.AsSpan(0, block.Lives).ContainsAnyExcept 1.0

    /// An index's derivative in its own coefficients: the regressors, with remainders in place of their columns.
    member private this.Regressors(estimator: int) : Series =
        let shape, low = plan.Shapes[estimator], block.ScoreWidth + plan.Origins[estimator]
        let tangents = block.Scratch.Tangents(low, low + Kernels.padded shape.Size, block.Rows)
        let { Indexed.Data = data; Indexed.At = at; Indexed.Stride = width } = tangents.Rows

        for t in 0 .. shape.Dense.Length - 1 do
            let slope = (this.Get shape.Dense[t].Slope).Value

            for r in 0 .. block.Rows - 1 do
                data[at + r * width + t] <- slope[r]

        for t in 0 .. shape.Dummies.Length - 1 do
            let slope, code = (this.Get shape.Dummies[t].Slope).Value, (this.Get shape.Dummies[t].Code).Value
            let first = at + shape.First[t]

            for r in 0 .. block.Rows - 1 do
                if not (Double.IsNaN code[r]) then
                    data[first + r * width + Double.ConvertToIntegerNative<int> code[r]] <- slope[r]

        for remainder in shape.Remainders do
            for row in at..width .. at + (block.Rows - 1) * width do
                data[row + remainder.Column] <- Vec.dot remainder.Weights (Array.sub data row shape.Size)

        let series = Series()
        series.Slopes.Add { Source = tangents; Slot = block.Counting; Scale = block.Ones; PerLife = false }
        series

    member private this.IndexSlopes(estimator: int, frozen: bool, result: Series) : unit =
        let shape, beta = plan.Shapes[estimator], this.Guesses[estimator].Beta

        for t in 0 .. shape.Dense.Length - 1 do
            Chain.addEach block (this.Get shape.Dense[t].Slope) (fun _ -> beta[t]) result

        for t in 0 .. shape.Dummies.Length - 1 do
            let code = (this.Get shape.Dummies[t].Code).Value
            let inline coefficient (r: int) =
                if Double.IsNaN code[r] then 0.0 else beta[shape.First[t] + int code[r]]
            Chain.addEach block (this.Get shape.Dummies[t].Slope) coefficient result

        if this.Differentiates && not frozen then
            Chain.add block (this.Regressors estimator) block.Ones result

    member private this.Index(estimator: int, frozen: bool, result: Series) : unit =
        let shape, beta, values = plan.Shapes[estimator], this.Guesses[estimator].Beta, result.Value
        Array.Clear(values, 0, block.Rows)

        for t in 0 .. shape.Dense.Length - 1 do
            Kernels.addPadded values 0 beta[t] (this.Get shape.Dense[t].Slope).Value 0 (Kernels.padded block.Rows)

        for t in 0 .. shape.Dummies.Length - 1 do
            let slope, code = (this.Get shape.Dummies[t].Slope).Value, (this.Get shape.Dummies[t].Code).Value
            let first = shape.First[t]

            for r in 0 .. block.Rows - 1 do
                values[r] <-
                    if Double.IsNaN code[r] then
                        nan
                    else
                        values[r] + slope[r] * beta[first + Double.ConvertToIntegerNative<int> code[r]]

        this.IndexSlopes(estimator, frozen, result)

    member private this.Compute(index: int, result: Series) : unit =
        let rows, text = block.Rows, nodes[index].Text
        let inline fill (value: float) = result.Value.AsSpan(0, rows).Fill value

        match nodes[index].Op with
        | Op.Given _
        | Op.Outcome _ -> ()
        | Op.Constant value -> fill value
        | Op.Total _
        | Op.Percentile _ -> fill plan.Numbers[index]
        | Op.Unary(op, a) -> RowOps.unary block op text (this.Get a) result
        | Op.Binary(op, a, b) -> RowOps.binary block op text (this.Get a) (this.Get b) result
        | Op.IfElse(condition, a, b) -> RowOps.ifElse block (this.Get condition) (this.Get a) (this.Get b) result
        | Op.Shift(a, interviews) -> PersonOps.shift block interviews (this.Get a) result
        | Op.ShiftTime(a, back, period) -> PersonOps.shiftTime block back period (this.Get a) result
        | Op.LastSeen a -> PersonOps.lastSeen block (this.Get a) result
        | Op.Summary(op, a) -> PersonOps.summary block op (this.Get a) result
        | Op.Mean(a, weight) -> PersonOps.mean block (this.Get a) (this.Get weight) result
        | Op.Level a when (this.Get a).Active -> RowOps.refuseStep text
        | Op.Level a -> RowOps.level plan.Levels[index] rows (this.Get a) result
        | Op.Pair(a, b) -> RowOps.pair (Plan.codes nodes plan.Levels b) rows (this.Get a) (this.Get b) result
        | Op.Rows(weight, _, true) -> PersonOps.firstOnly block (this.Get weight) result
        | Op.Rows(weight, required, false) -> RowOps.usable block (this.Get weight) (List.map this.Get required) result
        | Op.Index(estimator, frozen) -> this.Index(estimator, frozen, result)

    member this.Get(node: int) : Series =
        let result = results[node]

        if stamps[node] <> stamp then
            stamps[node] <- stamp

            if not (nodes[node].Op.IsGiven || nodes[node].Op.IsOutcome) then
                result.Reserve block.Rows
                this.Compute(node, result)

                // Past a few slopes, summing them once is cheaper than carrying each.
                if plan.PerLife[node] && result.Slopes.Count > 1 then
                    Chain.mergeFirstRows block result
                elif result.Slopes.Count > 4 then
                    Chain.merge block false result

        result
