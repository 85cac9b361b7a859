namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// A least-squares, logit, probit, Poisson or quantile regression. `Rows` and `Outcome` are nodes, and `Offset` is
/// the place of its first coefficient among all.
[<NoEquality; NoComparison>]
type internal Regression =
    {
        Shape: Shape
        Offset: int
        Rows: int
        Link: Link
        Outcome: int
        Within: bool
    }

    /// The room that a row's plain regressors take.
    member this.Width: int = padded (Products.rows (max 1 this.Shape.Dense.Length))

/// The rows of a block that a regression uses, side by side, with their residuals at a guess. The estimating equations
/// are the sum of Weight * regressors * Residual. A thread's regressions take turns with one, which stays in cache.
[<Sealed>]
type internal RegressionRows(frame: Frame) =
    let block, filter, scratch = frame.Block, RowFilter frame, Scratch()
    let mutable count = 0
    let mutable lives = 0

    /// What lasts until the next regression is loaded.
    member _.Scratch: Scratch = scratch

    member _.Filter: RowFilter = filter
    member _.Count: int = count

    /// Used row k is the block's `Row[k]`.
    member val Row: int[] = [||] with get, set

    /// The lives with a used row. Row k belongs to number `Unit[k]` of them, and number u is the block's `Life[u]`.
    member _.Lives: int = lives

    member val Unit: int[] = [||] with get, set
    member val Life: int[] = [||] with get, set

    /// Each row's own weight, and that times its life's.
    member val Own: float[] = [||] with get, set

    member val Weight: float[] = [||] with get, set

    /// With person effects: the sum of each life's own weights.
    member val Mass: float[] = [||] with get, set

    /// The plain regressors, in rows of the regression's width. The columns past the last are zero.
    member val X: float[] = [||] with get, set

    /// For each set of dummies and each row, the column that is not zero and its value.
    member val Columns: ResizeArray<int[]> = ResizeArray()

    member val Entries: ResizeArray<float[]> = ResizeArray()
    member val Residual: float[] = [||] with get, set

    /// Minus the residual's derivative in the index.
    member val ByIndex: float[] = [||] with get, set

    /// The residual's derivative in the outcome.
    member val ByOutcome: float[] = [||] with get, set

    /// Each row's loss, unless the regression is linear.
    member val Loss: float[] = [||] with get, set

    /// A new buffer with f x y on every used row.
    member inline this.Zip
        (
            x: float[],
            y: float[],
            [<InlineIfLambda>] f: Numerics.Vector<float> -> Numerics.Vector<float> -> Numerics.Vector<float>
        ) : float[] =
        let result = this.Scratch.Numbers this.Count
        zip this.Count x y result f
        result

    member this.Times(x: float[], y: float[]) : float[] =
        if obj.ReferenceEquals(y, block.Ones) then x
        elif obj.ReferenceEquals(x, block.Ones) then y
        else this.Zip(x, y, fun x y -> x * y)

    /// A new buffer with the numbers of the block's rows that are used.
    member this.Pick(values: float[]) : float[] =
        let result = scratch.Numbers count
        Narrow.pick result values this.Row count
        result

    /// The sums over each life of numbers on the used rows.
    member this.ByLife(values: float[]) : float[] =
        if lives = count then
            values
        else
            let sums = scratch.Zeros lives
            Narrow.tally (sums, 0, 1) this.Unit values count
            sums

    /// Each life's number on all its used rows.
    member this.ToRows(values: float[]) : float[] =
        let result = scratch.Numbers count
        Narrow.pick result values this.Unit count
        result

    member private this.Values(node: int) : float[] =
        match frame.Nodes[node].Op with
        | Op.Constant 1.0 -> block.Ones
        | _ -> this.Pick (frame.Get node).Value

    /// Numbers the lives that have a used row.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private this.Group() : unit =
        let row, life, unit, own, count = this.Row, block.Life, this.Unit, this.Life, count
        holds count row
        holds count life
        holds count unit
        holds count own
        let mutable u, last, k = -1, -1, 0n

        while k < nativeint count do
            let now = get life (get row k)
            u <- u + bit (now <> last)
            set unit k u
            set own u now
            last <- now
            k <- k + 1n

        lives <- u + 1

    member private this.Select(node: int, grouped: bool) : unit =
        this.Row <- scratch.Indices block.Rows
        count <- filter.Select(node, this.Row)
        this.Own <- this.Values(filter.Weights node)
        this.Weight <- this.Times(this.Own, this.LifeWeights())

        if grouped then
            this.Unit <- scratch.Indices count
            this.Life <- scratch.Indices count
            this.Group()

    /// The weight of each used row's life.
    member this.LifeWeights() : float[] =
        if frame.Reweighted then
            let result = scratch.Numbers count

            for k in 0 .. count - 1 do
                result[k] <- block.Weight[block.Life[this.Row[k]]]

            result
        else
            block.Ones

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private this.GatherDummies
        (code: float[], first: int, beta: float[], entries: float[], index: float[])
        : int[] =
        let row, count, columns = this.Row, count, scratch.Indices count

        holds count row
        holds count code
        holds count columns
        holds count entries
        holds count index

        each count (fun k ->
            let column = first + Double.ConvertToIntegerNative<int>(get code (get row k))
            set columns k column
            set index k (Double.MultiplyAddEstimate(beta[column], get entries k, get index k)))

        columns

    /// Gathers the regressors, and returns the index.
    member private this.Gather(regression: Regression, beta: float[]) : float[] =
        let shape, width = regression.Shape, regression.Width
        let x, index = scratch.Numbers(count * width), scratch.Numbers count
        let inline column (t: int) =
            if t < shape.Dense.Length then (frame.Get shape.Dense[t].Slope).Value else block.Zeros
        let inline coefficient (t: int) = if t < shape.Dense.Length then beta[t] else 0.0
        this.X <- x
        this.Columns.Clear()
        this.Entries.Clear()

        for t in 0..4 .. width - 1 do
            Narrow.gatherFour
                (x, t, width)
                (struct (column t, column (t + 1), column (t + 2), column (t + 3)))
                (struct (coefficient t, coefficient (t + 1), coefficient (t + 2), coefficient (t + 3)))
                (this.Row, count)
                ((if t = 0 then block.Zeros else index), index)

        for t in 0 .. shape.Dummies.Length - 1 do
            let entries, code = this.Values shape.Dummies[t].Slope, (frame.Get shape.Dummies[t].Code).Value
            this.Columns.Add(this.GatherDummies(code, shape.First[t], beta, entries, index))
            this.Entries.Add entries

        index

    /// Takes each life's mean from numbers on the used rows.
    member this.Demean(values: float[]) : unit =
        let means = scratch.Numbers lives
        zip lives (this.ByLife(this.Times(values, this.Own))) this.Mass means (fun total mass -> total / mass)
        zip count values (this.ToRows means) values (fun value mean -> value - mean)

    member private this.Linear(regression: Regression, y: float[], index: float[]) : unit =
        zip count y index index (fun y index -> y - index)

        if regression.Within then
            this.Mass <- this.ByLife this.Own
            this.Demean index

            // Such regressors make the index large, and its rounding leaves a mean that they would magnify.
            if regression.Shape.Remainders.Length > 0 then
                this.Demean index

        this.ByIndex <- block.Ones
        this.ByOutcome <- block.Ones

    member private this.Nonlinear(link: Link, guess: Guess, k: int, y: float) : unit =
        let index = this.Residual[k]

        match link with
        | Link.Probit ->
            let up, down = Special.millsRatio index, Special.millsRatio -index
            this.Residual[k] <- y * up - (1.0 - y) * down
            this.ByIndex[k] <- y * up * (up + index) + (1.0 - y) * down * (down - index)
            this.ByOutcome[k] <- up + down
            this.Loss[k] <- -y * Special.normalLogCdf index - (1.0 - y) * Special.normalLogCdf -index
        | Link.Poisson ->
            let mean = Math.Exp index
            this.Residual[k] <- y - mean
            this.ByIndex[k] <- mean
            this.ByOutcome[k] <- 1.0
            this.Loss[k] <- mean - y * index
        | Link.Quantile probability ->
            // The check function with |e| rounded to sqrt(e^2 + softness^2).
            let e, s = y - index, guess.Softness
            let size = Math.Sqrt(e * e + s * s)
            this.Residual[k] <- probability - 0.5 + 0.5 * e / size
            this.Loss[k] <- (probability - 0.5) * e + 0.5 * size

            this.ByIndex[k] <-
                if guess.Bandwidth > 0.0 then
                    Special.normalPdf (e / guess.Bandwidth) / guess.Bandwidth
                else
                    0.5 * s * s / (size * size * size)

            this.ByOutcome[k] <- this.ByIndex[k]
        | _ ->
            let p = Special.logistic index
            this.Residual[k] <- y - p
            this.ByIndex[k] <- p * Special.logistic -index
            this.Loss[k] <- (1.0 - y) * index - Special.logLogistic index

    /// Reads the frame's current block. The rows are grouped by life only if that is asked or person effects need it.
    member this.Load(regression: Regression, guess: Guess, grouped: bool) : unit =
        scratch.TakeBack()
        this.Select(regression.Rows, grouped || regression.Within)
        this.Residual <- this.Gather(regression, guess.Beta)
        let y = this.Values regression.Outcome

        if regression.Link.IsLinear then
            this.Linear(regression, y, this.Residual)
        else
            this.ByIndex <- scratch.Numbers count
            this.ByOutcome <- if regression.Link.IsLogit then block.Ones else scratch.Numbers count
            this.Loss <- scratch.Numbers count

            for k in 0 .. count - 1 do
                this.Nonlinear(regression.Link, guess, k, y[k])
