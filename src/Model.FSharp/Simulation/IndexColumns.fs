namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// Computes an index's terms from the covariates in a block, which counterfactuals and surveys may have changed.
[<Sealed>]
type internal IndexColumns(formula: IndexFormula, panel: Panel, block: Block) =
    let terms, offsets, ranks = formula.Terms, formula.Offsets, Series()
    let values: float[][] = Array.zeroCreate terms.Length
    let slots: int[][] = terms |> Array.map (fun term -> if term.Factors.Length = 0 then null else [||])
    let products = terms |> Array.map (fun _ -> Series())

    /// The block's column that a node is, if it is one.
    let columnOf (node: int) : int option =
        match formula.Nodes[node].Op with
        | Op.Given 0 -> Some 0
        | Op.Given input ->
            match formula.Inputs[input - 1] with
            | Given.Equals _, _ -> None
            | _, column -> Some column
        | _ -> None

    let results: Series[] =
        Array.init formula.Nodes.Length (fun node ->
            columnOf node |> Option.fold (fun _ column -> block.Columns[column]) (Series()))

    let labelsOf (node: int) : string[] = columnOf node |> Option.fold (fun _ column -> panel.Labels[column]) null

    /// The value that stands for a level in a column with these labels, or NaN.
    let code (labels: string[]) (level: string) : float =
        match labels with
        | null -> IndexFormula.number level
        | _ -> Array.tryFindIndex ((=) level) labels |> Option.fold (fun _ found -> float found) nan

    /// For each factor of each term, the rising values that are levels, and the place of each among the levels.
    let lookups: (float[] * int[])[][] =
        let lookup (factor: IndexFactor) =
            factor.Levels
            |> Array.mapi (fun place level -> code (labelsOf factor.Node) level, place)
            |> Array.filter (fst >> Double.IsNaN >> not)
            |> Array.sort
            |> Array.unzip

        terms |> Array.map (_.Factors >> Array.map lookup)

    let compute (node: Node) (result: Series) : unit =
        match node.Op with
        | Op.Given input ->
            match formula.Inputs[input - 1] with
            | Given.Equals(_, text), column ->
                let wanted, source = code panel.Labels[column] text, block.Columns[column].Value

                for row in 0 .. block.Rows - 1 do
                    result.Value[row] <- float (Kernels.bit (source[row] = wanted))
            | _ -> ()
        | Op.Constant value -> result.Value.AsSpan(0, block.Rows).Fill value
        | Op.Unary(op, a) -> RowOps.unary block op node.Text results[a] result
        | Op.Binary(op, a, b) -> RowOps.binary block op node.Text results[a] results[b] result
        | Op.IfElse(condition, a, b) -> RowOps.ifElse block results[condition] results[a] results[b] result
        | Op.Shift(a, interviews) -> PersonOps.shift block interviews results[a] result
        | Op.ShiftTime(a, back, period) -> PersonOps.shiftTime block back period results[a] result
        | Op.LastSeen a -> PersonOps.lastSeen block results[a] result
        | Op.Summary(op, a) -> PersonOps.summary block op results[a] result
        | Op.Mean(a, weight) -> PersonOps.mean block results[a] results[weight] result
        | _ -> refuse $"The {formula.Title} cannot use '{node.Text}'. Compute it in the simulator."

    let computed: int[] = Vec.where results.Length (columnOf >> Option.isNone)

    /// Finds each row's cell of a term with factors. A row with an unknown level gets a missing value.
    let place (j: int) : unit =
        let rows, term = block.Rows, terms[j]
        slots[j] <- Kernels.roomFor rows slots[j]
        products[j].Reserve rows
        ranks.Reserve rows
        values[j] <- products[j].Value
        let cells, own = slots[j], values[j]
        Array.Copy(results[term.Node].Value, own, rows)
        Array.Fill(cells, offsets[j], 0, rows)
        let mutable stride = 1

        for k in term.Factors.Length - 1 .. -1 .. 0 do
            let known, places = lookups[j].[k]
            RowOps.level known rows results[term.Factors[k].Node] ranks

            for row in 0 .. rows - 1 do
                if ranks.Value[row] < float known.Length then
                    cells[row] <- cells[row] + stride * places[int ranks.Value[row]]
                else
                    own[row] <- nan

            stride <- stride * term.Factors[k].Levels.Length

    let check (row: int) : unit =
        let life = block.Life[row]
        let origin = panel.Origin[panel.Start[block.Person[life]] + row - block.Start[life]]
        let where = $"{panel.Table.Source}, row {panel.Table.RowNumber origin}"

        for j, term in Array.indexed terms do
            for factor, (known, _) in Array.zip term.Factors lookups[j] do
                let value, source = results[factor.Node].Value[row], Syntax.print factor.Source

                if not (Double.IsNaN value || Array.contains value known) then
                    let labels = labelsOf factor.Node
                    let level = if isNull labels then show value else labels[int value]

                    refuse (
                        $"{where}: the {formula.Title} has no coefficient for the level '{level}' of '{source}'. Its "
                        + $"levels are {listed factor.Levels}. Keep to them, or list all in i({source}, levels = c(...))."
                    )

            if not (Double.IsFinite values[j].[row]) then
                let what = if Double.IsNaN values[j].[row] then "missing" else "not a finite number"

                refuse (
                    $"{where}: the term '{term.Text}' of the {formula.Title} is {what}. Correct the data, leave the "
                    + "person out, or give the term a value there with coalesce() or ifelse()."
                )

    member _.Rows: IndexRows = { IndexRows.Values = values; Slots = slots; Check = check }

    /// The labels of a factor's codes, or null if its values are numbers.
    member _.Labels(factor: IndexFactor) : string[] = labelsOf factor.Node

    member _.Values(factor: IndexFactor) : float[] = Array.sub results[factor.Node].Value 0 block.Rows

    /// Computes the terms for the lives that the block has now.
    member _.Fill() : unit =
        for node in computed do
            results[node].Reserve block.Rows
            compute formula.Nodes[node] results[node]

        for j in 0 .. terms.Length - 1 do
            if isNull slots[j] then values[j] <- results[terms[j].Node].Value else place j

module internal IndexColumns =
    /// Makes a function that gives a block, once it is seated, the terms of all the indexes of the panel's model.
    let filler (panel: Panel) (block: Block) : unit -> unit =
        let columns =
            match panel.Layout.Declared with
            | :? Declarations as declared -> [| for formula in declared.Indexes -> IndexColumns(formula, panel, block) |]
            | _ -> [||]

        let rows = columns |> Array.map _.Rows

        fun () ->
            block.Indexes <- rows

            for each in columns do
                each.Fill()
