[<Xunit.Trait("Speed", "Slow")>]
module IndirectInference.Tests.GayleMillerTests

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp
open IndirectInference.Papers
open IndirectInference.Papers.Histories

let private references (memory: Memory) = Coefficients.declare memory (fun _ _ _ reference -> Real reference)

let private referenceValues (memory: Memory) =
    let theta = ResizeArray()
    Coefficients.declare memory (fun _ _ _ reference -> theta.Add reference) |> ignore
    theta.ToArray()

/// The reference values in the estimator's order, and the stages that a full solution of one group gives.
let private exactly (memory: Memory) (group: Group) =
    let p = references memory
    let solved = Planner(memory, p, Regime.Current).Solve group
    let effects (coefficients: Real[]) =
        groups
        |> Array.map (fun each -> Sums.dot (effectsOf each) (Array.map (fun (x: Real) -> x.Value) coefficients))

    let stages =
        {
            WageEffects = effects p.WageEffects
            ConsumptionEffects = effects p.ConsumptionEffects
            LogChance =
                Func<_, _, _, _, _>(fun _ year state gives ->
                    log (solved.Probability(year, state, (if gives then Points else 0)).Value))
        }

    referenceValues memory, solved, stages

[<Theory>]
[<InlineData(1, 2, 4, 9)>]
[<InlineData(2, 1, 2, 14)>]
let ``finite dependence gives the values of the full solution``
    (hoursLags: int)
    (birthLags: int)
    (most: int)
    (group: int)
    =
    let memory = memory hoursLags birthLags most
    let (theta, solved, stages), (_, at) = exactly memory groups[group], Coefficients.layout memory
    let lemma = FiniteDependence(memory, at, theta, stages)

    for year in [ 0; 1; 10; 21; 23; 24 ] do
        for state in memory.Space.States year do
            lemma.Evaluate(group, year, state)
            let chances = Array.init Choices (fun choice -> solved.Probability(year, state, choice).Value)

            // The nested logit's inversion: a choice's value less that of the year at home.
            for choice in Array.init Choices id |> Array.filter (fun choice -> memory.Allowed(state, choice)) do
                let nest =
                    Array.init Choices (fun other -> if nestOf other = nestOf choice then chances[other] else 0.0)
                    |> Array.sum
                close
                    1e-10
                    (theta[at.HoursTaste] * log (chances[choice] / nest) + log (nest / chances[0]))
                    (lemma.Values[choice] - lemma.Values[0])

[<Fact>]
let ``the score of the conditions matches differences`` () =
    let memory = memory 2 1 2
    let (theta, _, stages), (_, at) = exactly memory groups[9], Coefficients.layout memory
    let cell k state : Observations.Cell =
        {
            Group = 9
            Year = 8
            State = state
            Members = [| struct (0, 7 * k % (if memory.Allowed(state, Points) then Choices else Points)) |]
        }
    let likelihood =
        Conditions.likelihood memory at (memory.Space.States 8 |> Seq.mapi cell |> Seq.toArray) stages -1 false

    for k, score in Array.indexed (likelihood theta).Score do
        let level step = (likelihood (Array.updateAt k (theta[k] + step) theta)).Level
        close 1e-5 ((level 1e-5 - level -1e-5) / 2e-5) score

let private small = Models.GayleMiller.WithOption("birth-lags", "1").WithOption("children", "2")

let private regimes = [| Regime.Current; Regime.Expenses; Regime.DayCare; Regime.PaidLeave; Regime.Retraining |]
let private births = Array.init Choices (fun choice -> float (choice / Points))

let private decide (nodes: Nodes) (theta: float[]) regime group width =
    let rewards = Rewards(nodes.Memory, snd (Coefficients.layout nodes.Memory), theta, regime)
    Decision(nodes, rewards, group, Backward.solve nodes rewards group width)

let private fertility (nodes: Nodes) theta regime group width =
    Backward.total nodes (decide nodes theta regime group width) width births

[<Fact>]
let ``on the whole grid the probabilities are those of the dynamic program`` () =
    let memory = memory 2 1 2

    for k, regime in Array.indexed regimes do
        let solved = Planner(memory, references memory, regime).Solve groups[3 * k + 2]
        let decision = decide (Nodes.Of(memory, Resolution.Whole)) (referenceValues memory) regime (3 * k + 2) 0

        for year in [ 0; 7; 24 ] do
            for state in memory.Space.States year do
                decision.Enter(year, state)

                for choice in 0 .. Choices - 1 do
                    close 1e-10 (solved.Probability(year, state, choice).Value) decision.Probabilities[choice]

