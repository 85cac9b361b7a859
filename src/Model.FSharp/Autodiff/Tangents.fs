namespace IndirectInference.Autodiff

open System
open IndirectInference.Numerics

/// Numbered gradients, or slots, that are all zero outside `Low .. High - 1`. Slot -1 is zero throughout.
/// Both ends are multiples of the vector width.
[<Sealed>]
type internal Tangents() =
    let mutable data: float[] = [||]
    let mutable low = 0
    let mutable width = 0
    let mutable count = 0

    member _.Low: int = low
    member _.High: int = low + width
    member _.Count: int = count
    member _.Data: float[] = data

    /// The slots, from `Low` on.
    member _.Rows: Indexed.Rows = Indexed.packed data width width

    /// The slots as a target for the part of a gradient that starts at `from`.
    member _.From(from: int) : Indexed.Rows = Indexed.packed data (width + from - low) width

    /// Starts again with this many slots of zeros.
    member _.Reset(from: int, until: int, slots: int) : unit =
        low <- from
        width <- until - from
        count <- slots

        if data.Length < (count + 1) * width then
            data <- Array.zeroCreate ((count + count / 8 + 1) * width)
        else
            Array.Clear(data, 0, (count + 1) * width)

    /// Makes room in every slot for a span that holds the present one.
    member this.Widen(from: int, until: int) : unit =
        let old, start, length = Array.sub data 0 ((count + 1) * width), low, width
        this.Reset(from, until, count)

        for row in 1 .. (if length > 0 then count else 0) do
            Array.Copy(old, row * length, data, row * width + start - low, length)

    /// A new slot, with the numbers at `at` in `source`.
    member _.Append(source: float[], at: int) : int =
        if data.Length < (count + 2) * width then
            Array.Resize(&data, 2 * (count + 2) * width)

        count <- count + 1
        Kernels.copyPadded data (count * width) source at width
        count - 1

    member _.CopyFrom(other: Tangents) : unit =
        low <- other.Low
        width <- other.High - other.Low
        count <- other.Count
        let used = (count + 1) * width

        if data.Length < used then
            data <- GC.AllocateUninitializedArray(used + used / 8)

        Array.Copy(other.Data, data, used)

    /// Adds `factor` times a slot to the vector whose entry 0 is at `origin` in `target`.
    member _.AddTo(target: float[], origin: int, factor: float, slot: int) : unit =
        if factor <> 0.0 then
            Kernels.addPadded target (origin + low) factor data ((slot + 1) * width) width

/// One term of a variable's derivative: on row r, `Scale[r]` times the source's `Slot[r]`. The scale is zero where
/// the variable is missing. Lags and arithmetic only make new scales and lists of slots, and copy no gradients.
[<Struct; NoEquality; NoComparison>]
type internal Slope =
    {
        Source: Tangents
        Slot: int[]
        Scale: float[]
        /// Whether all rows of a life have the same slot.
        PerLife: bool
    }

    /// Whether two terms differ in their scales alone.
    member this.Matches(other: Slope) : bool =
        obj.ReferenceEquals(this.Slot, other.Slot) && obj.ReferenceEquals(this.Source, other.Source)
