namespace IndirectInference

open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open IndirectInference.Numerics

/// Sets of rows, as one bit for each.
module internal RowBits =
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let atLeast (limit: float) (values: float[]) (rows: int) (words: uint64[]) : unit =
        let least = Vector256.Create limit
        let inline four (at: int) =
            Vector256.GreaterThanOrEqual(Kernels.loadFour values at, least).ExtractMostSignificantBits()

        for word in 0 .. (rows + 63) / 64 - 1 do
            let count = min 64 (rows - 64 * word)
            let mutable bits, r = 0UL, 0

            while r < count do
                let at = 64 * word + r
                let sixteen = four at ||| (four (at + 4) <<< 4) ||| (four (at + 8) <<< 8) ||| (four (at + 12) <<< 12)
                bits <- bits ||| (uint64 sixteen <<< r)
                r <- r + 16

            words[word] <- bits &&& (System.UInt64.MaxValue >>> (64 - count))

    /// Writes the rows of the set, and returns their number.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let list (words: uint64[]) (length: int) (row: int[]) : int =
        let mutable count = 0

        for word in 0 .. length - 1 do
            let mutable bits = words[word]

            while bits <> 0UL do
                Kernels.set row count (64 * word + BitOperations.TrailingZeroCount bits)
                count <- count + 1
                bits <- bits &&& (bits - 1UL)

        count

/// Lists the rows that an estimator uses. It keeps a bit for each row of each variable, so that estimators share
/// their tests for missing values.
[<Sealed>]
type internal RowFilter(frame: Frame) =
    let block, nodes = frame.Block, frame.Nodes

    // Entry 2 n is for the rows on which node n is present, and the next for those on which it is positive.
    let masks: uint64[][] = Array.create (2 * nodes.Length) [||]
    let stamps: int[] = Array.zeroCreate (2 * nodes.Length)
    let mutable used: uint64[] = [||]

    let mask (node: int) (positive: bool) : uint64[] =
        let entry, rows = 2 * node + Kernels.bit positive, block.Rows

        if stamps[entry] <> frame.Stamp then
            stamps[entry] <- frame.Stamp

            if masks[entry].Length <= rows / 64 then
                masks[entry] <- Kernels.roomFor (rows / 64) masks[entry]

            RowBits.atLeast
                (if positive then System.Double.Epsilon else -infinity)
                (frame.Get node).Value
                rows
                masks[entry]

        masks[entry]

    let firstOfEach (row: int[]) (count: int) : int =
        let life = block.Life
        let mutable kept, last = 0, -1

        for k in 0 .. count - 1 do
            let own = life[row[k]]
            row[kept] <- row[k]
            kept <- kept + Kernels.bit (own <> last)
            last <- own

        kept

    /// The node that has the weights of a Rows node on the rows that it uses.
    member this.Weights(node: int) : int =
        match nodes[node].Op with
        | Op.Rows(weight, _, _) -> this.Weights weight
        | _ -> node

    /// Writes the rows on which a Rows node is positive, and returns their number.
    member this.Select(node: int, row: int[]) : int =
        match nodes[node].Op with
        | Op.Rows(usable, _, true) -> firstOfEach row (this.Select(usable, row))
        | Op.Rows(weight, required, false) ->
            let words = (block.Rows + 63) / 64
            used <- Kernels.roomFor words used
            System.Array.Copy(mask weight true, used, words)

            for each in required do
                let own = mask each false

                for word in 0 .. words - 1 do
                    used[word] <- used[word] &&& own[word]

            RowBits.list used words row
        | _ -> invalidArg (nameof node) "The node is not an estimator's rows."
