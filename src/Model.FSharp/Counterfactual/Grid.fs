/// The times of a counterfactual's profiles, and its people interviewed at each of them.
module internal IndirectInference.Grid

open System
open IndirectInference.Errors

[<Literal>]
let private MostTimes: int = 2000

/// The periods of a time series that are shown unless a horizon is given.
[<Literal>]
let SeriesLength: int = 100

let timeName (declared: Declarations) : string option = if declared.LongFormat.IsSome then None else declared.Time

/// The people of a table that is clean already, as a fit's design is. The model's cleaning must not run twice.
let ofClean (declared: Declarations) (design: Table) : Panel =
    PanelReader.ofCleaned { Declared = declared; Extra = [||] } false design

let private tidy (time: float) : float = if abs time < 1e6 then Math.Round(time, 9) else time

/// The model's timeline or, without one, the span of the people's interviews: their own times if these are evenly
/// spaced, and otherwise 20 to 50 round ones.
let usual (people: Panel) : Timeline =
    let declared, times = people.Layout.Declared, people.Values[0] |> Array.distinct |> Array.sort
    let first, last = times[0], Array.last times

    match declared.Timeline, declared.Sampling with
    | _, sampling when sampling.IsCrossSection || declared.LongFormat.IsSome -> { First = 0.0; Last = 0.0; Step = 1.0 }
    | Some timeline, _ -> timeline
    | None, _ when times.Length = 1 -> { First = first; Last = last; Step = 1.0 }
    | None, Sampling.Series _ ->
        let shown = Array.truncate SeriesLength times
        {
            First = first
            Last = Array.last shown
            Step = (Array.last shown - first) / float (shown.Length - 1)
        }
    | None, _ when last - first <= 1000.0 * Calendar.commonStep times ->
        { First = first; Last = last; Step = tidy (Calendar.commonStep times) }
    | None, _ ->
        let unit = 10.0 ** floor (log10 ((last - first) / 50.0))
        let step =
            [ 1.0; 2.0; 5.0; 10.0 ]
            |> List.map ((*) unit)
            |> List.find (fun step -> last - first <= 50.001 * step)
        { First = tidy (step * ceil (first / step)); Last = last; Step = step }

/// The usual timeline with the user's choices.
let chosen (options: CounterfactualOptions) (usual: Timeline) : Timeline =
    {
        First = options.From.GetValueOrDefault usual.First
        Last = options.Horizon.GetValueOrDefault usual.Last
        Step = options.Step.GetValueOrDefault usual.Step
    }

/// The timeline over which lives are run. An index may need interviews that come after the horizon.
let lived (declared: Declarations) (usual: Timeline) (shown: Timeline) : Timeline =
    if declared.Indexes.Exists(fun each -> each.SpansInterviews) && shown.First <= shown.Last then
        { shown with Last = max shown.Last usual.Last }
    else
        shown

let count (timeline: Timeline) : float = floor ((timeline.Last - timeline.First) / timeline.Step + 1e-6) + 1.0

let fits (timeline: Timeline) : bool = count timeline >= 1.0 && count timeline <= float MostTimes

let times (timeline: Timeline) : float[] =
    let what =
        $"The profiles would run from {show timeline.First} to {show timeline.Last} in steps of {show timeline.Step}"

    if not (timeline.Step > 0.0 && timeline.Step < infinity && timeline.First <= timeline.Last) then
        refuse $"{what}. Give a positive step, and a horizon no earlier than the first time."
    elif not (fits timeline) then
        refuse $"{what}, which makes more than {MostTimes} times. Give a nearer horizon or a longer step."

    Array.init (int (count timeline)) (fun k -> tidy (timeline.First + float k * timeline.Step))

/// For each person and time, the row of her latest interview by then, or of her first.
let private sources (people: Panel) (times: float[]) : int[] =
    if int64 people.People * int64 times.Length > int64 Survey.MaxRows then
        refuse
            $"{people.People} people at {times.Length} times make more than {Survey.MaxRows} rows. Give a smaller design."

    let own (person: int) =
        let latest (row: int) (time: float) =
            let mutable at = row

            while at + 1 < people.Start[person + 1] && people.Values[0].[at + 1] <= time + 1e-9 do
                at <- at + 1

            at

        Array.scan latest people.Start[person] times |> Array.tail

    Array.init people.People own |> Array.concat

/// The people, each interviewed at all these times.
let interview (times: float[]) (people: Panel) : Panel =
    let rows = sources people times

    let column (index: int) (values: float[]) =
        if index = 0 then Array.init rows.Length (fun row -> times[row % times.Length])
        elif isNull values then null
        else Array.init rows.Length (fun row -> values[rows[row]])

    { people with
        Origin = Array.init rows.Length (fun row -> people.Origin[rows[row]])
        Start = Array.init (people.People + 1) ((*) times.Length)
        Clusters = Array.init (people.People + 1) id
        Values = Array.mapi column people.Values
    }

/// Says if people who start from their observed waves are moved to another time.
let private restarts (times: float[]) (people: Panel) : Diagnostic list =
    let moved =
        people.Start[.. people.People - 1]
        |> Array.filter (fun row -> abs (people.Values[0].[row] - times[0]) > 1e-9)

    Diagnose.data
        [
            if people.Layout.Declared.Initials.Count > 0 && moved.Length > 0 then
                $"Every life starts from its initial waves at the time {show times[0]}, though for {moved.Length} of the "
                + $"{people.People} people they were observed at another time."
        ]

/// Says which covariates change over time and are not known at all these times.
let warnings (declared: Declarations) (times: float[]) (people: Panel) : Diagnostic list =
    let rows = sources people times
    let gaps =
        rows
        |> Seq.indexed
        |> Seq.exists (fun (k, row) -> abs (people.Values[0].[row] - times[k % times.Length]) > 1e-9)

    let varies (values: float[]) =
        Seq.init people.People id
        |> Seq.exists (fun i ->
            seq { people.Start[i] + 1 .. people.Start[i + 1] - 1 }
            |> Seq.exists (fun row -> values[row] <> values[row - 1]))

    [
        for index, covariate in Seq.indexed people.Layout.Declared.Covariates do
            if gaps && varies people.Values[index + 1] && not (declared.IsInitial covariate.Name) then
                Diagnose.covariateCarried covariate.Name
        for index in declared.Indexes do
            if index.SpansInterviews && (gaps || rows.Length <> people.Rows) then
                yield!
                    Diagnose.data
                        [
                            $"The {index.Title} takes lags or summaries over a person's interviews. Here these are the "
                            + "times of the profiles, and not her own. To keep their values, make them columns of the data."
                        ]
        yield! restarts times people
    ]
