namespace IndirectInference

open System
open System.Collections.Generic
open System.Threading

/// A copy of what a simulator wrote into a block. Its buffers serve one block after another.
[<Sealed>]
type internal SavedBlock(columns: int[]) =
    let active: bool[] = Array.zeroCreate columns.Length
    let tangents = Autodiff.Tangents()
    let mutable numbers: float[] = [||]
    let mutable slots: int[] = [||]
    let mutable scoreWidth = 0

    /// Calls `move` on each array of the block, with its length and its place in the buffer of its type.
    let visit (block: Block) (derivatives: bool) (move: Array -> Array -> int -> int -> unit) : int * int =
        let at, slotAt = ref 0, ref 0

        let next (values: Array) (buffer: Array) (place: int ref) (count: int) =
            move values buffer place.Value count
            place.Value <- place.Value + count

        next block.Weight numbers at block.Lives

        for column in columns do
            next block.Columns[column].Value numbers at block.Rows

        if derivatives then
            next block.Score numbers at (block.Lives * scoreWidth)

            for k in 0 .. columns.Length - 1 do
                if active[k] then
                    next block.Columns[columns[k]].Slopes[0].Scale numbers at block.Rows
                    next block.Columns[columns[k]].Slopes[0].Slot slots slotAt block.Rows

        at.Value, slotAt.Value

    member _.Bytes: int64 = 8L * int64 (numbers.Length + tangents.Data.Length) + 4L * int64 slots.Length

    member _.Save(block: Block) : unit =
        scoreWidth <- block.ScoreWidth
        columns |> Array.iteri (fun k column -> active[k] <- block.Columns[column].Active)
        let size, slotSize = visit block true (fun _ _ _ _ -> ())

        if numbers.Length < size || slots.Length < slotSize then
            numbers <- GC.AllocateUninitializedArray(size + size / 16)
            slots <- GC.AllocateUninitializedArray(slotSize + slotSize / 16)

        visit block true (fun values buffer at count -> Array.Copy(values, 0, buffer, at, count)) |> ignore
        tangents.CopyFrom block.Tangents

    /// Fills a block whose people `seat` seats.
    member _.Restore(block: Block, seat: unit -> unit, derivatives: bool) : unit =
        block.ScoreWidth <- if derivatives then scoreWidth else 0
        seat ()

        if derivatives then
            block.Tangents.CopyFrom tangents

            for k in 0 .. columns.Length - 1 do
                if active[k] then
                    block.Activate block.Columns[columns[k]]

        visit block derivatives (fun values buffer at count -> Array.Copy(buffer, at, values, 0, count))
        |> ignore

/// Keeps simulated lives between the passes of an auxiliary fit, up to a fixed budget or one copy of the panel, so that
/// memory does not grow with the copies. Other blocks are simulated again. One draw uses it at a time.
[<Sealed>]
type internal LifeCache(layout: Layout) =
    let budget, limit = 200_000_000L, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4L
    let spare = Stack<SavedBlock>()
    let all = List<SavedBlock>()

    let columns =
        [|
            for outcome in layout.Declared.Outcomes do
                if not outcome.Kind.IsLatent then
                    layout.FirstOutcome + outcome.Index
        |]

    let take () : SavedBlock =
        lock all (fun () ->
            if spare.Count = 0 then
                all.Add(SavedBlock columns)
                all[all.Count - 1]
            else
                spare.Pop())

    /// The lives as two samples, without derivatives and with those of `whole`, that simulate each block that fits
    /// only once. `plain` is the same model without derivatives.
    member _.Keep(plain: Prepared, whole: Prepared, population: Population) : Sample * Sample =
        let values, slopes = Population.sample plain population, Population.sample whole population
        let saved: SavedBlock[] = Array.zeroCreate (min population.Blocks (max values.Chunks 100_000))
        let used, kept = ref 0L, ref 0
        let hasRoom () =
            used.Value < budget || kept.Value < values.Chunks && used.Value < limit
        spare.Clear()
        all |> Seq.rev |> Seq.iter spare.Push

        let opened (derivatives: bool) (block: Block) =
            let simulate, simulateWhole = (if derivatives then slopes else values).Open block, slopes.Open block

            fun (index: int) ->
                if not derivatives && index < saved.Length && isNull (box saved[index]) && hasRoom () then
                    simulateWhole index
                    saved[index] <- take ()
                    saved[index].Save block
                    Interlocked.Add(&used.contents, saved[index].Bytes) |> ignore
                    Interlocked.Increment &kept.contents |> ignore
                    block.DropDerivatives()
                elif index < saved.Length && not (isNull (box saved[index])) then
                    saved[index]
                        .Restore(block, (fun () -> Simulator.Seat(population, index, block) |> ignore), derivatives)
                else
                    simulate index

        { values with Open = opened false }, { slopes with Open = opened true }
