/// A whole counterfactual: both worlds on the same shocks, and the band of their difference.
module internal IndirectInference.Comparison

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics

/// Where the base stands, and what a fit knows about it.
[<NoEquality; NoComparison>]
type private Origin =
    {
        Model: Model
        Values: float[]
        Covariance: Matrix option
        Differentiable: bool
        Design: Table
        /// The column of the fit's sampling weights.
        Weights: string option
        Notes: Diagnostic list
    }

/// A row of the profiles, with its place among the numbers of each world.
type private Pair = { Outcome: string; Time: float; Before: int; After: int }

/// Matches the worlds' numbers by outcome and time. A variant such as `capital[A]` goes with the base's `capital`,
/// and a prediction replaces the simulated mean that it duplicates.
let private pairs (options: CounterfactualOptions) (cohort: Cohort option) (before: World) (after: World) : Pair[] =
    let places (world: World) =
        Averages.labels cohort world
        |> Array.mapi (fun k (name, time, _) -> (name, defaultArg time 0.0), k)
        |> dict
    let known, own = places before, places after
    let within (time: float) =
        time >= options.From.GetValueOrDefault time - 1e-9
        && time <= options.Horizon.GetValueOrDefault time + 1e-9

    let pair (name: string, time: float) =
        match [ name; name.Split('[').[0] ] |> List.tryFind (fun each -> known.ContainsKey((each, time))) with
        | Some found -> { Outcome = name; Time = time; Before = known[(found, time)]; After = own[(name, time)] }
        | None ->
            refuse
                $"The counterfactual gives '{name}', but the base does not. Declare it in both, or name it as a variant, such as 'capital[A]'."

    Averages.labels cohort after
    |> Array.filter (fun (_, time, _) -> Option.forall within time)
    |> Array.map (fun (name, time, _) -> name, defaultArg time 0.0)
    |> Array.distinct
    |> Array.groupBy fst
    |> Array.collect (snd >> Array.sortBy snd >> Array.map pair)

let private gap (rows: Pair[]) : Noisy -> Noisy -> Noisy =
    Noisy.map2 (fun before after -> rows |> Array.map (fun row -> after[row.After] - before[row.Before]))

/// The variance that the estimates give each row, by outcome and time, and whether exact derivatives had to be given up.
let private spread
    (origin: Origin)
    (directions: Matrix)
    (before: World, after: World)
    (cohort: Cohort option)
    (rows: Pair[])
    : ((string * float) * float)[] * bool =
    let differenced () =
        let at (point: float[]) =
            gap rows (Averages.values cohort before point) (Averages.values cohort after point)
        Bands.differenced origin.Model at origin.Values directions

    let exact () =
        try
            let along (world: World) = Averages.slopes cohort world origin.Values directions

            if List.forall (SlopeCheck.passes cohort origin.Values directions) [ before; after ] then
                Some(Array.map2 (gap rows) (along before) (along after))
            else
                None
        with :? InfeasibleException ->
            None

    let slopes, failed =
        if directions.Columns = 0 then
            [||], false
        elif origin.Differentiable || cohort.IsNone then
            match exact () with
            | Some slopes -> slopes, false
            | None -> differenced (), true
        else
            differenced (), false

    Array.zip (rows |> Array.map (fun row -> row.Outcome, row.Time)) (Bands.variance rows.Length slopes), failed

let private people (options: CounterfactualOptions) (origin: Origin) : Panel =
    let declared = origin.Model.Declared
    let read = PanelReader.read { Declared = declared; Extra = [||] } None false

    if not (isNull options.Design) then
        let given = read options.Design

        match origin.Weights with
        | Some column ->
            Representative.checkWeights column given
            Representative.people (max Representative.Kept given.People) origin.Weights given
        | None -> given
    elif not (isNull origin.Design) then
        Grid.ofClean declared origin.Design
    else
        let count =
            if declared.Sampling.IsSeries then
                Grid.SeriesLength
            else
                min Problem.SurveyPeople (options.Lives.GetValueOrDefault Int32.MaxValue)
        read (Survey.design origin.Model count (Keys.root options.Seed Purpose.Survey))

