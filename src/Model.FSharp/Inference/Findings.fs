/// Inference at the end of a search.
module internal IndirectInference.Findings

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

[<NoEquality; NoComparison>]
type Found =
    {
        Squares: LeastSquares
        /// The search's end, with what ran away unseen by it.
        State: SearchState
        Sandwich: Sandwich
        Bends: Bends.Bend[]
        Test: TestResult
        /// Where the sample is too small for the errors or the test.
        Doubts: Diagnostic list
        /// How far the weights' own error moves each coordinate, in standard errors, if the data accept the model.
        Shifts: float[]
    }

let copiesOf (problem: Problem) (state: SearchState) : float =
    if problem.Binding.IsExact then
        0.0
    else
        state.Current.Value.Size / float problem.Binding.People

/// The statistics after the search's last step.
let private valuesAt (state: SearchState) : float[] =
    let evaluation = state.Current.Value
    Vec.add evaluation.Values (evaluation.Jacobian.Times(Vec.subtract state.Trial evaluation.Point))

/// The test of fit, given the sandwich that takes the gap for noise.
let test (problem: Problem) (ended: SearchState) (gap: GapCovariance) (plain: Sandwich) : TestResult * Diagnostic list =
    match problem.Learned with
    | Some learned when problem.Target.Names.Length <= problem.Space.Size -> LearnedChecks.test learned plain ended
    | _ ->
        Vec.subtract (valuesAt ended) problem.Target.Values
        |> FitTest.create problem gap (copiesOf problem ended) plain ended.Current.Value.Jacobian

/// The errors allow for a misfit only if the data reject the model. A smaller gap changes them by next to nothing.
/// `known` has the bends, if they were measured at the same evaluation.
let inspect
    (problem: Problem)
    (known: Bends.Bend[] option)
    (squares: LeastSquares, ended: SearchState)
    (gap: GapCovariance)
    : Found =
    let evaluation, sandwichOf =
        ended.Current.Value, Sandwich.create problem (squares, ended) gap (copiesOf problem ended)
    let plain = sandwichOf false

    let test, untested = test problem ended gap plain
    let rejected = not (isNull test) && test.PValue < Verdicts.Rejection
    let robust = rejected && ended.Converged && problem.Options.Errors = StandardErrors.Robust
    let linear = if robust then sandwichOf true else plain
    let measured = known |> Option.defaultWith (fun () -> Bends.find problem linear gap ended)
    let fates =
        Array.map2 (fun (bend: Bends.Bend) fate -> if bend.IsInfinite then Fate.RanAway else fate) measured ended.Fates
    let bends = Array.map2 (fun fate bend -> if fate = Fate.RanAway then Bends.Bend.Runaway else bend) fates measured
    let small, doubts =
        { linear with
            Unidentified = Array.map2 (fun (bend: Bends.Bend) lost -> bend.IsRunaway || lost) bends linear.Unidentified
        }
        |> SmallSample.widened problem gap (robust && linear.Obstacle.IsNone)
    let sandwich =
        problem.Learned
        |> Option.fold (fun own learned -> LearnedChecks.withNoise learned rejected own) small
        |> Bends.widened bends
    let ending =
        if ended.Converged && Array.contains Fate.RanAway fates then
            Ending.RanAway
        else
            ended.Ending

    {
        Squares = squares
        State = { ended with Fates = fates; Ending = ending }
        Sandwich = sandwich
        Bends = bends
        Test = test
        Doubts = doubts @ untested
        Shifts =
            if rejected || not ended.Converged then
                [||]
            else
                WeightBias.shifts problem squares gap sandwich evaluation
    }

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

/// The results, given the weights that the fit ended with and the distance that each start reached.
let record (problem: Problem) (weighting: Weights) (starts: float[]) (found: Found) : FitRecord =
    let space, target, binding, state, sandwich =
        problem.Space, problem.Target, problem.Binding, found.State, found.Sandwich
    let evaluation, point, values, copies =
        state.Current.Value, state.Estimate, valuesAt state, copiesOf problem state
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
            StopReason = Verdicts.stopReason space found.Squares.Random state
            Distance = max 0.0 (problem.Distance.At values)
            Approximate = target.Approximate
            Errors =
                (if sandwich.Obstacle.IsSome || problem.NeedsWholeSeries then
                     StandardErrors.Model
                 else
                     problem.Options.Errors)
            Weighting = weighting
            Bounds =
                coordinate
                |> Array.map (fun k ->
                    if k < 0 then -infinity, infinity else space.Region.Lower[k], space.Region.Upper[k])
            Diagnostics = [||]
            Parameters = estimates space sandwich point
            Statistics =
                kept
                |> Array.map (fun k ->
                    StatisticFit(target.Names[k], target.Values[k], values[k], nullable (sqrt target.Covariance[k, k])))
            Untargeted =
                problem.Learned
                |> Option.fold (fun _ learned -> LearnedChecks.untargeted problem learned state) [||]
            Covariance =
                Matrix.init count count (fun i j ->
                    entry i j (fun () -> sandwich.Covariance[coordinate[i], coordinate[j]]))
            Jacobian =
                Matrix.init kept.Length count (fun k j ->
                    if coordinate[j] < 0 then 0.0 else evaluation.Jacobian[kept[k], coordinate[j]])
            Sensitivity =
                Matrix.init count kept.Length (fun j k ->
                    entry j j (fun () -> sandwich.Sensitivity[coordinate[j], kept[k]]))
            FitTest = found.Test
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
                |> Option.map (fun each -> Representative.design each.Scheme.Weights each.Panel)
                |> Option.toObj
            Representative = true
        }

    { record with
        Diagnostics =
            Verdicts.diagnostics problem state found.Bends sandwich found.Shifts record
            |> Seq.append found.Doubts
            |> Diagnostic.ranked
    }
