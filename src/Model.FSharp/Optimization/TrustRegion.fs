/// Gauss-Newton steps in a trust region. With noise, each step is judged on a new draw, since a long search on one draw
/// fits that draw. Once the steps are within the noise, the draws grow and are pooled.
module internal IndirectInference.Optimization.TrustRegion

open System
open IndirectInference
open IndirectInference.Numerics

/// The length of the first step. Where there is information, the metric already shrinks with the gap.
let private opening (problem: LeastSquares) (current: Evaluation) : float =
    if current.Information.Rows = 0 then
        max problem.Reach (Axes.share problem current)
    else
        problem.Reach

/// The metric at a new evaluation. It remembers each coordinate's largest slope (Moré 1978) or, where there is
/// information, a share of the last metric.
let private remembered (problem: LeastSquares) (evaluation: Evaluation) (last: Matrix) : Matrix =
    let now = Axes.stepMetric problem evaluation

    if evaluation.Information.Rows = 0 then
        Matrix.ofDiagonal (
            Array.map2 (fun now last -> max now (min last (now / problem.Settings.Flat))) now.Diagonal last.Diagonal
        )
    else
        let memory = if Vec.largest last.Data = 0.0 then 0.0 else problem.Settings.Memory
        Matrix.blend (1.0 - memory) now memory last

let private grown (budget: Budget) (state: SearchState) : SearchState =
    { state with Size = max state.Size (min budget.Largest (2.0 * state.Size)) }

/// The state with the next trial, or with an ending. `falling` says that the last step clearly lowered the distance.
let rec private advance (problem: LeastSquares) (budget: Budget) (falling: bool) (state: SearchState) : SearchState =
    let settings, region, current = problem.Settings, problem.Region, state.Current.Value
    let axes = Axes.create problem state.Metric (state.Having Fate.Stalled) current
    let found = Assessment.create problem current.Point axes
    let wanted = current.Size * max (found.Imprecision / budget.Imprecision) found.Shortfall
    let noisy = axes.Slopes |> Array.sumBy (fun slope -> Kernels.bit (slope.IsNoisy || slope.IsDownhill))

    let state =
        { state with
            Path = { state.Path.Head with Remaining = found.Remaining; Wanted = wanted } :: state.Path.Tail
            Noisy = noisy
            Flat = region.Size - (axes.Slopes |> Array.filter (fun slope -> not slope.IsFlat)).Length
        }

    let axes = if problem.Random then Axes.withoutNoise settings axes else axes
    let values = { Draw = 0; Size = state.Size; Slopes = false; Near = None }

    let finish (ending: Ending) (last: Step) =
        let ended =
            { state with
                Ending = ending
                Trial = region.After(current.Point, last.Change)
                Fates = Array.map2 (fun bound fate -> if bound then Fate.Bound else fate) last.Bound state.Fates
            }

        budget.Probe |> Option.fold (fun ended size -> Certificate.check problem size current ended) ended

    /// A coordinate that no step can move is held, so that it does not stop the others.
    let stall (step: Step) =
        if found.Remaining <= settings.StallTolerance && not found.Stationary then
            finish Ending.Converged step
        else
            let fates = Array.updateAt (Identification.pivot state.Metric found.Newton.Change) Fate.Stalled state.Fates
            advance problem budget false { state with Fates = fates; Radius = opening problem current; Setbacks = 0 }

    let rec propose (state: SearchState) =
        let step = Step.within region current.Point axes settings.Boundary state.Radius
        let effect, gain = Step.effect problem current step, Step.gain axes step
        let trying (taken: Step) =
            { state with
                Trial = region.After(current.Point, taken.Change)
                Gain = gain
                Length = step.Length
            }

        if state.Pooling || step.Damping = 0.0 && effect < 1.0 then
            trying step
        elif step.Damping > 0.0 && not (effect > settings.ExactTolerance && gain > 1e-15 * axes.Residuals.Raw) then
            stall step
        elif problem.Random then
            trying step
        else
            match Step.accelerated problem values current axes step with
            | Some bent -> trying bent
            | None -> propose { state with Radius = settings.Shrink * step.Length }

    let standing = { found.Newton with Change = Array.zeroCreate region.Size }

    if budget.Enough > 0.0 && Step.gain axes found.Newton < budget.Enough * axes.Residuals.Level then
        finish Ending.Converged standing
    // Far from the minimum the gradient's noise grows with the gap, and can hide a step that is real.
    elif not found.Stationary || problem.Random && falling && found.Remaining > settings.Significance then
        propose { state with Pooling = state.Pooling && current.Draws > 1 }
    elif not problem.Random then
        let safe =
            not (Array.contains true found.Newton.Bound)
            || Certificate.lands problem values current (lazy (Ok current)) found.Newton.Change
        if safe then finish Ending.Converged found.Newton else propose state
    else
        let request = { values with Draw = -1; Size = budget.Check }
        let centre = lazy (problem.TryEvaluate(request, current.Point))

        /// The last step is judged by no later draw, so it is cut short until it does what the slopes predict.
        let rec verified (tries: int) (step: Step) =
            if tries = 0 || Certificate.lands problem request current centre step.Change then
                step
            else
                verified (tries - 1) (Step.within region current.Point axes 1.0 (settings.Shrink ** 2.0 * step.Length))

        let last () =
            if budget.Probe.IsNone then standing
            elif found.Remaining <= 1.0 then verified settings.Restarts found.Newton
            else verified settings.Restarts (Step.within region current.Point axes 1.0 state.Radius)

        if current.Size >= max budget.Least wanted then
            finish Ending.Converged (last ())
        elif current.Size >= budget.Most && (current.Draws > 1 || found.Remaining <= settings.Significance) then
            finish Ending.Imprecise (last ())
        else
            propose { grown budget state with Pooling = true; Setbacks = 0 }

