namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics

/// An estimator's equations at one guess, summed over a sample. Newton's step solves Curvature * step = Moments.
[<NoEquality; NoComparison>]
type internal Local =
    {
        Moments: float[]
        Curvature: Matrix
        /// The curvature's diagonal before person effects are taken out. A column with a remainder has that one's.
        Size: float[]
        Loss: float
        /// The rows' total weight.
        Mass: float
        /// For a user's moments: the sum of their outer products.
        Products: Matrix
        /// A regression's remainders, if it has any, and the curvature with them in place of their columns.
        Conditioned: (Remainder[] * Matrix) option
    }

/// Receives a block's moments. It either lists each life's or row's own, or adds them up with their derivatives.
[<Sealed>]
type internal Sink(block: Block) =
    let mutable units: int[] = Array.zeroCreate 1024
    let mutable columns: int[] = Array.zeroCreate 1024
    let mutable values: float[] = Array.zeroCreate 1024
    let mutable count = 0

    /// Whether a moment belongs to a row, and not to a life.
    member val ByRow: bool = false with get, set

    /// The sums of the moments, and of their derivatives in a row of `Width` for each. Null if the list is wanted.
    member val Moments: float[] = null with get, set

    member val Slopes: float[] = null with get, set

    member val Width: int = 0 with get, set
    member _.Count: int = count
    member _.Units: int[] = units
    member _.Columns: int[] = columns
    member _.Values: float[] = values

    /// The lives' scores, while the derivatives are wanted.
    member val Scores: Indexed.Rows = Indexed.packed [||] 0 0 with get, set

    /// Starts on the block that has just been filled.
    member this.Begin() : unit =
        count <- 0
        this.Scores <- block.MovingScores()

    member private _.Grow() : unit =
        Array.Resize(&units, 2 * count)
        Array.Resize(&columns, 2 * count)
        Array.Resize(&values, 2 * count)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Emit(unit: int, column: int, value: float) : unit =
        if value <> 0.0 then
            if count = units.Length then
                this.Grow()

            units[count] <- unit
            columns[count] <- column
            values[count] <- value
            count <- count + 1

    /// The derivatives of the moments from `first` on, as a target for the part of a gradient that starts at `low`.
    member this.From(first: int, low: int) : Indexed.Rows =
        Indexed.packed this.Slopes (first * this.Width + low) this.Width

    /// Adds `factor` times the derivative of a series on row r to a moment's.
    member this.AddSlope(column: int, series: Series, r: int, factor: float) : unit =
        series.AddSlopes(this.Slopes, column * this.Width, factor, r)

    /// Adds the listed moments to the sums, with their derivatives through the lives' weights.
    member this.AddListed() : unit =
        for n in 0 .. count - 1 do
            this.Moments[columns[n]] <- this.Moments[columns[n]] + values[n]

        Indexed.scatter (this.From(0, 0)) columns values this.Scores units count

/// An estimator's arithmetic on blocks, with its buffers. Each thread has its own.
type internal IEquations =
    /// The length of the sums that `AddSums` adds to.
    abstract Length: int
    abstract AddSums: guess: Guess * sums: float[] -> unit
    abstract Read: sums: float[] -> Local

    /// Also adds to `sums` as `AddSums` does, unless they are null.
    abstract AddMoments: guess: Guess * sink: Sink * sums: float[] -> unit
