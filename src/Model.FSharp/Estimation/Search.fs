/// The stages of a search: a rough approach on few lives, then either one large draw solved exactly or, where the
/// Jacobian is noisy, pooled fresh draws.
module internal IndirectInference.Search

open System
open IndirectInference.Numerics

/// The simulation variance that a fit aims for, over the variance from the data. It puts the simulation error
/// under a third of the standard error, with room for the error of that measurement.
[<Literal>]
let private Imprecision: float = 0.1

let private copies (problem: Problem) (count: int) : int = int (min 2e9 (float count * float problem.Binding.Chunks))

/// The blocks of the first draws.
let opening (problem: Problem) : int =
    let size = float (max 10 problem.Space.Size)
    let few = max (problem.Blocks(300.0 * size, 3000.0 * size)) (min Batches.Count (copies problem Batches.Count))
    let whole =
        if problem.Options.AverageCopies then
            copies problem ((few - 1) / max 1 problem.Binding.Chunks + 1)
        else
            few

    match Option.ofNullable problem.Options.Copies with
    | Some given when problem.Binding.Chunks * given >= 8 -> min whole (copies problem given)
    | _ -> whole

let private budget (problem: Problem) : FreshDraws.Budget =
    match Option.ofNullable problem.Options.Copies with
    | Some given ->
        let draw = copies problem given

        {
            Draw = draw
            Least = draw
            Most = max draw (min (problem.Blocks(3e5, 3.5e6)) (int (min 2e9 (30.0 * float draw))))
            Imprecision = max Imprecision (1.2 / float given)
        }
    | None ->
        let least = if problem.Paired then copies problem 10 else opening problem
        let most = max least (problem.Blocks(4e6, 3e7))
        {
            Draw = max (opening problem) (most / 6)
            Least = least
            Most = most
            Imprecision = Imprecision
        }

let private freshDraw (problem: Problem) (label: string) (step: int) (blocks: int) : Draw =
    problem.Draw(Keys.child (problem.Key(Purpose.Fit, label)) step, blocks)

let private solve
    (problem: Problem)
    (label: string)
    (draw: Draw)
    (tolerance: float)
    (effective: float)
    (state: SearchState)
    : SearchState =
    SearchState.resume draw.Blocks state
    |> SearchState.run problem.Options label (FixedDraw.step problem draw tolerance effective)

/// The one draw of a fit that has no use for fresh ones.
let private onlyDraw (problem: Problem) : Draw option =
    let options = problem.Options
    let blocks =
        if options.Copies.HasValue then
            copies problem options.Copies.Value
        else
            max (copies problem 10) (problem.Blocks(2e5, 2e6))

    if problem.Binding.IsExact || options.DrawAt.Count > 0 then
        Some { freshDraw problem "only" 0 blocks with At = problem.DrawingPoint }
    else
        None

/// A rough search from start number `index`. The method Smooth begins with a wide kernel, which hides the steps.
/// A likelihood ratio flattens far from its minimum, where steps would creep, so its quadratic expansion stands in.
let approach (exact: Problem) (index: int) : SearchState =
    let problem = { exact with Distance = Weighting.squared exact.Target exact.Distance.Root }
    let options, label = problem.Options, $"start {index}"
    let start = SearchState.start (Starts.scattered problem index) (opening problem)

    let simplex (state: SearchState) =
        let draw = defaultArg (onlyDraw problem) (freshDraw problem $"{label} simplex" 0 state.Blocks)
        { state with Trial = Starts.simplex problem draw state.Trial; Ending = Ending.Near }

    let stage (state: SearchState) (widening: float) =
        let name = $"{label} at {widening}"

        let draw (step: int) (blocks: int) =
            let plain = freshDraw problem name step blocks
            { plain with Bandwidth = widening * plain.Bandwidth }

        if state.Path.Length >= options.MaxSteps then
            { state with Ending = Ending.OutOfSteps }
        elif state.Ending = Ending.Running || state.Ending = Ending.Near then
            SearchState.resume state.Blocks state
            |> SearchState.run options name (FreshDraws.step problem draw None)
        else
            state

    let first =
        if options.Simplex && problem.Space.Size > 0 then
            SearchState.run options $"{label} simplex" simplex start
        else
            start

    match onlyDraw problem with
    | Some draw -> solve problem label draw 1e-6 0.0 first
    | None -> List.fold stage first (if options.Method = Method.Smooth then [ 2.0; 1.0 ] else [ 1.0 ])

/// The approach from one start with its distance on a draw that all starts share, or None if the model fails there.
let tryStart (problem: Problem) (index: int) : (SearchState * float) option =
    try
        let state = approach problem index
        let draw = defaultArg (onlyDraw problem) (freshDraw problem "comparison" 0 (4 * opening problem))
        Some(state, (if problem.Options.Starts > 1 then Starts.distanceAt problem draw state.Trial else nan))
    with :? InputException when index > 0 ->
        None

/// From near the minimum to the estimate.
let refine (problem: Problem) (label: string) (near: SearchState) : SearchState =
    let options, limits = problem.Options, budget problem

    let pooled (state: SearchState) =
        { state with Ending = Ending.Running }
        |> SearchState.run options label (FreshDraws.step problem (freshDraw problem label) (Some limits))

    match onlyDraw problem, near.Accepted with
    | Some _, _ when problem.Binding.IsExact -> near
    | _ when near.Path.Length >= options.MaxSteps -> { near with Ending = Ending.OutOfSteps }
    | Some draw, _ -> solve problem label draw 1e-6 0.0 near
    | None, Some evaluation when near.Ending <> Ending.OutOfSteps && near.Ending <> Ending.Stuck ->
        let surface = Surface.create options.Machine problem.Distance evaluation
        let verdict = Assessment.create problem.Space problem.Target.Covariance surface surface.Gradient
        let had = evaluation.Lives / float problem.Binding.People
        let wanted =
            Math.Clamp(
                had * max (verdict.Imprecision / Imprecision) (verdict.NoiseShare / 0.015),
                float limits.Least / float problem.Binding.Chunks,
                1e6
            )
        let count = options.Copies.GetValueOrDefault(int (ceil wanted))
        let smooth = options.Reweights || options.Method = Method.Smooth && not options.CorrectBias
        let clear = verdict.NoiseShare * had / float count <= (if options.Copies.HasValue then 0.05 else 0.02)

        if clear && (options.Copies.HasValue || copies problem count <= max limits.Least limits.Draw) then
            let draw =
                { freshDraw problem $"{label} fixed" 0 (copies problem count) with
                    At = Some(problem.Space.Expand near.Trial)
                }
            let state =
                solve
                    problem
                    $"{label} fixed"
                    draw
                    (if smooth then 0.1 else 0.2)
                    0.5
                    { near with Damping = min near.Damping 1e-6 }
            if state.IsSolved || state.Ending = Ending.OutOfSteps then
                state
            else
                pooled (SearchState.resume near.Blocks state)
        else
            pooled near
    | None, _ -> near
