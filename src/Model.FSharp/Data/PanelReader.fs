/// Checks a table against a model, and sorts it into people.
module internal IndirectInference.PanelReader

open System
open System.Collections.Generic
open IndirectInference.Coding
open IndirectInference.Errors

let private given (table: Table) (column: Given) : float[] * string[] =
    match column with
    | Given.Number name ->
        try
            table.View name, null
        with :? InputException as error when table.Has name && (table.Find name).IsText ->
            refuse $"{error.Message} If the column holds categories, write i({name}) for their dummies."
    | Given.Category name -> levels table name
    | Given.Equals(name, text) ->
        let codes, _ = coded table name
        let texts = table.Texts name

        if not (Array.contains text texts) then
            refuse $"{table.Source}: column '{name}' never holds '{text}'. {suggest text (Seq.distinct texts)}"

        texts
        |> Array.mapi (fun row cell ->
            if Double.IsNaN codes[row] then nan
            elif cell = text then 1.0
            else 0.0),
        null

/// Says what became of two cells that are one number written in two ways.
let private spellingNote (table: Table) (fate: string) (name: string) : string option =
    let column = table.Find name

    if column.HasSpellings then
        Seq.init table.RowCount id
        |> Seq.distinctBy column.Text
        |> Seq.groupBy (fun row -> column.Number(row).Value)
        |> Seq.tryPick (fun (_, rows) ->
            match List.ofSeq rows with
            | a :: b :: _ ->
                Some(
                    $"{table.Locate(b, column.Name)}: '{column.Text b}' and the '{column.Text a}' of row "
                    + $"{table.RowNumber a} are one number, and were taken for {fate}"
                )
            | _ -> None)
    else
        None

let private spellingNotes (layout: Layout) (cluster: string option) (table: Table) : string list =
    let apart, joined =
        spellingNote table "two codes. If they are one, write them alike.",
        spellingNote table "one level. If they are two, put a letter before each code."

    [
        match layout.Declared.Sampling with
        | Sampling.Panel(id, _, _) -> apart id
        | _ -> ()
        Option.bind apart cluster
        for column in layout.Extra do
            match column with
            | Given.Category name -> joined name
            | _ -> ()
    ]
    |> List.choose id
    |> List.distinct

let private outcomeValues (table: Table) (outcome: Outcome) : float[] =
    let values = table.View outcome.Name

    let check (valid: float -> bool) (rule: string) =
        match values |> Array.tryFindIndex (fun x -> not (Double.IsNaN x || valid x)) with
        | Some row ->
            refuse (
                $"{table.Locate(row, outcome.Name)}: the value {show values[row]} is not {rule}. "
                + "Recode it; if it is a survey's code for no answer, leave the cell empty."
            )
        | None -> ()

    match outcome.Kind with
    | OutcomeKind.Indicator -> check (fun x -> x = 0.0 || x = 1.0) "0 or 1"
    | OutcomeKind.Count -> check (fun x -> x >= 0.0 && x = floor x) "a whole number of 0 or more"
    | _ -> ()

    values

/// The outcomes' columns, hidden where their indicator is 0, with a note of what that hid.
let private outcomes (declared: Schema) (table: Table) : float[][] * string list =
    let read (outcome: Outcome) = if outcome.Kind.IsLatent then null else outcomeValues table outcome
    let columns, notes = declared.Outcomes |> Seq.map read |> Seq.toArray, List<string>()

    for outcome in declared.Outcomes do
        if not (isNull outcome.ObservedIf) then
            let values, seen = columns[outcome.Index], columns[outcome.ObservedIf.Index]
            let hidden =
                Numerics.Vec.where values.Length (fun row -> seen[row] <> 1.0 && not (Double.IsNaN values[row]))

            if hidden.Length > 0 then
                columns[outcome.Index] <- Array.map2 (fun shown x -> if shown = 1.0 then x else nan) seen values
                let rows = counted hidden.Length "row"

                notes.Add(
                    $"{table.Source}: left out '{outcome.Name}' in {rows} (the first is row "
                    + $"{table.RowNumber hidden[0]}): the model observes it only where '{outcome.ObservedIf.Name}' is 1."
                )

    columns, List.ofSeq notes

/// The table after the model's own preparation, which sees dates as numbers. It may also make the times itself.
let private prepared (declared: Schema) (source: Table) : Table =
    let prepare (table: Table) =
        declared.Preparations |> Seq.fold (fun table step -> step.Invoke table) table

    match declared.Time with
    | None -> prepare source
    | Some time ->
        let given, early =
            try
                Calendar.numbered time source
            with :? InputException ->
                source, []

        let table, late = prepare given |> Calendar.numbered time
        let unit = if late.IsEmpty && (table.Find time).IsText then early else late

        if unit.IsEmpty then
            table
        else
            Table(table.Columns, table.Source, Seq.init table.RowCount table.RowNumber, Seq.append table.Notes unit)

