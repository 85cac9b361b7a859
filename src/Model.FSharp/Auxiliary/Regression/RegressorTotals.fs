namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// The totals of one set of dummies. A group of rows has a cell for each dummy that it touches, in order of group.
[<Struct; NoEquality; NoComparison>]
type internal Cells =
    {
        Count: int
        /// The cell of each row.
        OfRow: int[]
        Group: int[]
        Column: int[]
        Total: float[]
    }

/// A regression's regressors, each row's times a factor, summed over groups of rows: over each life, or each row by
/// itself. Dummies stay sparse.
[<Sealed>]
type internal RegressorTotals(block: Block, rows: RegressionRows, byLife: bool) =
    let scratch, cells = rows.Scratch, ResizeArray<Cells>()
    let mutable arranged = false
    let mutable plain: float[] = [||]

    member _.Groups: int = if byLife then rows.Lives else rows.Count

    /// The totals of the plain regressors, a row for each group.
    member _.Plain: float[] = plain

    /// The totals of each set of dummies.
    member _.Cells: ResizeArray<Cells> = cells

    /// Forgets the cells, because other rows have been loaded.
    member _.Reset() : unit = arranged <- false

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.ByLife(columns: int[], size: int) : Cells =
        let count, unit = rows.Count, rows.Unit
        let ofRow, group, column = scratch.Indices count, scratch.Indices count, scratch.Indices count

        // The last cell of each column. It is the present group's if it is not before that group's first.
        let last = scratch.Indices size
        last.AsSpan(0, size).Fill -1
        let mutable next, first, previous = 0, 0, -1

        for k in 0 .. count - 1 do
            let own, u = get columns k, get unit k
            first <- either (bit (u <> previous)) next first
            let fresh = bit (get last own < first)
            let cell = either fresh next (get last own)
            set last own cell
            set ofRow k cell
            set group next u
            set column next own
            next <- next + fresh
            previous <- u

        {
            Count = next
            OfRow = ofRow
            Group = group
            Column = column
            Total = scratch.Numbers next
        }

    /// Computes the totals with these factors.
    member this.Sum(regression: Regression, factors: float[]) : unit =
        let count, width, single = rows.Count, regression.Width, this.Groups = rows.Count

        if not arranged then
            arranged <- true
            plain <- scratch.Numbers(this.Groups * width)
            cells.Clear()

            for columns in rows.Columns do
                if single then
                    cells.Add
                        {
                            Count = count
                            OfRow = block.Counting
                            Group = block.Counting
                            Column = columns
                            Total = null
                        }
                else
                    cells.Add(this.ByLife(columns, regression.Shape.Size))

        if single then
            Narrow.scaleRows plain factors rows.X width count
        else
            plain.AsSpan(0, this.Groups * width).Clear()
            Narrow.addRows (plain, 0) rows.Unit factors rows.X width count

        for t in 0 .. cells.Count - 1 do
            let own, values = cells[t], rows.Times(factors, rows.Entries[t])

            if single then
                cells[t] <- { own with Total = values }
            else
                own.Total.AsSpan(0, own.Count).Clear()
                Narrow.tally (own.Total, 0, 1) own.OfRow values count

    /// Adds to the target's row for each regressor every group's total times the source's row `from[group]`.
    member this.Multiply(regression: Regression, target: Indexed.Rows, source: Indexed.Rows, from: int[]) : unit =
        Indexed.product
            target
            regression.Shape.Dense.Length
            (Indexed.packed plain 0 regression.Width)
            source
            from
            this.Groups

        for own in cells do
            let slots = if this.Groups = rows.Count then from else scratch.Indices own.Count

            if this.Groups < rows.Count then
                for cell in 0 .. own.Count - 1 do
                    set slots cell (get from (get own.Group cell))

            Indexed.scatter target own.Column own.Total source slots own.Count
