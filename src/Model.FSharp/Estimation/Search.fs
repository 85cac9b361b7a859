/// The stages of a search: an approach on few lives under the preconditioner's weights, and then the distance that the
/// user asked for, on as many lives as it needs.
module internal IndirectInference.Search

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The problem as the optimizer sees it. Unless it is `random`, `draws` must ignore the request.
let leastSquares (problem: Problem) (distance: Distance) (random: bool) (draws: Request -> Draw) : LeastSquares =
    let binding, scaling = problem.Binding, problem.Preconditioner

    {
        Evaluate = fun request -> (if request.Slopes then binding.Evaluate else binding.WithoutSlopes) (draws request)
        Random = random
        Region = problem.Space.Region
        Distance = distance
        Reported = problem.Distance
        Covariance = scaling.Covariance
        Whitening = scaling.Whitening
        Independent = scaling.Independent
        Reach = sqrt binding.Units
        Settings = Settings.Default
        Machine = problem.Options.Machine
    }

let private draw (problem: Problem) (label: string) (number: int) (lives: float) : Draw =
    problem.Draw(Keys.child (problem.Key(Purpose.Fit, label)) number, problem.Blocks(lives, infinity))

let private drawsOnce (problem: Problem) : bool = problem.Binding.IsExact || problem.Options.DrawAt.Count > 0

/// A stage's problem, on fresh draws unless the fit has only one. `widening` multiplies the kernel of the method Smooth.
let private stage (problem: Problem) (label: string) (widening: float) (distance: Distance) : LeastSquares =
    let fresh (request: Request) =
        let plain = draw problem label request.Draw request.Size

        let near =
            request.Near
            |> Option.filter (fun last ->
                last.Size / float last.Draws >= 2.0 * float problem.Binding.People && last.Missing = 0)

        { plain with
            Bandwidth = widening * plain.Bandwidth
            Near = near |> Option.fold (fun _ last -> last.WarmStart) [||]
            Quick = true
            Slopes = request.Near |> Option.map _.Jacobian
        }

    if drawsOnce problem then
        let only = { draw problem "only" 0 (Budgets.single problem) with At = problem.DrawingPoint }
        leastSquares problem distance false (fun _ -> only)
    else
        leastSquares problem distance true fresh

/// A step as users see it, after `pooled` lives that count towards the estimates.
let shown (problem: Problem) (number: int) (pooled: float option) (step: Iterate) : SearchStep =
    let known (value: float) = if Double.IsFinite value then Nullable value else Nullable()

    let left (pooled: float) =
        let budget = Budgets.final problem
        if drawsOnce problem then
            nan
        else
            max 0.0 (Math.Clamp(step.Wanted, budget.Least, budget.Most) - pooled)

    let lives = pooled |> Option.map left |> Option.filter Double.IsFinite |> Option.map int64

    SearchStep(
        number,
        step.Level,
        int64 step.Size,
        step.Accepted,
        problem.Space.Expand step.Point,
        StandardErrorsLeft = (if pooled.IsSome then known step.Remaining else Nullable()),
        LivesLeft = Option.toNullable lives
    )

let private run
    (problem: Problem)
    (key: string)
    (squares: LeastSquares)
    (budget: Budget)
    (state: SearchState)
    : SearchState =
    let report (state: SearchState) =
        if not (isNull problem.Options.Progress) then
            let counts = budget.Least > 0.0 && (state.Pooling || state.Ending <> Ending.Running)
            let pooled = if counts then state.Current.Value.Size else 0.0
            problem.Options.Progress.Invoke(shown problem state.Path.Length (Some pooled) state.Path.Head)

    Journal.run problem.Options key report (TrustRegion.step squares budget) state

let private preconditioned (problem: Problem) : Distance =
    Distance.Squared(problem.Target.Values, problem.Preconditioner.Whitening)

