namespace IndirectInference

open System
open System.Diagnostics
open IndirectInference.Errors

/// What a run of a model's definition gives.
[<NoEquality; NoComparison>]
type internal Defined = { Life: Action<Life>; Tables: TableFunction option; Predicted: (string * Real)[] }

/// A black box's tables at one value of its parameters.
[<Sealed>]
type internal TableSource(simulate: Table -> int -> Table, takesDesign: bool, machine: Machine) =
    /// The table of a seed. The design is null unless it takes one.
    member _.Simulate(design: Table, seed: int) : Table = simulate design seed

    member _.TakesDesign: bool = takesDesign
    member _.Machine: Machine = machine

    /// The last lives that were read from it: the panel, the key and the number of blocks, and then for each copy its
    /// outcomes and the first row of each block.
    member val Last: (Panel * uint64 * int * (float[][] * int[])[]) option = None with get, set

/// Runs code that was not written for this library. What it throws marks the parameters as infeasible. Unless it is
/// thread-safe, one thread runs it at a time, and a simulator runs only after its own definition and no other, so
/// that the two may share static fields.
[<Sealed>]
type internal BlackBox(isThreadSafe: bool) =
    let gate = obj ()
    let mutable definitions = 0L

    let failure (values: (string * float)[]) (error: exn) : 'T =
        let place =
            StackTrace(error, true).GetFrames()
            |> Array.tryFind (fun frame -> not (isNull (frame.GetFileName())))
            |> Option.fold (fun _ frame -> $" in {frame.GetFileName()}, line {frame.GetFileLineNumber()}") ""

        let point =
            if values.Length = 0 then "its starting values" else listed (values |> Seq.map (fun (name, x) -> $"{name} = {show x}"))

        infeasible (
            $"The model threw {error.GetType().Name}{place}, at {point}: {error.Message.TrimEnd '.'}. "
            + "Correct its code, or bound the parameters."
        )

    let caught (values: (string * float)[]) (work: 'A -> 'T) (argument: 'A) : 'T =
        try
            work argument
        with error when not (error :? InputException || error :? OperationCanceledException || error :? OutOfMemoryException) ->
            failure values error

    let alone (work: unit -> 'T) : 'T = if isThreadSafe then work () else lock gate work

    member _.IsThreadSafe: bool = isThreadSafe

    /// Runs the definition at these values, or at the start if there are none.
    member _.Define(values: (string * float)[], define: unit -> 'T) : 'T =
        alone (fun () ->
            definitions <- definitions + 1L
            caught values define ())

    /// Runs the definition, and guards the simulator that it gives.
    member this.Prepare(values: (string * float)[], machine: Machine, define: unit -> Defined) : Defined * TableSource option =
        let numbered () = this.Define(values, fun () -> define (), definitions)
        let latest = ref (numbered ())
        let first = fst latest.Value

        let current () =
            if not isThreadSafe && snd latest.Value <> definitions then
                latest.Value <- numbered ()

            fst latest.Value

        let live (life: Life) = current().Life.Invoke life

        let table (design: Table, seed: int) =
            match current().Tables.Value with
            | TableFunction.OnDesign simulate -> simulate.Invoke(design, seed)
            | TableFunction.OwnPeople simulate -> simulate.Invoke(readOnlyDict values, seed)

        let simulate (design: Table) (seed: int) =
            match alone (fun () -> caught values table (design, seed)) with
            | null -> refuse "The black box returned no table. Return one with a column for each outcome."
            | found -> Table(found.Columns, "The black box's table", seq { 1 .. found.RowCount }, [])

        let guarded = Action<Life>(fun life -> if isThreadSafe then caught values live life else lock gate (fun () -> caught values live life))

        { first with Life = (if isNull first.Life then null else guarded) },
        first.Tables
        |> Option.map (fun kind -> TableSource(simulate, kind.IsOnDesign, (if isThreadSafe then machine else { machine with Threads = 1 })))
