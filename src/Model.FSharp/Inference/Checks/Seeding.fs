/// A black box's randomness must come from its seeds, and from nothing else. Otherwise its differences are noise, or its
/// simulation error is hidden.
module internal IndirectInference.Seeding

open System
open IndirectInference.Errors
open IndirectInference.Optimization

/// The bits of some simulated outcomes. A table of the black box's own people is taken as it is, since the lives that
/// are read from it come in a random order.
let private outcomes (problem: Problem) (machine: Machine) (point: float[]) (number: int) : int64[] =
    let panel, prepared = problem.Observed.Value.Panel, problem.Model.On(machine).Prepare(problem.Space.Expand point)
    let key = Keys.child (problem.Key(Purpose.Check, "seeds")) number

    match prepared.Tables with
    | Some source when not source.TakesDesign ->
        Batches.map machine 4 ignore (fun () k ->
            let table = source.Simulate(null, int (Keys.child key k >>> 33))
            table.Columns |> Seq.collect (fun column -> Seq.init table.RowCount (column.Number >> _.GetValueOrDefault())) |> Seq.toArray)
    | _ ->
        let lives = Population.natural panel key false
        Population.sample prepared { lives with Blocks = max 4 (min 32 (4 * lives.Blocks)) }
        |> Sample.collect machine panel.Layout.Width [| panel.Layout.FirstOutcome .. panel.Layout.Width - 1 |]
    |> Array.collect (Array.map BitConverter.DoubleToInt64Bits)

/// Whether the outcomes change with the seed at this point. It refuses outcomes that change without it.
let private varies (problem: Problem) (point: float[]) : bool =
    let machine, name = problem.Options.Machine, problem.Model.Name
    let inTurn = outcomes problem { machine with Threads = 1 } point
    let first, other = inTurn 0, inTurn 1

    if inTurn 0 <> first then
        refuse (
            $"The black box '{name}' gave different outcomes for the same parameters and seed. Take all its random numbers "
            + "from the seed or the life that it is given, as with new Random(seed), and keep nothing from one call to the next."
        )

    if machine.Threads > 1 && outcomes problem machine point 0 <> first then
        refuse $"The black box '{name}' gave other outcomes on several threads than on one. Leave out AsThreadSafe."

    first <> other

/// At the start nothing may be left to chance, as where a standard deviation is 0, so other points are tried too.
let check (problem: Problem) : unit =
    let space = problem.Space

    let elsewhere (index: int) =
        try
            varies problem (Restarts.candidate space.Region space.Start space.Start index)
        with :? InfeasibleException ->
            false

    if
        problem.Model.BlackBox.IsSome
        && problem.Simulated.IsSome
        && not (Problem.nearStart space (varies problem) || Seq.exists elsewhere (seq { 0 .. Settings.Default.Restarts }))
    then
        refuse (
            $"The black box '{problem.Model.Name}' gave the same outcomes for different seeds, so its copies would be one "
            + "sample and its errors wrong. Start its generator from the seed that it is given, or from life.Seed. If it "
            + "does, start where chance decides the outcomes."
        )
