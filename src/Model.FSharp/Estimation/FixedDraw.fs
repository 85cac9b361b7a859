/// Steps of the search on one set of lives, which are reweighted, or on an exact binding function.
module internal IndirectInference.FixedDraw

open IndirectInference.Descent
open IndirectInference.Numerics

/// One step on a fixed draw, or on an exact binding function. The search ends when the step is below `tolerance`
/// standard errors. It gives up the draw, ending as Near, when the effective sample falls below `effective`.
let step (problem: Problem) (draw: Draw) (tolerance: float) (effective: float) (state: SearchState) : SearchState =
    let assess (surface: Surface) =
        Assessment.create problem.Space problem.Target.Covariance surface surface.RawGradient

    let advance (evaluation: Evaluation) (surface: Surface) (state: SearchState) =
        let verdict = assess surface
        let next = { state with Accepted = Some evaluation; Rejections = 0 }

        if evaluation.Effective < effective then
            { next with Ending = Ending.Near }
        elif verdict.Remaining <= tolerance then
            { next with
                Ending = Ending.Solved
                Trial = Surface.after problem.Space surface.Point verdict.Move.Step
            }
        else
            propose problem surface surface.RawGradient next

    // On a step function, or at the limit of rounding, no step need lower the distance. And where an exact model
    // misfits, Gauss-Newton overshoots the minimum by ever less, at the price of a full solution for each step.
    let reject (accepted: Evaluation) (before: Surface) (distance: float) (state: SearchState) =
        let next = { cautious accepted.Point state with Rejections = state.Rejections + 1 }
        let verdict, spent = assess before, next.Rejections >= 25
        let small = next.Rejections >= 2 && verdict.Remaining <= min 1.0 (1000.0 * tolerance)
        let flat = problem.Binding.IsExact && distance < 1.0001 * before.Raw && verdict.Remaining <= 0.5

        if flat || verdict.Quiet && (small || spent) then
            { next with Ending = Ending.Stalled; Trial = accepted.Point }
        elif spent then
            { next with Ending = Ending.Stuck; Trial = accepted.Point }
        else
            propose problem before before.RawGradient next

    match state.Accepted, attempt problem draw state with
    | None, Ok(evaluation, surface) ->
        logged problem surface.Raw evaluation.Lives true state |> advance evaluation surface
    | None, Error message -> Errors.refuse $"The model fails close to where the search ended. {message}"
    | Some accepted, Error message ->
        reject accepted (surfaceOf problem accepted) nan { logged problem nan 0.0 false state with Complaint = message }
    | Some accepted, Ok(evaluation, surface) ->
        let before = surfaceOf problem accepted
        let ratio =
            (before.Raw - surface.Raw)
            / Surface.gain before before.RawGradient (Vec.subtract surface.Point before.Point)
        let tried = logged problem surface.Raw evaluation.Lives (surface.Raw < before.Raw) state

        if not (surface.Raw < before.Raw) then reject accepted before surface.Raw tried
        elif ratio < 0.25 then advance evaluation surface (cautious before.Point tried)
        else advance evaluation surface (if ratio > 0.6 then bold 10.0 tried else tried)