let private cohort (options: CounterfactualOptions) (people: Panel) (timeline: Timeline) : Cohort =
    let times = Grid.times timeline
    let lives = options.Lives.GetValueOrDefault(int (Math.Clamp(4e6 / Grid.count (Grid.usual people), 1000.0, 1e5)))

    {
        People = if people.Layout.Declared.LongFormat.IsSome then people else Grid.interview times people
        Times = times
        Copies = (lives - 1) / people.People + 1
        Key = Keys.root options.Seed Purpose.Counterfactual
        Machine = options.Machine
    }

let private checkUse (options: CounterfactualOptions) (model: Model) (simulates: bool) : unit =
    let timed =
        (simulates && (Grid.timeName model.Declared).IsSome)
        || Averages.predicted model |> Array.exists (snd >> Option.isSome)
    let aboutPeople =
        not (isNull options.Design && isNull options.ChangeCovariates)
        || World.edits options model |> Array.exists _.IsCovariate

    if not timed && (options.From.HasValue || options.Horizon.HasValue || options.Step.HasValue) then
        refuse $"The model '{model.Name}' has no time. Give no first time, horizon or step."
    elif model.Declared.Initials.Count > 0 && (options.From.HasValue || options.Step.HasValue) then
        refuse $"The model '{model.Name}' starts from observed waves, which fix its first times. Give only a horizon."
    elif not simulates && (aboutPeople || options.Step.HasValue) then
        refuse
            $"The model '{model.Name}' only predicts, so it has no people or steps to change. Change a parameter, or name a scenario."

let private warnings (model: Model) (values: float[]) (changed: float[]) (rows: ProfileRow[]) : Diagnostic list =
    [
        yield! Verdicts.outOfBounds model values @ Verdicts.outOfBounds model changed
        for outcome, missing in rows |> Array.filter (fun row -> Double.IsNaN row.Difference) |> Array.groupBy _.Outcome do
            Diagnose.noDifference outcome (missing |> Seq.map _.Time)
        if rows |> Array.forall (fun row -> not (abs row.Difference > 0.0)) then
            Diagnose.sameWorlds
    ]

