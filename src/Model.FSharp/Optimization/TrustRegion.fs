/// Gauss-Newton steps in a trust region. With noise, each step is judged on a new draw, since a long search on one draw
/// fits that draw. Once the steps are within the noise, the draws grow and are pooled.
module internal IndirectInference.Optimization.TrustRegion

open System
open IndirectInference
open IndirectInference.Numerics

/// A step along a curved valley climbs its side. This is the point back on its floor, by a shorter step from the
/// rejected one, if the slopes there promise that it is lower than the current point.
let private corrected
    (problem: LeastSquares)
    (state: SearchState)
    (change: Comparison)
    (rejected: Evaluation)
    : float[] option =
    let settings = problem.Settings
    let axes =
        Axes.create problem (Reach.remembered problem rejected state.Metric) (state.Having Fate.Stalled) rejected
    let within (share: float) =
        Step.within problem.Region rejected.Point axes settings.Boundary (share * state.Length)

    // Exact values show the least rise, so the way back is the shortest that will do, lest it climb the side again.
    let shares, wanted =
        if problem.Random then
            [ settings.Shrink ], 0.0
        else
            [ for power in settings.Halvings .. -1 .. 2 -> settings.Shrink ** float power ],
            (1.0 - settings.Poor) * state.Gain

    shares
    |> Seq.map within
    |> Seq.tryFind (fun step -> Step.gain axes step > wanted - change.Fall)
    |> Option.map (fun step -> problem.Region.After(rejected.Point, step.Change))

/// A step that matches every value of the pooled draws takes on their noise, which the level there had taken off. So
/// the level rises by design. With few values the margin covers that.
let private withoutOwnNoise (problem: LeastSquares) (state: SearchState) (change: Comparison) : Comparison =
    let size = problem.Region.Size

    if state.Pooling && problem.Independent <= size && size > problem.Settings.Small then
        { change with
            Fall = change.Fall + 2.0 * (Residuals.create problem state.Current.Value).Bias
        }
    else
        change

/// Evaluates the trial, and moves there or not.
let private attempt (problem: LeastSquares) (budget: Budget) (before: SearchState) : SearchState =
    let settings, size = problem.Settings, max before.Size budget.First
    let near =
        before.Current
        |> Option.map (fun last -> if before.Pooling then last else { last with WarmStart = [||] })
    let outcome = problem.TryEvaluate({ Draw = before.Draw; Size = size; Slopes = true; Near = near }, before.Trial)

    let failures = before.Path |> List.takeWhile (fun iterate -> not iterate.Accepted) |> List.length

    let curvature, missed =
        match before.Current, outcome with
        | Some _, Ok found -> Curvature.learned problem before found
        | _ -> before.Curvature, 0.0

    // A step that went wrong for want of curvature that is now known says nothing against the trust region.
    let excused (change: Comparison) = missed > max 0.0 (settings.Poor * (before.Gain - change.Fall))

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
        { before with
            Path = iterate :: before.Path
            Draw = before.Draw + 1
            Size = size
            Curvature = curvature
        }

    let again (current: Evaluation) (state: SearchState) =
        { state with Trial = current.Point; Gain = nan; Pooling = false }

    // If steps whose gain is within the noise keep failing, it may be the accepted draw that was lucky.
    let reject (current: Evaluation) (complaint: string) (rejected: SearchState) =
        let setbacks = before.Setbacks + 1
        let state = { rejected with Setbacks = setbacks; Complaint = complaint }
        let inRow = failures + 1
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
            { again current (Proposal.grown budget tighter) with Setbacks = 0 }
        else
            Proposal.advance problem budget false tighter

    let accept (found: Evaluation) =
        { logged true with
            Current = Some found
            Metric = Reach.remembered problem found before.Metric
            Setbacks = 0
        }

    match before.Current, outcome with
    | None, Error message -> Errors.infeasible message
    | Some current, Error message -> reject current message (logged false)
    | Some current, Ok found when found.Missing > current.Missing + int (settings.Missing * float found.Values.Length) ->
        reject current (String.Join(" ", found.Notes)) (logged false)
    | Some current, Ok found when not (Double.IsNaN before.Gain) ->
        let change, step = Residuals.compare problem current found, Vec.subtract found.Point current.Point
        let fair = withoutOwnNoise problem before change

        if fair.Rose && before.Length > 0.0 then
            let mendable =
                if problem.Random then
                    failures = 0
                else
                    not (excused change) && failures - before.Setbacks < settings.Patience

            match (if mendable then corrected problem before change found else None) with
            | Some point -> { logged false with Trial = point; Curvature = before.Curvature }
            | None when excused change && before.Setbacks < settings.Patience ->
                Proposal.advance problem budget false { logged false with Setbacks = before.Setbacks + 1 }
            | None when found.Information.Rows > 0 -> reject current "" (Reach.blamed problem step found (logged false))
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
                sqrt (abs (Matrix.quadratic state.Metric step)), Reach.resized problem before fair step found
            let radius =
                if factor < 1.0 && not (excused change) then factor * min before.Length length
                elif failures > 1 && not problem.Random then before.Radius
                else max before.Radius (factor * length)
            let setbacks = if change.Fell then 0 else before.Setbacks + 1
            let next =
                if setbacks >= settings.Patience then
                    Proposal.grown budget state
                else
                    { state with Setbacks = setbacks }
            Proposal.advance problem budget change.Fell { next with Radius = radius }
    | _, Ok found ->
        let radius = if Double.IsNaN before.Radius then Reach.opening problem found else before.Radius
        Proposal.advance problem budget false { accept found with Radius = radius }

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
