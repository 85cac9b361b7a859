/// The search alone among bounds, rules, plateaus and holes, with exact values and with noisy ones.
module IndirectInference.Tests.HazardTests

open Xunit
open IndirectInference
open IndirectInference.Optimization
open IndirectInference.Tests.Problems

/// Each residual has a standard error of 0.01, so that noise leaves about 0.001 in a coordinate.
let private search (random: bool) region (residuals: Real[] -> Real[]) (start: float list) =
    let problem = exact region 0.01 residuals (Array.ofList start)
    solve (if random then noisy 1L 0.01 problem else problem) (Array.ofList start)

let private reaches (expected: float list) (state: SearchState) =
    Assert.True(state.Converged, string state.Ending)
    List.iteri (fun k x -> close 0.005 x state.Estimate[k]) expected

[<Theory; InlineData false; InlineData true>]
let ``a bound stops one coordinate, and the other adapts`` random =
    let region = { unbounded 2 with Upper = [| 0.5; infinity |] }
    let state = search random region (fun x -> [| 10.0 * (x[1] - x[0] * x[0]); 1.0 - x[0] |]) [ -1.2; 1.0 ]
    reaches [ 0.5; 0.25 ] state
    Assert.Equal<Fate seq>([ Fate.Bound; Fate.Free ], state.Fates)

[<Theory; InlineData false; InlineData true>]
let ``a linear rule gives the projection on it`` random =
    let rule = { Terms = [| 0, 1.0; 1, 2.0 |]; Limit = 1.0; Rule = "" }
    search random { unbounded 2 with Rules = [| rule |] } (fun x -> [| x[0] - 2.0; x[1] - 2.0 |]) [ 0.0; 0.0 ]
    |> reaches [ 1.0; 0.0 ]

[<Theory; InlineData false; InlineData true>]
let ``a square that starts at zero, on its bound, is left behind`` random =
    search random { unbounded 1 with Lower = [| 0.0 |] } (fun x -> [| x[0] * x[0] - 4.0 |]) [ 0.0 ]
    |> reaches [ 2.0 ]

[<Theory; InlineData false; InlineData true>]
let ``a saturated link is left behind`` random =
    search random (unbounded 1) (fun x -> [| 4.0 * Real.Logistic x[0] - 2.0 |]) [ 800.0 ]
    |> reaches [ 0.0 ]

[<Theory; InlineData false; InlineData true>]
let ``a coordinate that does nothing, and two that only add up, spoil no other`` random =
    let residuals (x: Real[]) =
        [| exp x[0] - 2.0; x[1] + x[2] - 3.0; x[0] + x[1] + x[2] - 3.0 - log 2.0 |]
    let state = search random (unbounded 4) residuals [ 0.0; 0.0; 0.0; 7.0 ]
    reaches [ log 2.0 ] state
    close 0.005 3.0 (state.Estimate[1] + state.Estimate[2])
    Assert.Equal((Fate.Free, Fate.Flat), (state.Fates[0], state.Fates[3]))

[<Theory; InlineData(false, 50.0); InlineData(true, 50.0); InlineData(false, -1.0); InlineData(true, -1.0)>]
let ``a region without values is stepped around, or away from`` random start =
    search random (unbounded 1) (fun x -> [| log x[0] + 1.0 |]) [ start ] |> reaches [ exp -1.0 ]

[<Theory; InlineData false; InlineData true>]
let ``a coordinate that runs away is named, and soon`` random =
    let state = search random (unbounded 2) (fun x -> [| exp x[0] + 1.0; x[1] - 2.0; x[1] - 2.0 |]) [ 0.0; 0.0 ]
    Assert.Equal((Ending.RanAway, Fate.RanAway, Fate.Free), (state.Ending, state.Fates[0], state.Fates[1]))
    Assert.InRange(state.Path.Length, 1, 100)

[<Theory; InlineData false; InlineData true>]
let ``an equation without a root is not converged`` random =
    Assert.False((search random (unbounded 1) (fun x -> [| x[0] * x[0] + 1.0 |]) [ 3.0 ]).Converged)

[<Theory; InlineData false; InlineData true>]
let ``a local minimum that the target rejects is doubted`` random =
    search random (unbounded 1) (fun x -> [| x[0] * x[0] - 4.0; x[0] - 2.0 |]) [ -1.0 ]
    |> reaches [ 2.0 ]
