/// Inference that fits the model again, or walks its objective.
module internal IndirectInference.Refits

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The options of a fit that starts from another's estimates, and reports and keeps nothing.
let restarted (fit: FitResult) : FitOptions =
    let options = fit.Options
    options.Start <- fit.Estimates
    options.Starts <- 1
    options.Simplex <- false
    options.Progress <- null
    options.Journal <- null
    options

/// Refuses a bootstrap that cannot run.
let validateBootstrap (problem: Problem) (replications: int) : unit =
    if replications < 2 || replications > 1_000_000 then
        refuse $"The number of replications is {replications}. Give a number from 2 to 1000000."

    match problem.Observed with
    | Some observed when observed.Scheme.CanResample observed.Panel -> ()
    | _ ->
        refuse
            "The bootstrap resamples people or clusters, so it needs microdata with several of them. Use the fit's own errors."

/// The estimates on resample number `index` of the clusters, or None if that fit fails or does not converge. A
/// parameter that the resample does not identify has NaN.
let resampled (fit: FitResult) (threads: int) (index: int) : float[] option =
    let problem, options, observed = fit.Problem, restarted fit, fit.Problem.Observed.Value
    let key, count = Keys.child (Keys.root options.Seed Purpose.Bootstrap) index, observed.Panel.ClusterCount
    let panel = Panel.pickClusters (Array.init count (fun c -> int (Keys.child key c % uint64 count))) observed.Panel
    options.Seed <- int64 key
    options.Threads <- Nullable threads

    try
        let _, record =
            Observed.ofPanel options.Machine observed.Scheme observed.Plan.Compiled panel
            |> Problem.ofObserved problem.Model options
            |> Fitting.run
        let estimate (each: ParameterEstimate) =
            if each.Status = ParameterStatus.Unidentified then nan else each.Estimate
        if record.Converged then Some(Array.map estimate record.Parameters) else None
    with :? InputException ->
        None

/// The spread of the estimates over resamples.
let bootstrapTable (fit: FitResult) (draws: float[] option[]) : Table =
    let good = Array.choose id draws

    if good.Length < 2 then
        refuse
            $"Only {good.Length} of the {draws.Length} bootstrap fits converged. Use more replications, or fix the weak parameters."

    // A parameter that the fit does not identify stays wherever a search leaves it, so its draws say nothing.
    let usable (each: ParameterEstimate) (values: float[]) =
        if each.Status = ParameterStatus.Unidentified then
            [||]
        else
            Array.filter Double.IsFinite values |> Array.sort

    let sorted = Array.map2 usable fit.Record.Parameters (Array.transpose good)

    let column (name: string) (summary: float[] -> float) =
        Column.OfNumbers(name, sorted |> Array.map (fun own -> if own.Length < 2 then nan else summary own))

    let columns =
        [
            Column.OfTexts("parameter", fit.Parameters |> Seq.map _.Name, null)
            Column.OfNumbers("estimate", fit.Parameters |> Seq.map _.Estimate)
            column "std_error" Vec.deviation
            column "lower" (fun sorted -> Calibration.quantile sorted 0.025)
            column "upper" (fun sorted -> Calibration.quantile sorted 0.975)
        ]

    let failed = draws.Length - good.Length
    Table(
        columns,
        "the bootstrap",
        [ 1 .. fit.Parameters.Count ],
        [
            if failed > 0 then
                $"Left out {failed} of {draws.Length} fits, which failed or did not converge."
            for count, group in Seq.zip fit.Parameters sorted |> Seq.groupBy (fun (_, own) -> good.Length - own.Length) do
                if count > 0 then
                    $"{count} of the {draws.Length} resamples do not identify {listed (group |> Seq.map (fst >> _.Name))}, and "
                    + "give no draw of that. Fix it, or match statistics that more of the data give."
            for each in fit.Diagnostics do
                if each.Code = "few-clusters" then
                    $"Resamples of so few people or clusters spread too little for {listed each.Names}. Use the fit's own errors."
        ]
    )

let bootstrap (fit: FitResult) (replications: int) : Table =
    validateBootstrap fit.Problem replications
    Batches.map fit.Problem.Options.Machine replications ignore (fun () -> resampled fit 1)
    |> bootstrapTable fit

/// A draw as large as the one that the estimates rest on, up to a limit.
let private commonDraw (fit: FitResult) (label: string) : Draw =
    let problem = fit.Matched
    problem.Draw(problem.Key(Purpose.Check, label), problem.Blocks(min 1e6 (float fit.Lives), 1e7))

