module IndirectInference.Tests.RealTests

open System
open Xunit
open IndirectInference
open IndirectInference.Autodiff

let private functions: (string * (Real -> Real) * float) list =
    [
        "exp", Real.Exp, 0.7
        "expm1", Real.ExpM1, -0.3
        "exprel", Real.ExpRel, 0.0
        "exprel far", Real.ExpRel, -4.0
        "log", Real.Log, 2.5
        "log1p", Real.Log1P, 0.2
        "sqrt", Real.Sqrt, 3.0
        "power", (fun x -> Real.Pow(x, 2.5)), 1.3
        "power of itself", (fun x -> Real.Pow(x, x)), 1.3
        "quotient", (fun x -> (x + 1.0) / (x * x)), 0.8
        "sin", Real.Sin, 0.4
        "cos", Real.Cos, 0.4
        "atan", Real.Atan, -1.5
        "tanh", Real.Tanh, 0.4
        "logistic", Real.Logistic, -1.2
        "log logistic", Real.LogLogistic, 2.0
        "normal pdf", Real.NormalPdf, 0.6
        "normal log pdf", Real.NormalLogPdf, 0.6
        "normal cdf", Real.NormalCdf, -0.9
        "normal log cdf", Real.NormalLogCdf, -12.0
        "normal quantile", Real.NormalQuantile, 0.2
        "log sum exp", (fun x -> Real.LogSumExp(x, 2.0 * x)), 0.5
        "log sum exp of many", (fun x -> Real.LogSumExp(ReadOnlySpan [| x; x * x; Real 1.0 |])), 0.5
    ]

[<Fact>]
let ``first and second derivatives match differences`` () =
    for _, f, x in functions do
        let at h = (f (Real(x + h))).Value
        let hessian = Hessian 1
        hessian.Evaluate(fun () -> f (Gradients.inputs [| x |]).[0]) |> close 1e-14 (at 0.0)
        let _, jacobian = Gradients.jacobian (Array.map f) [| x |]
        close 1e-8 ((at 1e-5 - at -1e-5) / 2e-5) jacobian[0, 0]
        close 1e-12 jacobian[0, 0] hessian.Gradient[0]
        close 1e-5 ((at 1e-4 - 2.0 * at 0.0 + at -1e-4) / 1e-8) hessian.Second[0, 0]

[<Fact>]
let ``the tails keep their digits`` () =
    let relative (expected: float) (actual: Real) = close 1e-12 1.0 (actual.Value / expected)
    // R: pnorm(-40, log.p = TRUE), pnorm(8, log.p = TRUE), pnorm(-30), qnorm(1e-300), plogis(-700), plogis(40, log.p = TRUE)
    relative -804.6084420137538 (Real.NormalLogCdf(Real -40.0))
    relative -6.220960574271786e-16 (Real.NormalLogCdf(Real 8.0))
    relative 4.906713927148187e-198 (Real.NormalCdf(Real -30.0))
    relative -37.0470962993612 (Real.NormalQuantile(Real 1e-300))
    relative 9.85967654375977e-305 (Real.Logistic(Real -700.0))
    relative -4.248354255291589e-18 (Real.LogLogistic(Real 40.0))
    relative -800.0 (Real.LogLogistic(Real -800.0))
    relative 1e-20 (Real.Log1P(Real 1e-20))
    relative 1e-20 (Real.ExpM1(Real 1e-20))
    relative (1000.0 + log 2.0) (Real.LogSumExp(Real 1000.0, Real 1000.0))

[<Fact>]
let ``the operators and functions of F# work on it`` () =
    let f (p: Real[]) = [| exp p[0] * sqrt p[1] - log p[1] / 2.0 + p[0] ** 3.0 + abs -p[0] |]
    let _, jacobian = Gradients.jacobian f [| 1.0; 4.0 |]
    close 1e-14 (2.0 * Math.E + 4.0) jacobian[0, 0]
    close 1e-14 (Math.E / 4.0 - 0.125) jacobian[0, 1]

[<Fact>]
let ``the normal quantile is Math.NET's throughout`` () =
    for k in 1..1999 do
        let p = float k / 2000.0
        close 4e-15 (MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, p)) (Real.NormalQuantile(Real p)).Value

[<Fact>]
let ``ExpRel and its derivatives are the integrals that define them`` () =
    for k in -30 .. 30 do
        let x = float k / 50.0 - 1e-9
        let struct (value, slope, curvature) = Numerics.Special.expRel x

        for power, actual in List.indexed [ value; slope; curvature ] do
            close
                2e-14
                (MathNet.Numerics.Integrate.GaussLegendre((fun t -> pown t power * exp (x * t)), 0.0, 1.0, 16))
                actual
