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

/// The problem with the learned statistics, and a search of it that is near its end.
let run (pilot: Problem) (approach: SearchState) : Problem * SearchState =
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
            if full && Matrix.quadratic information step <= allowed then
                SearchState.start (
                    Restarts.feasible region learned.Point (Vec.add learned.Point (short region learned.Point step))
                )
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
            final pilot problem learned allowed, ended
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
                    share, Learner.learn problem next point
                with :? InfeasibleException when tries > 0 ->
                    learn (0.5 * share) (tries - 1)

            let taken, following = learn share 5
            round
                next
                (if next = effort then number + 1 else 1)
                (if next = effort then Some(move, taken) else None)
                following

    round Learner.Effort.Quick 1 None (first pilot approach)
