/// Continuous draws, counts and mixtures against closed forms and Math.NET's distributions.
module IndirectInference.Tests.DistributionTests

open System
open Xunit
open MathNet.Numerics.Distributions
open IndirectInference
open IndirectInference.Autodiff
open IndirectInference.FSharp
open IndirectInference.Tests.DrawSupport

/// A family of two parameters, their values, and its distribution function.
let private family
    (name: string)
    : (Real -> Real -> ContinuousDistribution) * float list * (float -> float -> float -> float) =
    match name with
    | "normal" -> (fun a b -> Distribution.Normal(a, b)), [ 0.9; 0.8 ], (fun a b x -> Normal.CDF(a, b, x))
    | "lognormal" -> (fun a b -> Distribution.LogNormal(a, b)), [ -0.3; 0.7 ], (fun a b x -> LogNormal.CDF(a, b, x))
    | "logistic" -> (fun a b -> Distribution.Logistic(a, b)), [ 0.4; 0.6 ], (fun a b x -> Logistic.CDF(a, b, x))
    | "loglogistic" ->
        (fun a b -> Distribution.LogLogistic(a, b)), [ 2.0; 0.7 ], (fun a b x -> 1.0 - 1.0 / (1.0 + (x / b) ** a))
    | "gumbel" -> (fun a b -> Distribution.Gumbel(a, b)), [ 0.3; 0.6 ], (fun a b x -> exp -(exp ((a - x) / b)))
    | "t" -> (fun a b -> Distribution.StudentT(a, Real 0.4, b)), [ 2.5; 0.6 ], (fun a b x -> StudentT.CDF(0.4, b, a, x))
    | "exponential" ->
        (fun a b -> Distribution.Exponential(a).ProportionalHazard b),
        [ 0.8; 1.5 ],
        (fun a b x -> Exponential.CDF(a * b, x))
    | "weibull" -> (fun a b -> Distribution.Weibull(a, b)), [ 0.8; 0.9 ], (fun a b x -> Weibull.CDF(a, b, x))
    | "gompertz" ->
        (fun a b -> Distribution.Gompertz(a, b)), [ 1.2; -0.6 ], (fun a b x -> 1.0 - exp (a * (1.0 - exp (b * x)) / b))
    | "piecewise" ->
        (fun a b -> Distribution.PiecewiseExponential([ a; b ], [ 0.55 ])),
        [ 0.7; 1.6 ],
        (fun a b x -> 1.0 - exp (-a * min x 0.55 - b * max 0.0 (x - 0.55)))
    | "gamma" -> (fun a b -> Distribution.Gamma(a, b)), [ 0.7; 1.1 ], (fun a b x -> Gamma.CDF(a, 1.0 / b, x))
    | "beta" -> (fun a b -> Distribution.Beta(a, b)), [ 1.5; 0.9 ], (fun a b x -> Beta.CDF(a, b, x))
    | _ ->
        (fun a b -> Distribution.Gamma(a, Real.One).ProportionalHazard b),
        [ 2.0; 3.0 ],
        (fun a b x -> 1.0 - (1.0 - Gamma.CDF(a, 1.0, x)) ** b)

let families: obj[] list =
    "normal lognormal logistic loglogistic gumbel t exponential weibull gompertz piecewise gamma beta proportional"
        .Split()
    |> Seq.map (fun name -> [| box name |])
    |> Seq.toList

[<Theory; MemberData(nameof families)>]
let ``hazards, quantiles and their derivatives follow from the distribution function`` (name: string) =
    let make, starts, below = family name
    let a, b = starts[0], starts[1]

    for x in [ 0.05; 0.4; 0.93 ] do
        let integrated (a: float) (b: float) (x: float) = -log(1.0 - below a b x)
        let slope (f: float -> float) = (f 1e-6 - f -1e-6) / 2e-6
        let level, hazard = integrated a b x, slope (fun d -> integrated a b (x + d))

        let values, jacobian =
            [| a; b; level |]
            |> Gradients.jacobian (fun p ->
                let made = make p[0] p[1]
                [| made.IntegratedHazard(Real x); made.Reaching p[2]; made.LogHazard x |])

        Array.iter2 (close 1e-7) [| level; x; log hazard |] values
        close 1e-6 (1.0 / hazard) jacobian[1, 2]

        for k, moved in
            List.indexed [ slope (fun d -> integrated (a + d) b x); slope (fun d -> integrated a (b + d) x) ] do
            close 1e-6 moved jacobian[0, k]
            close 1e-6 (-moved / hazard) jacobian[1, k]

/// Draws that are free, censored and truncated, between limits that are parameters too.
let private limited (method: Method) (name: string) : unit =
    let make, starts, below = family name

    let exact (p: float[]) =
        let f, low, high = below p[0] p[1], p[2], p[3]
        let area = integral low 0.55 f + integral 0.55 high f
        let inside = high * f high - low * f low - area
        [ high - area; f low; 1.0 - f high; inside; inside / (f high - f low); high - area ]

    agrees method (starts @ [ 0.25; 0.85 ]) exact (fun p ->
        let made = make p[0] p[1]

        fun life ->
            let seen = life.Censored("censored", made, p[2], p[3])

            [
                seen.Value
                seen.Below.Indicator
                seen.Above.Indicator
                seen.Uncensored.Indicator * seen.Value
                life.Truncated("truncated", made, p[2], p[3])
                Real.Min(p[3], Real.Max(p[2], life.Draw("free", made)))
            ])

