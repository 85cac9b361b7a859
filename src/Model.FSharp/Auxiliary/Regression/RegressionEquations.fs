namespace IndirectInference

open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// Least squares, logit, probit, Poisson and quantile regression. Dummies stay sparse: a row touches
/// one column of each set.
[<Sealed>]
type internal RegressionEquations(block: Block, regression: Regression, shared: RegressionSlopes) =
    let rows, scratch, byLife = shared.Rows, shared.Rows.Scratch, shared.ByLife
    let dense, width, size = regression.Shape.Dense.Length, regression.Width, regression.Shape.Size
    let dummies = size - dense

    // The sums hold the moments, the loss and the mass, and then a part with every column's products with the plain
    // columns and the dummies' products with each other. A second part holds what person effects take from it.
    // The sums of any remainders come last.
    let head = width + dummies + 2
    let tall = max size width
    let part = tall * width + dummies * dummies
    let tail = head + (if regression.Within then 2 * part else part)
    let conditioned = regression.Shape.Remainders.Length > 0

    /// Where a part would have the product of columns 0 and 0, if they were dummies.
    let pairs (at: int) : int = at + tall * width - dense * dummies - dense

    let addDummies (sums: float[]) (moments: float[]) (curved: float[]) (t: int) : unit =
        let columns, entries, count = rows.Columns[t], rows.Entries[t], rows.Count
        let factors = rows.Times(curved, entries)
        Narrow.addRows (sums, head) columns factors rows.X width count
        Narrow.tally (sums, width - dense, 1) columns (rows.Times(moments, entries)) count
        Narrow.tally (sums, pairs head, dummies + 1) columns (rows.Times(factors, entries)) count

        for u in 0 .. t - 1 do
            let others, products, origin = rows.Columns[u], rows.Times(factors, rows.Entries[u]), pairs head

            for k in 0 .. count - 1 do
                increase sums (origin + get columns k * dummies + get others k) (get products k)

    /// Adds each life's products of the totals of two sets of dummies, of which `a` is the later or the same.
    let addCellPairs (sums: float[]) (factors: float[]) (a: Cells) (b: Cells) (same: bool) : unit =
        let origin = pairs (head + part)
        let mutable first = 0

        for n in 0 .. a.Count - 1 do
            let group, column = a.Group[n], a.Column[n]
            let factor, last = factors[group] * a.Total[n], (if same then n else b.Count - 1)

            while b.Group[first] < group do
                first <- first + 1

            let mutable m = first

            while m <= last && b.Group[m] = group do
                let high = either (bit (column > b.Column[m])) column b.Column[m]
                increase sums (origin + high * dummies + column + b.Column[m] - high) (factor * b.Total[m])
                m <- m + 1

    let addEffects (sums: float[]) : unit =
        byLife.Sum(regression, rows.Own)
        let factors, scaled = scratch.Numbers rows.Lives, scratch.Numbers(rows.Lives * width)

        for u in 0 .. rows.Lives - 1 do
            factors[u] <- block.Weight[rows.Life[u]] / rows.Mass[u]

        Narrow.scaleRows scaled factors byLife.Plain width rows.Lives
        byLife.Multiply(
            regression,
            Indexed.packed sums (head + part) width,
            Indexed.packed scaled 0 width,
            block.Counting
        )

        for t in 0 .. byLife.Cells.Count - 1 do
            for u in 0..t do
                addCellPairs sums factors byLife.Cells[t] byLife.Cells[u] (t = u)

    let addSums (sums: float[]) : unit =
        let count, weight = rows.Count, rows.Weight
        let moments, curved = rows.Times(rows.Residual, weight), rows.Times(weight, rows.ByIndex)
        Narrow.addGram (sums, head, 0) curved moments rows.X width count
        let loss =
            if regression.Link.IsLinear then
                0.5 * Narrow.dot moments rows.Residual count
            else
                Narrow.dot weight rows.Loss count
        sums[head - 2] <- sums[head - 2] + loss
        sums[head - 1] <- sums[head - 1] + Narrow.dot weight block.Ones count

        for t in 0 .. rows.Columns.Count - 1 do
            addDummies sums moments curved t

        if regression.Within then
            addEffects sums

        if conditioned then
            Remainders.add regression rows curved sums tail

    /// Lists each group's moments under the row or life that `units` gives it.
    let emit (sink: Sink) (totals: RegressorTotals) (units: int[]) : unit =
        for group in 0 .. totals.Groups - 1 do
            for a in 0 .. dense - 1 do
                sink.Emit(units[group], regression.Offset + a, totals.Plain[group * width + a])

        for cells in totals.Cells do
            for n in 0 .. cells.Count - 1 do
                sink.Emit(units[cells.Group[n]], regression.Offset + cells.Column[n], cells.Total[n])

    /// Adds the lives' moments to the sink's sums, with their derivatives through the lives' weights.
    let addLives (sink: Sink) : unit =
        let plain = scratch.Zeros width
        Indexed.combine plain 0 block.Ones (Indexed.packed byLife.Plain 0 width) block.Counting rows.Lives
        addScaled sink.Moments regression.Offset 1.0 plain 0 dense

        for cells in byLife.Cells do
            Narrow.tally (sink.Moments, regression.Offset, 1) cells.Column cells.Total cells.Count

        byLife.Multiply(regression, sink.From(regression.Offset, 0), sink.Scores, rows.Life)

    let matrix (sums: float[]) (at: int) : Matrix =
        Matrix.init size size (fun i j ->
            let high, low = max i j, min i j
            if low < dense then
                sums[at + high * width + low]
            else
                sums[pairs at + high * dummies + low])

    interface IEquations with
        member _.Length: int = tail + Remainders.length regression.Shape

        member _.AddSums(guess: Guess, sums: float[]) : unit =
            shared.Load(regression, guess, false)
            addSums sums

        member _.Read(sums: float[]) : Local =
            let raw = matrix sums head

            {
                Moments = Array.init size (fun i -> if i < dense then sums[i] else sums[width + i - dense])
                Curvature = if regression.Within then raw.Minus(matrix sums (head + part)) else raw
                Size = raw.Diagonal
                Loss = sums[head - 2]
                Mass = sums[head - 1]
                Products = Matrix(0, 0)
                Conditioned = None
            }
            |> if conditioned then Remainders.read regression.Shape sums tail else id

        member _.AddMoments(guess: Guess, sink: Sink, sums: float[]) : unit =
            shared.Load(regression, guess, true)

            if not (isNull sums) then
                addSums sums

            let moments, totals = rows.Times(rows.Residual, rows.Weight), (if sink.ByRow then shared.ByRow else byLife)
            totals.Sum(regression, moments)

            if isNull sink.Slopes then
                emit sink totals (if sink.ByRow then rows.Row else rows.Life)
            else
                addLives sink
                shared.AddTo(regression, sink, guess.Beta, moments)
