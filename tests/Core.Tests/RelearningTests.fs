[<Xunit.Trait("Speed", "Slow")>]
module IndirectInference.Tests.RelearningTests

open Xunit
open IndirectInference
open IndirectInference.FSharp
open IndirectInference.Numerics

let private problemOf data model = Problem.create model (FitOptions()) (Evidence.Data data)

[<Fact>]
let ``statistics are learned again after a move that is short in errors but bends them`` () =
    let cube =
        Indirect.define "cube" (fun m ->
            let a, y = m.Parameter("a", 0.15), m.Outcome "y"
            fun life -> life.Record(y, 0, a * a * a + life.Normal "e"))

    // The mean is 0.6 cubed. From 0.15, that is a third of a standard error away, and one step goes to 3.3.
    let normal k =
        MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, (float k + 0.5) / 100.0)
    let pilot = problemOf (table [ "y", List.init 100 (fun k -> 0.216 + normal k) ]) cube
    let problem, (_, state) =
        Relearning.from pilot Learner.Effort.Full (Learner.learn pilot Learner.Effort.Full [| 0.15 |])

    close 0.05 0.6 state.Trial[0]
    close 0.05 0.6 problem.Target.Values[0]
    Assert.True((problem.Learned.Value.Unsettled state.Trial).IsNone)

[<Fact>]
let ``a hidden state under an autoregression gives nearly the information of the likelihood`` () =
    let hamilton =
        Indirect.define "hamilton" (fun m ->
            m.Series("t", 20)
            let y, low, high = m.Outcome "y", m.Parameter("low", -0.358813), m.Parameter("high", 1.16352)
            let stayLow, stayHigh = m.Parameter("stay_low", 0.754671), m.Parameter("stay_high", 0.904085)
            let sigma = m.Parameter("sigma", 0.769005)
            let phi =
                [| 0.0134871; -0.0575213; -0.246983; -0.212921 |]
                |> Array.mapi (fun k x -> m.Parameter($"phi{k}", x))

            fun life ->
                let z = Array.create 4 Real.Zero
                let mutable chance = Real 0.28

                for t in 0 .. life.Interviews - 1 do
                    let isLow = life.Bernoulli("state", chance)
                    let next = phi[0] * z[0] + phi[1] * z[1] + phi[2] * z[2] + phi[3] * z[3] + sigma * life.Normal "e"
                    life.Record(y, t, isLow.Select(low, high) + next)
                    Array.blit z 0 z 1 3
                    z[0] <- next
                    chance <- isLow.Select(stayLow, 1.0 - stayHigh))

    let problem = problemOf (Indirect.simulate 1L 300 hamilton) hamilton
    let scores = (Learner.learn problem Learner.Effort.Full problem.Space.Start).Scores

    // The errors for 135 periods, from the scores of Hamilton's filter on a million.
    let best = [| 0.1618; 0.0849; 0.0976; 0.0441; 0.0670; 0.1060; 0.1017; 0.0994; 0.1055 |]
    let variances = (Matrix.inverse ((scores.Information.Minus scores.Noise).Times 135.0)).Diagonal
    Array.iter2 (fun variance error -> Assert.InRange(sqrt variance / error, 0.95, 1.15)) variances best

[<Fact>]
let ``many parameters get the errors of a probit's likelihood`` () =
    let probit =
        Indirect.define "probit" (fun m ->
            let xs = Array.init 21 (fun k -> m.Covariate($"x{k}", fun shocks -> shocks.Normal()))
            let slopes, y = Array.init 21 (fun k -> m.Parameter($"b{k}", 0.0)), m.Indicator "y"

            fun life ->
                let index =
                    Array.fold2 (fun (sum: Real) (b: Real) (x: Covariate) -> sum + b * life[x]) Real.Zero slopes xs
                life.Record(y, 0, life.Probit("y", index).Indicator))

    // With an index of 0, a person's information in each slope is 2 / pi.
    let fit, error =
        Indirect.fit (FitOptions()) (Indirect.simulate 1L 3000 probit) probit, sqrt (System.Math.PI / 6000.0)
    Assert.True fit.Converged

    for each in fit.Parameters do
        Assert.InRange(each.StdError.Value / error, 0.9, 1.15)
        Assert.InRange(each.Estimate / error, -4.0, 4.0)
