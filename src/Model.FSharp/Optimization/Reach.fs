/// How far the next step may go: the trust region's metric, and how its radius answers what a step did.
module internal IndirectInference.Optimization.Reach

open IndirectInference.Numerics

/// The length of the first step. Where there is information, the metric already shrinks with the gap.
let opening (problem: LeastSquares) (current: Evaluation) : float =
    if current.Information.Rows = 0 then
        max problem.Reach (Axes.share problem current)
    else
        problem.Reach

/// The metric at a new evaluation. It remembers each coordinate's largest slope (Moré 1978) or, where there is
/// information, a share of the last metric.
let remembered (problem: LeastSquares) (evaluation: Evaluation) (last: Matrix) : Matrix =
    let now = Axes.stepMetric problem evaluation

    if evaluation.Information.Rows = 0 then
        Matrix.ofDiagonal (
            Array.map2 (fun now last -> max now (min last (now / problem.Settings.Flat))) now.Diagonal last.Diagonal
        )
    else
        let memory = if Vec.largest last.Data = 0.0 then 0.0 else problem.Settings.Memory
        Matrix.blend (1.0 - memory) now memory last

/// The factor for the trust region after an accepted step. Where noise hides the gain, the new draw's slope along the
/// step says whether it went too far or could have gone on.
let resized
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

/// The state with a rejected step measured at both its ends, so that the directions to blame for it are cut the most.
let blamed (problem: LeastSquares) (step: float[]) (rejected: Evaluation) (state: SearchState) : SearchState =
    let there, here = Axes.stepMetric problem rejected, max 1e-300 (Matrix.quadratic state.Metric step)
    let added = max 1e-300 (Matrix.quadratic there step)
    let weight = min 1.0 (problem.Settings.Shrink ** -4.0 * here / added)
    { state with
        Metric = Matrix.blend 1.0 state.Metric weight there
        Length = state.Length * sqrt (1.0 + weight * added / here)
    }
