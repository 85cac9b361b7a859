/// A whole fit: the search, a second one if the weights need it, and then inference.
module internal IndirectInference.Fitting

open IndirectInference.Numerics
open IndirectInference.Optimization

/// The rest of a fit, from the approaches of its starts. With optimal or simulated weights, the first estimate gives the
/// covariance of the gap, and the weights of the second come from that.
let finish (pilot: Problem) (approaches: (SearchState * float) option[]) : Problem * FitRecord =
    let distances = approaches |> Array.map (Option.fold (fun _ (_, distance) -> distance) infinity)
    let best = approaches |> Array.choose id |> Array.minBy snd |> fst
    let problem, (squares, first) =
        if pilot.Learns && pilot.Space.Size > 0 then
            Relearning.run pilot best
        else
            pilot, Search.refine pilot best
    let evaluation, weights = first.Current.Value, problem.Options.Weights
    let gap = GapCovariance.create problem evaluation

    /// `known` is the second estimate, if it needs no search, with what was found at the first.
    let again (weighting: Weights) (distance: Distance) (known: (SearchState * Findings.Found) option) =
        let weighted = { problem with Distance = distance }

        let solved =
            match known with
            | _ when Search.ignoresWeights problem first -> squares, first
            | Some(state, _) -> { squares with Distance = distance }, state
            | None -> Search.minimize weighted "weighted" distance first

        let found =
            GapCovariance.withRareEvents problem (snd solved).Current.Value gap
            |> Findings.inspect weighted (known |> Option.map (snd >> _.Bends)) solved
        weighted, Findings.record weighted weighting distances { found with Shifts = [||] }

    match weights with
    | Weights.Simulated when first.Converged -> again weights (WeightBias.simulatedDistance problem gap) None
    | Weights.Optimal when first.Converged && problem.Paired ->
        again
            weights
            (Weighting.distance
                problem.Options
                problem.Target
                (gap.With(evaluation.Size / float problem.Binding.People)))
            None
    | _ ->
        let found = Findings.inspect problem None (squares, first) gap

        if
            weights = Weights.Automatic
            && found.State.Converged
            && Vec.largest found.Shifts > WeightBias.Material
        then
            WeightBias.shifted problem (squares, first) found.Sandwich found.Shifts
            |> Option.map (fun state -> state, found)
            |> again Weights.Simulated (WeightBias.simulatedDistance problem gap)
        else
            problem,
            Findings.record problem (if problem.Options.IsDiagonal then Weights.Diagonal else weights) distances found

/// Refuses a model whose derivatives would be wrong.
let check (problem: Problem) : unit =
    if OwnFit.applies problem then
        OwnFit.check problem
    else
        problem.Observed |> Option.iter (fun each -> OwnFunctions.check each.Passes each.Panel each.Guesses)
        CopiedColumns.check problem
        Seeding.check problem
        DerivativeCheck.atStart problem

let run (problem: Problem) : Problem * FitRecord =
    check problem

    if OwnFit.applies problem then
        problem, OwnFit.run problem
    else
        Array.init problem.Options.Starts (Search.tryStart problem) |> finish problem
