/// A regressor such as the square of a calendar year is so near a combination of others that its sums of products
/// lose what sets it apart. Its remainder after that combination is formed on each row, and summed in its place.
module internal IndirectInference.Remainders

open IndirectInference.Numerics

/// The length of the sums: each remainder's products with the columns, and then with the remainders.
let length (shape: Shape) : int = shape.Remainders.Length * (shape.Size + shape.Remainders.Length)

let private values (regression: Regression) (rows: RegressionRows) (remainder: Remainder) : float[] =
    let result, weights, width = rows.Scratch.Zeros rows.Count, remainder.Weights, regression.Width

    for k in 0 .. rows.Count - 1 do
        for a in 0 .. regression.Shape.Dense.Length - 1 do
            result[k] <- result[k] + weights[a] * rows.X[k * width + a]

        for t in 0 .. rows.Columns.Count - 1 do
            result[k] <- result[k] + weights[rows.Columns[t].[k]] * rows.Entries[t].[k]

    if regression.Within then
        rows.Demean result

    result

/// Adds the loaded rows, with these weights, to the sums from `at` on.
let add (regression: Regression) (rows: RegressionRows) (weights: float[]) (sums: float[]) (at: int) : unit =
    let shape, width = regression.Shape, regression.Width
    let all = shape.Remainders |> Array.map (values regression rows)

    for j, own in Array.indexed all do
        let first, weighted = at + j * (shape.Size + all.Length), rows.Times(own, weights)

        for k in 0 .. rows.Count - 1 do
            for a in 0 .. shape.Dense.Length - 1 do
                sums[first + a] <- sums[first + a] + weighted[k] * rows.X[k * width + a]

        for t in 0 .. rows.Columns.Count - 1 do
            Narrow.tally (sums, first, 1) rows.Columns[t] (rows.Times(weighted, rows.Entries[t])) rows.Count

        for i, other in Array.indexed all do
            sums[first + shape.Size + i] <- sums[first + shape.Size + i] + Narrow.dot weighted other rows.Count

/// The share of a regressor's sum of squares that the others must leave. It is the square of the tolerance of R's lm.
[<Literal>]
let Distinct: float = 1e-14

/// The equations with the remainders' sums, which start at `at`.
let read (shape: Shape) (sums: float[]) (at: int) (local: Local) : Local =
    let all, size = shape.Remainders, Array.copy local.Size
    let curvature = Matrix(shape.Size, shape.Size, Array.copy local.Curvature.Data)
    let sum (j: int) (entry: int) = sums[at + j * (shape.Size + all.Length) + entry]

    for j, own in Array.indexed all do
        for a in 0 .. shape.Size - 1 do
            curvature[own.Column, a] <- sum j a
            curvature[a, own.Column] <- sum j a

    for j, own in Array.indexed all do
        for i, other in Array.indexed all do
            curvature[own.Column, other.Column] <- sum j (shape.Size + i)

        size[own.Column] <- max curvature[own.Column, own.Column] (Distinct * size[own.Column])

    { local with Size = size; Conditioned = Some(all, curvature) }

/// Factors the curvature, through the remainders if it has any. The result is for the regressors themselves.
let factor (tolerance: float) (size: float[]) (order: int[]) (local: Local) : Independence.Factors =
    match local.Conditioned with
    | None -> Independence.factor tolerance size order local.Curvature
    | Some(remainders, curvature) ->
        let factors, basis = Independence.factor tolerance size order curvature, Matrix.identity size.Length

        for own in remainders do
            own.Weights.CopyTo(basis.Data, own.Column * size.Length)

        { factors with
            Whitening = factors.Whitening.Times(Matrix.pick factors.Kept factors.Kept basis)
        }
