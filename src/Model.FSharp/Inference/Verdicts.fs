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
let NoisyShare: float = 0.5

/// The tail index above which the weights have no variance.
[<Literal>]
let HeavyTail: float = 0.5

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

let private parameterWarnings
    (space: Space)
    (evaluation: Evaluation)
    (bends: Bends.Bend[])
    (estimates: ParameterEstimate[])
    : string list =
    let having (holds: ParameterEstimate -> bool) = estimates |> Array.filter holds |> Array.map _.Name
    let coordinate (each: ParameterEstimate) = space.Coordinate[Array.IndexOf(space.Names, each.Name)]
    let inert (each: ParameterEstimate) =
        Vec.largest (evaluation.Jacobian.Column(coordinate each)) = 0.0
        && not bends[coordinate each].IsRunaway
    let unidentified (each: ParameterEstimate) = each.Status = ParameterStatus.Unidentified
    let noisy (each: ParameterEstimate) =
        each.SimulationError.GetValueOrDefault() > NoisyShare * each.StdError.GetValueOrDefault infinity

    [
        having (fun each -> each.Status = ParameterStatus.AtBound),
        "At a bound, with no standard error: {0}. The distance still falls that way, so it runs away or the bound binds. "
        + "Fix it there, or widen the bound."
        having (fun each -> unidentified each && inert each),
        "Not identified: {0}. It moves no statistic. Fix it, or match a statistic that it moves."
        having (fun each -> unidentified each && bends[coordinate each].IsRunaway),
        "Running away, with no standard error: {0}. Its effect has all but vanished, and going further out fits as "
        + "well. Fix it, or bound it."
        having (fun each -> unidentified each && not (inert each || bends[coordinate each].IsRunaway)),
        "Not identified: {0}. Other parameters can stand in for it, or it has run to where its effect is lost in the "
        + "simulation's noise. Fix it, match a statistic that it moves, or use more copies."
        having (fun each -> each.StdError.HasValue && bends[coordinate each].IsLopsided),
        "The statistics bend within two standard errors of {0}, so its interval is too short on their flat side. "
        + "Look at a slice, or use a distance test."
        having noisy, "The simulation's error is over half the standard error for {0}. Use more copies."
    ]
    |> List.filter (fun (names, _) -> names.Length > 0)
    |> List.map (fun (names, text) -> text.Replace("{0}", String.Join(", ", names)))

let warnings
    (problem: Problem)
    (evaluation: Evaluation)
    (bends: Bends.Bend[])
    (shifts: float[])
    (record: FitRecord)
    : string list =
    let swayed = Vec.where shifts.Length (fun k -> abs shifts[k] > 0.5) |> Array.sortBy (fun k -> -abs shifts[k])
    let clusters =
        problem.Observed
        |> Option.filter (fun _ -> problem.Paired)
        |> Option.map (fun observed -> observed.Panel.Clusters.Length - 1)
    let ends = record.StartDistances |> Array.filter Double.IsFinite

    [
        yield! problem.Target.Warnings
        yield! evaluation.Notes
        yield! parameterWarnings problem.Space evaluation bends record.Parameters
        if not (Matrix.isFinite problem.Target.Covariance) then
            "The targets have no standard errors, so the estimates have none."
        elif record.Approximate then
            "The standard errors are approximate: they take the targets as uncorrelated. Give their covariance to correct that."
        if not (isNull record.FitTest) && record.FitTest.PValue < Rejection then
            $"The data reject the model (chi-squared {show (Math.Round(record.FitTest.Statistic, 1))} on {show record.FitTest.DegreesOfFreedom} degrees "
            + "of freedom). The estimates then depend on the weights, and their standard errors assume a model that fits."
        elif record.Converged && swayed.Length > 0 then
            $"The weights' own sampling error moves {listed (Array.map problem.Space.NameOf swayed)} by over half a standard "
            + $"error (at most {show (Math.Round(Vec.largest shifts, 1))}), so such intervals cover too rarely. Use the weights 'simulated'."
        if
            clusters |> Option.exists (fun count -> count > 1 && count < 40)
            && not problem.Options.Lags.HasValue
        then
            $"With {clusters.Value} people or clusters, the standard errors are likely too small. They need about 40 or more."
        if evaluation.Effective < 0.2 then
            $"Only {show (Math.Round(100.0 * evaluation.Effective, 1))}%% of the lives are effective at the estimates. Draw them closer to the estimates."
        if not (isNull record.Weights) && record.Weights.TailIndex > HeavyTail then
            "The weights have heavy tails within a standard error of the estimates, so the Jacobian is noisier than it seems. "
            + "Use more copies, and compare another seed."
        if ends.Length < record.StartDistances.Length && record.StartDistances.Length > 1 then
            $"The model failed from {record.StartDistances.Length - ends.Length} of the {record.StartDistances.Length} starts."
    ]
