/// Loops over the many short rows of a regression. Rows lie side by side, `width` apart, and `width` is a multiple of
/// four and of the vector width. Like the indexed products, these check no bounds and are not inlined.
module internal IndirectInference.Numerics.Narrow

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open System.Runtime.Intrinsics.X86
open IndirectInference.Numerics.Kernels

/// Lays entry `row[k]` of four columns side by side in row k of `x`, from `at` on, and sets `index[k]` to `start[k]`
/// plus their products with the coefficients.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let gatherFour
    (x: float[], at: int, width: int)
    (columns: struct (float[] * float[] * float[] * float[]))
    (coefficients: struct (float * float * float * float))
    (row: int[], count: int)
    (start: float[], index: float[])
    : unit =
    let struct (c0, c1, c2, c3), struct (b0, b1, b2, b3) = columns, coefficients
    holds (count * width) x
    holds count row
    holds count start
    holds count index
    holds 1 c0
    holds 1 c1
    holds 1 c2
    holds 1 c3
    let stride, last = nativeint width, nativeint count
    let mutable k, place = 0n, nativeint at

    while k < last do
        let r = nativeint (get row k)
        let v0, v1, v2, v3 = get c0 r, get c1 r, get c2 r, get c3 r
        let target = &item x place
        target <- v0
        Unsafe.Add(&target, 1) <- v1
        Unsafe.Add(&target, 2) <- v2
        Unsafe.Add(&target, 3) <- v3
        let half = Double.MultiplyAddEstimate(b1, v1, Double.MultiplyAddEstimate(b0, v0, get start k))
        set index k (Double.MultiplyAddEstimate(b3, v3, Double.MultiplyAddEstimate(b2, v2, half)))
        place <- place + stride
        k <- k + 1n

/// result[k] = values[from[k]].
[<MethodImpl(MethodImplOptions.NoInlining)>]
let pick (result: float[]) (values: float[]) (from: int[]) (count: int) : unit =
    holds count result
    holds count from
    holds 1 values
    each count (fun k -> set result k (get values (get from k)))

/// sums[origin + into[k] * stride] += values[k].
[<MethodImpl(MethodImplOptions.NoInlining)>]
let tally (sums: float[], origin: int, stride: int) (into: int[]) (values: float[]) (count: int) : unit =
    holds count into
    holds count values
    holds 1 sums
    let first, step = nativeint origin, nativeint stride
    each count (fun k -> increase sums (first + nativeint (get into k) * step) (get values k))

/// Sets row k of the result to `factors[k]` times row k of `x`.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let scaleRows (result: float[]) (factors: float[]) (x: float[]) (width: int) (count: int) : unit =
    holds count factors
    holds (count * width) x
    holds (count * width) result
    let stride = nativeint width

    for vector in 0 .. width / Vector<float>.Count - 1 do
        let j = nativeint (vector * Vector<float>.Count)
        each count (fun k -> store result (k * stride + j) (get factors k * load x (k * stride + j)))

/// Adds `factors[k]` times row k of `x` to row `into[k]` of the sums, which start at `origin`.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let addRows
    (sums: float[], origin: int)
    (into: int[])
    (factors: float[])
    (x: float[])
    (width: int)
    (count: int)
    : unit =
    holds count into
    holds count factors
    holds (count * width) x
    holds 1 sums
    let stride = nativeint width

    for vector in 0 .. width / Vector<float>.Count - 1 do
        let j = nativeint (vector * Vector<float>.Count)
        let first = nativeint origin + j

        each count (fun k ->
            let at = first + nativeint (get into k) * stride
            store sums at (multiplyAdd (Vector<float>(get factors k)) (load x (k * stride + j)) (load sums at)))

