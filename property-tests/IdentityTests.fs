/// The estimator's identities, over generated models and data.
module IndirectInference.Tests.IdentityTests

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp
open IndirectInference.Papers
open IndirectInference.Tests.Generated

let private weightsAverageOne (case: Case) =
    let problem = Problem.create (modelOf case exact) (frozen case) (Evidence.Data(dataOf case 500))

    let weights (by: float) =
        let draw = { problem.Draw(uint64 case.Seed, 20 * problem.Binding.Chunks) with At = Some case.Truth }
        let sample, block =
            problem.Simulated.Value.Sample(draw, Array.map ((+) by) case.Truth, false),
            Block problem.Observed.Value.Panel.Layout.Width
        let fill = sample.Open block

        [|
            for index in 0 .. sample.Blocks - 1 do
                fill index
                yield! block.Weight[.. block.Lives - 1]
        |]

    Assert.All(weights 0.0, fun weight -> Assert.Equal(1.0, weight))
    let away = weights 0.1
    Assert.True(Numerics.Vec.deviation away > 0.05)
    close (4.0 * Numerics.Vec.deviation away / 100.0) 1.0 (Array.average away)

[<Seeded(MaxTest = 3)>]
let ``weights are 1 at the drawing point and average 1 elsewhere`` (case: Case) =
    List.iter weightsAverageOne (eachChoice case)

[<Seeded>]
let ``reweighted and fresh lives give the same binding function`` (case: Case) =
    let data, model, there = dataOf case 500, modelOf case spare, shifted case 0.1
    let at (options: FitOptions) = (Indirect.binding options data model).Evaluate(there).Values
    let reweighted = at (FitOptions(Seed = case.Seed, Copies = 64, DrawAt = shifted case 0.0))
    let fresh = at (FitOptions(Seed = case.Seed + 1L, Copies = 64, Method = Method.Plain))
    let errors =
        (Indirect.describe (FitOptions()) (Indirect.simulateOn 1L there data model) model).Numbers "std_error"

    // Each side has an eighth of the data's error, so their gap has 0.18 of it, and a little more for the weights.
    for k in 0 .. errors.Length - 1 do
        Assert.InRange((reweighted[k] - fresh[k]) / errors[k], -0.8, 0.8)

let private matchesDifferences
    (auxiliaries: Auxiliary list)
    (point: Collections.Generic.IDictionary<string, float>)
    case
    =
    let binding = Indirect.binding (frozen case) (dataOf case 150) (modelOf case auxiliaries)
    let exact = binding.Evaluate point

    for j, name in Seq.indexed binding.Parameters do
        let at (by: float) =
            dict [ for KeyValue(each, x) in point -> each, (if each = name then x + by else x) ]
        let above, below = binding.Evaluate(at 1e-6).Values, binding.Evaluate(at -1e-6).Values

        for k in 0 .. binding.Statistics.Count - 1 do
            close 1e-6 ((above[k] - below[k]) / 2e-6) (exact.Derivative(k, j))

    binding.Statistics.Count

[<Seeded>]
let ``derivatives match differences`` (case: Case) =
    Assert.Equal(31, matchesDifferences everything (shifted case 0.05) case)

// There a life is drawn and not replayed, and each choice has its own formula for the score.
[<Seeded(MaxTest = 3)>]
let ``so they do at the drawing point`` (case: Case) =
    for each in eachChoice case do
        Assert.Equal(7, matchesDifferences spare (shifted case 0.0) each)

[<Seeded>]
let ``a fit follows the units of its parameters and its data`` (case: Case) =
    let fit (unit: float) =
        let model =
            Indirect.define "units" (fun m ->
                let a, b = m.Parameter("a", 0.0), m.Parameter("b", 0.0)
                let x, d = m.Covariate "x", m.Indicator "d"
                m.Panel "t"
                m.Match exact.Head

                fun life ->
                    for t in 0..2 do
                        life.Record(d, t, life.Logit("d", a + b * life[x, t]).Indicator))

        let options = FitOptions(Seed = case.Seed, Copies = 4, Threads = 1, DrawAt = dict [ "a", 0.0 ])
        (Indirect.fit options (changed "x" ((*) unit) (dataOf case 600)) model).["b"]

    let plain, scaled = fit 1.0, fit 1000.0
    close 1e-6 plain.Estimate (1000.0 * scaled.Estimate)
    close 1e-4 plain.StdError.Value (1000.0 * scaled.StdError.Value)

[<Seeded>]
let ``rescaling a statistic changes nothing under diagonal or optimal weights`` (case: Case) =
    for weights in [ Weights.Diagonal; Weights.Optimal ] do
        let fit (expression: string) =
            let options = frozen case
            options.Weights <- weights
            estimates (fitWith case (exact @ [ Auxiliary.Mean("level", expression) ]) options)

        Array.iter2 (close 1e-6) (fit "y") (fit "1000 * y")

[<Seeded(MaxTest = 4)>]
let ``reordering the rows changes nothing`` (case: Case) =
    for model, data in
        [ modelOf case spare, dataOf case 300; Models.Logit, Indirect.simulate case.Seed 300 Models.Logit ] do
        let order = Array.init data.RowCount id |> Array.randomShuffleWith (Random(int case.Seed))
        let shuffled =
            Table(
                [|
                    for column in data.Columns ->
                        Column.OfNumbers(column.Name, order |> Array.map (Array.get (data.Numbers column.Name)))
                |]
            )
        let fit table =
            estimates (Indirect.fit (FitOptions(Seed = case.Seed, Copies = 10, Threads = 1)) table model)
        Assert.Equal<float[]>(fit data, fit shuffled)

// So many lives are summed in several pieces for each batch, and take the auxiliary model in one pass.
[<Seeded(MaxTest = 3)>]
let ``the number of threads changes no bit`` (case: Case) =
    let on (threads: int) =
        let options = FitOptions(Seed = case.Seed, Copies = 24, Threads = threads)
        let found = (Indirect.binding options (dataOf case 5000) (modelOf case spare)).Evaluate()
        [
            for k in 0 .. found.Values.Count - 1 -> found.Values[k], List.init 3 (fun j -> found.Derivative(k, j))
        ]

    Assert.Equal<(float * float list) list>(on 1, on 7)

[<Seeded(MaxTest = 3)>]
let ``one pass over a large draw gives what solving it stage by stage does`` (case: Case) =
    let generated = [ Auxiliary.Regression("y", "y ~ d + lag(y)"); Auxiliary.Mean("square", "resid(y)^2") ]
    let data, model = dataOf case 5000, modelOf case generated
    let evaluate (options: FitOptions) = (Indirect.binding options data model).Evaluate()
    let quick = evaluate (FitOptions(Seed = case.Seed, Copies = 24))
    let exact = evaluate (FitOptions(Seed = case.Seed, Copies = 24, DrawAt = shifted case 0.0))
    let errors = (Indirect.describe (FitOptions()) data model).Numbers "std_error"
    Assert.NotEqual(exact.Derivative(0, 0), quick.Derivative(0, 0))

    for k in 0 .. errors.Length - 1 do
        Assert.InRange((quick.Values[k] - exact.Values[k]) / errors[k], -1.0 / 30.0, 1.0 / 30.0)

        for j in 0..2 do
            close 0.02 (exact.Derivative(k, j)) (quick.Derivative(k, j))