// Retraining puts a kink in the value of past hours, and the college group works the most.
[<Theory>]
[<InlineData(0.06, 0.04)>]
[<InlineData(0.28, 0.23)>]
let ``interpolation gives fertility to a percent, also under retraining`` (second: float) (third: float) =
    let memory = memory 3 1 2
    let theta, (_, at) = referenceValues memory, Coefficients.layout memory
    theta[at.Wage[4]] <- second
    theta[at.Wage[5]] <- third

    for regime in [ Regime.Current; Regime.DayCare; Regime.Retraining ] do
        let on grid = fst (fertility (Nodes.Of(memory, grid)) theta regime 5 0)
        let exact = on Resolution.Whole
        close 0.01 1.0 (on Resolution.Coarse / exact)
        close 0.01 1.0 (on Resolution.Fine / exact)

[<Fact>]
let ``the gradient of interpolated fertility matches differences`` () =
    let nodes = Nodes.Of(memory 2 1 2, Resolution.Coarse)
    let theta = referenceValues nodes.Memory

    for regime in regimes do
        let _, gradient = fertility nodes theta regime 9 (Sums.padded theta.Length)

        for k in 0 .. theta.Length - 1 do
            let at step =
                fst (fertility nodes (Array.updateAt k (theta[k] + step) theta) regime 9 0)
            close 1e-6 ((at 1e-6 - at -1e-6) / 2e-6) gradient[k]

[<Fact>]
let ``interpolated lives follow the exact solution`` () =
    let people, memory = 4000, memory 2 1 2
    let design =
        Table(
            Column.OfNumbers("id", Array.init people float),
            Column.OfNumbers("age", Array.create people 27.0),
            Column.OfNumbers("race", Array.create people 1.0),
            Column.OfNumbers("married", Array.create people 1.0),
            Column.OfNumbers("educ", Array.create people 10.0)
        )
    let data =
        Indirect.simulateOn 1L (dict []) design (small.WithOption("hours-lags", "2").WithOption("solution", "coarse"))
    let solved = Planner(memory, references memory, Regime.Current).Solve groups[9]

    for column, amount in [ "birth", Array.get births; "hours", (fun choice -> float (choice % Points) / 9.0) ] do
        let mean power =
            solved.Means(fun _ _ choice -> Real(pown (amount choice) power)).[7].Value
        let error = sqrt ((mean 2 - mean 1 ** 2.0) / float people)
        Assert.InRange(Array.average (data.Numbers column), mean 1 - 4.0 * error, mean 1 + 4.0 * error)

[<Fact>]
let ``the likelihood sums over the missing hours`` () =
    let memory = memory 2 1 2
    let (theta, solved, _), (_, at) = exactly memory groups[9], Coefficients.layout memory

    // From 25 she works unknown hours twice, has a child with no word of her work, and then works 5 points.
    let ranges = [| 1, 9; 1, 9; 10, 19; 5, 5 |]
    let extend (paths: int list list) (low, high) =
        [
            for path in paths do
                for choice in low..high -> path @ [ choice ]
        ]
    let paths = Array.scan extend [ [] ] ranges
    let after (path: int list) = List.fold (fun state choice -> memory.Next(state, choice)) 34 path

    let chance (path: int list) =
        path
        |> List.mapi (fun k choice -> solved.Probability(5 + k, after (List.take k path), choice).Value)
        |> List.fold (*) 1.0

    let observations: Observations.Observation[] =
        ranges
        |> Array.mapi (fun k (low, high) ->
            {
                Cluster = 0
                Group = 9
                Year = 5 + k
                State = after paths[k].Head
                Pasts = paths[k] |> List.map (fun path -> after path % memory.Pasts) |> List.distinct |> List.toArray
                Choice = low
                LastChoice = high
                LogWage = nan
                LogConsumption = nan
                Follows = k > 0
            })

    let filter = Filter(Nodes.Of(memory, Resolution.Whole), at, observations, 1, Threading.Tasks.ParallelOptions())
    let found, total = filter.Evaluate(theta, false), List.sumBy chance paths[4]
    close 1e-10 (log total) found.Level

    for past, belief in Array.zip observations[2].Pasts found.Beliefs[2] do
        let through = paths[4] |> List.filter (fun path -> after (List.take 2 path) % memory.Pasts = past)
        close 1e-10 (List.sumBy chance through / total) belief

    for k, score in Array.indexed found.Score do
        let level step =
            filter.Evaluate(Array.updateAt k (theta[k] + step) theta, false).Level
        close 1e-6 ((level 1e-6 - level -1e-6) / 2e-6) score

// Four standard errors leave 47 estimates a joint chance of about 1% to fail.
let private recovers (model: Model) (data: Table) =
    let fit = Indirect.fit (FitOptions()) data model
    Assert.True(fit.Converged, fit.StopReason)
    let scores =
        [|
            for each in model.Parameters do
                if fit[each.Name].StdError.HasValue then
                    (fit[each.Name].Estimate - each.Reference) / fit[each.Name].StdError.Value
        |]
    Assert.All(scores, fun score -> Assert.InRange(score, -4.0, 4.0))
    Assert.InRange(scores |> Array.averageBy (fun score -> score * score), 0.3, 2.5)
    [
        for each in fit.Parameters do
            if each.Status = ParameterStatus.Unidentified then
                each.Name
    ]

