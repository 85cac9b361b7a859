/// From a pilot estimate to statistics that were learned close to the estimates that they give.
module internal IndirectInference.Relearning

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The most rounds on few features and lives, and on all.
let private quickRounds, fullRounds: int * int = 16, 5

/// The longest move from one round to the next, in standard deviations of one person's or period's score.
[<Literal>]
let private Longest: float = 1.0

/// If the features' misfit is below the first of these, it matters little where the statistics were learned: the
/// squared move that may be left is then the second, for each parameter and each person or period.
let private slight, harmless: float * float = 1.5, 0.001

/// The points that a round evaluates under a gross misfit.
[<Literal>]
let private WarySteps: int = 3

/// The share of the way to a bound that a round may go. On a bound, a score often vanishes.
[<Literal>]
let private Boundary: float = 0.75

/// The first round, at the pilot estimate. What that leaves open, or takes to where it has no effect, goes back to
/// its start.
let private first (pilot: Problem) (ended: SearchState) : Learner.Learned =
    let start = pilot.Space.Start
    let learn (point: float[]) =
        Learner.learn pilot Learner.Effort.Quick (Restarts.feasible pilot.Space.Region start point)

    let usable (k: int) (x: float) =
        match ended.Fates[k] with
        | Fate.Bound -> start[k] + Boundary * (x - start[k])
        | Fate.RanAway -> start[k]
        | _ -> x

    let learned = learn (Array.mapi usable ended.Trial)
    let kept = learned.Scores.Informative.Kept
    let again = learned.Point |> Array.mapi (fun k x -> if Array.contains k kept then x else start[k])

    try
        if again = learned.Point then
            learned
        else
            [ learned; learn again ] |> List.maxBy _.Scores.Informative.Kept.Length
    with :? InfeasibleException ->
        learned

/// A move from a point, short of the bounds.
let private short (region: Region) (point: float[]) (move: float[]) : float[] =
    move
    |> Array.mapi (fun k x ->
        Math.Clamp(x, Boundary * (region.Lower[k] - point[k]), Boundary * (region.Upper[k] - point[k])))

/// `allowed` is the squared move that a round may leave. The estimates may end twice as far away.
let private final (pilot: Problem) (problem: Problem) (learned: Learner.Learned) (allowed: float) : Problem =
    let unsettled (point: float[]) =
        let move = short pilot.Space.Region learned.Point (Vec.subtract point learned.Point)
        let squared = float pilot.Binding.Rows * Matrix.quadratic learned.Scores.Information move
        if squared > 4.0 * allowed then Some(sqrt (squared / float point.Length)) else None

    let tested () =
        LearnedProblem.leftOut learned (int pilot.Binding.Units)
        |> LearnedProblem.create pilot (pilot.Options.Unweighted()) 0 learned

    { problem with
        Learns = false
        Learned =
            Some
                {
                    Pilot = pilot
                    Tested = lazy tested ()
                    Spread = LearnedProblem.spread problem learned
                    Unsettled = unsettled
                    FarOff =
                        if learned.FarOff then
                            Some(learned.Scores.Misfit, learned.Lesson.Rows / learned.Scores.Rows)
                        else
                            None
                }
    }

let private beside (pilot: Problem) : int = pilot.Observed.Value.Plan.Compiled.Learning.Value.Beside

/// The problem that matches what was learned, under the user's weights if `full` and she has chosen any.
let private matching (pilot: Problem) (full: bool) (learned: Learner.Learned) : Problem =
    let given = pilot.Options
    let chosen = given.Weights <> Weights.Automatic || not (isNull given.WeightMatrix) || given.Scales.Count > 0
    let problem = LearnedProblem.create pilot (if full then given else given.Unweighted()) (beside pilot) learned [||]
    if full && chosen then problem else LearnedProblem.informed learned problem

/// The problem with statistics that are learned at this point.
let at (pilot: Problem) (point: float[]) : Problem =
    let learned = Learner.learn pilot Learner.Effort.Full point
    final pilot (matching pilot true learned) learned infinity

/// A move from where statistics were learned, within the rules.
let private moved (region: Region) (learned: Learner.Learned) (move: float[]) : float[] =
    Restarts.feasible region learned.Point (Vec.add learned.Point (short region learned.Point move))

/// The first full round after quick ones. Among many parameters, some show only in the finer features, so the quick
/// rounds leave them far off. A step on all features and few lives mends that before the many lives are spent.
let private firstFull (problem: Problem) (quick: Learner.Learned) (point: float[]) : Learner.Learned =
    if problem.Space.Size > Settings.Default.Small && quick.Scores.Misfit < Scores.Gross then
        let sketch = Learner.learn problem Learner.Effort.Sketch point
        Learner.learn problem Learner.Effort.Full (moved problem.Space.Region sketch sketch.Scores.Step)
    else
        Learner.learn problem Learner.Effort.Full point

