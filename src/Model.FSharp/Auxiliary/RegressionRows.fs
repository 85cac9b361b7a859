namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// A least-squares, logit, probit or quantile regression. `Rows` and `Outcome` are nodes, and `Offset` is the place
/// of its first coefficient among all.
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
    member this.Width: int = padded (Products.rows this.Shape.Dense.Length)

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

    /// The plain regressors. The columns past the last are zero.
    member val X: Indexed.Rows = Indexed.packed [||] 0 0 with get, set

    /// For each set of dummies and each row, the column that is not zero and its value.
    member val Columns: ResizeArray<int[]> = ResizeArray()

    member val Entries: ResizeArray<float[]> = ResizeArray()
    member val Residual: float[] = [||] with get, set

    /// Minus the residual's derivative in the index.
    member val ByIndex: float[] = [||] with get, set

    /// The residual's derivative in the outcome.
    member val ByOutcome: float[] = [||] with get, set

    member val Loss: float[] = [||] with get, set

    /// A new buffer with f x y on every used row.
    member inline this.Zip
        (x: float[], y: float[], [<InlineIfLambda>] f: Numerics.Vector<float> -> Numerics.Vector<float> -> Numerics.Vector<float>)
        : float[] =
        let result = this.Scratch.Numbers this.Count
        zip this.Count x y result f
        result

    member this.Times(x: float[], y: float[]) : float[] =
        if obj.ReferenceEquals(y, block.Ones) then x else this.Zip(x, y, fun x y -> x * y)

    /// A new buffer with the numbers of the block's rows that are used.
    member this.Pick(values: float[]) : float[] =
        let row, result = this.Row, scratch.Numbers count

        for k in 0 .. count - 1 do
            set result k (get values (get row k))

        result

    /// The sums over each life of numbers on the used rows.
    member this.ByLife(values: float[]) : float[] =
        let unit, sums = this.Unit, scratch.Zeros lives

        for k in 0 .. count - 1 do
            increase sums (get unit k) (get values k)

        sums

    /// Each life's number on all its used rows.
    member this.ToRows(values: float[]) : float[] =
        let unit, result = this.Unit, scratch.Numbers count

        for k in 0 .. count - 1 do
            set result k (get values (get unit k))

        result

    member private this.Values(node: int) : float[] =
        match frame.Nodes[node].Op with
        | Op.Constant 1.0 -> block.Ones
        | _ -> this.Pick (frame.Get node).Value

    member private this.Select(node: int) : unit =
        let row, unit, own = scratch.Indices block.Rows, scratch.Indices block.Rows, scratch.Indices block.Lives
        count <- filter.Select(node, row)
        let life = block.Life
        let mutable u, last = -1, -1

        for k in 0 .. count - 1 do
            let now = get life (get row k)
            u <- u + bit (now <> last)
            set unit k u
            set own u now
            last <- now

        lives <- u + 1
        this.Row <- row
        this.Unit <- unit
        this.Life <- own
        this.Own <- this.Values(filter.Weights node)
        this.Weight <- this.Times(this.Own, this.LifeWeights())

    /// The weight of each used row's life.
    member this.LifeWeights() : float[] =
        if block.Weight.AsSpan(0, block.Lives).ContainsAnyExcept 1.0 then
            let result = scratch.Numbers count

            for k in 0 .. count - 1 do
                result[k] <- block.Weight[block.Life[this.Row[k]]]

            result
        else
            block.Ones

    /// Gathers the regressors, and returns the index.
    member private this.Gather(regression: Regression, beta: float[]) : float[] =
        let shape, width, row, count = regression.Shape, regression.Width, this.Row, count
        let x, index = scratch.Zeros(count * width), scratch.Zeros count
        this.X <- Indexed.packed x 0 width
        this.Columns.Clear()
        this.Entries.Clear()

        for t in 0 .. shape.Dense.Length - 1 do
            let source, b = (frame.Get shape.Dense[t].Slope).Value, beta[t]

            for k in 0 .. count - 1 do
                let value = get source (get row k)
                set x (k * width + t) value
                set index k (Double.MultiplyAddEstimate(b, value, get index k))

        for t in 0 .. shape.Dummies.Length - 1 do
            let entries, code = this.Values shape.Dummies[t].Slope, (frame.Get shape.Dummies[t].Code).Value
            let columns, first = scratch.Indices count, shape.First[t]
            this.Columns.Add columns
            this.Entries.Add entries

            for k in 0 .. count - 1 do
                let column = first + Double.ConvertToIntegerNative<int>(get code (get row k))
                set columns k column
                set index k (Double.MultiplyAddEstimate(beta[column], get entries k, get index k))

        index

    member private this.Linear(within: bool, y: float[], index: float[]) : unit =
        zip count y index index (fun y index -> y - index)

        if within then
            this.Mass <- this.ByLife this.Own
            let means = this.ByLife(this.Times(index, this.Own))
            zip lives means this.Mass means (fun total mass -> total / mass)
            zip count index (this.ToRows means) index (fun residual mean -> residual - mean)

        this.ByIndex <- block.Ones
        this.ByOutcome <- block.Ones
        this.Loss <- this.Zip(index, index, fun e _ -> 0.5 * e * e)

    member private this.Nonlinear(link: Link, guess: Guess, k: int, y: float) : unit =
        let index = this.Residual[k]

        match link with
        | Link.Probit ->
            let up, down = Special.millsRatio index, Special.millsRatio -index
            this.Residual[k] <- y * up - (1.0 - y) * down
            this.ByIndex[k] <- y * up * (up + index) + (1.0 - y) * down * (down - index)
            this.ByOutcome[k] <- up + down
            this.Loss[k] <- -y * Special.normalLogCdf index - (1.0 - y) * Special.normalLogCdf -index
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

    /// Reads the frame's current block.
    member this.Load(regression: Regression, guess: Guess) : unit =
        scratch.TakeBack()
        this.Select regression.Rows
        this.Residual <- this.Gather(regression, guess.Beta)
        let y = this.Values regression.Outcome

        if regression.Link.IsLinear then
            this.Linear(regression.Within, y, this.Residual)
        else
            this.ByIndex <- scratch.Numbers count
            this.ByOutcome <- if regression.Link.IsLogit then block.Ones else scratch.Numbers count
            this.Loss <- scratch.Numbers count

            for k in 0 .. count - 1 do
                this.Nonlinear(regression.Link, guess, k, y[k])
