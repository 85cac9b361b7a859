namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Errors
open IndirectInference.Numerics.Kernels

/// What one coefficient of an index multiplies. Read it with `regressor[life]` or `regressor[life, interview]`.
[<Sealed>]
type Regressor internal (index: int, term: int, cell: int) =
    /// The value at an interview.
    member _.Item
        with get (life: Life, interview: int): float =
            let rows, row = life.Block.Indexes[index], life.RowOf interview
            let value = rows.Values[term].[row]

            if not (Double.IsFinite value) then
                rows.Check row

            if isNull rows.Slots[term] || rows.Slots[term].[row] = cell then value else 0.0

    /// The value at the first interview.
    member this.Item
        with get (life: Life): float = this[life, 0]

/// A sum of coefficients times terms in the covariates. Read it with `index[life]` or `index[life, interview]`.
[<Sealed>]
type LinearIndex internal (index: int, formula: IndexFormula, declare: string -> Real) =
    let names, offsets = formula.Terms |> Array.collect _.Cells, formula.Offsets
    let coefficients = names |> Array.map (fun name -> if isNull name then Real.Zero else declare name)

    let find (term: string) : int =
        match Array.IndexOf(names, term) with
        | cell when cell >= 0 && not (isNull term) -> cell
        | _ ->
            let waits = formula.Terms |> Array.exists (fun each -> each.Cells.Length = 0)
            let remedy =
                if waits then
                    " To name a dummy, state the levels, as in i(x, levels = c(1, 2, 3))."
                else
                    ""
            refuse
                $"The {formula.Title} has no term '{term}'. {suggest (string term) (Array.filter (isNull >> not) names)}{remedy}"

    // The row is one of the block's, and each term has a value and a cell on it.
    member inline private _.Cell(rows: IndexRows, term: int, row: int) : int =
        let slots = get rows.Slots term
        if isNull slots then get offsets term else get slots row

    /// The coefficient of a term, named without the index's name.
    member _.Coefficient(term: string) : Real = coefficients[find term]

    /// What the coefficient of a term multiplies, for a random coefficient to use. Call it in the definition.
    member _.Regressor(term: string) : Regressor =
        let cell = find term
        Regressor(index, offsets |> Array.findIndexBack (fun first -> first <= cell), cell)

    /// The index at an interview.
    member this.Item
        with get (life: Life, interview: int): Real =
            let rows, row, tape = life.Block.Indexes[index], life.RowOf interview, Tape.Active
            let values = rows.Values
            let mutable total = Real.Zero

            if not (isNull tape) && tape.Fuses then
                let mutable sum = FusedSum(tape, values.Length)

                for term in 0 .. values.Length - 1 do
                    sum.Add(get coefficients (this.Cell(rows, term, row)), get values[term] row)

                total <- sum.Total()
            else
                for term in 0 .. values.Length - 1 do
                    total <- total + get coefficients (this.Cell(rows, term, row)) * get values[term] row

            if not (Double.IsFinite total.Value) then
                rows.Check row

            total

    /// The index at the first interview.
    member this.Item
        with get (life: Life): Real = this[life, 0]
