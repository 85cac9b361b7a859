/// What a fit says in words: why it stopped, and what not to trust.
module internal IndirectInference.Verdicts

open System
open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The p-value of the test of fit below which the data reject the model.
[<Literal>]
let Rejection: float = 0.01

/// The share of a standard error above which a simulation error is too large.
[<Literal>]
let private NoisyShare: float = 0.5

/// The tail index above which the weights have no variance.
[<Literal>]
let private HeavyTail: float = 0.5

let stopReason (space: Space) (random: bool) (state: SearchState) : string =
    let having (fates: Fate list) =
        Vec.where space.Size (fun k -> List.contains state.Fates[k] fates) |> Array.map space.NameOf
    let stalled = having [ Fate.Stalled ]

    match state.Ending with
    | Ending.Converged when stalled.Length > 0 ->
        $"No step lowers the distance. It is lowest at a kink or a turning point in {listed stalled}."
    | Ending.Converged when random ->
        "The remaining step is within the simulation's noise, which is small beside the standard errors."
    | Ending.Converged when state.Path.Head.Remaining > Settings.Default.ExactTolerance ->
        "No step lowers the distance, and the one that remains is under half a standard error."
    | Ending.Converged -> "The remaining step is negligible beside the standard errors."
    | Ending.Imprecise -> "The remaining step is within the simulation's noise, at the limit on simulated lives."
    | Ending.OutOfSteps ->
        $"""The search was still moving after {counted state.Path.Length "step"}. Start from these estimates, or allow more steps."""
    | Ending.RanAway ->
        $"The search ran away in {listed (having [ Fate.RanAway ])}: the fit is no worse however far that goes, so there is no "
        + "estimate. Fix it or bound it, or check that the model can reach the statistics that it moves."
    | Ending.Unmatched ->
        let lost = having [ Fate.Stalled; Fate.Flat ]

        "A gap remains that the fit should be able to close, but no step closes it. "
        + (if lost.Length > 0 then $"The search lost its hold on {listed lost}. " else "")
        + "Compare the statistics to see what the model cannot reach, or try other starts."
    | _ ->
        $"No step from the last point lowers the distance. Try other starts, or bound the parameters. {state.Complaint}"
            .Trim()

/// The directions among the coordinates off their bounds that are over 30 times weaker than the parameters in them.
let weak (space: Space) (sandwich: Sandwich) : WeakCombination[] =
    let free = Vec.where space.Size (fun k -> not sandwich.Bound[k])
    let slopes = Matrix.pickColumns free sandwich.Axes.Jacobian
    let scale = Vec.unitScale (Matrix.columnSquares slopes)
    let curvatures, directions = Matrix.eigen (Matrix.rescale scale (Matrix.cross slopes slopes))

    Vec.where curvatures.Length (fun d -> curvatures[d] < 1e-3)
    |> Array.map (fun d ->
        let loadings = directions.Column d
        let members = Vec.where free.Length (fun k -> abs loadings[k] >= 0.2 * Vec.largest loadings)
        let top = members |> Array.map (fun k -> scale[k] * loadings[k]) |> Array.maxBy abs
        WeakCombination(
            sqrt (max 0.0 curvatures[d]),
            members |> Seq.map (fun k -> space.NameOf free[k], scale[k] * loadings[k] / top) |> readOnlyDict
        ))

let outOfBounds (model: Model) (values: float[]) : Diagnostic list =
    [
        for parameter, value in Seq.zip model.Parameters values do
            if value < parameter.Lower || value > parameter.Upper then
                Diagnose.outOfBounds parameter.Name value (parameter.Lower, parameter.Upper)
    ]

