/// In a series, a regression on its own outcomes has skewed coefficients when those are persistent (Dickey and Fuller
/// 1979, Stambaugh 1999). Its residuals may be independent, so the coefficients' influences do not show it.
module internal IndirectInference.PersistentRegressors

open IndirectInference.Numerics

/// For each node, whether it is computed from an outcome.
let private endogenous (nodes: Node[]) : bool[] =
    let found = Array.zeroCreate nodes.Length

    for index, node in Array.indexed nodes do
        found[index] <- node.Op.IsOutcome || Graph.Arguments node.Op |> List.exists (Array.get found)

    found

/// What is left of a column after least squares on others, which are orthogonal or zero.
let private residual (others: float[] list) (column: float[]) : float[] =
    let without (rest: float[]) (other: float[]) =
        if Vec.square other > 0.0 then
            Vec.blend 1.0 rest (-(Vec.dot rest other) / Vec.square other) other
        else
            rest

    List.fold without column others

/// The independent observations in a regression's most persistent outcome, net of its given regressors.
let private observations (observed: Observed) (own: Term[]) (given: Term[]) (weights: int) : float =
    let nodes = Array.concat [ [| weights |]; Array.map _.Slope own; Array.map _.Slope given ]
    let found = observed.Passes.Collect(Sample.ofPanel observed.Panel, observed.Guesses, nodes)
    let columns = found[1..] |> Array.map (Vec.pick (Vec.where found[0].Length (fun r -> found[0].[r] > 0.0)))
    let basis = columns[own.Length ..] |> Array.fold (fun basis column -> residual basis column :: basis) []

    columns[.. own.Length - 1]
    |> Array.choose (residual basis >> LowFrequency.ofSum)
    |> Array.fold (fun least each -> min least each.Observations) infinity

/// Names the regressions of a fit to one series whose regressors are too persistent for normal errors.
let diagnose (problem: Problem) : Diagnostic list =
    match problem.Observed with
    | Some observed when problem.Paired && observed.Panel.People = 1 ->
        let isOwn = endogenous observed.Plan.Compiled.Nodes

        let persistent =
            [|
                for estimator, shape in Array.zip observed.Plan.Estimators observed.Plan.Shapes do
                    let own, given = shape.Dense |> Array.partition (fun term -> isOwn[term.Slope])
                    let count = if own.Length = 0 then infinity else observations observed own given estimator.Rows

                    if count < Widening.fewObservations then
                        estimator.Name, count
            |]

        Diagnostic.about persistent (fun all ->
            Diagnose.persistentRegressor (all |> Array.map snd |> Array.min) (Array.map fst all))
    | _ -> []