let private run (options: CounterfactualOptions) (origin: Origin) : CounterfactualRecord =
    options.Validate()
    let model, values = origin.Model.Reporting options.Machine, origin.Values
    let before, after = World.original model, World.changed options model values
    let simulates =
        not (isNull (World.guarded before (fun () -> model.Prepare values)).Simulator)
        && model.Declared.Outcomes.Count > 0
    checkUse options model simulates
    let panel = if simulates then Some(people options origin) else None
    let timeline =
        panel
        |> Option.map (Grid.usual >> fun usual -> Grid.lived model.Declared usual (Grid.chosen options usual))
    let lives = Option.map2 (cohort options) panel timeline
    let paired = pairs options lives before after
    let first, second = Averages.values lives before values, Averages.values lives after values
    let difference = gap paired first second
    let noise = Noisy.variance difference

    // A life's score covers all its years, so its noise depends on the horizon. The usual years therefore take their
    // slopes from lives of the usual length, and keep their band whatever the horizon.
    let variances (covariance: Matrix) =
        let usual =
            Option.map2 (fun people line -> { line with Last = (Grid.usual people).Last }) panel timeline
            |> Option.filter Grid.fits
        let over (lives: Cohort option) =
            spread origin (Bands.directions covariance) (before, after) lives (pairs options lives before after)

        match usual with
        | Some line when Grid.count line >= Grid.count timeline.Value ->
            [ over (Some(cohort options panel.Value line)) ]
        | Some line -> [ over lives; over (Some(cohort options panel.Value line)) ]
        | None -> [ over lives ]

    let spreads = origin.Covariance |> Option.map variances
    let band = spreads |> Option.map (Seq.collect fst >> dict)

    let row (k: int) (pair: Pair) =
        {
            Outcome = pair.Outcome
            Time = pair.Time
            Base = first.Means[pair.Before]
            Counterfactual = second.Means[pair.After]
            Difference = difference.Means[k]
            StdError = band |> Option.fold (fun _ variance -> sqrt (variance[(pair.Outcome, pair.Time)] + noise[k])) nan
        }

    let rows = Array.mapi row paired
    let shown = rows |> Array.filter (fun row -> not (Double.IsNaN row.Base && Double.IsNaN row.Counterfactual))

    if shown.Length = 0 then
        refuse
            $"The model '{model.Name}' gives no outcome at these times. Give a first time, horizon and step that it covers."

    {
        Model = model.Name
        ModelOptions = model.Options |> Seq.map (fun option -> option.Name, option.Value) |> readOnlyDict
        Scenario = options.Scenario
        Description = World.describe options model values
        TimeName = Grid.timeName model.Declared |> Option.toObj
        Seed = options.Seed
        People = panel |> Option.fold (fun _ each -> each.People) 0
        Lives = lives |> Option.fold (fun _ each -> int64 each.Copies * int64 each.People.People) 0L
        Level = options.Level
        HasBand = band.IsSome
        Parameters = Array.zip3 [| for each in model.Parameters -> each.Name |] values (after.Parameters values)
        Rows = shown
        Diagnostics =
            [|
                yield! origin.Notes
                if spreads |> Option.exists (List.exists snd) then
                    Diagnose.bandByDifferences
                for each in Option.toList panel do
                    yield! Diagnose.data each.Notes

                    if model.Declared.LongFormat.IsNone then
                        yield! Grid.warnings model.Declared lives.Value.Times each
                yield! warnings model values (after.Parameters values) rows
            |]
            |> Diagnostic.ranked
    }

let ofValues
    (options: CounterfactualOptions)
    (given: Model)
    (parameters: IDictionary<string, float>)
    : CounterfactualResult =
    let model = FactorLevels.ofDesign (Option.ofObj options.Design) given

    run
        options
        {
            Model = model
            Values = model.Values parameters
            Covariance = None
            Differentiable = false
            Design = null
            Weights = None
            Notes = []
        }
    |> fun record -> CounterfactualResult(record, None)

let ofFit (options: CounterfactualOptions) (given: Model) (fit: FitResult) : CounterfactualResult =
    let record = fit.Record

    if given.Name <> record.Model then
        refuse $"The fit is of the model '{record.Model}', not '{given.Name}'. Give the model that was fitted."

    let model =
        record.ModelOptions
        |> Seq.fold (fun (model: Model) pair -> model.WithOption(pair.Key, pair.Value)) given
    let values, names = model.Values fit.Estimates, record.Parameters |> Array.map _.Name
    let order = [| for each in model.Parameters -> Array.IndexOf(names, each.Name) |]

    for j in Vec.where order.Length (fun j -> order[j] < 0) do
        refuse $"The fit has no estimate of '{model.Parameters[j].Name}'. Fit the model as it is now."

    let unknown = not (Bands.known record)
    let weights = Option.ofObj record.Options.SamplingWeights
    let ofDesign = weights |> Option.filter (fun column -> not (isNull options.Design) && options.Design.Has column)
    let partial = weights.IsSome || not (isNull record.Options.Cluster) && record.People > Representative.Kept

    run
        options
        {
            Model = model
            Values = values
            Covariance = if unknown then None else Some(Matrix.pick order order record.Covariance)
            Differentiable = record.Options.Method <> Method.Plain
            Design = record.Design
            Weights = ofDesign
            Notes =
                [
                    if unknown then
                        Diagnose.noBand
                    yield! Bands.warnings record
                    yield! ofDesign |> Option.map Diagnose.weightedDesign |> Option.toList
                    if partial && isNull options.Design && not record.Representative then
                        Diagnose.unrepresentative
                ]
        }
    |> fun found -> CounterfactualResult(found, Some fit)
