module IndirectInference.Tests.PoolingTests

open Xunit
open IndirectInference
open IndirectInference.Optimization

// Every step of a linear problem is right, so a rejected one shows a comparison that is biased.
[<Fact>]
let ``steps that match many noisy values are not rejected for the noise that they take on`` () =
    let start = Array.zeroCreate 60
    let line = Problems.exact (Problems.unbounded 60) 1.0 id start

    let rec run problem (state: SearchState) =
        if state.Ending = Ending.Running then
            run problem (TrustRegion.step problem { Problems.budget with Probe = None } state)
        else
            state

    let rejected seed =
        (run (Problems.noisy seed 0.0 line) (SearchState.start start)).Path
        |> List.filter (fun step -> not step.Accepted)
        |> List.length

    Assert.InRange(List.sumBy rejected [ 1L .. 20L ], 0, 1)
