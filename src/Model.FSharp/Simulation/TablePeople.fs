/// Finds, in the tables that a black box returns, the rows that stand for the people of a panel.
module internal IndirectInference.TablePeople

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics

/// The tables in a row that may lack a wanted person before there is taken to be none.
[<Literal>]
let private Patience: int = 50

/// The columns of the outcomes, with null for a latent one that the table lacks.
let private outcomes (declared: Schema) (table: Table) : float[][] =
    let read (outcome: Outcome) =
        if outcome.Kind.IsLatent && not (table.Has outcome.Name) then
            null
        else
            let column = table.Find outcome.Name

            Array.init table.RowCount (fun row ->
                let cell = column.Number row

                if not cell.HasValue then
                    refuse $"{table.Locate(row, outcome.Name)}: '{column.Text row}' is not a number. Return numbers."

                cell.Value)

    declared.Outcomes |> Seq.map read |> Seq.toArray

let private cell (column: float[]) (row: int) : float = if isNull column || row < 0 then nan else column[row]

/// For each row of a design, the row of the result that has its person and time, or -1.
let private rowsByName (people: Panel) (id: string option) (time: string) (result: Table) : int[] =
    let times, rows = result.Numbers time, Array.create people.Rows -1
    let ids = id |> Option.fold (fun _ name -> result.Numbers name) (Array.create result.RowCount 1.0)

    for row in 0 .. result.RowCount - 1 do
        let person = int ids[row] - 1

        if person < 0 || person >= people.People || float (person + 1) <> ids[row] then
            refuse $"{result.Locate(row, id.Value)}: the design has no person {show ids[row]}. Keep the design's ids."

        let first = people.Start[person]
        let place = Array.BinarySearch(people.Values[0], first, people.Start[person + 1] - first, times[row])

        if place >= 0 then
            if rows[place] >= 0 then
                refuse $"{result.Locate(row, time)}: the time {show times[row]} is repeated. Return one row for each person and time."

            rows[place] <- row

    rows

/// The outcomes that a black box gives to these people as its design.
let onDesign (source: TableSource) (people: Panel) (seed: int) : float[][] =
    let declared = people.Layout.Declared
    let result = source.Simulate(Panel.design people.People people, seed)

    let rows =
        match declared.Sampling with
        | Sampling.Panel(id, time, _) when declared.LongFormat.IsNone && result.Has id && result.Has time ->
            rowsByName people (Some id) time result
        | Sampling.Series time when result.Has time -> rowsByName people None time result
        | _ when result.RowCount = people.Rows -> Array.init people.Rows id
        | _ ->
            refuse
                $"""The black box returned {counted result.RowCount "row"} for a design of {people.Rows}. Return one for each, in the same order."""

    for index, covariate in Seq.indexed declared.Covariates do
        if result.Has covariate.Name && isNull people.Labels[index + 1] then
            let returned = result.Numbers covariate.Name

            if Array.exists2 (fun row given -> row >= 0 && returned[row] <> given) rows people.Values[index + 1] then
                refuse (
                    $"The black box returned other values of '{covariate.Name}' than its design has. Keep the design's rows in "
                    + "their order or, if the code draws that column, declare it as an outcome."
                )

    outcomes declared result |> Array.map (fun column -> Array.map (cell column) rows)

/// A table of the black box's own people.
[<NoEquality; NoComparison>]
type private Batch = { People: Panel; Outcomes: float[][] }

/// Reads a table as the data are read. A series without times ends when the wanted one does.
let private batch (wanted: Panel) (table: Table) : Batch =
    let declared = wanted.Layout.Declared

    let timed =
        match declared.Sampling with
        | Sampling.Series time when not (table.Has time) ->
            let times = wanted.Values[0]
            let timeOf (place: int) = if place >= 0 then times[place] else times[0] + float place
            table.With(Column.OfNumbers(time, Array.init table.RowCount (fun row -> timeOf (row + wanted.Rows - table.RowCount))))
        | _ -> table

    let people = PanelReader.read { Declared = declared; Extra = [||] } None false timed

    for index, covariate in Seq.indexed declared.Covariates do
        if people.Labels[index + 1] <> wanted.Labels[index + 1] then
            refuse $"The black box's table has other levels of '{covariate.Name}' than the data. Return the same ones."

    { People = people; Outcomes = outcomes declared people.Table }

/// Refuses a column that the formulas would copy from the data, although the black box has its own.
let private checkDeclared (layout: Layout) (table: Table) : unit =
    let declared =
        [
            match layout.Declared.Sampling with
            | Sampling.Panel(id, time, _) -> yield! [ id; time ]
            | Sampling.Series time -> yield time
            | Sampling.CrossSection -> ()
            for covariate in layout.Declared.Covariates do
                yield covariate.Name
        ]

    for Given.Number name | Given.Category name | Given.Equals(name, _) in layout.Extra do
        if table.Has name && not (HashSet(declared, StringComparer.OrdinalIgnoreCase).Contains name) then
            refuse (
                $"The black box returns the column '{name}', which the fit uses but the model does not declare. Declare it "
                + "as an outcome if the code draws it, and as a covariate if the code takes it from the data."
            )

