/// A whole fit: the search, and then inference at its end.
module internal IndirectInference.Fitting

open System
open IndirectInference.Numerics

let private nullable (value: float) : Nullable<float> = if Double.IsFinite value then Nullable value else Nullable()

/// A point about one standard error from the estimate in every identified coordinate.
let private nearby (problem: Problem) (sandwich: Sandwich) (point: float[]) : float[] =
    let shocks, errors = Shocks(problem.Key(Purpose.Check, "nearby")), sandwich.Covariance.Diagonal |> Array.map sqrt
    let usable =
        errors
        |> Array.mapi (fun k e ->
            if e > 0.0 && not sandwich.Identification.Unidentified[k] && not sandwich.Bound[k] then
                1.0 / e
            else
                0.0)
    let correlation =
        Matrix.init point.Length point.Length (fun i j ->
            if usable[i] * usable[j] > 0.0 then
                usable[i] * usable[j] * sandwich.Covariance[i, j]
            else
                0.0)
    let draw =
        (Matrix.mapEigenvalues (max 0.0 >> sqrt) correlation)
            .Times(point |> Array.map (fun _ -> float (sign (shocks.Normal()))))
    Surface.after problem.Space point (Array.map2 (fun z scale -> if scale > 0.0 then z / scale else 0.0) draw usable)

let private estimates (space: Space) (sandwich: Sandwich) (point: float[]) : ParameterEstimate[] =
    let values = space.Expand point

    space.Coordinate
    |> Array.mapi (fun j k ->
        let status =
            if k < 0 then ParameterStatus.Fixed
            elif sandwich.Bound[k] then ParameterStatus.AtBound
            elif sandwich.Identification.Unidentified[k] then ParameterStatus.Unidentified
            else ParameterStatus.Estimated

        let error (covariance: Matrix) =
            if status = ParameterStatus.Estimated then
                nullable (sqrt covariance[k, k])
            else
                Nullable()
        ParameterEstimate(space.Names[j], values[j], error sandwich.Covariance, error sandwich.Simulation, status))

/// The search's last step is judged by no draw, so it is taken again without the coordinates that it cannot see.
let private estimate (space: Space) (surface: Surface) (sandwich: Sandwich) (state: SearchState) : float[] =
    let blind = Array.map2 (fun lost bound -> lost && not bound) sandwich.Identification.Unidentified sandwich.Bound

    if Array.contains true blind && state.IsSettled then
        Surface.after space surface.Point (Assessment.lastMove space surface surface.Gradient (Array.get blind)).Step
        |> Array.mapi (fun k x ->
            if sandwich.Bound[k] then state.Trial[k]
            elif blind[k] then surface.Point[k]
            else x)
    else
        state.Trial

/// The results at the end of a search.
let private conclude (problem: Problem) (state: SearchState) (gap: GapCovariance) (starts: float[]) : FitRecord =
    let space, target, binding, evaluation = problem.Space, problem.Target, problem.Binding, state.Accepted.Value
    let surface = Surface.create problem.Options.Machine problem.Distance evaluation
    let copies = if binding.IsExact then 0.0 else evaluation.Lives / float binding.People
    let linear =
        Sandwich.create problem surface (if state.IsSolved then surface.RawGradient else surface.Gradient) gap copies
    let bends = Runaways.find problem linear evaluation.Point
    let sandwich =
        { linear with
            Identification =
                { linear.Identification with
                    Unidentified =
                        Array.map2
                            (fun (bend: Runaways.Bend) lost -> bend.IsRunaway || lost)
                            bends
                            linear.Identification.Unidentified
                }
        }
    let point = estimate space surface sandwich state
    let values = Vec.add evaluation.Values (evaluation.Jacobian.Times(Vec.subtract point evaluation.Point))
    let kept = Vec.where values.Length (fun k -> not (Double.IsNaN values[k]))
    let count, coordinate = space.Names.Length, space.Coordinate
    let lost (j: int) = sandwich.Identification.Unidentified[coordinate[j]]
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
            Lives = int64 evaluation.Lives
            Converged = Verdicts.converged state
            StopReason = Verdicts.stopReason state
            Distance = max 0.0 (problem.Distance.At values)
            Approximate = target.Approximate
            Warnings = [||]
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
            FitTest = FitTest.create sandwich.Held gap copies evaluation.Jacobian (Vec.subtract values target.Values)
            Weak = Verdicts.weak space surface sandwich.Identification
            Weights =
                match problem.Simulated with
                | Some simulated when problem.Options.Reweights ->
                    ModelChecks.weights problem simulated point (nearby problem sandwich point)
                | _ -> null
            Path = state.Path |> List.rev |> Array.ofList
            StartDistances = if starts.Length > 1 then starts else [||]
            Design = problem.Observed |> Option.map (fun observed -> Panel.design 2000 observed.Panel) |> Option.toObj
        }

    { record with
        Warnings =
            Verdicts.warnings
                problem
                surface
                evaluation
                bends
                (WeightBias.shifts problem gap sandwich evaluation)
                record
            |> List.distinct
            |> Array.ofList
    }

/// The rest of a fit, from the approaches of its starts. With optimal or simulated weights, the first estimate gives the
/// covariance of the gap, and a second search takes its weights from that.
let finish (problem: Problem) (approaches: (SearchState * float) option[]) : Problem * FitRecord =
    let distances = approaches |> Array.map (Option.fold (fun _ (_, distance) -> distance) infinity)
    let first = approaches |> Array.choose id |> Array.minBy snd |> fst |> Search.refine problem "refine"
    let evaluation = first.Accepted.Value
    let gap = GapCovariance.create problem evaluation |> GapCovariance.withRareEvents problem evaluation

    let weights = problem.Options.Weights

    if
        (weights = Weights.Optimal || weights = Weights.Simulated)
        && problem.Paired
        && Verdicts.converged first
    then
        let distance =
            if weights = Weights.Simulated then
                WeightBias.simulatedDistance problem gap
            else
                Weighting.distance
                    problem.Options
                    problem.Target
                    (gap.With(evaluation.Lives / float problem.Binding.People))

        let weighted = { problem with Distance = distance }
        let again =
            Search.refine
                weighted
                "reweighted"
                { first with
                    Ending = Ending.Near
                    Pooling = false
                    Stiffness = Array.zeroCreate problem.Space.Size
                }
        weighted, conclude weighted again (GapCovariance.withRareEvents problem again.Accepted.Value gap) distances
    else
        problem, conclude problem first gap distances

/// Refuses a model whose derivatives would be wrong.
let check (problem: Problem) : unit =
    if OwnFit.applies problem then
        OwnFit.check problem
    elif problem.Options.Method <> Method.Plain then
        problem.Simulated |> Option.iter (ModelChecks.replay problem)

let run (problem: Problem) : Problem * FitRecord =
    check problem

    if OwnFit.applies problem then
        problem, OwnFit.run problem
    else
        Array.init problem.Options.Starts (Search.tryStart problem) |> finish problem