/// The factor for the trust region after an accepted step. Where noise hides the gain, the new draw's slope along the
/// step says whether it went too far or could have gone on.
let private resized
    (problem: LeastSquares)
    (state: SearchState)
    (change: Comparison)
    (step: float[])
    (arrived: Evaluation)
    : float =
    let settings = problem.Settings

    if state.Gain > change.Margin then
        if change.Fall < settings.Poor * state.Gain then settings.Shrink
        elif change.Fall > (1.0 - settings.Poor) * state.Gain then 1.0 / settings.Shrink
        else 1.0
    else
        let root, residuals = Residuals.masked arrived problem.Distance.Root, Residuals.create problem arrived
        let moved = root.Times(arrived.Jacobian.Times step)
        let errors =
            residuals.Errors
            |> Array.mapi (fun k error -> root.Times(arrived.Noise[k].Jacobian.Times step), error)
        let slope = Vec.dot moved residuals.Gap - Array.sumBy ((<||) Vec.dot) errors
        let noise =
            sqrt (errors |> Array.sumBy (fun (own, error) -> (Vec.dot own residuals.Gap + Vec.dot moved error) ** 2.0))

        if slope > (1.0 - settings.Poor) * state.Gain + settings.Significance * noise then
            settings.Shrink
        elif slope < 0.0 then
            1.0 / settings.Shrink
        else
            1.0

/// A step along a curved valley climbs its side. This is the point back on its floor, by a shorter step from the
/// rejected one, if the slopes there promise that it is lower than the current point.
let private corrected
    (problem: LeastSquares)
    (state: SearchState)
    (change: Comparison)
    (rejected: Evaluation)
    : float[] option =
    let settings = problem.Settings
    let axes = Axes.create problem (remembered problem rejected state.Metric) (state.Having Fate.Stalled) rejected
    let step = Step.within problem.Region rejected.Point axes settings.Boundary (settings.Shrink * state.Length)
    if Step.gain axes step > -change.Fall then
        Some(problem.Region.After(rejected.Point, step.Change))
    else
        None

/// The state with a rejected step measured at both its ends, so that the directions to blame for it are cut the most.
let private blamed (problem: LeastSquares) (step: float[]) (rejected: Evaluation) (state: SearchState) : SearchState =
    let there, here = Axes.stepMetric problem rejected, max 1e-300 (Matrix.quadratic state.Metric step)
    let added = max 1e-300 (Matrix.quadratic there step)
    let weight = min 1.0 (problem.Settings.Shrink ** -4.0 * here / added)
    { state with
        Metric = Matrix.blend 1.0 state.Metric weight there
        Length = state.Length * sqrt (1.0 + weight * added / here)
    }

