namespace IndirectInference.Numerics

open System
open MathNet.Numerics.LinearAlgebra

/// A dense matrix stored by rows. Products run on the calling thread with vector instructions and skip zeros;
/// factorizations are Math.NET's.
[<Sealed>]
type internal Matrix(rows: int, columns: int, data: float[]) =
    new(rows: int, columns: int) = Matrix(rows, columns, Array.zeroCreate (rows * columns))

    member _.Rows: int = rows
    member _.Columns: int = columns
    member _.Data: float[] = data

    member _.Item
        with get (row: int, column: int): float = data[row * columns + column]
        and set (row: int, column: int) (value: float): unit = data[row * columns + column] <- value

    member _.Row(row: int) : float[] = Array.sub data (row * columns) columns
    member this.Column(column: int) : float[] = Array.init rows (fun row -> this[row, column])
    member this.Diagonal: float[] = Array.init rows (fun i -> this[i, i])

    member this.Transposed: Matrix =
        let result = Matrix(columns, rows)

        for row in 0 .. rows - 1 do
            for column in 0 .. columns - 1 do
                result[column, row] <- this[row, column]

        result

    member a.Times(b: Matrix) : Matrix =
        if a.Columns <> b.Rows then
            invalidArg (nameof b) "The matrices do not conform."

        let width, depth, left, right = b.Columns, a.Columns, a.Data, b.Data
        let result, whole = Array.zeroCreate (a.Rows * width), width - width % Numerics.Vector<float>.Count
        let factors, from = Array.zeroCreate<float>(depth + 1), Array.zeroCreate<int>(depth + 1)

        for row in 0 .. a.Rows - 1 do
            let own = ReadOnlySpan(left, row * depth, depth)
            let bits = Runtime.InteropServices.MemoryMarshal.Cast<float, int64> own
            let mutable count = 0

            for k in max 0 (bits.IndexOfAnyExcept 0L) .. bits.LastIndexOfAnyExcept 0L do
                factors[count] <- own[k]
                from[count] <- k
                count <- count + Kernels.bit (own[k] <> 0.0)

            Indexed.combine result (row * width) factors { Indexed.packed right 0 width with Width = whole } from count

            for column in whole .. width - 1 do
                let mutable sum = 0.0

                for n in 0 .. count - 1 do
                    sum <- Double.MultiplyAddEstimate(factors[n], right[from[n] * width + column], sum)

                result[row * width + column] <- sum

        Matrix(a.Rows, width, result)

    member a.Times(x: float[]) : float[] =
        Array.init a.Rows (fun row ->
            let mutable sum = 0.0

            for k in 0 .. a.Columns - 1 do
                sum <- sum + a[row, k] * x[k]

            sum)

    member a.Times(factor: float) : Matrix = Matrix(a.Rows, a.Columns, Array.map (fun x -> factor * x) a.Data)

    member a.Plus(b: Matrix) : Matrix = Matrix(a.Rows, a.Columns, Array.map2 (+) a.Data b.Data)
    member a.Minus(b: Matrix) : Matrix = Matrix(a.Rows, a.Columns, Array.map2 (-) a.Data b.Data)