[<Theory; MemberData(nameof families)>]
let ``draws have their means between moving limits`` (name: string) = limited Method.Importance name

let methods: obj[] list = allMethods

[<Theory; MemberData(nameof methods)>]
let ``a Tobit and a censored spell have their means under every method`` (method: Method) =
    let exact (p: float[]) =
        let z, ended = p[0] / p[1], 1.0 - exp (-2.0 * p[2])
        [ p[0] * cdf z + p[1] * Normal.PDF(0.0, 1.0, z); cdf z; ended / p[2]; ended ]

    agrees method [ 0.4; 1.3; 0.6 ] exact (fun p life ->
        let hours = life.Censored("hours", Distribution.Normal(p[0], p[1]), lower = Real.Zero)
        let spell = life.Censored("spell", Distribution.Exponential p[2], upper = Real 2.0)
        [ hours.Value; hours.Uncensored.Indicator; spell.Value; spell.Uncensored.Indicator ])

[<Fact>]
let ``a normal may be truncated far into either tail`` () =
    // The mean beyond z is z + 1/z - 2/z^3 + ...
    let exact (p: float[]) =
        [ for sign in [ 1.0; -1.0 ] -> sign * (p[0] + 1.0 / p[0] - 2.0 / p[0] ** 3.0) ]
    let standard = Distribution.Normal(Real.Zero, Real.One)

    agrees Method.Importance [ 60.0 ] exact (fun p life ->
        [ life.Truncated("high", standard, lower = p[0]); life.Truncated("low", standard, upper = -p[0]) ])

[<Theory; MemberData(nameof methods)>]
let ``mixtures have their means`` (method: Method) =
    let exact (p: float[]) = [ p[0] * p[1] - (1.0 - p[0]); p[0] * p[1] + (1.0 - p[0]) * 0.5 ]

    agrees method [ 0.3; 2.0 ] exact (fun p ->
        let shares, values = [| p[0]; 1.0 - p[0] |], [| p[1]; Real -1.0 |]
        let parts = [| Distribution.Normal(p[1], Real.One); Distribution.Exponential(Real 2.0) |]
        fun life -> [ life.Mixture("type", shares, values); life.Mixture("wage", shares, parts) ])

[<Theory; InlineData(Method.Importance, 2.0); InlineData(Method.Plain, 2.0); InlineData(Method.Importance, 80.0)>]
let ``counts have their means and variances`` (method: Method) (size: float) =
    let exact (p: float[]) =
        let mean, spread = size * p[0], 1.0 + p[2] * size * p[0]
        [
            p[0]
            p[0] + size * (p[0] - 1.0) ** 2.0
            p[1]
            p[0]
            (mean * spread + mean * mean) / (size * size)
        ]

    agrees method [ 1.0; 0.7; 0.4 ] exact (fun p life ->
        let poisson, spread = life.Poisson("p", size * p[0]), life.NegativeBinomial("n", size * p[0], p[2]) / size
        let share = life.Binomial("b", 3.0 * size, p[1]) / (3.0 * size)
        List.map Real [ poisson / size; (poisson - size) ** 2.0 / size; share; spread; spread * spread ])

[<Fact>]
let ``a negative binomial has its derivative at the Poisson limit`` () =
    agrees Method.Importance [ 0.0 ] (fun p -> [ 6.0 + 4.0 * p[0] ]) (fun p life ->
        [ Real(life.NegativeBinomial("n", Real 2.0, Real.Max(p[0], Real.Zero)) ** 2.0) ])

[<Fact>]
let ``bad arguments are named`` () =
    let one, bad = Real.One, Real -2.0
    refusesLife [ "Gamma"; "'x'"; "shape -2" ] _.Draw("x", Distribution.Gamma(bad, one))
    refusesLife [ "Beta"; "second shape -2" ] _.Draw("x", Distribution.Beta(one, bad))
    refusesLife [ "degrees of freedom -2" ] _.Draw("x", Distribution.StudentT bad)
    refusesLife [ "standard deviation -2" ] _.Censored("x", Distribution.Normal(one, bad), one)
    refusesLife [ "rate"; "-2" ] _.Draw("x", Distribution.Exponential bad)
    refusesLife [ "'x'"; "limits 1 and -2" ] _.Censored("x", Distribution.Normal(one, one), one, bad)
    refusesLife [ "'x'"; "no chance" ] _.Truncated("x", Distribution.Exponential one, upper = bad)
    refusesLife [ "2 rates and 0 cuts" ] (fun _ -> Distribution.PiecewiseExponential([ one; one ], []))
    refusesLife [ "'x'"; "mean -2" ] _.Poisson("x", bad)
    refusesLife [ "trials 2.5" ] _.Binomial("x", 2.5, one)
    refusesLife [ "dispersion -2" ] _.NegativeBinomial("x", one, bad)
    refusesLife [ "1 shares for 2 types" ] _.Mixture("x", [| one |], [| one; one |])

    let counts = meansOf [ 1.0 ] 1 (fun p life -> [ Real(life.Poisson("x", p[0])) ])
    refuses [ "Poisson"; "'importance'" ] (fun () ->
        Indirect.fit (FitOptions(Method = Method.Smooth)) (Indirect.simulate 1L 100 counts) counts)
