/// A fit by a model's own estimator. The auxiliary model then only shows how well the estimates fit.
module internal IndirectInference.OwnFit

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics

/// Whether the model has an estimator of its own, and the problem has the microdata for it.
let applies (problem: Problem) : bool =
    not (isNull problem.Model.Declared.Estimator) && problem.Microdata.IsSome

let private named (settings: (bool * string) list) : string list = settings |> List.filter fst |> List.map snd

let private remedy (model: Model) : string =
    match model.Options |> Seq.tryFind (fun option -> option.Name = "estimator") with
    | Some option -> $"The model's option 'estimator' selects another: {option.Description}."
    | None -> "Leave that out."

/// Refuses the settings that would change the estimates if the estimator knew of them.
let check (problem: Problem) : unit =
    let options, scheme = problem.Options, problem.Observed.Value.Scheme

    let unknown =
        named
            [
                options.Bounds.Count > 0, "bounds"
                options.Ties.Count > 0, "ties"
                scheme.Weights.IsSome, "sampling weights"
                scheme.Dependence.IsLags, "Newey-West lags"
                options.Metric <> Metric.Wald, "metric"
                options.Starts > 1, "further starts"
            ]

    if not unknown.IsEmpty then
        refuse
            $"The model '{problem.Model.Name}' has its own estimator, which takes no {listed unknown}. {remedy problem.Model}"

let private ignored (problem: Problem) : Diagnostic list =
    let options = problem.Options

    let unused =
        named
            [
                options.Copies.HasValue, "copies"
                options.Method <> Method.Importance, "method"
                not options.IsDiagonal || not (isNull options.WeightMatrix) || options.Scales.Count > 0, "weights"
                options.Simplex, "simplex"
                options.DrawAt.Count > 0, "drawing point"
            ]

    Diagnostic.about (Array.ofList unused) (Diagnose.unusedSettings (remedy problem.Model))

let private input (problem: Problem) (panel: Panel) : EstimatorInput =
    let space, layout = problem.Space, panel.Layout

    let columns =
        [
            yield! (Panel.design panel.People panel).Columns
            for outcome in layout.Declared.Outcomes do
                if not outcome.Kind.IsLatent then
                    Column.OfNumbers(outcome.Name, panel.Values[layout.FirstOutcome + outcome.Index])
        ]

    let rowsOf (cluster: int) =
        panel.Start[panel.Clusters[cluster + 1]] - panel.Start[panel.Clusters[cluster]]

    EstimatorInput(
        Table(columns, panel.Table.Source, panel.Origin |> Array.map panel.Table.RowNumber, []),
        Array.init panel.ClusterCount (fun cluster -> Array.create (rowsOf cluster) cluster) |> Array.concat,
        readOnlyDict (Array.zip space.Names space.Values),
        HashSet(Vec.pick (Vec.where space.Names.Length (fun j -> space.Coordinate[j] < 0)) space.Names),
        problem.Options.MaxSteps,
        problem.Options.Machine
    )

/// Each of the model's parameters' place in the result, or -1 if it is fixed or left out.
let private places (problem: Problem) (result: EstimatorResult) : int[] =
    let count = result.Names.Length

    if
        result.Values.Length <> count
        || result.Covariance.GetLength 0 <> count
        || result.Covariance.GetLength 1 <> count
    then
        refuse
            $"The model's estimator names {count} parameters. Give an estimate, and a row and a column of the covariance, for each."

    problem.Model.Override(problem.Space.Values, dict (Array.zip result.Names result.Values)) |> ignore
    problem.Space.Names
    |> Array.mapi (fun j name -> if problem.Space.Coordinate[j] < 0 then -1 else Array.IndexOf(result.Names, name))

/// The model's statistics at the estimates, or why it gives none.
let private statisticsAt (problem: Problem) (values: float[]) : float[] * Diagnostic list =
    try
        let draw = problem.Draw(problem.Key(Purpose.Check, "own"), problem.Blocks(2e4, 5e5))
        problem.Binding.Values draw (problem.Space.Locate values), []
    with :? InputException as error ->
        Array.map (fun _ -> nan) problem.Target.Values, [ Diagnose.noStatistics error.Message ]

let run (problem: Problem) : FitRecord =
    let space, target, panel = problem.Space, problem.Target, problem.Observed.Value.Panel
    let result = problem.Model.Declared.Estimator.Invoke(input problem panel)
    let place, count = places problem result, space.Names.Length
    let values = place |> Array.mapi (fun j k -> if k < 0 then space.Values[j] else result.Values[k])
    let held (j: int) = space.Coordinate[j] < 0
    let known (j: int) =
        place[j] >= 0
        && result.Covariance[place[j], place[j]] > 0.0
        && result.Covariance[place[j], place[j]] < infinity

    let covariance =
        Matrix.init count count (fun i j ->
            if held i || held j then 0.0
            elif known i && known j then result.Covariance[place[i], place[j]]
            else nan)

    let estimate (j: int) (name: string) =
        if known j then
            ParameterEstimate(name, values[j], Nullable(sqrt covariance[j, j]), Nullable 0.0, ParameterStatus.Estimated)
        else
            ParameterEstimate(
                name,
                values[j],
                Nullable(),
                Nullable(),
                (if held j then ParameterStatus.Fixed else ParameterStatus.Unidentified)
            )

    let fitted, failures = statisticsAt problem values
    let kept = Vec.where fitted.Length (fun k -> not (Double.IsNaN fitted[k]))
    let lost = Vec.pick (Vec.where count (fun j -> not (held j || known j))) space.Names

    {
        Model = problem.Model.Name
        ModelOptions = problem.Model.Options |> Seq.map (fun option -> option.Name, option.Value) |> readOnlyDict
        Options = problem.Options
        People = panel.People
        Copies = 0
        Lives = 0L
        Converged = result.Converged
        StopReason = result.StopReason
        Distance = if kept.Length = 0 then nan else problem.Distance.At fitted
        Approximate = false
        Errors = StandardErrors.Model
        Weighting = (if problem.Options.IsDiagonal then Weights.Diagonal else problem.Options.Weights)
        Bounds = Array.init count (fun _ -> -infinity, infinity)
        Diagnostics =
            Diagnostic.ranked
                [
                    if not result.Converged then
                        Diagnose.notConverged result.StopReason [||]
                    yield! target.Warnings @ ignored problem
                    yield! Seq.map Diagnose.fromEstimator result.Warnings
                    yield! Diagnostic.about lost Diagnose.notEstimated
                    yield! Verdicts.outOfBounds problem.Model values
                    yield! failures
                ]
        Parameters = Array.mapi estimate space.Names
        Untargeted = [||]
        Statistics =
            kept
            |> Array.map (fun k ->
                StatisticFit(target.Names[k], target.Values[k], fitted[k], Nullable(sqrt target.Covariance[k, k])))
        Covariance = covariance
        Jacobian = Matrix.init kept.Length count (fun _ _ -> nan)
        Sensitivity = Matrix.init count kept.Length (fun _ _ -> nan)
        FitTest = null
        Weak = [||]
        Weights = null
        Path = [||]
        StartDistances = [||]
        Design = Representative.design None panel
        Representative = true
    }
