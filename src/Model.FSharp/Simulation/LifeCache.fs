namespace IndirectInference

open System
open System.Collections.Generic
open System.Threading
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// A copy of what a simulator wrote into a block. Its buffers serve one block after another.
[<Sealed>]
type internal SavedBlock(columns: int[]) =
    let values: float[][] = Array.create columns.Length [||]
    let scales: float[][] = Array.create columns.Length [||]
    let slots: int[][] = Array.create columns.Length [||]
    let active: bool[] = Array.zeroCreate columns.Length
    let tangents = Tangents()
    let mutable weights: float[] = [||]
    let mutable scores: float[] = [||]
    let mutable scoreWidth = 0

    let copy (source: 'T[]) (count: int) (buffer: 'T[]) : 'T[] =
        let fits = buffer.Length >= count + Kernels.Slack
        let target = if fits then buffer else GC.AllocateUninitializedArray(count + count / 16 + Kernels.Slack)
        Array.Copy(source, target, count)
        target

    member _.Bytes: int64 =
        let total (buffers: 'T[][]) = buffers |> Array.sumBy _.LongLength
        8L * (total values + total scales + total [| weights; scores; tangents.Data |]) + 4L * total slots

    member _.Save(block: Block) : unit =
        scoreWidth <- block.ScoreWidth
        weights <- copy block.Weight block.Lives weights
        scores <- copy block.Score (block.Lives * scoreWidth) scores
        tangents.CopyFrom block.Tangents

        for k in 0 .. columns.Length - 1 do
            let series = block.Columns[columns[k]]
            values[k] <- copy series.Value block.Rows values[k]
            active[k] <- series.Active

            if series.Active then
                scales[k] <- copy series.Slopes[0].Scale block.Rows scales[k]
                slots[k] <- copy series.Slopes[0].Slot block.Rows slots[k]

    /// Lends the lives to a block whose people are seated, until it is seated again.
    member _.LendTo(block: Block, derivatives: bool) : unit =
        Array.Copy(weights, block.Weight, block.Lives)

        if derivatives then
            block.BorrowScores(scores, scoreWidth)

        for k in 0 .. columns.Length - 1 do
            let series = block.Columns[columns[k]]
            series.Borrow values[k]

            if derivatives && active[k] then
                series.Slopes.Add { Source = tangents; Slot = slots[k]; Scale = scales[k]; PerLife = false }

/// Keeps simulated lives between the passes of an auxiliary fit, up to a fixed budget or one copy of the panel, so that
/// memory does not grow with the copies. Other blocks are simulated again. One draw uses it at a time.
[<Sealed>]
type internal LifeCache(layout: Layout) =
    let free = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes - GC.GetTotalMemory false
    let budget, limit = 200_000_000L, min 1_000_000_000L (free / 4L)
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
                    block.ScoreWidth <- 0
                    Simulator.Seat(population, index, block) |> ignore
                    saved[index].LendTo(block, derivatives)
                else
                    simulate index

        { values with Open = opened false }, { slopes with Open = opened true }