let private ofParameters
    (space: Space)
    (evaluation: Evaluation)
    (bends: Bends.Bend[])
    (estimates: ParameterEstimate[])
    : Diagnostic list =
    let having (holds: ParameterEstimate -> bool) = estimates |> Array.filter holds |> Array.map _.Name
    let coordinate (each: ParameterEstimate) = space.Coordinate[Array.IndexOf(space.Names, each.Name)]
    let inert (each: ParameterEstimate) =
        Vec.largest (evaluation.Jacobian.Column(coordinate each)) = 0.0
        && not bends[coordinate each].IsRunaway
    let unidentified (each: ParameterEstimate) = each.Status = ParameterStatus.Unidentified

    [
        having (fun each -> each.Status = ParameterStatus.AtBound), Diagnose.atBound
        having (fun each -> unidentified each && inert each), Diagnose.noEffect
        having (fun each -> unidentified each && bends[coordinate each].IsRunaway), Diagnose.runaway
        having (fun each -> unidentified each && not (inert each || bends[coordinate each].IsRunaway)),
        Diagnose.notIdentified
        having (fun each -> each.StdError.HasValue && bends[coordinate each].IsLopsided), Diagnose.lopsided
        having (fun each -> each.StdError.HasValue && bends[coordinate each].IsUpToBound), Diagnose.upToBound
    ]
    |> List.collect (fun (names, make) -> Diagnostic.about names make)

let private isRejected (record: FitRecord) : bool = not (isNull record.FitTest) && record.FitTest.PValue < Rejection

/// What a result's own numbers show, so that a report can judge a file that holds no diagnostics.
let measured (record: FitRecord) : Diagnostic list =
    let noisy (each: ParameterEstimate) =
        each.SimulationError.GetValueOrDefault() > NoisyShare * each.StdError.GetValueOrDefault infinity

    [
        if isRejected record then
            Diagnose.rejected record.FitTest.Statistic record.FitTest.DegreesOfFreedom
        yield! Diagnostic.about (record.Parameters |> Array.filter noisy |> Array.map _.Name) Diagnose.noisy
        if not (isNull record.Weights) && record.Weights.TailIndex > HeavyTail then
            Diagnose.heavyTails
    ]

/// All that is wrong with a fit, the worst first.
let diagnostics
    (problem: Problem)
    (state: SearchState)
    (bends: Bends.Bend[])
    (sandwich: Sandwich)
    (shifts: float[])
    (record: FitRecord)
    : Diagnostic[] =
    let space, evaluation = problem.Space, state.Current.Value
    let swayed = Vec.where shifts.Length (fun k -> abs shifts[k] > 0.5) |> Array.sortBy (fun k -> -abs shifts[k])
    let twice = problem.Simulated |> Option.fold (fun _ simulated -> simulated.MissingTwice state.Estimate) [||]
    let ends = record.StartDistances |> Array.filter Double.IsFinite

    let lost = Vec.where space.Size (fun k -> List.contains state.Fates[k] [ Fate.RanAway; Fate.Stalled; Fate.Flat ])
    let absent = Vec.where evaluation.Values.Length (fun k -> Double.IsNaN evaluation.Values[k])

    [
        if not record.Converged then
            Diagnose.notConverged record.StopReason (Array.map space.NameOf lost)
        else
            yield! DerivativeCheck.atEstimates problem evaluation
            yield! CopiedColumns.atEstimates problem (space.Expand evaluation.Point)
        for run in Option.toList problem.Learned do
            yield! run.FarOff |> Option.map (fst >> Diagnose.farOff) |> Option.toList
            yield! run.Unsettled state.Trial |> Option.map Diagnose.unsettled |> Option.toList
        yield! problem.Target.Warnings
        yield! Diagnostic.about (Vec.pick absent problem.Target.Names) (Diagnose.notSimulated evaluation.Notes)
        yield! ofParameters space evaluation bends record.Parameters
        if not (Matrix.isFinite problem.Target.Covariance) then
            Diagnose.noTargetErrors
        elif record.Approximate then
            Diagnose.approximateErrors
        yield! PersistentRegressors.diagnose problem
        yield! measured record
        if isRejected record then
            if record.Errors = StandardErrors.Model then
                Diagnose.errorsAssumeModel (defaultArg sandwich.Obstacle "Use the errors 'robust'.")
            elif problem.Microdata.IsNone && Weighting.needsErrors problem.Options then
                Diagnose.weightsTakenAsKnown
        elif record.Converged && swayed.Length > 0 then
            Diagnose.weightBias (Vec.largest shifts) (Array.map space.NameOf swayed)
        yield! Diagnostic.about twice Diagnose.missingTwice
        if evaluation.Effective < 0.2 then
            Diagnose.fewEffectiveLives evaluation.Effective
        if ends.Length < record.StartDistances.Length && record.StartDistances.Length > 1 then
            Diagnose.failedStarts (record.StartDistances.Length - ends.Length) record.StartDistances.Length
    ]
    |> Diagnostic.ranked
