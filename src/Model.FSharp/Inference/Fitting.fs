/// A whole fit: the search, and then inference at its end.
module internal IndirectInference.Fitting

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

let private nullable (value: float) : Nullable<float> = if Double.IsFinite value then Nullable value else Nullable()

/// A point about one standard error from the estimate in every identified coordinate.
let private nearby (problem: Problem) (sandwich: Sandwich) (point: float[]) : float[] =
    let shocks, errors = Shocks(problem.Key(Purpose.Check, "nearby")), sandwich.Covariance.Diagonal |> Array.map sqrt
    let usable = errors |> Array.mapi (fun k e -> if sandwich.HasError k then 1.0 / e else 0.0)
    let correlation =
        Matrix.init point.Length point.Length (fun i j ->
            if usable[i] * usable[j] > 0.0 then
                usable[i] * usable[j] * sandwich.Covariance[i, j]
            else
                0.0)
    let draw =
        (Matrix.mapEigenvalues (max 0.0 >> sqrt) correlation)
            .Times(point |> Array.map (fun _ -> float (sign (shocks.Normal()))))
    problem.Space.Region.After(point, Array.map2 (fun z scale -> if scale > 0.0 then z / scale else 0.0) draw usable)

let private estimates (space: Space) (sandwich: Sandwich) (point: float[]) : ParameterEstimate[] =
    let values = space.Expand point

    space.Coordinate
    |> Array.mapi (fun j k ->
        let status =
            if k < 0 then ParameterStatus.Fixed
            elif sandwich.Bound[k] then ParameterStatus.AtBound
            elif sandwich.Unidentified[k] then ParameterStatus.Unidentified
            else ParameterStatus.Estimated

        let error (covariance: Matrix) =
            if status = ParameterStatus.Estimated then
                nullable (sqrt covariance[k, k])
            else
                Nullable()
        ParameterEstimate(space.Names[j], values[j], error sandwich.Covariance, error sandwich.Simulation, status))

/// The results at the end of a search.
let private conclude
    (problem: Problem)
    (squares: LeastSquares, state: SearchState)
    (gap: GapCovariance)
    (starts: float[])
    : FitRecord =
    let space, target, binding, evaluation = problem.Space, problem.Target, problem.Binding, state.Current.Value
    let copies = if binding.IsExact then 0.0 else evaluation.Size / float binding.People
    let linear, point = Sandwich.create squares state gap copies, state.Estimate

    let bends =
        Bends.find problem linear evaluation.Point
        |> Array.map2 (fun ranAway bend -> if ranAway then Bends.Bend.Runaway else bend) (state.Having Fate.RanAway)

    let sandwich =
        { linear with
            Unidentified = Array.map2 (fun (bend: Bends.Bend) lost -> bend.IsRunaway || lost) bends linear.Unidentified
        }
    let values = Vec.add evaluation.Values (evaluation.Jacobian.Times(Vec.subtract state.Trial evaluation.Point))
    let kept = Vec.where values.Length (fun k -> not (Double.IsNaN values[k]))
    let count, coordinate = space.Names.Length, space.Coordinate
    let lost (j: int) = sandwich.Unidentified[coordinate[j]]
    let entry (i: int) (j: int) (value: unit -> float) =
        if coordinate[i] < 0 || coordinate[j] < 0 then 0.0
        elif lost i || lost j then nan
        else value ()

    let record =
        {
            Model = problem.Model.Name
            ModelOptions = problem.Model.Options |> Seq.map (fun option -> option.Name, option.Value) |> readOnlyDict
            Options = problem.Options
            People = binding.People
            Copies = problem.Options.Copies.GetValueOrDefault(int (ceil (copies - 1e-9)))
            Lives = int64 evaluation.Size
            Converged = state.Converged
            StopReason = Verdicts.stopReason space squares.Random state
            Distance = max 0.0 (problem.Distance.At values)
            Approximate = target.Approximate
            Diagnostics = [||]
            Parameters = estimates space sandwich point
            Statistics =
                kept
                |> Array.map (fun k ->
                    StatisticFit(target.Names[k], target.Values[k], values[k], nullable (sqrt target.Covariance[k, k])))
            Covariance =
                Matrix.init count count (fun i j ->
                    entry i j (fun () -> sandwich.Covariance[coordinate[i], coordinate[j]]))
            Jacobian =
                Matrix.init kept.Length count (fun k j ->
                    if coordinate[j] < 0 then 0.0 else evaluation.Jacobian[kept[k], coordinate[j]])
            Sensitivity =
                Matrix.init count kept.Length (fun j k ->
                    entry j j (fun () -> sandwich.Sensitivity[coordinate[j], kept[k]]))
            FitTest =
                FitTest.create
                    gap
                    copies
                    (evaluation.Jacobian.Times sandwich.Axes.Inverse)
                    (Vec.subtract values target.Values)
            Weak = Verdicts.weak space sandwich
            Weights =
                match problem.Simulated with
                | Some simulated when problem.Options.Reweights ->
                    ModelChecks.weights problem simulated point (nearby problem sandwich point)
                | _ -> null
            Path = state.Path |> List.rev |> List.mapi (fun k -> Search.shown problem (k + 1) None) |> Array.ofList
            StartDistances = if starts.Length > 1 then starts else [||]
            Design =
                problem.Observed
                |> Option.map (_.Panel >> Representative.design (Option.ofObj problem.Options.SamplingWeights))
                |> Option.toObj
            Representative = true
        }

    { record with
        Diagnostics =
            Verdicts.diagnostics problem state bends (WeightBias.shifts problem squares gap sandwich evaluation) record
    }

/// The rest of a fit, from the approaches of its starts. With optimal or simulated weights, the first estimate gives the
/// covariance of the gap, and a second search takes its weights from that.
let finish (problem: Problem) (approaches: (SearchState * float) option[]) : Problem * FitRecord =
    let distances = approaches |> Array.map (Option.fold (fun _ (_, distance) -> distance) infinity)
    let squares, first = approaches |> Array.choose id |> Array.minBy snd |> fst |> Search.refine problem
    let evaluation = first.Current.Value
    let gap = GapCovariance.create problem evaluation |> GapCovariance.withRareEvents problem evaluation

    let weights = problem.Options.Weights

    if (weights = Weights.Optimal || weights = Weights.Simulated) && problem.Paired && first.Converged then
        let distance =
            if weights = Weights.Simulated then
                WeightBias.simulatedDistance problem gap
            else
                Weighting.distance
                    problem.Options
                    problem.Target
                    (gap.With(evaluation.Size / float problem.Binding.People))

        let weighted = { problem with Distance = distance }
        let squares, again =
            if Search.ignoresWeights problem first then
                squares, first
            else
                Search.minimize weighted "weighted" distance first
        weighted,
        conclude weighted (squares, again) (GapCovariance.withRareEvents problem again.Current.Value gap) distances
    else
        problem, conclude problem (squares, first) gap distances

/// Refuses a model whose derivatives would be wrong.
let check (problem: Problem) : unit =
    if OwnFit.applies problem then
        OwnFit.check problem
    else
        problem.Observed |> Option.iter (fun each -> OwnFunctions.check each.Passes each.Panel each.Guesses)
        CopiedColumns.check problem
        DerivativeCheck.atStart problem

let run (problem: Problem) : Problem * FitRecord =
    check problem

    if OwnFit.applies problem then
        problem, OwnFit.run problem
    else
        Array.init problem.Options.Starts (Search.tryStart problem) |> finish problem
