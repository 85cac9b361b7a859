/// The methods against closed forms. A tolerance is about four standard errors of the simulation.
module IndirectInference.Tests.MethodTests

open System
open Xunit
open MathNet.Numerics.Distributions
open IndirectInference
open IndirectInference.FSharp

let private cdf x = Normal.CDF(0.0, 1.0, x)
let private pdf x = Normal.PDF(0.0, 1.0, x)

/// A model of one parameter, whose statistics are the means of what `live` gives.
let private means (start: float) (count: int) (live: Real -> Life -> Real list) =
    Indirect.define "means" (fun m ->
        let a = m.Parameter("a", start)
        let outcomes = [ for k in 1..count -> m.Outcome $"y{k}" ]
        m.Match [| for each in outcomes -> Auxiliary.Mean(each.Name, each.Name) |]
        fun life -> List.iter2 (fun outcome (value: Real) -> life.Record(outcome, 0, value)) outcomes (live a life))

/// The statistics and their derivatives on 200,000 lives. Differences over a standard error need ten times as many.
let private evaluate (options: FitOptions) (model: Model) =
    options.Copies <- if options.Method = Method.Plain then 1000 else 100
    let value = (Indirect.binding options (Indirect.simulate 1L 2000 model) model).Evaluate()
    List.ofSeq value.Values, List.init value.Values.Count (fun k -> value.Derivative(k, 0))

let private agrees (method: Method) (values: float list) (slopes: float list) (model: Model) =
    let found, foundSlopes = evaluate (FitOptions(Method = method)) model
    List.iter2 (close 0.006) values found
    List.iter2 (close 0.015) slopes foundSlopes

let methods = [ for method in Enum.GetValues<Method>() -> [| box method |] ]

/// Two periods of an autoregressive probit with no index: both are yes with the chance 1/4 + atan(rho) / 2 pi.
let private twoPeriods =
    means 0.5 1 (fun rho life ->
        let first = life.Threshold("e", Real.Zero)
        [ first.Choice.Indicator * life.Threshold("e", rho * first.Shock).Choice.Indicator ])

/// Cut points at -0.5 and 1, with the shock's mean in the middle interval.
let private ordered =
    means 0.3 3 (fun a life ->
        let crossing = life.Threshold("e", a, ReadOnlySpan [| Real -0.5; Real 1.0 |])
        [
            crossing.Selection.Indicator 0
            crossing.Selection.Indicator 1
            crossing.Selection.Indicator 1 * crossing.Shock
        ])

let private orderedMeans a =
    [ cdf (-0.5 - a); cdf (1.0 - a) - cdf (-0.5 - a); pdf (-0.5 - a) - pdf (1.0 - a) ]

[<Theory; MemberData(nameof methods)>]
let ``a threshold carries its shock into the next period`` (method: Method) =
    twoPeriods |> agrees method [ 0.25 + atan 0.5 / Math.Tau ] [ 1.0 / (Math.Tau * 1.25) ]

[<Theory; MemberData(nameof methods)>]
let ``an ordered threshold has the normal's shares and partial mean`` (method: Method) =
    ordered
    |> agrees method (orderedMeans 0.3) [ -pdf 0.8; pdf 0.8 - pdf 0.7; -0.8 * pdf 0.8 - 0.7 * pdf 0.7 ]

[<Theory; MemberData(nameof methods)>]
let ``each kind of choice has its probability`` (method: Method) =
    let p, q = 1.0 / (1.0 + exp -0.4), exp 0.4 / (exp 0.4 + 2.0)

    means 0.4 5 (fun a life ->
        [
            life.Bernoulli("b", a).Indicator
            life.Logit("l", a).Indicator
            life.MultinomialLogit("m", ReadOnlySpan [| a; Real.Zero; Real.Zero |]).Indicator 0
            life.MultinomialProbit("n", ReadOnlySpan [| a; Real.Zero |]).Indicator 0
            life.Categorical("c", ReadOnlySpan [| 0.5 * a; 1.0 - 0.5 * a |]).Indicator 0
        ])
    |> agrees
        method
        [ 0.4; p; q; cdf (0.4 / sqrt 2.0); 0.2 ]
        [ 1.0; p * (1.0 - p); q * (1.0 - q); pdf (0.4 / sqrt 2.0) / sqrt 2.0; 0.5 ]

[<Theory; MemberData(nameof methods)>]
let ``tenure accumulates`` (method: Method) =
    let p = cdf 0.5

    means 0.5 1 (fun a life ->
        [
            List.fold
                (fun (tenure: Real) _ -> life.Probit("stay", a).Select(tenure + 1.0, Real.Zero))
                Real.Zero
                [ 1..3 ]
        ])
    |> agrees method [ p + p * p + p ** 3.0 ] [ pdf 0.5 * (1.0 + 2.0 * p + 3.0 * p * p) ]

[<Theory; InlineData(Method.Importance); InlineData(Method.ChangeOfVariables)>]
let ``lives drawn elsewhere are carried to the parameters`` (method: Method) =
    let from (a: float) =
        evaluate (FitOptions(Method = method, DrawAt = dict [ "a", a ])) >> fst
    List.iter2 (close 0.006) (orderedMeans 0.3) (from -0.1 ordered)
    close 0.006 (0.25 + atan 0.5 / Math.Tau) (from 0.1 twoPeriods).Head

