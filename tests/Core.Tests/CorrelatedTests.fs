/// Correlated shocks, and choices among them, against closed forms.
module IndirectInference.Tests.CorrelatedTests

open System
open Xunit
open IndirectInference
open IndirectInference.Autodiff
open IndirectInference.Tests.DrawSupport

let methods: obj[] list = allMethods

let private pdf (x: float) : float = exp (-0.5 * x * x) / sqrt Math.Tau

/// The factor of two shocks with the deviations s and 0.5, and this correlation.
let private pair (s: Real) (rho: Real) : Real[][] = [| [| s |]; [| 0.5 * rho; 0.5 * sqrt (1.0 - rho * rho) |] |]

[<Fact>]
let ``shocks have their covariances`` () =
    agrees
        Method.Importance
        [ 0.8; -0.4 ]
        (fun p -> [ p[0] ** 2.0; 0.5 * p[0] * p[1]; p[1]; p[1] * pdf 0.0 ])
        (fun p life ->
            let e, u = life.Normals("e", pair p[0] p[1]), life.Normals("u", p[1])
            let work = life.Threshold("work", Real.Zero)
            [
                e[0] * e[0]
                e[0] * e[1]
                u[0] * u[1]
                work.Choice.Indicator * life.CorrelatedNormal("w", work.Shock, p[1])
            ])

/// Roy's model: each occupation's share, and its wages times that share (Margrabe 1978).
let private roy (p: float[]) : float list =
    let cross = 0.5 * p[1] * p[2]
    let spread = sqrt (p[1] ** 2.0 + 0.25 - 2.0 * cross)

    [
        cdf (p[0] / spread)
        exp (p[0] + 0.5 * p[1] ** 2.0) * cdf ((p[0] + p[1] ** 2.0 - cross) / spread)
        exp 0.125 * cdf ((0.25 - cross - p[0]) / spread)
    ]

let private occupations (p: Real[]) : Utility[] = [| Utility.Wage(p[0], Real.One); Utility.Wage(Real.Zero, Real.One) |]

[<Theory; MemberData(nameof methods)>]
let ``the wages of the occupations chosen are Roy's`` (method: Method) =
    agrees method [ 0.2; 0.7; 0.4 ] roy (fun p life ->
        let job = life.MultinomialProbit("job", occupations p, pair p[1] p[2])
        let first = job.Selection.Indicator 0
        [ first; first * exp (p[0] + job.Shocks[0]); job.Selection.Indicator 1 * exp job.Shocks[1] ])

[<Fact>]
let ``the expected maximum is Roy's mean wage`` () =
    let point, mean = [| 0.2; 0.7; 0.4 |], (fun p -> 1.0 + List.sum (roy p).Tail)
    let values, jacobian =
        Gradients.jacobian (fun p -> [| Utility.ExpectedMax(occupations p, pair p[1] p[2]) |]) point
    close 0.002 (mean point) values[0]

    for k in 0..2 do
        let at (step: float) = mean (Array.updateAt k (point[k] + step) point)
        close 0.01 ((at 1e-5 - at -1e-5) / 2e-5) jacobian[0, k]

/// With equal utilities, an alternative wins in an orthant of two differences, whose chance is Sheppard's, and where a
/// shock's partial mean is Tallis's (1961). A fourth shock decides nothing.
[<Theory; InlineData(Method.Importance, 4); InlineData(Method.Smooth, 4); InlineData(Method.Importance, 2)>]
let ``three alternatives have their shares and mean shocks`` (method: Method) (shocks: int) =
    let rows (p: Real[]) =
        [|
            [| p[0] |]
            [| p[1]; Real 0.8 |]
            [| Real -0.3; p[2]; Real 0.9 |]
            [| Real 0.5; p[1]; Real 0.4; Real.One |]
        |]
        |> Array.take shocks

    let exact (p: float[]) =
        let factor = rows (Array.map Real p)
        let row (i: int) =
            Array.init 4 (fun j -> if i < shocks && j <= i then factor[i].[j].Value else 0.0)
        let unit (x: float[]) = Numerics.Vec.scale (1.0 / sqrt (Numerics.Vec.square x)) x

        [
            for k in 0..2 do
                let gap (shift: int) = unit (Numerics.Vec.subtract (row k) (row ((k + shift) % 3)))
                0.25 + asin (Numerics.Vec.dot (gap 1) (gap 2)) / Math.Tau

                for i in 0 .. shocks - 1 do
                    0.5 * pdf 0.0 * Numerics.Vec.dot (row i) (Numerics.Vec.add (gap 1) (gap 2))
        ]

    agrees method [ 1.1; 0.4; 0.5 ] exact (fun p life ->
        let mode = life.MultinomialProbit("mode", Array.create 3 Real.Zero, rows p)

        [
            for k in 0..2 do
                mode.Selection.Indicator k

                for i in 0 .. shocks - 1 do
                    mode.Selection.Indicator k * mode.Shocks[i]
        ])

[<Fact>]
let ``a wage competes with a sure income, and an alternative may be ruled out`` () =
    let exact (p: float[]) = [ cdf ((p[0] - log (1.5 - p[1])) / 0.6) ]

    agrees Method.Importance [ 0.1; 0.3 ] exact (fun p life ->
        let utilities = [| Utility.Wage(p[0], p[1]); Utility(Real -infinity); Utility(Real 1.5) |]
        [ life.MultinomialProbit("job", utilities, pair (Real 0.6) (Real 0.3)).Selection.Indicator 0 ])

[<Fact>]
let ``a bad covariance is named`` () =
    let one, half = Real.One, Real 0.5
    refusesLife [ "'e'"; "not positive definite"; "correlation 1.5" ] _.Normals("e", Real 1.5)
    refusesLife [ "'e'"; "not positive definite"; "NaN in row 1" ] _.Normals("e", pair one (Real 1.5))
    refusesLife [ "'e'"; "Cholesky" ] _.Normals("e", [| [| one; half |]; [| half; one |] |])
    refusesLife [ "'e'"; "not positive definite" ] _.MultinomialProbit("e", [| one; one |], pair one one)
    refusesLife [ "4 alternatives and 2 shocks" ] _.MultinomialProbit("e", Array.create 4 one, pair one half)
    refusesLife [ "no shock 2" ] (fun life -> life.Normals("e", half).[2])
