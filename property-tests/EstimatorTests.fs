/// Closed forms and orderings that the estimator must give, over generated models and data.
module IndirectInference.Tests.EstimatorTests

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp
open IndirectInference.Papers
open IndirectInference.Tests.Generated

[<Seeded>]
let ``integer weights equal repeated rows`` (case: Case) =
    let data = dataOf case 150
    let ids = data.Numbers "id"
    let repeats =
        [|
            for row in 0 .. data.RowCount - 1 do
                for copy in 0 .. int ids[row] % 3 -> row, copy
        |]
    let column name (value: int -> int -> float) =
        Column.OfNumbers(name, repeats |> Array.map (fun (row, copy) -> value row copy))
    let copied (name: string) =
        data.Numbers name |> fun values -> column name (fun row _ -> values[row])
    let repeated =
        Table(
            [|
                column "id" (fun row copy -> 10.0 * ids[row] + float copy)
                yield! List.map copied [ "t"; "x"; "d"; "y" ]
            |]
        )
    let weighted = data.With(Column.OfNumbers("w", ids |> Array.map (fun id -> 1.0 + id % 3.0)))
    let values options table =
        (Indirect.describe options table (modelOf case everything)).Numbers "value"
    Array.iter2 (close 1e-8) (values (FitOptions()) repeated) (values (FitOptions(SamplingWeights = "w")) weighted)

[<Seeded>]
let ``the Bernoulli estimate has the closed form of section 5.1, in odds`` (case: Case) =
    let mu, odds = 0.5 + 0.5 * case.Truth[0], fun (p: float) -> p / (1.0 - p)
    let data = Indirect.simulate case.Seed 500 Models.Bernoulli
    let options = FitOptions(Seed = case.Seed, Copies = 3, DrawAt = dict [ "rho", mu ])
    let simulated = (Indirect.binding options data Models.Bernoulli).Evaluate(dict [ "rho", mu ]).Values[0]
    let fit = Indirect.fit options data Models.Bernoulli
    close 1e-8 (odds (Array.average (data.Numbers "y")) * odds mu / odds simulated) (odds fit["rho"].Estimate)

[<Seeded>]
let ``the binding function of a moving average is -theta / (1 + theta^2)`` (case: Case) =
    let model, theta = Models.Ma1.WithOption("lags", "1"), case.Truth[0]
    let found =
        (Indirect.binding (FitOptions(Seed = case.Seed, Copies = 40)) (Indirect.simulate 1 2500 model) model)
            .Evaluate(dict [ "theta", theta ])
    // 100,000 rows give the coefficient to 0.003.
    close 0.013 (-theta / (1.0 + theta * theta)) found.Values[0]
    close 0.02 ((theta * theta - 1.0) / (1.0 + theta * theta) ** 2.0) (found.Derivative(0, 0))

[<Seeded>]
let ``when just identified, neither the weights nor the metric matter`` (case: Case) =
    let statistics = [ exact.Head; Auxiliary.Mean("square", "(y - x)^2") ]
    let expected = estimates (fitWith case statistics (frozen case))

    for weights, metric in
        [
            Weights.Identity, Metric.Wald
            Weights.Optimal, Metric.Wald
            Weights.Diagonal, Metric.Score
            Weights.Diagonal, Metric.LikelihoodRatio
        ] do
        let options = frozen case
        options.Weights <- weights
        options.Metric <- metric
        Array.iter2 (close 1e-7) expected (estimates (fitWith case statistics options))

[<Seeded>]
let ``given the covariates, H copies multiply the variance by 1 + 1/H`` (case: Case) =
    // The covariate explains most of y. Pairing cancels it, and resampling does not.
    let model =
        Indirect.define "mean" (fun m ->
            let mu, x, y =
                m.Parameter("mu", case.Truth[0]), m.Covariate("x", fun shocks -> shocks.Normal()), m.Outcome "y"
            m.Match(Auxiliary.Mean("mean", "y"))
            fun life -> life.Record(y, 0, mu + 3.0 * life[x] + life.Normal "y"))

    let copies, data = 1 + case.Primitives.Head, Indirect.simulate case.Seed 8000 model
    let variance (options: FitOptions) =
        8000.0 * (Indirect.fit options data model).["mu"].StdError.Value ** 2.0 / (1.0 + 1.0 / float copies)
    // 8,000 people give a variance to 1.6%.
    close 0.08 1.0 (variance (FitOptions(Seed = case.Seed, Copies = copies)))
    close 0.08 10.0 (variance (FitOptions(Seed = case.Seed, Copies = copies, Resample = true)))

[<Seeded>]
let ``optimal weights never raise the variance`` (case: Case) =
    let random = Random(int case.Seed)
    let names = [| for k in 0..4 -> $"s{k}" |]
    let draw () = Array.init 5 (fun _ -> random.NextDouble() - 0.5)
    let loadings, factor = Array.init 2 (fun _ -> draw ()), Array.init 5 (fun _ -> draw ())
    let covariance =
        [| for i in 0..4 -> Column.OfNumbers(names[i], factor |> Array.map (Numerics.Vec.dot factor[i])) |]
    let labels = Column.OfTexts("statistic", names)
    let targets =
        Targets(
            Table(labels, Column.OfNumbers("value", draw ())),
            covariance = Table(Array.append [| labels |] covariance)
        )

    let model =
        Indirect.defineExact "linear" (fun m ->
            let a, b = m.Parameter("a", 0.0), m.Parameter("b", 0.0)
            names |> Array.iteri (fun k name -> m.Predict(name, a * loadings[0].[k] + b * loadings[1].[k])))

    let errors (weights: Weights) =
        [
            for each in (Indirect.fitTargets (FitOptions(Weights = weights)) targets model).Parameters ->
                each.StdError.Value
        ]

    for other in [ Weights.Diagonal; Weights.Identity ] do
        List.iter2
            (fun best (error: float) -> Assert.True(best <= error * (1.0 + 1e-9)))
            (errors Weights.Optimal)
            (errors other)
