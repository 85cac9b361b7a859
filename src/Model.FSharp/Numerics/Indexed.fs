/// Products whose rows are picked by lists of indices. Like the kernels, they check no bounds and never sum across the
/// lanes of a register. Every `width` is a multiple of the vector width.
module internal IndirectInference.Numerics.Indexed

open System.Numerics
open IndirectInference.Numerics.Kernels

/// Rows of `Width` numbers in an array. Row i starts at `At + i * Stride`.
[<Struct; NoEquality; NoComparison>]
type Rows = { Data: float[]; At: int; Stride: int; Width: int }

let inline packed (data: float[]) (at: int) (width: int) : Rows = { Data = data; At = at; Stride = width; Width = width }

/// For each n below `count`, adds `factors[n]` times the source's row `from[n]` to the target's row `into[n]`.
/// A factor of zero adds nothing, whatever its row holds.
let scatter (target: Rows) (into: int[]) (factors: float[]) (source: Rows) (from: int[]) (count: int) : unit =
    let sums, at, stride, data, origin, pitch = target.Data, target.At, target.Stride, source.Data, source.At, source.Stride
    let width = source.Width

    for n in 0 .. count - 1 do
        let factor = get factors n

        if factor <> 0.0 then
            addPadded sums (at + get into n * stride) factor data (origin + get from n * pitch) width

let inline private accumulate (target: float[]) (at: int) (value: Vector<float>) : unit =
    store target at (load target at + value)

/// Adds to the numbers at `at` the sum over n of `factors[first + n * pitch]` times the source's row `from[n]`.
let private combineEvery
    (target: float[])
    (at: int)
    (factors: float[], first: int, pitch: int)
    (source: Rows)
    (from: int[])
    (count: int)
    : unit =
    let step, data, stride = Vector<float>.Count, source.Data, source.Stride
    let mutable j = 0

    while j + 3 * step <= source.Width do
        let mutable a, b, c = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let origin = source.At + j

        for n in 0 .. count - 1 do
            let x, row = Vector<float>(get factors (first + n * pitch)), origin + get from n * stride
            a <- multiplyAdd x (load data row) a
            b <- multiplyAdd x (load data (row + step)) b
            c <- multiplyAdd x (load data (row + 2 * step)) c

        accumulate target (at + j) a
        accumulate target (at + j + step) b
        accumulate target (at + j + 2 * step) c
        j <- j + 3 * step

    while j < source.Width do
        let mutable a = Vector<float>.Zero
        let origin = source.At + j

        for n in 0 .. count - 1 do
            a <- multiplyAdd (Vector<float>(get factors (first + n * pitch))) (load data (origin + get from n * stride)) a

        accumulate target (at + j) a
        j <- j + step

/// Adds to the numbers at `at` the sum over n of `factors[n]` times the source's row `from[n]`.
let combine (target: float[]) (at: int) (factors: float[]) (source: Rows) (from: int[]) (count: int) : unit =
    combineEvery target at (factors, 0, 1) source from count

/// The same for up to four rows of the target at once, whose factors are four neighbouring columns of `factors`.
let private combineFour (target: Rows) (height: int) (factors: Rows) (source: Rows) (from: int[]) (count: int) : unit =
    let step, data, stride, left, pitch = Vector<float>.Count, source.Data, source.Stride, factors.Data, factors.Stride

    let inline put (j: int) (a0: Vector<float>) (a1: Vector<float>) (a2: Vector<float>) (a3: Vector<float>) =
        accumulate target.Data (target.At + j) a0
        accumulate target.Data (target.At + target.Stride + j) a1

        if height > 2 then
            accumulate target.Data (target.At + 2 * target.Stride + j) a2

        if height > 3 then
            accumulate target.Data (target.At + 3 * target.Stride + j) a3

    let mutable j = 0

    while j < source.Width do
        let mutable a0, a1, a2, a3 = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let mutable b0, b1, b2, b3 = Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero
        let mutable column = factors.At

        // An odd last vector is read twice, and written once.
        let origin, second = source.At + j, (if j + step < source.Width then step else 0)

        for n in 0 .. count - 1 do
            let row = origin + get from n * stride
            let x = &item left column
            let low, high = load data row, load data (row + second)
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
            column <- column + pitch

        put j a0 a1 a2 a3

        if second > 0 then
            put (j + step) b0 b1 b2 b3

        j <- j + 2 * step

/// For each i below `height`, adds to the target's row i the sum over n of entry i of the factors' row n times the
/// source's row `from[n]`. The rows of `factors` must have room for a multiple of four entries.
let product (target: Rows) (height: int) (factors: Rows) (source: Rows) (from: int[]) (count: int) : unit =
    for i in 0..4 .. height - 1 do
        let at = target.At + i * target.Stride

        if height - i = 1 then
            combineEvery target.Data at (factors.Data, factors.At + i, factors.Stride) source from count
        else
            combineFour { target with At = at } (height - i) { factors with At = factors.At + i } source from count

/// For each n below `count`, adds `factors[n]` times the source's row n to row `into[n]` of a target with the same
/// layout from `origin` on. It suits narrow rows.
let addRows (target: float[]) (origin: int) (into: int[]) (factors: float[]) (source: Rows) (count: int) : unit =
    let data, width = source.Data, source.Width
    let mutable j = 0

    while j < width do
        for n in 0 .. count - 1 do
            let at = origin + get into n * width + j
            store target at (multiplyAdd (Vector<float>(get factors n)) (load data (n * width + j)) (load target at))

        j <- j + Vector<float>.Count