[<Fact>]
let ``the correction removes the bias of a wide kernel`` () =
    let model = means 1.0 1 (fun a life -> [ life.Probit("e", a).Indicator ])
    let mean (corrects: bool) =
        (evaluate (FitOptions(Method = Method.Smooth, Bandwidth = 0.5, CorrectBias = corrects)) model |> fst).Head
    let blurred =
        MathNet.Numerics.Integrate.OnClosedInterval((fun e -> pdf e / (1.0 + exp (-(1.0 + e) / 0.5))), -9.0, 9.0)
    Assert.True(cdf 1.0 - blurred > 0.05)
    close 0.004 blurred (mean false)
    close 0.004 (cdf 1.0) (mean true)

[<Fact>]
let ``the Jacobian of smooth has a bias of the order of the bandwidth`` () =
    let model =
        Indirect.define "pair" (fun m ->
            let rho, x, y = m.Parameter("rho", 0.5), m.Indicator "x", m.Indicator "y"
            m.Match(Auxiliary.Regression("r", "y ~ x").Unmatched "const")

            fun life ->
                let first = life.Threshold("e", Real.Zero)
                life.Record(x, 0, first.Choice.Indicator)
                life.Record(y, 0, life.Threshold("e", rho * first.Shock).Choice.Indicator))

    // The slope is 2 atan(rho) / pi, and blending takes the bandwidth times the density from x's variance of 1/4.
    for bandwidth in [ 0.1; 0.025 ] do
        let found = (evaluate (FitOptions(Method = Method.Smooth, Bandwidth = bandwidth)) model |> snd).Head
        close 0.02 (2.0 / (Math.PI * 1.25) / (1.0 - 4.0 * bandwidth * pdf 0.0)) found

[<Fact>]
let ``smooth selects among alternatives of which one is ruled out`` () =
    let p = 1.0 / (1.0 + exp -0.4)

    means 0.4 1 (fun a life ->
        let utilities = [| a; Real.Zero; Real -infinity |]
        [ life.MultinomialLogit("m", ReadOnlySpan utilities).Select(ReadOnlySpan utilities) ])
    |> agrees Method.Smooth [ 0.4 * p ] [ p + 0.4 * p * (1.0 - p) ]

[<Fact>]
let ``smooth says why it cannot run a model, and what can`` () =
    let fit (model: Model) () =
        Indirect.fit (FitOptions(Method = Method.Smooth)) (Indirect.simulate 1L 200 model) model
    refuses [ "continuous time"; "'importance'" ] (fit Papers.Models.JobSpells)
    refuses
        [ "Happened"; "'importance'" ]
        (fit (means 0.0 1 (fun a life -> [ Real(if life.Probit("e", a).Happened then 1.0 else 0.0) ])))

let private hardProbit = Papers.Models.Ar1Probit.WithOption("lag", "yes").WithOption("unobserved", "2")

let methodsAndMetrics =
    [
        for method in Enum.GetValues<Method>() do
            for metric in Enum.GetValues<Metric>() -> [| box method; box metric |]
    ]

[<Theory; MemberData(nameof methodsAndMetrics)>]
let ``every method and metric recovers a probit with a lag and unseen periods`` (method: Method) (metric: Metric) =
    let fit =
        Indirect.fit
            (FitOptions(Method = method, Metric = metric, Copies = 10))
            (Indirect.simulate 1L 1000 hardProbit)
            hardProbit
    Assert.True(fit.Converged, fit.StopReason)

    for parameter in hardProbit.Parameters do
        let found = fit[parameter.Name]
        Assert.InRange(found.StdError.Value, 0.02, 0.15)
        Assert.InRange((found.Estimate - parameter.Reference) / found.StdError.Value, -3.5, 3.5)

[<Theory; InlineData(Method.Importance); InlineData(Method.ChangeOfVariables); InlineData(Method.Smooth)>]
let ``the probit passes the check of its Jacobian`` (method: Method) =
    let options =
        FitOptions(
            Method = method,
            Copies = 20,
            Start = dict [ for each in hardProbit.Parameters -> each.Name, each.Reference ]
        )
    let check = (Indirect.binding options (Indirect.simulate 1L 2000 hardProbit) hardProbit).Check()
    Assert.Equal<float>([| 1.0; 1.0; 1.0; 1.0 |], check.Numbers "passed")

[<Fact>]
let ``the probit refuses a panel that its simulation could not mirror`` () =
    let describe (model: Model) t y () =
        Indirect.describe (FitOptions()) (table [ "id", [ 1; 1 ]; "t", t; "x", [ 0; 1 ]; "y", y ]) model
    refuses [ "row 2, column 't'"; "without a gap" ] (describe Papers.Models.Ar1Probit [ 1; 3 ] [ 0; 1 ])
    refuses [ "row 1, column 'y'"; "raise the option" ] (describe Papers.Models.Ar1Probit [ 1; 2 ] [ nan; 1 ])
    refuses [ "row 1, column 'y'"; "lower the option" ] (describe hardProbit [ 1; 2 ] [ 0; 1 ])
