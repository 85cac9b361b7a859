/// Cells with few events, which mislead estimated weights and the test of fit.
[<Xunit.Trait("Speed", "Slow")>]
module IndirectInference.Tests.RareEventTests

open Xunit
open IndirectInference
open IndirectInference.FSharp
open IndirectInference.Numerics

let private model = Papers.Models.Bernoulli.WithAuxiliary(Auxiliary.Regression("y", "y ~ 0 + i(x)"))

/// Cells of 100 rows with these numbers of events.
let private cells (counts: int list) =
    table
        [
            "x",
            [
                for cell in 1 .. counts.Length do
                    yield! List.replicate 100 (float cell)
            ]
            "y",
            [
                for count in counts do
                    for row in 1..100 -> if row <= count then 1.0 else 0.0
            ]
        ]

let private counts = List.init 28 (fun cell -> 2 + cell % 7)

[<Fact>]
let ``the data's weights favour cells with few events, and the fit says so`` () =
    let fit = Indirect.fit (FitOptions(Copies = 200, Weights = Weights.Diagonal)) (cells counts) model
    let shares = counts |> List.map (fun count -> float count / 100.0)
    let weighted = List.sumBy (fun p -> 1.0 / (1.0 - p)) shares / List.sumBy (fun p -> 1.0 / (p * (1.0 - p))) shares
    close (4.0 * fit["rho"].SimulationError.Value) weighted fit["rho"].Estimate
    Assert.Contains(fit.Warnings, fun warning -> warning.Contains "moves rho" && warning.Contains "'simulated'")

[<Fact>]
let ``simulated weights count equal cells alike`` () =
    let fit = Indirect.fit (FitOptions(Copies = 200, Weights = Weights.Simulated)) (cells counts) model

    // Each weight is a variance from 100 people's copies, so its relative error is sqrt(2 / 100). The cells' shares
    // have a deviation of 0.02, and the data's weights would give 0.041.
    close (4.0 * sqrt (2.0 / 100.0) * 0.02 / sqrt 28.0) 0.05 fit["rho"].Estimate
    Assert.DoesNotContain(fit.Warnings, fun warning -> warning.Contains "'simulated'")

[<Fact>]
let ``simulated weights are refused without microdata`` () =
    let targets = Targets(Indirect.describe (FitOptions()) (cells counts) model, cells counts)
    refuses [ "'simulated'"; "microdata" ] (fun () ->
        Indirect.fitTargets (FitOptions(Weights = Weights.Simulated)) targets model)

[<Fact>]
let ``an event that only the fit's own lives hold does not reject the model`` () =
    let problem = Problem.create model (FitOptions(Copies = 32)) (Evidence.Data(cells [ 0; 2; 2; 2; 2 ]))

    // The covariance's copies all but miss the first cell's events, as the data do.
    let covariance draw point =
        let spread = problem.Binding.Covariance draw point
        let quiet = Matrix.rescale [| 1e-3; 1.0; 1.0; 1.0; 1.0 |]
        { spread with Gap = quiet spread.Gap; Simulation = quiet spread.Simulation }

    let _, record = Fitting.run { problem with Binding = { problem.Binding with Covariance = covariance } }

    // R: chisq.test(c(0, 2, 2, 2, 2)) gives p = 0.74.
    Assert.InRange(record.FitTest.PValue, 0.3, 1.0)

[<Fact>]
let ``the test of fit keeps its size with many statistics and few people`` () =
    let many =
        Indirect.define "many" (fun m ->
            let chance, ys = m.Parameter("chance", 0.05, 0.001, 0.5), Array.init 60 (fun k -> m.Indicator $"y{k}")
            m.Match [| for y in ys -> Auxiliary.Mean(y.Name, y.Name) |]

            fun life ->
                for y in ys do
                    life.Record(y, 0, life.Bernoulli("y", chance).Indicator))

    let study = Indirect.study (StudyOptions(People = 300, Replications = 80)) (FitOptions(Copies = 20)) many
    let pValues = study.Replications |> Seq.map _.FitPValue.Value

    // Uniform p-values have a mean of 0.5, with a standard error of 0.032 here. Without the correction it is 0.25.
    close 0.1 0.5 (Seq.average pValues)