/// Evaluates the trial, and moves there or not.
let private attempt (problem: LeastSquares) (budget: Budget) (before: SearchState) : SearchState =
    let settings, size = problem.Settings, max before.Size budget.First
    let near = before.Current |> Option.filter (fun _ -> before.Pooling)
    let outcome = problem.TryEvaluate({ Draw = before.Draw; Size = size; Slopes = true; Near = near }, before.Trial)

    let logged (accepted: bool) =
        let level, used =
            outcome
            |> Result.map (fun found ->
                (Residuals.create { problem with Distance = problem.Reported } found).Level, found.Size)
            |> Result.defaultValue (nan, 0.0)
        let iterate =
            {
                Point = before.Trial
                Level = level
                Size = used
                Accepted = accepted
                Remaining = nan
                Wanted = nan
            }
        { before with Path = iterate :: before.Path; Draw = before.Draw + 1; Size = size }

    let again (current: Evaluation) (state: SearchState) =
        { state with Trial = current.Point; Gain = nan; Pooling = false }

    // If steps whose gain is within the noise keep failing, it may be the accepted draw that was lucky.
    let reject (current: Evaluation) (complaint: string) (rejected: SearchState) =
        let setbacks = before.Setbacks + 1
        let state = { rejected with Setbacks = setbacks; Complaint = complaint }
        let inRow = state.Path |> List.takeWhile (fun iterate -> not iterate.Accepted) |> List.length
        let tighter =
            { state with
                Radius = settings.Shrink ** (1.0 + float (min setbacks inRow)) * state.Length
            }

        if Double.IsNaN before.Gain then
            { again current state with
                Ending = (if setbacks > settings.Restarts then Ending.Stuck else Ending.Running)
            }
        elif
            problem.Random
            && max setbacks inRow >= settings.Patience
            && before.Gain < (Residuals.compare problem current current).Margin
        then
            { again current (grown budget tighter) with Setbacks = 0 }
        else
            advance problem budget false tighter

    let accept (found: Evaluation) =
        { logged true with
            Current = Some found
            Metric = remembered problem found before.Metric
            Setbacks = 0
        }

    match before.Current, outcome with
    | None, Error message -> Errors.infeasible message
    | Some current, Error message -> reject current message (logged false)
    | Some current, Ok found when found.Missing > current.Missing + int (settings.Missing * float found.Values.Length) ->
        reject current (String.Join(" ", found.Notes)) (logged false)
    | Some current, Ok found when not (Double.IsNaN before.Gain) ->
        let change, step = Residuals.compare problem current found, Vec.subtract found.Point current.Point

        if change.Rose && before.Length > 0.0 then
            match
                (if problem.Random && before.Path.Head.Accepted then
                     corrected problem before change found
                 else
                     None)
            with
            | Some point -> { logged false with Trial = point }
            | None when found.Information.Rows > 0 -> reject current "" (blamed problem step found (logged false))
            | None -> reject current "" (logged false)
        else
            let pools = before.Pooling && not change.Fell && found.Missing >= current.Missing

            // While real steps go on, the older draws count for less, or they would hold the pool back.
            let older =
                { current with
                    Size = (if before.Setbacks > 1 then settings.Shrink else 1.0) * current.Size
                }
            let state = accept (if pools then Evaluation.pool older found else found)
            let length, factor =
                sqrt (abs (Matrix.quadratic state.Metric step)), resized problem before change step found
            let radius =
                if factor < 1.0 then
                    factor * min before.Length length
                else
                    max before.Radius (factor * length)
            let setbacks = if change.Fell then 0 else before.Setbacks + 1
            let next =
                if setbacks >= settings.Patience then
                    grown budget state
                else
                    { state with Setbacks = setbacks }
            advance problem budget change.Fell { next with Radius = radius }
    | _, Ok found ->
        let radius = if Double.IsNaN before.Radius then opening problem found else before.Radius
        advance problem budget false { accept found with Radius = radius }

/// One step of a running search. Its first raises an InfeasibleException if the function fails at the start.
let step (problem: LeastSquares) (budget: Budget) (state: SearchState) : SearchState =
    let next =
        if state.Path.Length < budget.Steps || state.Current.IsNone then
            attempt problem budget state
        else
            state

    if next.Ending = Ending.Running && next.Path.Length >= budget.Steps then
        { next with Ending = Ending.OutOfSteps; Trial = next.Current.Value.Point }
    else
        next