[<Fact>]
let ``the staged estimator recovers the truth`` () = Assert.Empty(recovers small (Indirect.simulate 1L 1000 small))

[<Fact>]
let ``so does the paper's own, with kernels`` () =
    let model = Models.GayleMiller.WithOption("probabilities", "kernel")
    Assert.Empty(recovers model (Indirect.simulate 1L 1000 model))

[<Fact>]
let ``with hours in every third year and no consumption, the rest is recovered`` () =
    let data = Indirect.simulate 1L 500 small
    let hours = data.Numbers "hours" |> Array.mapi (fun row hours -> if row % 3 = 0 then hours else nan)
    let kept = data.Columns |> Seq.filter (fun column -> column.Name <> "log_consumption") |> Seq.toArray
    let expected =
        [ for each in small.Parameters -> each.Name ]
        |> List.filter (fun name -> name = "money.alpha" || name.StartsWith "consumption.")
    Assert.Equal<string list>(expected, recovers small (Table(kept).With(Column.OfNumbers("hours", hours))))

[<Fact>]
let ``interviews become years`` () =
    let numbers name (values: float list) = Column.OfNumbers(name, values)

    // She has a child at 18.9, twins at 22.6, in the year that she was not interviewed, and marries at 24.
    let interviews =
        Table(
            numbers "id" [ 7.0; 7.0; 7.0 ],
            numbers "year" [ 1984.0; 1981.0; 1982.0 ],
            numbers "age" [ 24.4; 21.4; 22.2 ],
            numbers "married" [ 1.0; 0.0; 0.0 ],
            numbers "working" [ 1.0; 1.0; 0.0 ],
            numbers "hours" [ nan; 40.0; nan ],
            Column.OfTexts("race", [ "black"; "black"; "black" ]),
            Column.OfTexts("kid_ages", [ "5.5;1.8;1.8"; "2.5"; "3.3" ])
        )

    let years = Observations.clean interviews

    for name, expected in
        [
            "age", [| 20.0; 21.0; 22.0; 23.0; 24.0 |]
            "birth", [| 0.0; 0.0; 0.0; 1.0; 0.0 |]
            "kids", [| 1.0; 1.0; 1.0; 2.0; 2.0 |]
            "working", [| nan; 1.0; 0.0; nan; 1.0 |]
            "hours", [| nan; 0.52; nan; nan; nan |]
            "married", Array.create 5 1.0
            "race", Array.create 5 1.0
        ] do
        Assert.Equal<float[]>(expected, years.Numbers name)

    refuses [ "row 2"; "'hours'"; "a week" ] (fun () ->
        Observations.clean (interviews.With(numbers "hours" [ nan; 2000.0; nan ])))
    refuses [ "row 3"; "'kid_ages'"; "'two'" ] (fun () ->
        Observations.clean (interviews.With(Column.OfTexts("kid_ages", [ ""; ""; "two" ]))))

[<Fact>]
let ``each policy raises every group's fertility`` () =
    let memory = memory 1 1 3

    let fertility regime =
        let planner = Planner(memory, references memory, regime)
        groups
        |> Array.map (fun group ->
            planner.Solve(group).Means(fun _ _ choice -> Real(float (choice / Points))) |> Array.sumBy _.Value)

    let current = fertility Regime.Current

    for regime in [ Regime.Expenses; Regime.DayCare; Regime.PaidLeave; Regime.Retraining ] do
        Assert.All(Array.map2 (-) (fertility regime) current, fun rise -> Assert.True(rise > 0.0, $"{regime}"))

[<Fact>]
let ``bad panels and lags are refused`` () =
    let model = small
    let data = Indirect.simulate 1L 60 model
    let fitWith name row value () =
        Indirect.fit
            (FitOptions())
            (data.With(Column.OfNumbers(name, Array.updateAt row value (data.Numbers name))))
            model
    refuses [ "row 3"; "'hours'"; "4,000" ] (fitWith "hours" 2 1800.0)
    refuses [ "row 1"; "'race'"; "Recode" ] (fitWith "race" 0 3.0)
    refuses [ "'kids'"; "recent births" ] (fitWith "kids" (Array.IndexOf(data.Numbers "birth", 1.0)) 0.0)
    refuses [ "too few people" ] (fun () ->
        Indirect.fit (FitOptions()) (data.Where((fun row -> row < 750), "a test")) model)
    refuses [ "too few people"; "hours above 0" ] (fun () ->
        Indirect.fit (FitOptions()) (data.With(Column.OfNumbers("hours", Array.create data.RowCount nan))) model)
    let long = Models.GayleMiller.WithOption("hours-lags", "4").WithOption("birth-lags", "5")
    refuses [ "states a year"; "'hours-lags'" ] (fun () ->
        Indirect.simulate 1L 10 (long.WithOption("solution", "exact")))
