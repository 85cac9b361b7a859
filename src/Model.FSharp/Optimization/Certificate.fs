/// The one place that ends a search as converged. It gets a point whose step is negligible on draws that did not choose
/// it, and answers for the directions that those draws say nothing about.
module internal IndirectInference.Optimization.Certificate

open IndirectInference.Numerics

/// Whether a step moves the values as the slopes predict. `centre` is the current point on the request's draw. A slope
/// that has all but vanished predicts no effect for a leap, and a weak one hides a curved valley.
let lands
    (problem: LeastSquares)
    (request: Request)
    (current: Evaluation)
    (centre: Lazy<Result<Evaluation, string>>)
    (step: float[])
    : bool =
    let change = Vec.scale problem.Settings.Boundary step

    match centre.Value, problem.TryEvaluate(request, problem.Region.After(current.Point, change)) with
    | Ok here, Ok there ->
        let predicted = { here with Values = Vec.add here.Values (current.Jacobian.Times change) }
        let whitened (own: Evaluation) (other: Evaluation) =
            Residuals.whitened problem (Evaluation.sharedWith other own)
        let miss, gap = (whitened there predicted).Minus(whitened predicted there), (whitened current there).Gap
        let limit = problem.Settings.StallTolerance ** 2.0

        // Beside a wide gap, even a small miss can raise the distance.
        let noise = sqrt (miss.Errors |> Array.sumBy (fun error -> Vec.dot error gap ** 2.0))
        miss.AtLeast problem.Settings < limit
        && Vec.dot miss.Gap gap < limit + problem.Settings.Significance * noise
    | _ -> false

/// The state with what the two edges of a flat direction say about it.
let private classify (flat: FlatDirection) (edges: Edge * Edge) (state: SearchState) : SearchState =
    let members = Vec.where flat.Direction.Length (fun k -> flat.Direction[k] <> 0.0)
    let fated (fate: Fate) =
        state.Fates |> Array.mapi (fun k was -> if Array.contains k members then fate else was)

    match edges with
    | Edge.Rises, Edge.Level(point, bounded)
    | Edge.Level(point, bounded), Edge.Rises ->
        if not bounded then
            { state with Fates = fated Fate.RanAway; Ending = Ending.RanAway }
        elif members.Length = 1 then
            { state with
                Fates = fated Fate.Bound
                Pinned = Array.updateAt flat.Pivot point[flat.Pivot] state.Pinned
            }
        else
            state
    | Edge.Fails message, _
    | _, Edge.Fails message when state.Fates[flat.Pivot] = Fate.Stalled ->
        { state with Ending = Ending.Stuck; Complaint = message }
    | _ -> state

/// With no more values than coordinates, or with a hold on none of them, only a bound can explain a gap.
let private matched
    (problem: LeastSquares)
    (found: Identification)
    (current: Evaluation)
    (state: SearchState)
    : SearchState =
    let after = Vec.add current.Values (current.Jacobian.Times(Vec.subtract state.Trial current.Point))
    let gap = Residuals.whitened problem { current with Values = after }
    let spare = problem.Independent - current.Missing - problem.Region.Size

    if
        state.Converged
        && (spare <= 0
            || problem.Region.Size > 0 && Seq.forall found.IsUnidentified (seq { 0 .. problem.Region.Size - 1 }))
        && not (Array.contains Fate.Bound state.Fates)
        && Residuals.rejects problem (problem.Settings.Rejection ** 2.0) (max 0 spare + found.Flat.Length) gap
    then
        { state with Ending = Ending.Unmatched }
    else
        state

/// Confirms the state's ending, replaces it by a failure, or goes on from the edge of a plateau.
let check (problem: LeastSquares) (size: float) (current: Evaluation) (ended: SearchState) : SearchState =
    let found =
        Identification.create problem (Array.create problem.Region.Size false) (ended.Having Fate.Stalled) current
    let request = { Draw = -1 - ended.Draw; Size = size; Slopes = false; Near = None }
    let centre = lazy (problem.TryEvaluate(request, current.Point))
    let level = found.Axes.Residuals.Level

    // A search that came back from a plateau's edge no lower has shown that there is nothing there.
    let promising = level < ended.Plateau * (1.0 - problem.Settings.Rejection)

    let probe (state: SearchState) (flat: FlatDirection) =
        match centre.Value with
        | _ when state.Ending = Ending.Running -> state
        | Error _ -> state
        | Ok centre ->
            let edge (sign: float) =
                Probe.edge problem request found.Axes centre flat.Pivot (Vec.scale sign flat.Direction)

            match edge 1.0, edge -1.0 with
            | Edge.Falls point, _
            | _, Edge.Falls point when promising ->
                { SearchState.start point with
                    Current = Some current
                    Path = state.Path
                    Draw = state.Draw
                    Plateau = level
                }
            | Edge.Falls _, _
            | _, Edge.Falls _ when state.Fates[flat.Pivot] = Fate.Stalled -> { state with Ending = Ending.Stuck }
            | edges -> classify flat edges state

    // A bound that a flat coordinate merely touches explains nothing.
    let touched (k: int) (fate: Fate) =
        if fate <> Fate.Stalled && found.Flat |> Array.exists (fun flat -> flat.Pivot = k) then
            Fate.Flat
        else
            fate

    Array.fold probe { ended with Fates = Array.mapi touched ended.Fates } found.Flat
    |> matched problem found current