/// The distance along one parameter, with the others at their estimates.
let slice (fit: FitResult) (parameter: string) (values: float[]) : Table =
    let problem, estimate = fit.Matched, fit[parameter]
    let space, point = problem.Space, problem.Space.Locate(fit.Parameters |> Seq.map _.Estimate |> Seq.toArray)
    let k = space.Coordinate[problem.Model.IndexOf parameter]

    if k < 0 then
        refuse $"'{parameter}' was fixed in this fit. Slice along a parameter that was free."

    let width = estimate.StdError.GetValueOrDefault(0.1 * max 1.0 (abs estimate.Estimate))
    let around =
        Array.init 17 (fun i -> estimate.Estimate + width * float (i - 8) / 2.0)
        |> Array.filter (fun x -> space.Region.Lower[k] <= x && x <= space.Region.Upper[k])
    let grid = if values.Length = 0 then around else values
    let draw = { commonDraw fit "slice" with At = Some(space.Expand point) }
    let distances =
        grid
        |> Array.map (fun x -> Starts.distanceAt problem (problem.Binding.Values draw) (Array.updateAt k x point))
    Table(
        Column.OfNumbers("value", grid),
        Column.OfNumbers("distance", distances |> Array.map (fun d -> if d < infinity then d else nan))
    )

/// The problem under options that hold more parameters.
let restricted (problem: Problem) (options: FitOptions) : Problem =
    let space = Space.create problem.Model options

    let simulated =
        problem.Simulated
        |> Option.map (fun whole ->
            Simulated(problem.Model, space, options, problem.Observed.Value, whole.Statistics, problem.Paired))

    let binding =
        simulated
        |> Option.map _.Binding
        |> Option.defaultWith (fun () -> Predicted.binding problem.Model space problem.Target.Names)
    { problem with
        Options = options
        Space = space
        Simulated = simulated
        Binding = binding
        Learned = None
    }

/// The test that holding parameters at these values raises the distance no more than chance would. The rise is a
/// weighted sum of chi-squared variables unless the weights are optimal; Satterthwaite's scaling matches its mean
/// and variance.
let distanceTest (fit: FitResult) (restrictions: IDictionary<string, float>) : TestResult =
    let problem, options = fit.Matched, restarted fit
    let names = Seq.toArray restrictions.Keys
    let _, selection, covariance = fit.Delta(fun p -> names |> Array.map (fun name -> p[name]))

    if OwnFit.applies problem then
        refuse
            "The model's own estimator does not minimize the distance, so the fit has no distance test. Use a Wald test."
    elif names.Length = 0 || covariance.Diagonal |> Array.contains 0.0 then
        refuse "A distance test needs one or more parameters that the fit estimated. Name only such."

    restrictions |> Seq.iter (fun pair -> options.Fix[pair.Key] <- pair.Value)
    let narrow = restricted problem options
    let squares, held = Search.approach narrow 0 |> Search.refine narrow

    if not held.Converged then
        refuse $"The restricted fit did not converge. {Verdicts.stopReason narrow.Space squares.Random held}"

    // Both minima are taken on one draw, so that its noise cancels.
    let point = problem.Space.Locate(fit.Parameters |> Seq.map _.Estimate |> Seq.toArray)
    let draw = { commonDraw fit "distance" with At = Some(problem.Space.Expand point) }

    let minimum (own: Problem) (start: float[]) =
        let onDraw = Search.leastSquares own own.Distance false (fun _ -> draw)
        let solver = { onDraw with Settings = { onDraw.Settings with ExactTolerance = 0.01 } }
        let step = TrustRegion.step solver (Budgets.rough own 0.0)
        let state = Journal.run options "" ignore step (SearchState.start start)
        let unheld = Array.create start.Length false
        (Identification.create solver unheld unheld state.Current.Value).Axes

    let free = minimum problem point
    let rise = (minimum narrow held.Trial).Residuals.Raw - free.Residuals.Raw
    let inverse = free.Inverse.Times free.Inverse.Transposed
    let mixture = Matrix.inverse(Matrix.sandwich (problem.Space.Reduce selection) inverse).Times covariance
    let mean, square = Array.sum mixture.Diagonal, Array.sum (mixture.Times mixture).Diagonal
    TestResult(max 0.0 rise * mean / square, mean * mean / square)
