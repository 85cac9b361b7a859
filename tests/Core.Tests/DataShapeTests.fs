/// Initial waves, choices in long format, and series with dates and a burn-in.
module IndirectInference.Tests.DataShapeTests

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp

let private simulate (parameters: (string * float) list) (design: Table) (model: Model) =
    Indirect.simulateOn 1L (dict parameters) design model

/// The exact Jacobian agrees with central differences on the same lives.
let private hasExactSlopes (options: FitOptions) (data: Table) (model: Model) =
    let binding = Indirect.binding options data model
    let at (name: string) (by: float) =
        binding.Evaluate(dict [ for p in binding.Parameters -> p, 0.2 + (if p = name then by else 0.0) ])
    let exact = at "" 0.0

    for j, parameter in Seq.indexed binding.Parameters do
        let above, below = (at parameter 1e-6).Values, (at parameter -1e-6).Values

        for k in 0 .. above.Count - 1 do
            close 1e-6 ((above[k] - below[k]) / 2e-6) (exact.Derivative(k, j))

/// Each value after the given ones is the sum of the two before it.
let private fibonacci (from: int) =
    Indirect.define "fibonacci" (fun m ->
        m.Panel "t"
        let y = m.Outcome "y"
        let first = m.Initial(y, "y0", 2)

        fun life ->
            let mutable before, last = life[first, 0], life[first, 1]

            for t in from .. life.Interviews - 1 do
                last <- last + before
                before <- last - before
                life.Record(y, t, last))

let private waves =
    table
        [
            "id", [ 1; 1; 1; 1; 2; 2; 2; 2; 3 ]
            "t", [ 4; 3; 2; 1; 1; 2; 3; 4; 1 ]
            "y", [ 0; 0; 2; 1; nan; 5; 7; 0; 9 ]
        ]

[<Fact>]
let ``a life starts from the first waves that the data have`` () =
    let lives = simulate [] waves (fibonacci 2)
    Assert.Equal<float>([ 1.0; 2.0; 3.0; 5.0; 5.0; 7.0; 12.0 ], lives.Numbers "y")
    Assert.Contains("left out 2 rows (the first is row 5)", Assert.Single lives.Notes)

[<Fact>]
let ``initial waves are neither simulated nor replaced in silence`` () =
    refuses [ "'y' at interview 1"; "from interview 2" ] (fun () -> simulate [] waves (fibonacci 1))
    refuses [ "row 1, column 'y0'" ] (fun () -> simulate [] (waves.WithRole("y0", "t")) (fibonacci 2))

[<Fact>]
let ``a counterfactual can change the initial waves`` () =
    let options = CounterfactualOptions(Design = waves.Where((fun row -> row < 4), ""), Lives = 1000)
    options.Shift["y0"] <- 1.0
    let profiles = (Indirect.counterfactualAt options (dict []) (fibonacci 2)).Profiles()
    Assert.Equal<float>([ 1.0; 1.0; 2.0; 3.0 ], profiles.Numbers "difference")

[<Fact>]
let ``an index reads a covariate at any wave`` () =
    let model =
        Indirect.define "waves" (fun m ->
            m.Panel "t"
            let index, z = m.Index "0 + at(y, 2:3)", m.Outcome "z"
            fun life -> life.Record(z, 0, index[life]))

    let lives = simulate [ "y[2]", 1.0; "y[3]", 10.0 ] (waves.Where((fun row -> row < 8), "")) model
    Assert.Equal<float>([ 2.0; 75.0 ], lives.Numbers "z" |> Array.filter Double.IsFinite)
    refuses [ "row 9"; "at(y,2)"; "missing" ] (fun () -> simulate [] waves model)

[<Fact>]
let ``a near horizon leaves a person's mean as it is, and a far one is noted`` () =
    let model =
        Indirect.define "means" (fun m ->
            m.Panel "t"
            let index, z = m.Index "0 + mean = person_mean(y)", m.Outcome "z"
            fun life -> life.Record(z, 0, index[life]))

    let until (horizon: float) =
        let design = waves.Where((fun row -> row < 4), "")
        let options =
            CounterfactualOptions(Design = design, Lives = 1000, Horizon = horizon, Set = dict [ "mean", 1.0 ])
        Indirect.counterfactualAt options (dict []) model

    let noted (result: CounterfactualResult) = result.Warnings |> Seq.exists _.Contains("lags or summaries")
    Assert.Equal<float>([ 0.75 ], (until 2.0).Profiles().Numbers "difference")
    Assert.Equal((false, true), (noted (until 2.0), noted (until 6.0)))

let private trips =
    Indirect.define "trips" (fun m ->
        let modes = m.Alternatives("mode", "chosen", "trip")
        let utility = m.Index "0 + * = i(mode, ref = 'car') + cost"
        m.Match(Auxiliary.Regression("linear", "chosen ~ mode + cost"))
        fun life -> modes.Logit(life, utility))

