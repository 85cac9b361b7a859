/// A table's times as numbers. Dates and periods are counted in a unit of the calendar, so that neighbours differ by 1.
module internal IndirectInference.Calendar

open System
open System.Globalization
open System.Text.RegularExpressions
open IndirectInference.Errors

/// Periods and days are counted from the start of this year, as Stata counts them. Years keep their numbers.
[<Literal>]
let private Origin: int = 1960

type private Stamp =
    /// A period of so many months, by its first month since the origin.
    | Period of months: int * first: int
    | Date of DateTimeOffset

let private periods: (int * Regex) list =
    [
        6, Regex "^(?<year>[0-9]{4})[-:/._ ]?[Hh](?<part>[12])$"
        3, Regex "^(?<year>[0-9]{4})[-:/._ ]?[Qq](?<part>[1-4])$|^[Qq](?<part>[1-4])[-/ ]?(?<year>[0-9]{4})$"
        1, Regex "^(?<year>[0-9]{4})([-/]|[-:._ ]?[Mm])(?<part>0?[1-9]|1[0-2])$"
    ]

let private namedMonths: string[] = [| "MMM yyyy"; "MMMM yyyy"; "MMM-yyyy"; "yyyy MMM"; "yyyy-MMM" |]

/// Only forms in which the day cannot be taken for the month.
let private dates: string[] =
    [|
        for day in [ "yyyy-M-d"; "yyyy/M/d"; "dMMMyyyy"; "d-MMM-yyyy"; "d MMM yyyy" ] do
            for clock in [ ""; "'T'H:mm:ss.FFFFFFFK"; " H:mm:ss.FFFFFFFK"; "'T'H:mmK"; " H:mmK" ] do
                day + clock
    |]

let private month (date: DateTimeOffset) : int = 12 * (date.Year - Origin) + date.Month - 1

let private stamp (text: string) : Stamp option =
    let exact (forms: string[]) =
        match
            DateTimeOffset.TryParseExact(text, forms, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal)
        with
        | true, date -> Some date
        | _ -> None

    let period (months: int, pattern: Regex) =
        let found = pattern.Match text
        let number (group: string) = int found.Groups[group].Value

        if found.Success then
            Some(Period(months, 12 * (number "year" - Origin) + months * (number "part" - 1)))
        else
            None

    List.tryPick period periods
    |> Option.orElseWith (fun () -> exact dates |> Option.map Date)
    |> Option.orElseWith (fun () -> exact namedMonths |> Option.map (fun date -> Period(1, month date)))

let private inPeriods (months: int) (firsts: int[]) : string * float[] =
    let counts = firsts |> Array.map (fun first -> floor (float first / float months))

    match months with
    | 12 -> "years", counts |> Array.map ((+) (float Origin))
    | 6 -> "half years", counts
    | 3 -> "quarters", counts
    | _ -> "months", counts

/// Dates in the longest unit that keeps them apart and keeps their spacing.
let private inUnits (given: DateTimeOffset[]) : string * float[] =
    let instants = (Array.distinct given).Length
    let apart (counts: int[]) = (Array.distinct counts).Length = instants
    let every (length: int) (counts: int[]) =
        counts |> Array.forall (fun count -> (count - counts[0]) % length = 0)
    let start = DateTime(Origin, 1, 1)
    let months, days = Array.map month given, given |> Array.map (fun date -> (date.Date - start).Days)

    if apart months then
        inPeriods (List.find (fun length -> every length months) [ 12; 6; 3; 1 ]) months
    elif not (apart days) then
        "days", given |> Array.map (fun date -> (date.UtcDateTime - start).TotalDays)
    elif every 7 days then
        "weeks", days |> Array.map (fun day -> floor (float day / 7.0))
    else
        "days", Array.map float days

let private ofStamps (table: Table) (name: string) (rows: int[]) : Table * string list =
    let texts = table.Texts name |> Array.map _.Trim()
    let firsts = rows |> Array.distinctBy (Array.get texts)
    let form (each: Stamp) =
        match each with
        | Period(months, _) -> months
        | Date _ -> 0

    let read (row: int) =
        match stamp texts[row], stamp texts[rows[0]] with
        | Some own, Some first when form own = form first -> own
        | _, Some _ ->
            refuse (
                $"{table.Locate(row, name)}: '{texts[row]}' is not a time of the same kind as '{texts[rows[0]]}' in "
                + $"row {table.RowNumber rows[0]}. Correct it, and write every time in one form."
            )
        | _ ->
            refuse (
                $"{table.Locate(row, name)}: '{texts[row]}' is not a finite number, a date or a period. Write times "
                + "as numbers, or as 2015-06-30, 2015-06 or 2015Q2."
            )

    let stamps = Array.map read firsts

    let months, days =
        stamps
        |> Array.map (fun each ->
            match each with
            | Period(_, first) -> first, DateTimeOffset.MinValue
            | Date date -> 0, date)
        |> Array.unzip

    let unit, counts = if stamps[0].IsDate then inUnits days else inPeriods (form stamps[0]) months
    let known = Seq.zip (Seq.map (Array.get texts) firsts) counts |> dict

    let count (text: string) =
        match known.TryGetValue(text.Trim()) with
        | true, value -> Nullable value
        | _ -> Nullable nan

    table.With(Column.OfTexts((table.Find name).Name, texts, Func<_, _> count)),
    [
        $"{table.Source}: the time '{name}' is counted in {unit}, and {texts[rows[0]]} is {show counts[0]}."
    ]

/// The table in which a column's dates or periods read as numbers and keep their text, with a note of their unit.
let numbered (name: string) (table: Table) : Table * string list =
    let column = table.Find name
    let present (row: int) = not (Double.IsNaN(column.Number(row).GetValueOrDefault()))

    match Seq.tryFind present (seq { 0 .. table.RowCount - 1 }) with
    | Some first when not (column.Number first).HasValue ->
        ofStamps table name (Numerics.Vec.where table.RowCount present)
    | _ -> table, []

/// The largest step that reaches all these rising times from the first, or a negligible one if there is none.
let commonStep (rising: float[]) : float =
    let tolerance = 1e-9 * (Array.last rising - rising[0])
    let rec divisor (a: float) (b: float) =
        if b <= tolerance then a else divisor b (abs (Math.IEEERemainder(a, b)))
    rising |> Array.pairwise |> Array.fold (fun step (a, b) -> divisor (b - a) step) 0.0
