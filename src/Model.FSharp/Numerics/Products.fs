/// Matrix products on slices of arrays, a tile of registers at a time. Like the kernels, they check no bounds and
/// never sum across the lanes of a register.
module internal IndirectInference.Numerics.Products

open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.InteropServices

/// A matrix inside an array. Its entry (i, j) is at `At + i * Down + j * Across`.
[<Struct; NoEquality; NoComparison>]
type View = { Data: float[]; At: int; Down: int; Across: int }

let inline byRows (data: float[]) (at: int) (stride: int) : View = { Data = data; At = at; Down = stride; Across = 1 }
let inline transposed (data: float[]) (at: int) (stride: int) : View =
    { Data = data; At = at; Down = 1; Across = stride }

/// The smallest number of rows that `add` can write and that holds `count`.
let rows (count: int) : int = (count + 3) / 4 * 4

/// c += a b, where c has `height` rows, from `rows`, and `width` columns, from `Kernels.tiled`, and a has `depth`
/// columns. The rows of b and c must be contiguous.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let add (c: View) (a: View) (b: View) (height: int) (width: int) (depth: int) : unit =
    let step, target, left, right = Vector<float>.Count, c.Data, a.Data, b.Data
    let down, across, stride = a.Down, a.Across, b.Down
    let inline entry (at: int) =
        Vector<float>(Unsafe.Add(&MemoryMarshal.GetArrayDataReference left, at))
    let mutable j = 0

    while j < width do
        let mutable i = 0

        while i < height do
            let at0 = c.At + i * c.Down + j
            let at1, at2, at3 = at0 + c.Down, at0 + 2 * c.Down, at0 + 3 * c.Down
            let mutable a0, b0 = Kernels.load target at0, Kernels.load target (at0 + step)
            let mutable a1, b1 = Kernels.load target at1, Kernels.load target (at1 + step)
            let mutable a2, b2 = Kernels.load target at2, Kernels.load target (at2 + step)
            let mutable a3, b3 = Kernels.load target at3, Kernels.load target (at3 + step)
            let mutable inLeft, inRight = a.At + i * down, b.At + j

            for _ in 1..depth do
                let low, high = Kernels.load right inRight, Kernels.load right (inRight + step)
                let x0, x1 = entry inLeft, entry (inLeft + down)
                a0 <- Kernels.multiplyAdd x0 low a0
                b0 <- Kernels.multiplyAdd x0 high b0
                a1 <- Kernels.multiplyAdd x1 low a1
                b1 <- Kernels.multiplyAdd x1 high b1
                let x2, x3 = entry (inLeft + 2 * down), entry (inLeft + 3 * down)
                a2 <- Kernels.multiplyAdd x2 low a2
                b2 <- Kernels.multiplyAdd x2 high b2
                a3 <- Kernels.multiplyAdd x3 low a3
                b3 <- Kernels.multiplyAdd x3 high b3
                inLeft <- inLeft + across
                inRight <- inRight + stride

            let inline put (at: int) (low: Vector<float>) (high: Vector<float>) =
                Kernels.store target at low
                Kernels.store target (at + step) high

            put at0 a0 b0
            put at1 a1 b1
            put at2 a2 b2
            put at3 a3 b3
            i <- i + 4

        j <- j + 2 * step

/// Adds the outer products of the first `count` rows to the lower triangle of `sums`. Both have the stride `width`,
/// from `Kernels.tiled`. Entries above the diagonal are left undefined.
[<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
let addOuter (sums: float[]) (rows: float[]) (count: int) (width: int) : unit =
    let across, most = Kernels.tiled 1, 128
    let panels = System.Buffers.ArrayPool<float>.Shared.Rent(width * min count most)

    for first in 0..most .. count - 1 do
        let depth = min most (count - first)

        // Rows that lie far apart would crowd each other out of the cache, so each panel's are put side by side.
        for r in 0 .. depth - 1 do
            for j in 0..across .. width - 1 do
                Kernels.copyPadded panels (j * depth + r * across) rows ((first + r) * width + j) across

        for i in 0..across .. width - 1 do
            for j in 0..across..i do
                let left, right = transposed panels (i * depth) across, byRows panels (j * depth) across
                add (byRows sums (i * width + j) width) left right across across depth

    System.Buffers.ArrayPool<float>.Shared.Return panels