/// Arithmetic on vectors held as arrays.
module internal Vec =
    let dot (a: float[]) (b: float[]) : float =
        let mutable sum = 0.0

        for i in 0 .. a.Length - 1 do
            sum <- sum + a[i] * b[i]

        sum

    let add (a: float[]) (b: float[]) : float[] = Array.map2 (+) a b
    let subtract (a: float[]) (b: float[]) : float[] = Array.map2 (-) a b

    let scale (factor: float) (a: float[]) : float[] =
        let result = Array.zeroCreate a.Length
        Kernels.addScaled result 0 factor a 0 a.Length
        result

    /// a x + b y
    let blend (a: float) (x: float[]) (b: float) (y: float[]) : float[] =
        let result = scale a x
        Kernels.addScaled result 0 b y 0 y.Length
        result

    let square (a: float[]) : float = dot a a

    /// The factors that give a matrix with this diagonal a unit one, with 1 for a zero.
    let unitScale (diagonal: float[]) : float[] =
        diagonal |> Array.map (fun x -> if x > 0.0 then 1.0 / sqrt x else 1.0)

    let pick (indices: int[]) (a: 'T[]) : 'T[] =
        let result = Array.zeroCreate indices.Length

        for k in 0 .. indices.Length - 1 do
            result[k] <- a[indices[k]]

        result

    let where (count: int) (holds: int -> bool) : int[] =
        [|
            for index in 0 .. count - 1 do
                if holds index then
                    index
        |]

    /// The mean of the numbers from `first` up to `last`.
    let meanBetween (a: float[]) (first: int) (last: int) : float =
        let mutable sum = 0.0

        for i in first .. last - 1 do
            sum <- sum + a[i]

        sum / float (last - first)

    let largest (a: float[]) : float = Array.fold (fun top x -> max top (abs x)) 0.0 a

    /// The sample standard deviation, or NaN for fewer than two values.
    let deviation (a: float[]) : float =
        let mean = Array.sum a / float a.Length
        if a.Length < 2 then
            nan
        else
            sqrt (Array.sumBy (fun x -> (x - mean) * (x - mean)) a / float (a.Length - 1))

module internal Matrix =
    let inline init (rows: int) (columns: int) ([<InlineIfLambda>] entry: int -> int -> float) : Matrix =
        let result = Matrix(rows, columns)

        for row in 0 .. rows - 1 do
            for column in 0 .. columns - 1 do
                result[row, column] <- entry row column

        result

    let ofDiagonal (values: float[]) : Matrix =
        init values.Length values.Length (fun i j -> if i = j then values[i] else 0.0)

    let identity (size: int) : Matrix = ofDiagonal (Array.create size 1.0)
    let ofRows (columns: int) (rows: float[][]) : Matrix = Matrix(rows.Length, columns, Array.concat rows)
    let toRows (a: Matrix) : float[][] = Array.init a.Rows a.Row

    let pick (rows: int[]) (columns: int[]) (a: Matrix) : Matrix =
        init rows.Length columns.Length (fun i j -> a[rows[i], columns[j]])

    let pickRows (rows: int[]) (a: Matrix) : Matrix = ofRows a.Columns (Array.map a.Row rows)
    let pickColumns (columns: int[]) (a: Matrix) : Matrix = pick (Array.init a.Rows id) columns a

    /// The square matrix of this size that has `a` at these indices and zero elsewhere.
    let spread (size: int) (indices: int[]) (a: Matrix) : Matrix =
        let result = Matrix(size, size)

        for i in 0 .. indices.Length - 1 do
            for j in 0 .. indices.Length - 1 do
                result[indices[i], indices[j]] <- a[i, j]

        result

    /// a x + b y
    let blend (a: float) (x: Matrix) (b: float) (y: Matrix) : Matrix =
        Matrix(x.Rows, x.Columns, Vec.blend a x.Data b y.Data)

    /// The sum of squares of each column.
    let columnSquares (a: Matrix) : float[] =
        let sums = Array.zeroCreate a.Columns

        for row in 0 .. a.Rows - 1 do
            for column in 0 .. a.Columns - 1 do
                sums[column] <- sums[column] + a[row, column] * a[row, column]

        sums

    /// a' b
    let cross (a: Matrix) (b: Matrix) : Matrix = a.Transposed.Times b

    /// a' x
    let crossVector (a: Matrix) (x: float[]) : float[] = Matrix(1, x.Length, x).Times(a).Data

    /// a v a'
    let sandwich (a: Matrix) (v: Matrix) : Matrix = a.Times(v).Times a.Transposed

    /// x' a x
    let quadratic (a: Matrix) (x: float[]) : float = Vec.dot x (a.Times x)

    /// diag(s) a diag(s)
    let rescale (s: float[]) (a: Matrix) : Matrix = init a.Rows a.Columns (fun i j -> s[i] * a[i, j] * s[j])

    let sum (rows: int) (columns: int) (terms: Matrix seq) : Matrix =
        let total = Matrix(rows, columns)
        terms |> Seq.iter (fun term -> Kernels.addTo total.Data term.Data)
        total

    /// The sum of a' a over at least one matrix.
    let sumOfSquares (parts: Matrix[]) : Matrix =
        sum parts[0].Columns parts[0].Columns (parts |> Seq.map (fun part -> cross part part))

    let private toMathNet (a: Matrix) : Matrix<float> = Double.DenseMatrix(a.Rows, a.Columns, a.Transposed.Data)
    let private ofMathNet (a: Matrix<float>) : Matrix = Matrix(a.RowCount, a.ColumnCount, a.ToRowMajorArray())

    /// The inverse, which holds non-finite numbers if there is none.
    let inverse (a: Matrix) : Matrix = if a.Rows = 0 then a else ofMathNet ((toMathNet a).Inverse())

    let solve (a: Matrix) (b: float[]) : float[] =
        if a.Rows = 0 then
            b
        else
            (toMathNet a).LU().Solve(Double.DenseVector(Array.copy b)).ToArray()

    /// The rising eigenvalues of a symmetric matrix, and its eigenvectors as columns.
    let eigen (a: Matrix) : float[] * Matrix =
        if a.Rows = 0 then
            [||], a
        else
            let symmetric = init a.Rows a.Rows (fun i j -> 0.5 * (a[i, j] + a[j, i]))
            let factors = (toMathNet symmetric).Evd Symmetricity.Symmetric
            factors.EigenValues.ToArray() |> Array.map _.Real, ofMathNet factors.EigenVectors

    /// U, s and V such that `a` is U diag(s) V', with a falling singular value for each column.
    let svd (a: Matrix) : Matrix * float[] * Matrix =
        if a.Columns = 0 then
            a, [||], Matrix(0, 0)
        else
            let size = max 1e-300 (Vec.largest a.Data)
            let tall = init (max a.Rows a.Columns) a.Columns (fun i j -> if i < a.Rows then a[i, j] / size else 0.0)
            let qr = (toMathNet tall).QR Factorization.QRMethod.Thin
            let factors = qr.R.Svd()
            let left = (pickRows (Array.init a.Rows id) (ofMathNet qr.Q)).Times(ofMathNet factors.U)
            left, Vec.scale size (factors.S.ToArray()), (ofMathNet factors.VT).Transposed

    /// The symmetric matrix with `f` applied to each eigenvalue.
    let mapEigenvalues (f: float -> float) (a: Matrix) : Matrix =
        let values, vectors = eigen a
        sandwich vectors (ofDiagonal (Array.map f values))

    let isFinite (a: Matrix) : bool = Array.forall Double.IsFinite a.Data

    /// A symmetric matrix without the negative eigenvalues that it has on this scale.
    let withoutNegatives (scale: float[]) (a: Matrix) : Matrix =
        rescale scale a |> mapEigenvalues (max 0.0) |> rescale (Array.map (fun s -> 1.0 / s) scale)
