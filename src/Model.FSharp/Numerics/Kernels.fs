/// Vector loops over slices of arrays. They check no bounds, and none sums across the lanes of a register,
/// so results do not depend on the register's width.
module internal IndirectInference.Numerics.Kernels

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.InteropServices

/// The smallest multiple of the vector width that holds `length` numbers.
let inline padded (length: int) : int =
    (length + Vector<float>.Count - 1) / Vector<float>.Count * Vector<float>.Count

/// The numbers past its length that a buffer has room for, so that a vector loop may finish its last step.
[<Literal>]
let Slack: int = 16

/// The buffer if it holds `length` items and the slack, and otherwise a new one that does.
let inline roomFor (length: int) (buffer: 'T[]) : 'T[] =
    if buffer.Length >= length + Slack then
        buffer
    else
        Array.zeroCreate (length + length / 4 + Slack)

/// An entry of an array, at a place of any integer type.
let inline item (source: 'T[]) (at: ^Place) : byref<'T> =
    &Unsafe.Add(&MemoryMarshal.GetArrayDataReference source, nativeint at)

let inline after (first: byref<'T>) (places: int) : 'T = Unsafe.Add(&first, places)
let inline get (source: 'T[]) (at: ^Place) : 'T = Unsafe.Add(&MemoryMarshal.GetArrayDataReference source, nativeint at)
let inline set (target: 'T[]) (at: ^Place) (value: 'T) : unit =
    Unsafe.Add(&MemoryMarshal.GetArrayDataReference target, nativeint at) <- value
let inline increase (target: float[]) (at: ^Place) (by: float) : unit = set target at (get target at + by)

/// Checks that an array has this many entries. The loop that follows then need not test it for null at every step.
let inline holds (count: int) (source: 'T[]) : unit =
    if source.Length < count then
        raise (InvalidOperationException "A buffer is too short.")

/// A loop from 0 whose counter indexes arrays without being widened.
let inline each (count: int) ([<InlineIfLambda>] body: nativeint -> unit) : unit =
    let last = nativeint count
    let mutable k = 0n

    while k < last do
        body k
        k <- k + 1n

/// 1 or 0, without a branch for the processor to guess.
let inline bit (condition: bool) : int = int (Unsafe.BitCast<bool, byte> condition)

/// `yes` if the bit is 1 and `no` if it is 0, without a branch.
let inline either (bit: int) (yes: int) (no: int) : int = no + ((yes - no) &&& -bit)

let inline load (source: float[]) (at: ^Place) : Vector<float> =
    Vector.LoadUnsafe(&MemoryMarshal.GetArrayDataReference source, unativeint at)

let inline store (target: float[]) (at: ^Place) (value: Vector<float>) : unit =
    Vector.StoreUnsafe(value, &MemoryMarshal.GetArrayDataReference target, unativeint at)

let inline loadFour (source: float[]) (at: int) : Runtime.Intrinsics.Vector256<float> =
    Runtime.Intrinsics.Vector256.LoadUnsafe(&MemoryMarshal.GetArrayDataReference source, unativeint at)

let inline accumulate (target: float[]) (at: ^Place) (value: Vector<float>) : unit =
    store target at (load target at + value)

/// a b + c. Precompiled code would leave the second form to software, even where it means the first.
let inline multiplyAdd (a: Vector<float>) (b: Vector<float>) (c: Vector<float>) : Vector<float> =
    if Runtime.Intrinsics.X86.Fma.IsSupported then
        Vector.FusedMultiplyAdd(a, b, c)
    else
        Vector.MultiplyAddEstimate(a, b, c)

/// Which numbers are not NaN.
let inline present (x: Vector<float>) : Vector<int64> = Vector.Equals(x, x)

/// The numbers that the mask picks, and zero for the others.
let inline where (mask: Vector<int64>) (x: Vector<float>) : Vector<float> = Vector.AsVectorDouble mask &&& x

/// The numbers that the mask does not pick, and zero for the others.
let inline unless (mask: Vector<int64>) (x: Vector<float>) : Vector<float> =
    Vector.AndNot(x, Vector.AsVectorDouble mask)

/// result = f x y, for buffers with slack.
let inline zip
    (length: int)
    (x: float[])
    (y: float[])
    (result: float[])
    ([<InlineIfLambda>] f: Vector<float> -> Vector<float> -> Vector<float>)
    : unit =
    holds length x
    holds length y
    holds length result
    let last = nativeint length
    let mutable i = 0n

    while i < last do
        store result i (f (load x i) (load y i))
        i <- i + nativeint Vector<float>.Count

/// target += factor * source, for a length that is a multiple of the vector width.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let addPadded (target: float[]) (at: int) (factor: float) (source: float[]) (from: int) (length: int) : unit =
    let scale = Vector<float> factor
    let mutable i = 0

    while i < length do
        store target (at + i) (multiplyAdd scale (load source (from + i)) (load target (at + i)))
        i <- i + Vector<float>.Count

/// target += factor * source, for any length.
let addScaled (target: float[]) (at: int) (factor: float) (source: float[]) (from: int) (length: int) : unit =
    let whole = length - length % Vector<float>.Count
    addPadded target at factor source from whole

    for i in whole .. length - 1 do
        target[at + i] <- Double.MultiplyAddEstimate(factor, source[from + i], target[at + i])

/// target += source.
let addTo (target: float[]) (source: float[]) : unit = addScaled target 0 1.0 source 0 source.Length

/// Sets a slice, whose length is a multiple of the vector width, to zero.
let inline clearPadded (target: float[]) (at: int) (length: int) : unit =
    let mutable i = 0

    while i < length do
        store target (at + i) Vector<float>.Zero
        i <- i + Vector<float>.Count

/// Copies a slice whose length is a multiple of the vector width.
let inline copyPadded (target: float[]) (at: int) (source: float[]) (from: int) (length: int) : unit =
    let mutable i = 0

    while i < length do
        store target (at + i) (load source (from + i))
        i <- i + Vector<float>.Count

/// The stride that tiled products need for vectors of this length.
let tiled (length: int) : int =
    let tile = max 4 (2 * Vector<float>.Count)
    (length + tile - 1) / tile * tile
