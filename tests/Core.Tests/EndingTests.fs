/// How a fit ends when its last draws or steps fail.
module IndirectInference.Tests.EndingTests

open Xunit
open IndirectInference
open IndirectInference.FSharp

/// A fit whose first draws for the covariance meet a life that runs away.
let private fitFailing (failures: int) =
    let model = Papers.Models.Bernoulli
    let problem = Problem.create model (FitOptions()) (Evidence.Data(Indirect.simulate 1L 1000 model))
    let keys = ResizeArray()

    let covariance (draw: Draw) point =
        keys.Add draw.Key
        if keys.Count <= failures then
            Errors.infeasible "A rate has run away."
        else
            problem.Binding.Covariance draw point

    let _, record = Fitting.run { problem with Binding = { problem.Binding with Covariance = covariance } }
    record, keys

[<Fact>]
let ``a life that runs away in the last draw costs a new draw and not the fit`` () =
    let record, keys = fitFailing 2
    let p, copies = record.Statistics[0].Data, float record.Copies
    Assert.True record.Converged
    Assert.Equal(3, (Set.ofSeq keys).Count)
    close 0.05 1.0 (record.Parameters[0].StdError.Value / sqrt (p * (1.0 - p) * (1.0 + 1.0 / copies) / 1000.0))

[<Fact>]
let ``a model that always fails at its estimates is not blamed on its start`` () =
    refuses [ "where the search ended"; "A rate has run away" ] (fun () -> fitFailing 1000)

[<Fact>]
let ``a search that stops at a kink does not call its step negligible`` () =
    let model = Indirect.defineExact "kink" (fun m -> m.Predict("s", Real.Abs(m.Parameter("a", 1.0))))

    let targets =
        Table(
            Column.OfTexts("statistic", [ "s" ]),
            Column.OfNumbers("value", [ -0.3 ]),
            Column.OfNumbers("std_error", [ 1.0 ])
        )

    let fit = Indirect.fitTargets (FitOptions()) (Targets targets) model
    close 0.01 0.0 fit["a"].Estimate
    Assert.StartsWith("No step lowers the distance", fit.StopReason)
