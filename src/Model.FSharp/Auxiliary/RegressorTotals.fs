namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// A regression's regressors, each row's times a factor, summed over groups of rows: over each life, or each row by
/// itself. Dummies stay sparse: a group has one cell for each dummy that it touches, and cells are in order of group.
[<Sealed>]
type internal RegressorTotals(block: Block, rows: RegressionRows, byLife: bool) =
    let scratch = rows.Scratch
    let mutable arranged = false
    let mutable cells = 0

    // The cell of each set of dummies on each row.
    let mutable cellOf: int[] = [||]

    member _.Groups: int = if byLife then rows.Lives else rows.Count

    /// The totals of the plain regressors, a row for each group.
    member val Plain: Indexed.Rows = Indexed.packed [||] 0 0 with get, set

    member _.Cells: int = cells
    member val CellGroup: int[] = [||] with get, set
    member val CellColumn: int[] = [||] with get, set
    member val CellTotal: float[] = [||] with get, set

    /// Forgets the cells, because other rows have been loaded.
    member _.Reset() : unit = arranged <- false

    member private this.ArrangeByLife(size: int) : unit =
        let sets, unit, group, column, cellOf = rows.Columns.Count, rows.Unit, this.CellGroup, this.CellColumn, cellOf

        // For each column, the last group that touched it and its cell there.
        let toucher, last = scratch.Indices size, scratch.Indices size
        toucher.AsSpan(0, size).Fill -1
        let columns = Runtime.InteropServices.CollectionsMarshal.AsSpan rows.Columns
        let mutable next = 0

        for k in 0 .. rows.Count - 1 do
            for t in 0 .. sets - 1 do
                let own, u = get columns[t] k, get unit k
                let fresh = bit (get toucher own <> u)
                let cell = either fresh next (get last own)
                set toucher own u
                set last own cell
                set group cell u
                set column cell own
                set cellOf (k * sets + t) cell
                next <- next + fresh

        cells <- next

    member private this.Arrange(size: int) : unit =
        let sets, count = rows.Columns.Count, rows.Count
        arranged <- true
        cellOf <- scratch.Indices(sets * count)
        this.CellGroup <- scratch.Indices(sets * count)
        this.CellColumn <- scratch.Indices(sets * count)
        this.CellTotal <- scratch.Numbers(sets * count)
        this.Plain <- Indexed.packed (scratch.Numbers(this.Groups * rows.X.Width)) 0 rows.X.Width
        cells <- sets * count

        if byLife && sets > 0 then
            this.ArrangeByLife size
        else
            for t in 0 .. sets - 1 do
                let columns, group, column, cellOf = rows.Columns[t], this.CellGroup, this.CellColumn, cellOf

                for k in 0 .. count - 1 do
                    set cellOf (k * sets + t) (k * sets + t)
                    set group (k * sets + t) k
                    set column (k * sets + t) (get columns k)

    /// Computes the totals with these factors.
    member this.Sum(regression: Regression, factors: float[]) : unit =
        if not arranged then
            this.Arrange regression.Shape.Size

        let sets, totals, cellOf = rows.Columns.Count, this.CellTotal, cellOf
        Array.Clear(this.Plain.Data, 0, this.Groups * this.Plain.Width)
        Array.Clear(totals, 0, cells)
        Indexed.addRows this.Plain.Data 0 (if byLife then rows.Unit else block.Counting) factors rows.X rows.Count

        for t in 0 .. sets - 1 do
            let values = rows.Times(factors, rows.Entries[t])

            for k in 0 .. rows.Count - 1 do
                increase totals (get cellOf (k * sets + t)) (get values k)

    /// Adds to the target's row for each regressor every group's total times the source's row `from[group]`.
    member this.Multiply(regression: Regression, target: Indexed.Rows, source: Indexed.Rows, from: int[]) : unit =
        Indexed.product target regression.Shape.Dense.Length this.Plain source from this.Groups

        if cells > 0 then
            let group, slots = this.CellGroup, scratch.Indices cells

            for cell in 0 .. cells - 1 do
                set slots cell (get from (get group cell))

            Indexed.scatter target this.CellColumn this.CellTotal source slots cells
