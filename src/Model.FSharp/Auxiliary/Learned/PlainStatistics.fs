/// Statistics that follow from a model's declarations alone, as a user might write them.
module internal IndirectInference.PlainStatistics

open System
open IndirectInference.Numerics

/// A name as a formula reads it.
let quoted (name: string) : string =
    if
        Char.IsAsciiLetter name[0]
        && name |> Seq.forall (fun letter -> Char.IsAsciiLetterOrDigit letter || letter = '_')
    then
        name
    else
        $"`{name}`"

let observed (declared: Schema) : Outcome list =
    declared.Outcomes |> Seq.filter (_.Kind.IsLatent >> not) |> List.ofSeq

/// The expressions in the model's indexes that are not just a column, and whether each is a category.
let indexTerms (declared: Declarations) : (string * bool) list =
    let columns = Option.toList declared.Time @ [ for each in declared.Covariates -> each.Name ] |> List.map quoted

    [
        for term in declared.Indexes |> Seq.collect _.Terms do
            if term.Factors.Length = 0 then
                term.Text, false

            for factor in term.Factors do
                Syntax.print factor.Source, true
    ]
    |> List.filter (fun (text, _) -> text <> "" && not (List.contains text columns))
    |> List.distinct

/// The covariates that are numbers.
let numbers (declared: Schema) : string list =
    [
        for each in declared.Covariates do
            if not (declared.Categories.Contains each.Name) then
                each.Name
    ]

/// The squares of those of these columns that have more than two values.
let private squares (table: Table) (names: string list) : string list =
    [
        for name in names do
            if table.Has name && (Array.distinct (table.Numbers name)).Length > 2 then
                $"{quoted name}^2"
    ]

/// An outcome or, if the data's are skewed and never negative, nearly its logarithm.
let private scaled (table: Table) (outcome: Outcome) : string =
    let values = table.Numbers outcome.Name |> Array.filter Double.IsFinite |> Array.sort
    let positive, name = values |> Array.filter (fun y -> y > 0.0), quoted outcome.Name

    if outcome.Kind.IsIndicator || positive.Length < 2 || values[0] < 0.0 then
        name
    else
        let mean, spread = Array.average values, Vec.deviation values
        let skewness = values |> Array.averageBy (fun y -> pown ((y - mean) / spread) 3)
        if skewness > 1.0 then
            $"asinh({name} / {Errors.show positive[positive.Length / 10]})"
        else
            name

/// The rows of a typical life.
let private length (declared: Schema) (table: Table) : int =
    match declared.Sampling with
    | Sampling.CrossSection -> 1
    | _ ->
        Coding.people declared table
        |> Array.countBy id
        |> Array.map snd
        |> Array.sort
        |> fun all -> all[all.Length / 2]

/// For a pilot estimate: each outcome's regression on the covariates, and the size, shape and persistence of its
/// residual. Unlike features they are unbounded, so they show the way from a distant start.
let pilot (declared: Declarations) (table: Table) : Auxiliary list =
    let outcomes, rows = observed declared, length declared table

    let terms =
        [
            "1"
            for covariate in declared.Covariates do
                if declared.Categories.Contains covariate.Name then
                    $"i({quoted covariate.Name})"
                else
                    quoted covariate.Name
            for text, isCategory in indexTerms declared do
                if isCategory then $"i({text})" else text
            for square in squares table (numbers declared) do
                $"I({square})"
            for time in Option.toList declared.Time do
                if rows > 1 && not declared.Sampling.IsSeries then
                    yield! [ quoted time; $"I({quoted time}^2)" ]
        ]

    let name (outcome: Outcome) = $"plain.{outcome.Name}"
    let residual (outcome: Outcome) = $"`{name outcome}.residual`"
    let lags (variable: string) (first: int) (last: int) =
        String.Join(" + ", [ for k in first..last -> $"lag({variable}, {k})" ])

    [
        for outcome in outcomes do
            let own, r = name outcome, residual outcome
            Auxiliary.Regression(own, $"""{scaled table outcome} ~ {String.Join(" + ", terms)}""")
            Auxiliary.Variable($"{own}.residual", $"resid(`{own}`)")

            if not outcome.Kind.IsIndicator then
                Auxiliary.Mean($"{own}.variance", $"{r}^2")
                Auxiliary.Mean($"{own}.spread", $"abs({r})")
                Auxiliary.Mean($"{own}.skew", $"{r} * abs({r})")

            if rows >= Surprises.Long then
                Auxiliary.Regression($"{own}.dynamics", $"{r} ~ 0 + {lags r 1 4}")

                if not outcome.Kind.IsIndicator then
                    let size = $"`{own}.size`"
                    Auxiliary.Variable($"{own}.size", $"abs({r})")
                    Auxiliary.Variable($"{own}.recent", lags size 1 5)
                    Auxiliary.Variable($"{own}.earlier", lags size 6 20)
                    Auxiliary.Regression($"{own}.volatility", $"{size} ~ `{own}.recent` + `{own}.earlier`").Unmatched
                        "const"
            elif rows > 1 then
                Auxiliary.Mean($"{own}.lagged", $"{r} * lag({r})")
                Auxiliary.Mean($"{own}.lasting", $"{r} * (person_sum({r}) - {r})")

        for k, outcome in List.indexed outcomes do
            for other in List.take k outcomes do
                Auxiliary.Mean($"{name outcome}.with.{other.Name}", $"{residual outcome} * {residual other}")
    ]

/// Expressions whose means a user could add to her statistics, the simplest first.
let candidates (declared: Schema) (table: Table) : string list =
    let outcomes, rows = observed declared, length declared table
    let all = outcomes |> List.map (_.Name >> quoted)
    let measured = outcomes |> List.filter (_.Kind.IsIndicator >> not) |> List.map (_.Name >> quoted)
    let given = numbers declared @ (if rows > 1 then Option.toList declared.Time else [])
    let times (left: string list) (right: string list) =
        [
            for a in left do
                for b in right -> $"{a} * {b}"
        ]
    let each (form: string -> string) (names: string list) = List.map form names
    let covariates, powers = each quoted given, each (fun y -> $"{y}^2") measured

    [
        yield! all @ powers @ times all covariates
        for k, y in List.indexed all do
            yield! times [ y ] (List.take k all)

        if rows > 1 then
            for y in all do
                yield! times [ y ] [ $"lag({y})"; $"lag({y}, 2)"; $"person_mean({y})"; $"person_first({y})" ]

            for y in measured do
                yield!
                    times
                        [ $"abs({y})" ]
                        [
                            for k in [ 1; 2; 5; 10 ] do
                                if k < rows then
                                    $"abs(lag({y}, {k}))"
                        ]

        yield! each (fun y -> $"asinh({y})") measured @ each (fun y -> $"{y}^3") measured
        yield! times all (squares table given) @ times powers covariates

        if rows > 1 then
            yield! times all (each (fun y -> $"lag({y})") all)
            yield! times (all |> each (fun y -> $"{y} * lag({y})")) covariates
            yield! times all (numbers declared |> each (fun x -> $"person_mean({quoted x})"))
            yield! times all (numbers declared |> each quoted) |> each (fun product -> $"person_sum({product})^2")
    ]
    |> List.distinct
    |> List.truncate 200
