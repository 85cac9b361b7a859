namespace IndirectInference

open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// Least squares, logit, probit and quantile regression. Dummies stay sparse: a row touches one column of each set.
[<Sealed>]
type internal RegressionEquations(block: Block, regression: Regression, shared: RegressionSlopes) =
    let rows, scratch, byLife = shared.Rows, shared.Rows.Scratch, shared.ByLife
    let dense, width, size = regression.Shape.Dense.Length, regression.Width, regression.Shape.Size
    let dummies = size - dense

    // The sums hold the moments, the loss and the mass, and then a part with every column's products with the plain
    // columns and the dummies' products with each other. A second part holds what person effects take from it.
    let head = width + dummies + 2
    let part = size * width + dummies * dummies

    /// Where a part would have the product of columns 0 and 0, if they were dummies.
    let pairs (at: int) : int = at + size * width - dense * dummies - dense

    let addDummies (sums: float[]) (moments: float[]) (curved: float[]) (t: int) : unit =
        let columns, factors = rows.Columns[t], rows.Times(curved, rows.Entries[t])
        let own, count, origin, first, stride = rows.Times(moments, rows.Entries[t]), rows.Count, pairs head, width - dense, dummies
        Indexed.addRows sums head columns factors rows.X count

        for k in 0 .. count - 1 do
            increase sums (first + get columns k) (get own k)

        for u in 0..t do
            let others, products = rows.Columns[u], rows.Times(factors, rows.Entries[u])

            for k in 0 .. count - 1 do
                increase sums (origin + get columns k * stride + get others k) (get products k)

    let addEffects (sums: float[]) : unit =
        byLife.Sum(regression, rows.Own)
        let totals, columns, groups, origin = byLife.CellTotal, byLife.CellColumn, byLife.CellGroup, pairs (head + part)
        let factors, scaled = scratch.Numbers rows.Lives, scratch.Zeros(rows.Lives * width)

        for u in 0 .. rows.Lives - 1 do
            factors[u] <- block.Weight[rows.Life[u]] / rows.Mass[u]

        Indexed.addRows scaled 0 block.Counting factors byLife.Plain rows.Lives
        byLife.Multiply(regression, Indexed.packed sums (head + part) width, Indexed.packed scaled 0 width, block.Counting)
        let mutable first = 0

        for n in 0 .. byLife.Cells - 1 do
            first <- either (bit (groups[n] = groups[first])) first n

            for m in first..n do
                let high = either (bit (columns[n] > columns[m])) columns[n] columns[m]
                let cell = origin + high * dummies + columns[n] + columns[m] - high
                sums[cell] <- sums[cell] + factors[groups[n]] * totals[n] * totals[m]

    let addSums (sums: float[]) : unit =
        let count, weight, losses = rows.Count, rows.Weight, rows.Loss
        let moments, curved = rows.Times(rows.Residual, weight), rows.Times(weight, rows.ByIndex)
        let scaled = scratch.Zeros(count * width)
        Indexed.addRows scaled 0 block.Counting curved rows.X count
        Indexed.product (Indexed.packed sums head width) dense (Indexed.packed scaled 0 width) rows.X block.Counting count
        Indexed.combine sums 0 moments rows.X block.Counting count
        let mutable loss, mass = 0.0, 0.0

        for k in 0 .. count - 1 do
            loss <- loss + get weight k * get losses k
            mass <- mass + get weight k

        sums[head - 2] <- sums[head - 2] + loss
        sums[head - 1] <- sums[head - 1] + mass

        for t in 0 .. rows.Columns.Count - 1 do
            addDummies sums moments curved t

        if regression.Within then
            addEffects sums

    /// Lists each group's moments under the row or life that `units` gives it.
    let emit (sink: Sink) (totals: RegressorTotals) (units: int[]) : unit =
        for group in 0 .. totals.Groups - 1 do
            for a in 0 .. dense - 1 do
                sink.Emit(units[group], regression.Offset + a, totals.Plain.Data[group * width + a])

        for cell in 0 .. totals.Cells - 1 do
            sink.Emit(units[totals.CellGroup[cell]], regression.Offset + totals.CellColumn[cell], totals.CellTotal[cell])

    /// Adds the lives' moments to the sink's sums, with their derivatives through the lives' weights.
    let addLives (sink: Sink) : unit =
        let plain, moments, columns, totals = scratch.Zeros width, sink.Moments, byLife.CellColumn, byLife.CellTotal
        Indexed.combine plain 0 block.Ones byLife.Plain block.Counting rows.Lives
        addScaled moments regression.Offset 1.0 plain 0 dense

        for cell in 0 .. byLife.Cells - 1 do
            increase moments (regression.Offset + get columns cell) (get totals cell)

        byLife.Multiply(regression, sink.From(regression.Offset, 0), Indexed.packed block.Score 0 block.ScoreWidth, rows.Life)

    let matrix (sums: float[]) (at: int) : Matrix =
        Matrix.init size size (fun i j ->
            let high, low = max i j, min i j
            if low < dense then sums[at + high * width + low] else sums[pairs at + high * dummies + low])

    interface IEquations with
        member _.Length: int = head + (if regression.Within then 2 * part else part)

        member _.AddSums(guess: Guess, sums: float[]) : unit =
            shared.Load(regression, guess)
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
            }

        member _.AddMoments(guess: Guess, sink: Sink, sums: float[]) : unit =
            shared.Load(regression, guess)

            if not (isNull sums) then
                addSums sums

            let moments, totals = rows.Times(rows.Residual, rows.Weight), (if sink.ByRow then shared.ByRow else byLife)
            totals.Sum(regression, moments)

            if isNull sink.Slopes then
                emit sink totals (if sink.ByRow then rows.Row else rows.Life)
            else
                addLives sink
                shared.AddTo(regression, sink, guess.Beta, moments)