let private unlessInfeasible (work: unit -> 'T) : 'T option =
    try
        Some(work ())
    with :? InfeasibleException ->
        None

/// Whether the statistics bend on the way to a point by over a quarter of the squared move that is `allowed`, or None
/// if the model fails. `known` has their values there. Where the data say little, as about a hidden state, a move that
/// is short in standard errors can still lead to where other statistics are far better.
let private isBent
    (problem: Problem, learned: Learner.Learned, allowed: float)
    (point: float[])
    (known: Evaluation option)
    : bool option =
    let people = float problem.Binding.People
    let lives = max (Budgets.opening problem) (10.0 * people * float point.Length / allowed)
    let noise = known |> Option.fold (fun _ there -> people / there.Size) 0.0

    let values =
        problem.Binding.Values
            { problem.Draw(problem.Key(Purpose.Check, "bent"), problem.Blocks(lives, infinity)) with
                At = problem.DrawingPoint
            }

    unlessInfeasible (fun () ->
        let there = known |> Option.map _.Values |> Option.defaultWith (fun () -> values point)
        let change = Vec.subtract there (values learned.Point)
        LearnedProblem.bend problem learned (Vec.subtract point learned.Point) change > allowed * (0.25 + 2.0 * noise))

/// The last of some rounds.
[<NoEquality; NoComparison>]
type private Round =
    {
        Number: int
        Learned: Learner.Learned
        Problem: Problem
        /// A search of the problem that is near its end.
        Search: SearchState
        /// The squared move that it could leave.
        Allowed: float
    }

/// Rounds from this one on, until a full one moves little.
let private rounds (pilot: Problem) (effort: Learner.Effort) (number: int) (learned: Learner.Learned) : Round =
    let panel, region, size = pilot.Observed.Value.Panel, pilot.Space.Region, float pilot.Space.Size
    let units = pilot.Binding.Units

    /// `last` is the move that the last round found, and the share of it that was taken.
    let rec round (effort: Learner.Effort) (number: int) (last: (float[] * float) option) (learned: Learner.Learned) =
        let full = not effort.IsQuick
        let problem = matching pilot full learned
        let lives = max (Budgets.opening problem) (if full then 4.0 * float panel.People else 0.0)
        let information, step = learned.Scores.Information.Times(float panel.Rows), learned.Scores.Step

        // About a standard error for each parameter, the noise of the search, and that of two rounds' lives.
        let allowed =
            (4.0 + size) * (1.0 + 2.0 * float panel.People / lives + 2.0 * learned.Scores.Drift)
            |> max (if learned.Scores.Misfit < slight then harmless * size * units else 0.0)

        let ended =
            let after = moved region learned step

            if
                full
                && Matrix.quadratic information step <= allowed
                && isBent (problem, learned, allowed) after None = Some false
            then
                SearchState.start after
            else
                let steps = if learned.Scores.Misfit < Scores.Gross then Settings.Default.BriefSteps else WarySteps
                Search.briefly
                    problem
                    $"""learning {if full then "full" else "quick"} {number}"""
                    steps
                    lives
                    learned.Point

        let move = short region learned.Point (Vec.subtract ended.Trial learned.Point)
        let squared = Matrix.quadratic information move
        let near = squared <= allowed

        if full && (near || number = fullRounds) then
            {
                Number = number
                Learned = learned
                Problem = problem
                Search = ended
                Allowed = allowed
            }
        else
            // Under a wrong model the rounds may overshoot. The secant of two moves says by how much.
            let damping (before: float[], taken: float) =
                let along = Vec.dot (information.Times before)
                let secant = taken * along before / (along before - along move)
                if secant > 0.0 then Math.Clamp(secant, 0.25, 1.0) else 1.0

            let share = min (last |> Option.fold (fun _ -> damping) 1.0) (Longest * sqrt (units / squared))

            // A round's few and noisy steps may all fail, which looks like having arrived.
            let arrived =
                if learned.FarOff then
                    near && last |> Option.exists (fun (before, _) -> Matrix.quadratic information before <= allowed)
                else
                    near || squared < 0.1 * units

            let next =
                if full || not arrived && number < quickRounds then effort
                elif learned.FarOff then Learner.Effort.Wary
                else Learner.Effort.Full

            let rec learn (share: float) (tries: int) =
                try
                    let point = Restarts.feasible region learned.Point (Vec.add learned.Point (Vec.scale share move))
                    share,
                    (if next.IsFull && not full then
                         firstFull problem learned point
                     else
                         Learner.learn problem next point)
                with :? InfeasibleException when tries > 0 ->
                    learn (0.5 * share) (tries - 1)

            let taken, following = learn share 5
            round
                next
                (if next = effort then number + 1 else 1)
                (if next = effort then Some(move, taken) else None)
                following

    round effort number None learned

/// From a round's statistics to the problem with the last ones, and its search to the end.
let from (pilot: Problem) (effort: Learner.Effort) (start: Learner.Learned) : Problem * (LeastSquares * SearchState) =
    let rec settle (suffix: string) (round: Round) =
        let learned, ending = round.Learned, final pilot round.Problem round.Learned
        let problem = ending round.Allowed
        let squares, state = Search.refineAs suffix problem round.Search

        let again () =
            moved pilot.Space.Region learned (Vec.subtract state.Trial learned.Point)
            |> Learner.learn round.Problem Learner.Effort.Full

        let bent (there: Evaluation) =
            isBent (round.Problem, learned, round.Allowed) there.Point (Some there) = Some true

        // A large problem's search can take minutes, which is too long to repeat for its weakest parameters.
        if
            pilot.Space.Size <= Settings.Default.Small
            && state.Converged
            && not learned.FarOff
            && bent state.Current.Value
        then
            match (if round.Number < fullRounds then unlessInfeasible again else None) with
            | Some next -> rounds pilot Learner.Effort.Full (round.Number + 1) next |> settle $" {round.Number}"
            | None -> ending 0.0, (squares, state)
        else
            problem, (squares, state)

    rounds pilot effort 1 start |> settle ""

let run (pilot: Problem) (approach: SearchState) : Problem * (LeastSquares * SearchState) =
    from pilot Learner.Effort.Quick (first pilot approach)
