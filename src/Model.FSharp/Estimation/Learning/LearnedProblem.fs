/// Turns what was learned into statistics, and those into the problem that a search solves.
module internal IndirectInference.LearnedProblem

open System
open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The people or periods for each feature of the test of fit, and the fewest and most such features.
let private spare: int * int * int = 25, 3, 20

/// The share of a feature's variance that must be new for the test of fit to use it.
[<Literal>]
let private New: float = 0.2

/// The name of a coordinate's statistic.
let private nameOf (problem: Problem) (k: int) : string = $"{Auxiliary.LearnedName}.{problem.Space.NameOf k}"

/// The coefficients on all features: a column for each informative score, and one that picks each of `extra`.
let private combinations (learned: Learner.Learned) (extra: int[]) : Matrix =
    let own = Matrix.pickColumns learned.Scores.Informative.Kept learned.Scores.Coefficients

    Matrix.init learned.Lesson.Within.Length (own.Columns + extra.Length) (fun i j ->
        if j >= own.Columns then float (Kernels.bit (extra[j - own.Columns] = i))
        elif i < own.Rows then own[i, j]
        else 0.0)

/// Features that the learned statistics leave out, taken from each tensor in turn.
let leftOut (learned: Learner.Learned) (units: int) : int[] =
    let lesson, kept, offsets = learned.Lesson, learned.Scores.Informative.Kept, learned.Features.Offsets
    let each, fewest, most = spare

    let tried =
        [|
            for first, last in Array.pairwise offsets do
                for k in first .. last - 1 -> k - first, k
        |]
        |> Array.sort
        |> Array.map snd
        |> Array.filter (fun k -> lesson.Within[k] > 0.5 * lesson.Covariance[k, k])
        |> Array.truncate (5 * most)

    let joint = Matrix.sandwich (combinations learned tried).Transposed lesson.Covariance
    let size = joint.Diagonal |> Array.mapi (fun j variance -> variance * (if j < kept.Length then 1e-10 else New))

    (Independence.factor 1.0 size (Array.init size.Length id) joint).Kept
    |> Array.filter (fun j -> j >= kept.Length)
    |> Array.map (fun j -> tried[j - kept.Length])
    |> Array.truncate (Math.Clamp(units / each, fewest, most))

/// A statistic for each parameter that the lives tell something about, and then the means of these features. In the
/// data, a parameter's statistic is its estimate after one step from where it was learned.
let private statistics (problem: Problem) (learned: Learner.Learned) (extra: int[]) : LearnedStatistics =
    let scores, kept = learned.Scores, learned.Scores.Informative.Kept
    let first, all = scores.Coefficients.Rows, combinations learned extra
    let later = extra |> Array.filter (fun k -> k >= first)
    let size, information = kept.Length + extra.Length, Matrix.pick kept kept scores.Information

    let curvature =
        Matrix.init size size (fun i j ->
            if max i j < kept.Length then information[i, j] else float (Kernels.bit (i = j)))

    let means = Matrix.crossVector all learned.Lesson.Totals
    let levels = Array.append (Vec.pick kept learned.Point) (Array.zeroCreate extra.Length)

    {
        Names = Array.append (Array.map problem.Space.NameOf kept) (extra |> Array.map (fun k -> $"(feature {k})"))
        Inputs = problem.Observed.Value.Plan.Compiled.Learning.Value.Inputs
        Features = learned.Features.Holding(first, later)
        Coefficients = Matrix.pickRows (Array.append (Array.init first id) later) all
        Centre = Vec.blend 1.0 (curvature.Times levels) (-1.0 / learned.Lesson.Rows) means
        Curvature = curvature
    }

/// The problem that matches the learned statistics and the means of `extra` features, after the first `beside`
/// estimators of another problem.
let create (problem: Problem) (options: FitOptions) (beside: int) (learned: Learner.Learned) (extra: int[]) : Problem =
    let observed = problem.Observed.Value
    let compiled, learning = observed.Plan.Compiled, observed.Plan.Compiled.Learning.Value

    if learned.Scores.Informative.Kept.Length = 0 then
        refuse (
            "No statistics could be learned: where the pilot estimate ended, no free parameter moves the outcomes by more "
            + "than the simulation's noise. Start nearer the estimates, or match statistics of your own."
        )

    let estimator =
        {
            Name = Auxiliary.LearnedName
            Kind = Kind.Learned(statistics problem learned extra)
            Rows = learning.Rows.Node
            Usable = learning.Rows
            Stage = 0
            Bare = false
            Binary = false
            Scales = if extra.Length = 0 then learning.Scales else []
        }

    let both =
        { compiled with
            Estimators = Array.append (Array.take beside compiled.Estimators) [| estimator |]
            Systems = if beside > 0 then compiled.Systems else [||]
        }

    Observed.ofPanel options.Machine observed.Scheme both observed.Panel
    |> Problem.ofObserved problem.Model options

/// The problem with the information as the weights of its learned statistics, if it has no others. Weights then matter
/// only where a bound holds a parameter, and these give the others what maximum likelihood would.
let informed (learned: Learner.Learned) (problem: Problem) : Problem =
    let target, all = problem.Target, Array.init problem.Space.Size (nameOf problem)

    if target.Names |> Array.forall (fun name -> Array.contains name all) then
        let own = target.Names |> Array.map (fun name -> Array.IndexOf(all, name))
        let weights = (Matrix.pick own own learned.Scores.Information).Times(float problem.Binding.Rows)
        { problem with Distance = Distance.Squared(target.Values, Weighting.root weights) }
    else
        problem

/// Where a coordinate's statistic is among a problem's, or -1.
let private place (problem: Problem) (k: int) : int = Array.IndexOf(problem.Target.Names, nameOf problem k)

/// By how many squared standard errors a change in a problem's statistics differs from what a move should give, by
/// their slopes where they were learned.
let bend (problem: Problem) (learned: Learner.Learned) (move: float[]) (change: float[]) : float =
    let scores = learned.Scores

    (Independence.inverse move.Length scores.Informative).Times(scores.Information.Times move)
    |> Array.mapi (fun k implied -> if place problem k >= 0 then change[place problem k] - implied else 0.0)
    |> Matrix.quadratic (scores.Information.Times(float problem.Binding.Rows))

/// The covariance that the learning's own noise gives a problem's statistics.
let spread (problem: Problem) (learned: Learner.Learned) : Matrix =
    let scores, kept = learned.Scores, learned.Scores.Informative
    let matched = kept.Kept |> Array.filter (fun k -> place problem k >= 0)
    let response = (Independence.inverse problem.Space.Size kept).Times(1.0 / float problem.Observed.Value.Panel.Rows)

    Matrix.sandwich (Matrix.pickRows matched response) scores.Spread
    |> Matrix.spread problem.Target.Names.Length (Array.map (place problem) matched)