/// Adds the weighted products of the columns of `x` to the lower triangle at `products`, in `width` rows of `width`,
/// and the columns' products with `y` to the numbers at `moments`.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let addGram
    (sums: float[], products: int, moments: int)
    (weights: float[])
    (y: float[])
    (x: float[])
    (width: int)
    (count: int)
    : unit =
    holds count weights
    holds count y
    let stride, last = nativeint width, nativeint count

    for i in 0..4 .. width - 1 do
        let mutable j = 0

        while j < i + 4 do
            let mutable a0, a1, a2, a3 = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
            let mutable m = Vector<float>.Zero
            let left = &item x i
            let right = &item x j
            let mutable k = 0n

            while k < last do
                let own = &Unsafe.Add(&left, k * stride)
                let row = Vector.LoadUnsafe(&Unsafe.Add(&right, k * stride))
                let weighted = get weights k * row
                a0 <- multiplyAdd (Vector<float> own) weighted a0
                a1 <- multiplyAdd (Vector<float>(after &own 1)) weighted a1
                a2 <- multiplyAdd (Vector<float>(after &own 2)) weighted a2
                a3 <- multiplyAdd (Vector<float>(after &own 3)) weighted a3
                m <- multiplyAdd (Vector<float>(get y k)) row m
                k <- k + 1n

            accumulate sums (products + i * width + j) a0
            accumulate sums (products + (i + 1) * width + j) a1
            accumulate sums (products + (i + 2) * width + j) a2
            accumulate sums (products + (i + 3) * width + j) a3

            if i + 4 >= width then
                accumulate sums (moments + j) m

            j <- j + Vector<float>.Count

/// The sum of the products of two lists. It keeps four sums, whatever the vector width.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let dot (x: float[]) (y: float[]) (count: int) : float =
    let mutable sums, rest = Vector256<float>.Zero, 0.0

    for k in 0 .. count / 4 - 1 do
        sums <- sums + loadFour x (4 * k) * loadFour y (4 * k)

    for k in count / 4 * 4 .. count - 1 do
        rest <- rest + get x k * get y k

    sums[0] + sums[1] + sums[2] + sums[3] + rest

/// A column, and its factor in a sum.
[<Struct; NoEquality; NoComparison>]
type Term = { Factor: float; Column: float[] }

/// Sets the target to a constant plus the first terms' columns, each times its factor, for buffers with slack.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let sumTerms (target: float[]) (constant: float) (terms: Term[]) (first: int) (count: int) : unit =
    holds count target
    holds first terms
    let step, start = nativeint Vector<float>.Count, Vector<float> constant
    let mutable r = 0n

    while r < nativeint count do
        let mutable low, high = start, start

        for k in 0 .. first - 1 do
            let term = &item terms k
            let factor = Vector<float> term.Factor
            low <- multiplyAdd factor (load term.Column r) low
            high <- multiplyAdd factor (load term.Column (r + step)) high

        store target r low
        store target (r + step) high
        r <- r + 2n * step

/// Writes four columns side by side, from `at` on in rows of this width.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let interleave
    (target: float[], at: int, width: int)
    (columns: struct (float[] * float[] * float[] * float[]))
    (count: int)
    : unit =
    let struct (w, x, y, z) = columns
    holds (count * width) target
    holds count w
    holds count x
    holds count y
    holds count z

    let mutable r = 0

    while Avx.IsSupported && r + 4 <= count do
        let a, b, c, d = loadFour w r, loadFour x r, loadFour y r, loadFour z r
        let even, odd, otherEven, otherOdd =
            Avx.UnpackLow(a, b), Avx.UnpackHigh(a, b), Avx.UnpackLow(c, d), Avx.UnpackHigh(c, d)
        let first = &item target (r * width + at)
        Vector256.StoreUnsafe(Avx.Permute2x128(even, otherEven, 0x20uy), &first)
        Vector256.StoreUnsafe(Avx.Permute2x128(odd, otherOdd, 0x20uy), &first, unativeint width)
        Vector256.StoreUnsafe(Avx.Permute2x128(even, otherEven, 0x31uy), &first, unativeint (2 * width))
        Vector256.StoreUnsafe(Avx.Permute2x128(odd, otherOdd, 0x31uy), &first, unativeint (3 * width))
        r <- r + 4

    for rest in r .. count - 1 do
        let first = &item target (rest * width + at)
        first <- get w rest
        Unsafe.Add(&first, 1) <- get x rest
        Unsafe.Add(&first, 2) <- get y rest
        Unsafe.Add(&first, 3) <- get z rest
