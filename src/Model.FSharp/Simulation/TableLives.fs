/// The lives of a black box that simulates whole tables. A draw's copies are simulated at once, and then read block by
/// block.
module internal IndirectInference.TableLives

open System
open IndirectInference.Errors

/// The times and covariates of the people of some blocks, and the first row of each block.
let private seated (panel: Panel) (seat: int -> Block -> unit) (blocks: int[]) : Panel * int[] =
    let block, starts = Block panel.Layout.Width, ResizeArray [ 0 ]
    let columns = Array.init panel.Layout.FirstExtra (fun _ -> ResizeArray<float>())

    let add (index: int) =
        let first = columns[0].Count
        seat index block

        for life in 1 .. block.Lives do
            starts.Add(first + block.Start[life])

        columns |> Array.iteri (fun k column -> column.AddRange(ArraySegment(block.Columns[k].Value, 0, block.Rows)))
        first

    let firsts = Array.map add blocks
    { panel with Start = starts.ToArray(); Values = columns |> Array.map _.ToArray() }, firsts

/// NaN stands for a missing outcome only where the model or the data allow one. Elsewhere it is a failure of the code's
/// arithmetic, which must not quietly select the sample.
let private checkComplete (panel: Panel) (columns: float[][]) : unit =
    for outcome in panel.Layout.Declared.Outcomes do
        let values, data = columns[outcome.Index], panel.Values[panel.Layout.FirstOutcome + outcome.Index]

        let lost =
            if outcome.Kind.IsLatent then false
            elif not (isNull outcome.ObservedIf) then
                Array.exists2 (fun seen x -> seen = 1.0 && Double.IsNaN x) columns[outcome.ObservedIf.Index] values
            elif isNull data then Array.forall Double.IsNaN values
            else Array.exists Double.IsNaN values && not (Array.exists Double.IsNaN data)

        if lost then
            infeasible (
                $"The black box gave NaN or no row for '{outcome.Name}', where it should be observed. Check its arithmetic "
                + "at these parameters, and bound them."
            )

/// For each copy, its outcomes and the first row of each of its blocks.
let private copies
    (source: TableSource)
    (panel: Panel)
    (key: uint64, blocks: int, chunks: int)
    (seat: int -> Block -> unit)
    : (float[][] * int[])[] =
    let seed (number: int) = int (Keys.child key number >>> 33)
    let people, firsts = Array.init blocks id |> Array.chunkBySize chunks |> Array.map (seated panel seat) |> Array.unzip

    let outcomes =
        if source.TakesDesign then
            Batches.map source.Machine people.Length ignore (fun () copy -> TablePeople.onDesign source people[copy] (seed copy))
        else
            TablePeople.ofOwnPeople source people seed

    Array.iter (checkComplete panel) outcomes
    Array.zip outcomes firsts

/// Simulates the blocks that `seat` gives people to. The result turns a way to fill blocks from a simulator of one life
/// into a way to fill them from the tables.
let simulate
    (source: TableSource)
    (panel: Panel)
    (key: uint64, blocks: int, chunks: int)
    (latent: bool)
    (seat: int -> Block -> unit)
    : (Action<Life> -> int -> unit) -> int -> unit =
    if panel.Layout.Declared.BurnIn > 0 then
        refuse "A black box that returns a table runs its own burn-in. Declare none, and drop it in the function."
    elif panel.Layout.Declared.LongFormat.IsSome && not source.TakesDesign then
        refuse "Choices in long format take their alternatives from the data. Let the black box's function take a design."

    let all =
        match source.Last with
        | Some(people, lastKey, count, known) when obj.ReferenceEquals(people, panel) && lastKey = key && count = blocks -> known
        | _ -> copies source panel (key, blocks, chunks) seat

    source.Last <- Some(panel, key, blocks, all)
    let outcomes = panel.Layout.Declared.Outcomes.ToArray() |> Array.filter (fun each -> latent || not each.Kind.IsLatent)

    fun filler ->
        let columns, row = ref [||], ref 0

        let live (life: Life) =
            for outcome in outcomes do
                let values: float[] = columns.Value[outcome.Index]

                for interview in 0 .. life.Interviews - 1 do
                    if not (Double.IsNaN values[row.Value + interview]) then
                        life.Record(outcome, interview, values[row.Value + interview])

            row.Value <- row.Value + life.Interviews

        let fill = filler (Action<Life> live)

        fun index ->
            let own, firsts = all[index / chunks]
            columns.Value <- own
            row.Value <- firsts[index % chunks]
            fill index
