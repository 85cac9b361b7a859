/// Products whose rows are picked by lists of indices. Like the kernels, they check no bounds and never sum across the
/// lanes of a register. Every `width` is a multiple of the vector width. None is inlined: in a larger function its loop
/// would run short of registers.
module internal IndirectInference.Numerics.Indexed

open System.Numerics
open System.Runtime.CompilerServices
open IndirectInference.Numerics.Kernels

/// Rows of `Width` numbers in an array. Row i starts at `At + i * Stride`.
[<Struct; NoEquality; NoComparison>]
type Rows = { Data: float[]; At: int; Stride: int; Width: int }

let inline packed (data: float[]) (at: int) (width: int) : Rows =
    { Data = data; At = at; Stride = width; Width = width }

let inline private vectorAt (first: byref<float>) (vectors: int) : Vector<float> =
    Vector.LoadUnsafe(&first, unativeint (vectors * Vector<float>.Count))

let inline private addVector
    (target: byref<float>)
    (scale: Vector<float>)
    (source: byref<float>)
    (vectors: int)
    : unit =
    let sum = multiplyAdd scale (vectorAt &source vectors) (vectorAt &target vectors)
    Vector.StoreUnsafe(sum, &target, unativeint (vectors * Vector<float>.Count))

let inline private addRow (target: byref<float>) (factor: float) (source: byref<float>) (width: int) : unit =
    let scale, step, length = Vector<float> factor, nativeint Vector<float>.Count, nativeint width
    let mutable i = 0n

    while i <= length - 3n * step do
        let into = &Unsafe.Add(&target, i)
        let from = &Unsafe.Add(&source, i)
        addVector &into scale &from 0
        addVector &into scale &from 1
        addVector &into scale &from 2
        i <- i + 3n * step

    while i < length do
        let into = &Unsafe.Add(&target, i)
        let from = &Unsafe.Add(&source, i)
        addVector &into scale &from 0
        i <- i + step

/// For each n below `count`, adds `factors[n]` times the source's row `from[n]` to the target's row `into[n]`.
/// A factor of zero adds nothing, whatever its row holds.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let scatter (target: Rows) (into: int[]) (factors: float[]) (source: Rows) (from: int[]) (count: int) : unit =
    holds count into
    holds count factors
    holds count from
    let sums = &item target.Data target.At
    let data = &item source.Data source.At
    let stride, pitch, width, last = nativeint target.Stride, nativeint source.Stride, source.Width, nativeint count
    let mutable n = 0n

    while n < last do
        let factor = get factors n

        if factor <> 0.0 then
            let row = &Unsafe.Add(&sums, nativeint (get into n) * stride)
            let other = &Unsafe.Add(&data, nativeint (get from n) * pitch)
            addRow &row factor &other width

        n <- n + 1n

/// Adds to the numbers at `at` the sum over n of `factors[first + n * pitch]` times the source's row `from[n]`.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let private combineEvery
    (target: float[])
    (at: int)
    (factors: float[], first: int, pitch: int)
    (source: Rows)
    (from: int[])
    (count: int)
    : unit =
    holds count from
    let step, stride, spacing, last = Vector<float>.Count, nativeint source.Stride, nativeint pitch, nativeint count
    let factor = &item factors first
    let mutable j = 0

    while j < source.Width do
        let mutable a, b, c, d = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let mutable n = 0n
        let origin = &item source.Data (source.At + j)
        let vectors = (source.Width - j) / step

        if vectors >= 4 then
            while n < last do
                let x = Vector<float>(Unsafe.Add(&factor, n * spacing))
                let row = &Unsafe.Add(&origin, nativeint (get from n) * stride)
                a <- multiplyAdd x (vectorAt &row 0) a
                b <- multiplyAdd x (vectorAt &row 1) b
                c <- multiplyAdd x (vectorAt &row 2) c
                d <- multiplyAdd x (vectorAt &row 3) d
                n <- n + 1n

            accumulate target (at + j + 3 * step) d
        else
            // With fewer than three vectors left, the last is read again and not written.
            let second, third = unativeint (step * bit (vectors > 1)), unativeint (step * (vectors - 1))

            while n < last do
                let x = Vector<float>(Unsafe.Add(&factor, n * spacing))
                let row = &Unsafe.Add(&origin, nativeint (get from n) * stride)
                a <- multiplyAdd x (Vector.LoadUnsafe &row) a
                b <- multiplyAdd x (Vector.LoadUnsafe(&row, second)) b
                c <- multiplyAdd x (Vector.LoadUnsafe(&row, third)) c
                n <- n + 1n

        accumulate target (at + j) a

        if vectors > 1 then
            accumulate target (at + j + step) b

        if vectors > 2 then
            accumulate target (at + j + 2 * step) c

        j <- j + 4 * step

