namespace IndirectInference

open System
open IndirectInference.Autodiff

/// Goes through the states of one period at a time, on all threads. The parts do not depend on their number.
[<Sealed>]
type internal Crew<'State when 'State: equality>
    (rules: Rules<'State>, values: StateValues, basis: Basis, machine: Machine) =
    let workers = Array.init machine.Threads (fun _ -> lazy (Bellman(rules, values, basis)))

    /// Calls `work` with a worker, and the first state of a part and the first after it.
    member _.Map(period: int, work: Bellman<'State> -> int -> int -> 'T) : 'T[] =
        let layer = rules.Space.Layers[period]
        let count = layer.States.Length
        let parts = Math.Clamp(layer.Next.Length / 2048, 1, min count 128 |> max 1)
        let edge (part: int) = int (int64 count * int64 part / int64 parts)

        Batches.map machine parts (fun thread -> workers[thread].Value) (fun worker part ->
            worker.Sweep.Tape.Recording(fun () -> work worker (edge part) (edge (part + 1))))

module internal Induction =
    /// The values of all states, from the last period to the first.
    let solve (rules: Rules<'State>) (basis: Basis) (machine: Machine) : StateValues =
        let space, width = rules.Space, basis.Width

        if int64 space.Count * int64 width > 1_000_000_000L then
            Errors.refuse (
                $"The derivatives of {space.Count} states in {basis.Inputs.Length} parameters would need more than 8 GB. "
                + "Use fewer states, or fix some parameters."
            )

        let storage (each: int) =
            space.Layers
            |> Array.map (fun layer -> GC.AllocateUninitializedArray<float>(layer.States.Length * each, false))
        let values = { Levels = storage 1; Slopes = storage width }
        let crew = Crew(rules, values, basis, machine)

        for period in space.Periods - 1 .. -1 .. 0 do
            let levels, slopes = values.Levels[period], values.Slopes[period]

            let part (worker: Bellman<'State>) (from: int) (until: int) =
                for index in from .. until - 1 do
                    levels[index] <- worker.Evaluate(period, index)

                    if width > 0 then
                        worker.WriteSlope(slopes, index * width)

            crew.Map(period, part) |> ignore

        values

    let deadEnd (period: int) (state: 'State) : 'T =
        Errors.infeasible (
            $"From the state {box state} in period {period}, every plan meets a choice that is not allowed or a reward "
            + "of minus infinity. Leave the person some way to the last period."
        )
