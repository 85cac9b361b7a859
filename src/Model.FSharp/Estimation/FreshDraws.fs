/// Steps of the search that each draw new lives.
module internal IndirectInference.FreshDraws

open IndirectInference.Descent
open IndirectInference.Numerics

/// How many lives a search on fresh draws may use, in blocks.
type Budget =
    {
        /// The most in one draw, and the fewest and most in the pool that ends the search.
        Draw: int
        Least: int
        Most: int
        /// The simulation variance to reach, over the variance from the data.
        Imprecision: float
    }

/// Tightens or loosens the trust region by the slope that the new draw finds along the step. The old draw chose
/// the step, so its own slope there is too favourable by the step's noise.
let private retune (before: Surface) (now: Surface) (state: SearchState) : SearchState =
    let step = Vec.subtract now.Point before.Point
    let along (errors: float[][]) = errors |> Array.sumBy (fun error -> Vec.dot error step ** 2.0)
    let promised = -Vec.dot before.Gradient step
    let surprise = Vec.dot now.Gradient step + promised - Matrix.quadratic before.Curvature step
    let noise = sqrt (along before.GradientErrors + along now.GradientErrors)
    let luck = noise * sqrt (0.5 * float step.Length)

    if surprise > 0.75 * promised + luck + 2.0 * noise then cautious before.Point state
    // A step that may be noise earns no trust: a longer one would only leap along a curved valley.
    elif state.Pooling || surprise > 0.3 * promised + luck + noise then state
    else bold 4.0 state

/// Far from the minimum the gradient's noise grows with the gap, and a step can seem to be noise while the distance
/// is still `falling`.
let private settle
    (problem: Problem)
    (budget: Budget option)
    (falling: bool)
    (evaluation: Evaluation)
    (surface: Surface)
    (state: SearchState)
    : SearchState =
    let found = Assessment.create problem.Space problem.Target.Covariance surface surface.Gradient
    let verdict = { found with Quiet = found.Quiet && not (falling && found.Remaining > 5.0) }
    let radius =
        if verdict.Quiet && verdict.Remaining < 5.0 then
            min state.Radius Assessment.QuietRadius
        else
            state.Radius
    let state =
        { state with
            Accepted = Some evaluation
            Pooling = verdict.Quiet
            Rejections = 0
            Radius = radius
        }
    let blocks = evaluation.Lives / float problem.Binding.People * float problem.Binding.Chunks
    let finish (ending: Ending) =
        { state with
            Ending = ending
            Trial = Surface.after problem.Space surface.Point verdict.Move.Step
        }

    match budget with
    | _ when not verdict.Quiet -> propose problem surface surface.Gradient state
    | None -> { propose problem surface surface.Gradient state with Ending = Ending.Near }
    | Some budget ->
        // The standard errors include the simulation's share, which counts here up to a point.
        let small = verdict.Remaining <= 1.5 * sqrt (1.0 + min verdict.Imprecision 8.0)
        let enough = evaluation.Draws > 1 && blocks >= 0.99 * float budget.Least && small

        if
            enough
            && verdict.Imprecision <= budget.Imprecision
            && verdict.NoiseShare < Identification.ClearLimit
        then
            finish Ending.Settled
        elif enough && blocks >= 0.99 * float budget.Most then
            finish Ending.SettledCoarsely
        else
            let wanted = min (float budget.Draw) (2.0 * float state.Blocks)
            let chunks = float problem.Binding.Chunks
            let next = int (if wanted > chunks then ceil (wanted / chunks) * chunks else wanted)
            { propose problem surface surface.Gradient state with Blocks = max state.Blocks next }

/// One step on a fresh draw, which judges the step that led here without having chosen it. Without a budget, the
/// search ends as soon as its step is within the noise.
let step (problem: Problem) (draw: int -> int -> Draw) (budget: Budget option) (state: SearchState) : SearchState =
    let near =
        match state.Accepted with
        | Some last when
            state.Pooling
            && last.Lives / float last.Draws >= 2.0 * float problem.Binding.People
            && (Evaluation.missing last).Length = 0
            ->
            last.Coefficients
        | _ -> [||]

    let outcome = attempt problem { draw state.Path.Length state.Blocks with Near = near } state

    let reject (accepted: Evaluation) (before: Surface) (state: SearchState) =
        let next = { cautious accepted.Point state with Rejections = state.Rejections + 1 }

        if next.Rejections >= 20 then
            { next with Ending = Ending.Stuck; Trial = accepted.Point }
        else
            propose problem before before.Gradient next

    match state.Accepted, outcome with
    | None, Ok(evaluation, surface) ->
        logged problem surface.Level evaluation.Lives true state
        |> settle problem budget false evaluation surface
    | None, Error message -> Errors.refuse $"The model fails close to where the search ended. {message}"
    | Some accepted, Error message ->
        reject accepted (surfaceOf problem accepted) { logged problem nan 0.0 false state with Complaint = message }
    | Some accepted, Ok(evaluation, surface) ->
        let before = surfaceOf problem accepted
        let same = Evaluation.missing accepted = Evaluation.missing evaluation
        let shared (own: Evaluation) (other: Evaluation) =
            { own with Values = Array.map2 (fun x y -> x + 0.0 * y) own.Values other.Values }
        let level (own: Evaluation) (other: Evaluation) (whole: Surface) =
            if same then whole.Level else (surfaceOf problem (shared own other)).Level
        let rise = level evaluation accepted surface - level accepted evaluation before

        let noise = sqrt (before.LevelError ** 2.0 + surface.LevelError ** 2.0)

        // Near a perfect fit the distance's noise is skewed, and of the size of its bias.
        // After three refusals the step is short, and it is the old draw that was lucky.
        if state.Rejections < 3 && rise > 3.0 * noise + (surface.Raw - surface.Level) then
            reject accepted before (logged problem surface.Level evaluation.Lives false state)
        else
            let next = logged problem surface.Level evaluation.Lives true state |> retune before surface

            let falling = rise <= -3.0 * noise - (before.Raw - before.Level)

            // A step that clearly lowered the distance was not noise after all.
            if state.Pooling && same && not falling then
                let pooled = Evaluation.pool accepted evaluation
                settle problem budget false pooled (surfaceOf problem pooled) next
            else
                settle problem budget falling evaluation surface next