/// Whether everyone has the same times, and covariates that do not change.
let private isBalanced (people: Panel) : bool =
    let length = people.Start[1]
    let covariates = people.Values[1 .. people.Layout.FirstExtra - 1]

    people.Rows = length * people.People
    && Seq.forall
        (fun row ->
            people.Values[0].[row] = people.Values[0].[row % length]
            && covariates |> Array.forall (fun values -> values[row] = values[row - row % length]))
        (seq { 0 .. people.Rows - 1 })

/// What a stand-in must share with a person: her covariates or, unless the tables are balanced, her times and her
/// covariates at each.
let private likeness (balanced: bool) (people: Panel) (person: int) : uint64 =
    let mutable key = 0UL

    for row in people.Start[person] .. (if balanced then people.Start[person] else people.Start[person + 1] - 1) do
        for column in Kernels.bit balanced .. people.Layout.FirstExtra - 1 do
            key <- Keys.extend key (BitConverter.DoubleToUInt64Bits(people.Values[column].[row] + 0.0))

    key

let private lacks (people: Panel) (person: int) : 'T =
    let first, last = people.Start[person], people.Start[person + 1] - 1

    let traits =
        [
            for index, covariate in Seq.indexed people.Layout.Declared.Covariates do
                $"{covariate.Name} = {show people.Values[index + 1].[first]}"
            if not people.Layout.Declared.Sampling.IsCrossSection then
                $"""{counted (last - first + 1) "row"} from time {show people.Values[0].[first]} to {show people.Values[0].[last]}"""
        ]

    refuse (
        $"The black box's tables hold nobody with {listed traits}, as the people to simulate do. Return every time for "
        + "everyone, and declare the columns that the code draws as outcomes. Or let the function take a design."
    )

/// The outcomes of each copy's people, from a black box that makes up its own. Each person takes the next simulated one
/// who is like her, in a random order, and tables are drawn until all have one.
let ofOwnPeople (source: TableSource) (copies: Panel[]) (seed: int -> int) : float[][][] =
    let read (number: int) =
        let table = source.Simulate(null, seed number)
        checkDeclared copies[0].Layout table
        batch copies[0] table

    let first = read 0
    let balanced, waiting = isBalanced first.People, Dictionary<uint64, Queue<struct (Batch * int)>>()
    let ready, drawn = Queue [ lazy first ], ref 1
    let expected = (copies |> Array.sumBy _.People) / first.People.People

    // Tables that may prove needless are simulated only to keep the threads busy, so their failures wait until they are used.
    let simulateMore () =
        let count = Math.Clamp(expected - drawn.Value, 1, source.Machine.Threads)
        let tables = Array.init count (fun k -> let number = drawn.Value + k in lazy (read number))

        Batches.map source.Machine count ignore (fun () k ->
            try
                tables[k].Force() |> ignore
            with :? InputException ->
                ())
        |> ignore

        drawn.Value <- drawn.Value + count
        Array.iter ready.Enqueue tables

    let queueOf (key: uint64) =
        if not (waiting.ContainsKey key) then
            waiting[key] <- Queue()

        waiting[key]

    let admit () =
        if ready.Count = 0 then
            simulateMore ()

        let stream, next = uint64 (seed (drawn.Value - ready.Count)), ready.Dequeue().Value
        let order = Array.init next.People.People id
        Array.Sort(Array.map (Keys.child stream) order, order)

        for person in order do
            queueOf(likeness balanced next.People person).Enqueue(struct (next, person))

    let outcomesOf (people: Panel) =
        let columns = Array.init first.Outcomes.Length (fun _ -> Array.zeroCreate<float> people.Rows)

        for person in 0 .. people.People - 1 do
            let queue = queueOf (likeness balanced people person)
            let mutable misses = 0

            while queue.Count = 0 do
                misses <- misses + 1
                if misses > Patience then lacks people person else admit ()

            let struct (table, standIn) = queue.Dequeue()
            let from, until = table.People.Start[standIn], table.People.Start[standIn + 1]

            for row in people.Start[person] .. people.Start[person + 1] - 1 do
                let place = Array.BinarySearch(table.People.Values[0], from, until - from, people.Values[0].[row])

                if place < 0 then
                    lacks people person

                for k in 0 .. columns.Length - 1 do
                    columns[k].[row] <- cell table.Outcomes[k] table.People.Origin[place]

        columns

    Array.map outcomesOf copies