/// A rough search from start number `index`. The method Smooth begins with a wide kernel, which hides the steps.
let approach (problem: Problem) (index: int) : SearchState =
    let options, label, opening = problem.Options, $"start {index} approach", Budgets.opening problem
    let widening = if options.Method = Method.Smooth then 2.0 else 1.0
    let squares =
        { stage problem label widening (preconditioned problem) with
            Reported = Distance.Squared(problem.Target.Values, problem.Distance.Root)
        }
    let settings, start = squares.Settings, Starts.scattered problem index
    let budget =
        { Budgets.rough problem opening with
            Enough = (if problem.Space.Size > settings.Small then settings.Poor else 0.0)
        }

    let simplex (state: SearchState) =
        let values (point: float[]) =
            squares.Evaluate { Draw = -1; Size = opening; Slopes = false; Near = None } point
        { state with
            Trial = Starts.simplex problem (values >> _.Values) state.Trial
            Ending = Ending.Converged
        }

    let first =
        match Journal.inherited options problem.Space index with
        | Some state -> state
        | None when options.Simplex && problem.Space.Size > 0 ->
            SearchState.start (Journal.run options $"{label} simplex" ignore simplex (SearchState.start start)).Trial
        | None -> SearchState.start start

    let search (key: string) (steps: int) (own: LeastSquares) =
        Restarts.tamed own (fun stage own ->
            run
                problem
                (key + stage)
                own
                { budget with
                    Steps = (if own.Random = squares.Random then steps else min steps settings.RestartSteps)
                })

    let from (point: float[]) = search label budget.Steps squares { first with Trial = point }
    let again (number: int) (point: float[]) =
        search $"{label} {number}" settings.RestartSteps (Restarts.cautious squares) (SearchState.start point)

    let found =
        Problem.atStart (fun () ->
            if index = 0 then
                Restarts.firstFeasible settings squares.Region first.Trial from
            else
                from first.Trial)
    if options.Starts = 1 && options.MaxSteps > settings.RestartSteps then
        Restarts.best squares problem.Learns again start found
    else
        found

/// The approach from one start with its distance on a draw that all starts share, or None if the model fails there.
let tryStart (problem: Problem) (index: int) : (SearchState * float) option =
    let common = stage problem "comparison" 1.0 problem.Distance
    let values (point: float[]) =
        (common.Evaluate { Draw = 0; Size = 4.0 * Budgets.opening problem; Slopes = false; Near = None } point).Values

    try
        let state = approach problem index
        Some(state, (if problem.Options.Starts > 1 then Starts.distanceAt problem values state.Trial else nan))
    with :? InputException when index > 0 ->
        None

/// So many steps from a point towards the minimum, on draws that grow to so many lives.
let briefly (problem: Problem) (label: string) (steps: int) (lives: float) (point: float[]) : SearchState =
    let budget = { Budgets.rough problem lives with Steps = min problem.Options.MaxSteps steps }
    run problem label (stage problem label 1.0 problem.Distance) budget (SearchState.start point)

/// From near the minimum of a distance to the minimum.
let minimize (problem: Problem) (label: string) (distance: Distance) (near: SearchState) : LeastSquares * SearchState =
    let budget, resumed = Budgets.final problem, SearchState.resume Settings.Default

    if Budgets.isBlind problem && not (drawsOnce problem) then
        let only =
            { draw problem label 0 budget.First with
                At = Some(problem.Space.Expand (resumed near).Trial)
            }
        let squares = leastSquares problem distance false (fun _ -> only)
        squares, run problem label squares budget (resumed near)
    else
        let squares, middle = stage problem label 1.0 distance, 0.5 * budget.First

        // Large draws are not spent on steps that smaller ones can take.
        let nearer =
            if squares.Random && middle > Budgets.opening problem then
                run
                    problem
                    $"{label} rough"
                    (stage problem $"{label} rough" 1.0 distance)
                    (Budgets.rough problem middle)
                    (resumed near)
            else
                near

        squares, run problem label squares budget (resumed nearer)

/// Whether the fit matches every statistic exactly, so that any weights give the same estimates.
let ignoresWeights (problem: Problem) (state: SearchState) : bool =
    problem.Preconditioner.Independent <= min problem.Space.Size problem.Distance.Root.Rows
    && not (Array.contains Fate.Bound state.Fates)
    && state.Flat = 0

/// From the approach to the estimates, with the problem that gave them. It keeps the preconditioner's weights wherever
/// the user's make no difference. A fit's later searches of this kind each need a `suffix` of their own.
let refineAs (suffix: string) (problem: Problem) (near: SearchState) : LeastSquares * SearchState =
    // One of many parameters often ends on a bound, and learned statistics are too costly to search twice.
    let costly = problem.Learned.IsSome && problem.Space.Size > Settings.Default.Small

    if ignoresWeights problem near && not costly then
        match minimize problem $"exact{suffix}" (preconditioned problem) near with
        | _, state when state.Converged && not (ignoresWeights problem state) ->
            minimize problem $"final{suffix}" problem.Distance state
        | solved -> solved
    else
        minimize problem $"final{suffix}" problem.Distance near

let refine (problem: Problem) (near: SearchState) : LeastSquares * SearchState = refineAs "" problem near
