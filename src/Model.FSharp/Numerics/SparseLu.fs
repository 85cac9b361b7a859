namespace IndirectInference.Numerics

open System
open System.Runtime.InteropServices
open IndirectInference

/// The LU factors of a sparse matrix whose diagonal dominates its rows, so that it needs no pivoting. `addRow` adds
/// the entries of a row to a dense vector. The factors are sparsest if most entries lie just below the diagonal.
[<Sealed>]
type internal SparseLu(size: int, addRow: int -> float[] -> unit) =
    let columns: int[][] = Array.zeroCreate size
    let entries: float[][] = Array.zeroCreate size

    // The place of the diagonal in each row. L is before it.
    let diagonal: int[] = Array.zeroCreate size

    let nextEntry (row: float[]) (from: int) : int =
        match MemoryMarshal.Cast<float, int64>(ReadOnlySpan(row, from, size - from)).IndexOfAnyExcept 0L with
        | -1 -> size
        | offset -> from + offset

    do
        let row: float[] = Array.zeroCreate size
        let found, values = ResizeArray<int>(), ResizeArray<float>()
        let mutable stored = 0L

        for i in 0 .. size - 1 do
            addRow i row
            let mutable j = nextEntry row 0

            while j < size do
                if j < i then
                    let above, pivot = entries[j], diagonal[j]
                    let factor, places = row[j] / above[pivot], columns[j]
                    row[j] <- factor

                    for k in pivot + 1 .. above.Length - 1 do
                        row[places[k]] <- row[places[k]] - factor * above[k]
                elif j = i then
                    diagonal[i] <- found.Count

                found.Add j
                values.Add row[j]
                row[j] <- 0.0
                j <- nextEntry row (j + 1)

            columns[i] <- found.ToArray()
            entries[i] <- values.ToArray()
            stored <- stored + int64 found.Count
            found.Clear()
            values.Clear()

            if stored > 200_000_000L then
                Errors.refuse $"Solving for {size} states at once would need more than 2 GB. Use fewer or coarser states."

    /// Replaces the right-hand sides, `width` numbers for each row, by the solutions.
    member _.Solve(sides: float[], width: int) : unit =
        let subtract (i: int) (k: int) =
            let factor, from = entries[i].[k], columns[i].[k] * width

            for c in 0 .. width - 1 do
                sides[i * width + c] <- sides[i * width + c] - factor * sides[from + c]

        for i in 0 .. size - 1 do
            for k in 0 .. diagonal[i] - 1 do
                subtract i k

        for i in size - 1 .. -1 .. 0 do
            for k in diagonal[i] + 1 .. entries[i].Length - 1 do
                subtract i k

            for c in 0 .. width - 1 do
                sides[i * width + c] <- sides[i * width + c] / entries[i].[diagonal[i]]
