/// Weights that come from the same data as the statistics bias the estimates (Altonji and Segal 1996): a cell in which
/// an event happened to be rare also seems precise. Weights from the simulated lives have no such tie.
module internal IndirectInference.WeightBias

open IndirectInference.Numerics
open IndirectInference.Optimization

/// The distance with each statistic's variance under the model. A floor of a quarter of the data's variance serves
/// events that the lives happened to lack, and statistics that only the covariates move.
let simulatedDistance (problem: Problem) (gap: GapCovariance) : Distance =
    Array.map2 (fun model data -> max model (0.25 * data)) gap.OneCopy.Diagonal problem.Target.Covariance.Diagonal
    |> Matrix.ofDiagonal
    |> Weighting.distance problem.Options problem.Target

/// How far each coordinate would move if diagonal weights came from the simulated lives, in standard errors.
/// It is zero for other weights, and for coordinates without a standard error.
let shifts
    (problem: Problem)
    (squares: LeastSquares)
    (gap: GapCovariance)
    (sandwich: Sandwich)
    (evaluation: Evaluation)
    : float[] =
    let options, held = problem.Options, Array.init problem.Space.Size (sandwich.HasError >> not)

    let step (distance: Distance) =
        let axes =
            Axes.create
                { squares with Distance = distance }
                (Axes.metric squares evaluation)
                held
                { evaluation with Noise = [||] }
        (Step.within squares.Region evaluation.Point axes 1.0 squares.Reach).Change

    if
        problem.Paired
        && options.IsDiagonal
        && isNull options.WeightMatrix
        && options.Metric <> Metric.LikelihoodRatio
        && squares.Independent > problem.Space.Size
    then
        Vec.subtract (step (simulatedDistance problem gap)) (step problem.Distance)
        |> Array.mapi (fun k shift -> if held[k] then 0.0 else shift / sqrt sandwich.Covariance[k, k])
    else
        Array.zeroCreate held.Length

/// The shift, in standard errors, from which the default weights are the simulated ones.
[<Literal>]
let Material: float = 0.25

/// The estimates moved by their shifts, unless the statistics bend too much on the way for one step to do.
let shifted
    (problem: Problem)
    (squares: LeastSquares, state: SearchState)
    (sandwich: Sandwich)
    (shifts: float[])
    : SearchState option =
    let change =
        shifts
        |> Array.mapi (fun k shift -> if shift = 0.0 then 0.0 else shift * sqrt sandwich.Covariance[k, k])
    let request = { Draw = -1; Size = (Budgets.final problem).Check; Slopes = false; Near = None }
    let from = { state.Current.Value with Point = state.Trial }

    if
        squares.Region.Room(state.Trial, change) > 1.0
        && Certificate.lands squares request from (lazy (squares.TryEvaluate(request, state.Trial))) change
    then
        Some { state with Trial = Vec.add state.Trial change }
    else
        None