/// Everyone has two trips, and only the first can be made by air.
let private offers (people: int) =
    let rows =
        [
            for id in 1..people do
                for trip, mode in [ 2, "car"; 1, "car"; 1, "air"; 2, "bus"; 1, "bus" ] -> id, trip, mode
        ]

    Table(
        Column.OfNumbers("id", [ for id, _, _ in rows -> float id ]),
        Column.OfNumbers("trip", [ for _, trip, _ in rows -> float trip ]),
        Column.OfTexts("mode", [ for _, _, mode in rows -> mode ]),
        Column.OfNumbers("cost", [ for id, _, mode in rows -> if mode = "car" then float (id % 2) else 0.0 ])
    )

[<Fact>]
let ``the shares of a counterfactual are the logit's within each choice set`` () =
    let options = CounterfactualOptions(Design = offers 2, Set = dict [ "air", log 2.0 ])
    let profiles = (Indirect.counterfactualAt options (dict []) trips).Profiles()
    Assert.Equal<string>([ "chosen[air]"; "chosen[bus]"; "chosen[car]" ], profiles.Texts "outcome")
    Seq.iter2 (close 0.005) [ 1.0 / 3.0; 5.0 / 12.0; 5.0 / 12.0 ] (profiles.Numbers "base")
    Seq.iter2 (close 0.005) [ 0.5; 0.375; 0.375 ] (profiles.Numbers "counterfactual")

[<Fact>]
let ``choices in long format have exact derivatives, whatever the order of the rows`` () =
    let data = simulate [] (offers 200) trips
    hasExactSlopes (FitOptions(Copies = 2, DrawAt = dict [ "air", 0.1 ])) data trips
    hasExactSlopes (FitOptions(Copies = 2, Method = Method.Smooth, Bandwidth = 0.3, CorrectBias = false)) data trips
    let reversed = Table([| for column in data.Columns -> column.Pick [| data.RowCount - 1 .. -1 .. 0 |] |])
    let values (rows: Table) =
        ((Indirect.binding (FitOptions(Copies = 2)) rows trips).Evaluate()).Values
    Assert.Equal<float>(values data, values reversed)

[<Fact>]
let ``a choice needs distinct alternatives, one of them chosen, and all their attributes`` () =
    let data = simulate [] (offers 20) trips
    let changed (name: string) (value: float) =
        data.With(Column.OfNumbers(name, data.Numbers name |> Array.updateAt 0 value))
    let describe (rows: Table) = Indirect.describe (FitOptions()) rows trips
    refuses [ "row 1, column 'chosen'"; "Give 1 to one" ] (fun () ->
        describe (changed "chosen" (1.0 - (data.Numbers "chosen")[0])))
    refuses [ "'bus' is in row 2 of the same choice" ] (fun () -> describe (data.WithRole("trip", "id")) |> ignore)
    Assert.Contains("left out 3 rows", (describe (changed "cost" nan)).Notes[0])

/// An autoregression that starts far from its mean of 0.
let private decay (burnIn: int) =
    Indirect.define "decay" (fun m ->
        m.Series("date", burnIn)
        let phi, sigma = m.Parameter("phi", 0.5), m.Parameter("sigma", 0.0)
        let y, size, time = m.Outcome "y", m.Outcome "size", m.Outcome "began"
        m.Match(Auxiliary.Regression("ar", "y ~ lag(y)"), Auxiliary.Variance("v", "y"))
        m.Match(Auxiliary.Mean("bent", "size"))

        fun life ->
            let mutable z = Real 1024.0

            for t in 0 .. life.Interviews - 1 do
                z <- phi * z + sigma * life.Normal "e"
                life.Record(y, t, z)
                life.Record(size, t, Real.Log1P(z * z))
                life.Record(time, t, life.Time 0))

[<Fact>]
let ``a burn-in runs before the first row, and is dropped`` () =
    let quarters = Table(Column.OfTexts("date", [ "1960Q3"; "1960Q1"; "1960Q2" ]))
    let lives = simulate [] quarters (decay 7)
    Assert.Equal<float>([ 4.0; 2.0; 1.0 ], lives.Numbers "y")
    Assert.Equal<float>([ -7.0; -7.0; -7.0 ], lives.Numbers "began")
    Assert.Equal<string>([ "1960Q1"; "1960Q2"; "1960Q3" ], lives.Texts "date")

[<Fact>]
let ``derivatives pass through a burn-in`` () =
    let model = decay 5
    hasExactSlopes (FitOptions(Copies = 3)) (simulate [ "sigma", 1.0 ] (Indirect.survey 1L 100 model) model) model
