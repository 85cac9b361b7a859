namespace IndirectInference

open System
open IndirectInference.Numerics

/// The rows of a block that a system of plain regressors uses, read once for all its equations. A row of `Values`
/// has the regressors and then each equation's residual at the frame's guesses.
[<Sealed>]
type internal SystemRows(frame: Frame, plan: Plan, system: EquationSystem) =
    let block, first = frame.Block, system.Equations[0]
    let regressors = plan.Shapes[first].Dense |> Array.map _.Slope
    let size, equations = regressors.Length, system.Equations.Length
    let stride = Kernels.tiled (size + Products.rows equations)

    let outcomes =
        system.Equations
        |> Array.map (fun index ->
            match plan.Estimators[index].Kind with
            | Kind.Regression(_, outcome, _, _) -> outcome
            | _ -> invalidOp "A system holds regressions.")

    let gram: float[] = Array.zeroCreate (stride * stride)
    let mutable count = 0
    let mutable row: int[] = [||]
    let mutable start: int[] = [||]
    let mutable weight: float[] = [||]
    let mutable values: float[] = [||]
    let mutable weighted: float[] = [||]
    let mutable residual: float[] = [||]
    let mutable loaded = -1
    let mutable multiplied = -1

    let select () : unit =
        if row.Length <= block.Rows then
            let room = block.Rows + block.Rows / 4 + 8
            row <- Array.zeroCreate room
            start <- Array.zeroCreate room
            weight <- Array.zeroCreate room
            residual <- Array.zeroCreate room
            values <- Array.zeroCreate (room * stride)
            weighted <- Array.zeroCreate (room * stride)

        let own = (frame.Get plan.Estimators[first].Rows).Value
        count <- 0

        for life in 0 .. block.Lives - 1 do
            for r in block.Start[life] .. block.Start[life + 1] - 1 do
                if own[r] > 0.0 then
                    row[count] <- r
                    weight[count] <- own[r] * block.Weight[life]
                    count <- count + 1

            start[life + 1] <- count

    let gather (column: int) (source: float[]) : unit =
        let row, values = row, values

        for k in 0 .. count - 1 do
            values[k * stride + column] <- source[row[k]]

    member _.Regressors: int[] = regressors
    member _.Outcomes: int[] = outcomes
    member _.Stride: int = stride
    member _.Count: int = count

    /// Life i has the used rows `Start[i] .. Start[i + 1] - 1`, and used row k is the block's `Row[k]`.
    member _.Start: int[] = start

    member _.Row: int[] = row

    /// Each row's weight times its life's.
    member _.Weight: float[] = weight

    member _.Values: float[] = values

    /// The values times the weights.
    member _.Weighted: float[] = weighted

    /// Reads the frame's current block, unless it has.
    member _.Load() : unit =
        if loaded <> frame.Stamp then
            loaded <- frame.Stamp
            select ()

            for a in 0 .. size - 1 do
                gather a (frame.Get regressors[a]).Value

            for e in 0 .. equations - 1 do
                let beta = frame.Guesses[system.Equations[e]].Beta
                Array.Copy((frame.Get outcomes[e]).Value, residual, block.Rows)

                for a in 0 .. size - 1 do
                    Kernels.addPadded residual 0 -beta[a] (frame.Get regressors[a]).Value 0 (Kernels.padded block.Rows)

                gather (size + e) residual

            Array.Clear(weighted, 0, count * stride)

            for k in 0 .. count - 1 do
                Kernels.addPadded weighted (k * stride) weight[k] values (k * stride) stride

    /// The weighted sums of the products of all columns, in rows of `Stride`.
    member this.Gram() : float[] =
        this.Load()

        if multiplied <> frame.Stamp then
            multiplied <- frame.Stamp
            Array.Clear gram

            for from in 0..64 .. count - 1 do
                let left, right =
                    Products.transposed weighted (from * stride) stride, Products.byRows values (from * stride) stride
                Products.add
                    (Products.byRows gram 0 stride)
                    left
                    right
                    (Products.rows (size + equations))
                    stride
                    (min 64 (count - from))

        gram