/// The prepared table, without the rows that lack their time or a covariate.
let cleaned (declared: Schema) (table: Table) : Table =
    let complete (table: Table) (name: string) =
        let isTime = declared.Time = Some name
        let values = if isTime then table.View name else fst (covariate declared table name)
        let known (row: int) = not (Double.IsNaN values[row])

        if not (Array.exists Double.IsNaN values) then
            table
        elif declared.LongFormat.IsSome && not isTime then
            ChoiceSets.complete declared name known table
        else
            table.Where(known, $"'{name}' is missing")

    let needed =
        [
            yield! Option.toList declared.Time
            for each in declared.Covariates do
                if not (declared.IsInitial each.Name) then
                    each.Name
        ]

    let result = List.fold complete (prepared declared table) needed |> InitialWaves.derive declared

    if result.RowCount = 0 then
        refuse (String.Join(" ", $"{table.Source} has no usable rows." :: List.ofSeq result.Notes))

    result

let private checkPeople (table: Table) (time: string) (person: float[]) (times: float[]) (order: int[]) : unit =
    for k in 1 .. order.Length - 1 do
        let a, b = order[k - 1], order[k]

        if person[a] = person[b] && times[a] = times[b] then
            refuse (
                $"{table.Locate(b, time)}: the time {(table.Find time).Text b} is repeated for the person of row "
                + $"{table.RowNumber a}. A person has one row for each time: remove or correct the duplicate."
            )

let private clusterKeys (table: Table) (name: string) (person: float[]) : float[] =
    let values, first = keys table name "cluster", Dictionary<float, int>()

    for row in 0 .. values.Length - 1 do
        if not (first.TryAdd(person[row], row)) && values[first[person[row]]] <> values[row] then
            refuse (
                $"{table.Locate(row, name)}: the person is in another cluster in row "
                + $"{table.RowNumber first[person[row]]}. Each person belongs to one cluster."
            )

    values

/// Sorts a cleaned table into people, whose order `arrange` may change before their values are filled in.
let private arranged
    (arrange: Panel -> Panel)
    (layout: Layout)
    (cluster: string option)
    (withOutcomes: bool)
    (table: Table)
    : Panel =
    let declared = layout.Declared
    let count, times = table.RowCount, times declared table
    let covariates = [| for each in declared.Covariates -> covariate declared table each.Name |]
    let design, labels =
        Array.concat [ [| times, null |]; covariates; Array.map (given table) layout.Extra ] |> Array.unzip
    let results, notes =
        if withOutcomes then
            outcomes declared table
        else
            Array.zeroCreate declared.Outcomes.Count, []
    let values = Array.append design results

    let person = people declared table
    let clusters = cluster |> Option.map (fun name -> clusterKeys table name person)

    // People without ids are ranked by their values, so that the order of the rows never matters to a fit.
    let within =
        match declared.LongFormat with
        | Some long -> [| person; times; values[long.Alternative.Column] |]
        | None when declared.Sampling.IsCrossSection && withOutcomes -> Array.filter (isNull >> not) values
        | None -> [| person; times |]

    let order = sorted count (Array.append (Option.toArray clusters) within)

    match declared.LongFormat with
    | Some long -> ChoiceSets.check long table within results[long.Chosen.Index] order
    | None -> declared.Time |> Option.iter (fun name -> checkPeople table name person times order)

    let start = runs count (fun k -> person[order[k]])
    let group = defaultArg clusters person

    let bare =
        arrange
            {
                Layout = layout
                Table = table
                Origin = order
                Start = start
                Clusters = runs (start.Length - 1) (fun i -> group[order[start[i]]])
                Values = [||]
                Labels = Array.append labels (Array.zeroCreate results.Length)
                Notes = List.ofSeq table.Notes @ notes @ spellingNotes layout cluster table
            }

    { bare with
        Values =
            values
            |> Array.map (fun column -> if isNull column then null else Numerics.Vec.pick bare.Origin column)
    }

/// A cleaned table's people with their outcomes, in the order of `Panel.shuffled`.
let shuffled (layout: Layout) (cluster: string option) (table: Table) : Panel =
    arranged Panel.shuffled layout cluster true table

/// A cleaned table's people in order.
let ofCleaned (layout: Layout) (withOutcomes: bool) (table: Table) : Panel = arranged id layout None withOutcomes table

/// A table's people in order. A design, read without `withOutcomes`, needs no outcome columns.
let read (layout: Layout) (cluster: string option) (withOutcomes: bool) (source: Table) : Panel =
    cleaned layout.Declared source |> arranged id layout cluster withOutcomes