/// Adds to the numbers at `at` the sum over n of `factors[n]` times the source's row `from[n]`.
let combine (target: float[]) (at: int) (factors: float[]) (source: Rows) (from: int[]) (count: int) : unit =
    combineEvery target at (factors, 0, 1) source from count

/// The same for up to four rows of the target at once, whose factors are four neighbouring columns of `factors`.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let private combineFour (target: Rows) (height: int) (factors: Rows) (source: Rows) (from: int[]) (count: int) : unit =
    holds count from
    let step, data, left, last = Vector<float>.Count, source.Data, factors.Data, nativeint count
    let stride, pitch = nativeint source.Stride, nativeint factors.Stride

    let inline put (j: int) (a0: Vector<float>) (a1: Vector<float>) (a2: Vector<float>) (a3: Vector<float>) =
        accumulate target.Data (target.At + j) a0
        accumulate target.Data (target.At + target.Stride + j) a1

        if height > 2 then
            accumulate target.Data (target.At + 2 * target.Stride + j) a2

        if height > 3 then
            accumulate target.Data (target.At + 3 * target.Stride + j) a3

    let mutable j = 0

    while j + 2 * step <= source.Width do
        let mutable a0, a1, a2, a3 = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let mutable b0, b1, b2, b3 = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let origin = &item data (source.At + j)
        let first = &item left factors.At
        let mutable n = 0n

        while n < last do
            let row = &Unsafe.Add(&origin, nativeint (get from n) * stride)
            let x = &Unsafe.Add(&first, n * pitch)
            let low, high = vectorAt &row 0, vectorAt &row 1
            let x0, x1 = Vector<float> x, Vector<float>(after &x 1)
            a0 <- multiplyAdd x0 low a0
            b0 <- multiplyAdd x0 high b0
            a1 <- multiplyAdd x1 low a1
            b1 <- multiplyAdd x1 high b1
            let x2, x3 = Vector<float>(after &x 2), Vector<float>(after &x 3)
            a2 <- multiplyAdd x2 low a2
            b2 <- multiplyAdd x2 high b2
            a3 <- multiplyAdd x3 low a3
            b3 <- multiplyAdd x3 high b3
            n <- n + 1n

        put j a0 a1 a2 a3
        put (j + step) b0 b1 b2 b3
        j <- j + 2 * step

    if j < source.Width then
        let mutable a0, a1, a2, a3 = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let origin = &item data (source.At + j)
        let first = &item left factors.At
        let mutable n = 0n

        while n < last do
            let row = Vector.LoadUnsafe(&Unsafe.Add(&origin, nativeint (get from n) * stride))
            let x = &Unsafe.Add(&first, n * pitch)
            a0 <- multiplyAdd (Vector<float> x) row a0
            a1 <- multiplyAdd (Vector<float>(after &x 1)) row a1
            a2 <- multiplyAdd (Vector<float>(after &x 2)) row a2
            a3 <- multiplyAdd (Vector<float>(after &x 3)) row a3
            n <- n + 1n

        put j a0 a1 a2 a3

/// For each i below `height`, adds to the target's row i the sum over n of entry i of the factors' row n times the
/// source's row `from[n]`. The rows of `factors` must have room for a multiple of four entries.
let product (target: Rows) (height: int) (factors: Rows) (source: Rows) (from: int[]) (count: int) : unit =
    for i in 0..4 .. height - 1 do
        let at = target.At + i * target.Stride

        if height - i = 1 then
            combineEvery target.Data at (factors.Data, factors.At + i, factors.Stride) source from count
        else
            combineFour { target with At = at } (height - i) { factors with At = factors.At + i } source from count
