/// Standard errors of a wrong model, intervals without them, and the default weights.
module IndirectInference.Tests.MisfitTests

open System
open Xunit
open IndirectInference
open IndirectInference.FSharp

let private codes (fit: FitResult) = [ for each in fit.Diagnostics -> each.Code ]

let private targets (error: float) (values: (string * float) list) =
    Targets(
        Table(
            Column.OfTexts("statistic", List.map fst values),
            Column.OfNumbers("value", List.map snd values),
            Column.OfNumbers("std_error", values |> List.map (fun _ -> error))
        )
    )

/// The nearest point of the unit circle to (r, 0) has the angle y / r. Taken as right, the model has the angle y.
[<Theory; InlineData 2.0; InlineData 0.5>]
let ``the curvature of a circle scales the error of an angle`` (radius: float) =
    let model =
        Indirect.defineExact "circle" (fun m ->
            let angle = m.Parameter("angle", 0.3)
            m.Predict("x", cos angle)
            m.Predict("y", sin angle))

    let fit (options: FitOptions) =
        Indirect.fitTargets options (targets 0.01 [ "x", radius; "y", 0.0 ]) model
    let robust, naive = fit (FitOptions()), fit (FitOptions(Errors = StandardErrors.Model))
    close 1e-3 (1.0 / radius) (robust["angle"].StdError.Value / 0.01)
    close 1e-3 1.0 (naive["angle"].StdError.Value / 0.01)
    Assert.Equal((StandardErrors.Robust, StandardErrors.Model), (robust.Errors, naive.Errors))
    Assert.Contains("weights-taken-as-known", codes robust)
    Assert.Contains("errors-assume-model", codes naive)

/// Two outcomes that the model gives one mean, `shift` apart in the data.
let private pair =
    Indirect.define "pair" (fun m ->
        let mean, a, b = m.Parameter("mean", 0.0), m.Outcome "a", m.Outcome "b"
        m.Match(Auxiliary.Mean("a", "a"), Auxiliary.Mean("b", "b"))

        fun life ->
            life.Record(a, 0, mean + life.Normal "a")
            life.Record(b, 0, mean + life.Normal "b"))

let private fitPair (options: FitOptions) (shift: float) (seed: int) =
    let data = Indirect.simulate (int64 seed) 2000 pair
    options.Seed <- int64 seed
    Indirect.fit
        options
        (table [ "a", List.ofSeq (data.Numbers "a"); "b", [ for b in data.Numbers "b" -> b + shift ] ])
        pair

/// Each weight has a relative variance of 2 / n, so the estimate's is (1/2 + shift^2 / 4) / n, and the copies add theirs.
[<Fact>]
let ``weights that come from the data add to the error of a wrong model`` () =
    let variance (options: FitOptions) =
        [ 1..12 ]
        |> List.averageBy (fun seed -> 2000.0 * (fitPair options 2.0 seed).["mean"].StdError.Value ** 2.0)

    // Each jackknife has 31 degrees of freedom, so the mean of twelve is good to 7%, and Student's t adds up to 8%.
    Assert.InRange(variance (FitOptions(Copies = 10)) / (0.55 + 1.0), 0.8, 1.3)
    Assert.InRange(variance (FitOptions(Copies = 10, Errors = StandardErrors.Model)) / 0.55, 0.95, 1.05)

/// The slope is b x and the model has b = 1 where the data have 3, so the best fit depends on the covariates drawn.
[<Fact>]
let ``covariates that enter the Jacobian add to the error of a wrong model`` () =
    let model =
        Indirect.define "scaled" (fun m ->
            let theta, x = m.Parameter("theta", 0.0), m.Covariate("x", (fun shocks -> 1.0 + shocks.Normal()))
            let a, b = m.Outcome "a", m.Outcome "b"
            m.Match(Auxiliary.Mean("a", "a"), Auxiliary.Mean("b", "b"))

            fun life ->
                life.Record(a, 0, theta * life[x] + life.Normal "a")
                life.Record(b, 0, theta + life.Normal "b"))

    // With means of 2 and -2, and a covariate whose mean is m, the estimate is (m a + b) / (m^2 + 1). At m = 1 it is 0,
    // and its slopes in a, b and m are 1/2, 1/2 and 1.
    let variance (seed: int) =
        let data = Indirect.simulate (int64 seed) 2000 model
        let moved (name: string) (by: float) = name, [ for y in data.Numbers name -> y + by ]
        let options = FitOptions(Seed = int64 seed, Copies = 10, Weights = Weights.Identity)
        2000.0
        * (Indirect.fit options (table [ moved "x" 0.0; moved "a" 2.0; moved "b" -2.0 ]) model).["theta"].StdError.Value
          ** 2.0

    Assert.InRange(List.averageBy variance [ 1..12 ] / (0.55 + 1.0), 0.8, 1.3)

[<Fact>]
let ``a model that the data accept keeps its errors`` () =
    let error (kind: StandardErrors) = (fitPair (FitOptions(Errors = kind)) 0.0 1).["mean"].StdError
    Assert.Equal(error StandardErrors.Model, error StandardErrors.Robust)

[<Fact>]
let ``errors that cannot allow for a misfit say so`` () =
    let fit = fitPair (FitOptions(Weights = Weights.Optimal)) 2.0 1
    Assert.Equal(StandardErrors.Model, fit.Errors)
    Assert.Contains("errors-assume-model", codes fit)

let private rate = Indirect.defineExact "rate" (fun m -> m.Predict("rate", exp (m.Parameter("log_rate", 0.0))))

[<Theory; InlineData 0.5; InlineData 0.25; InlineData 0.05>]
let ``the interval of a log rate is the log of the interval of the rate`` (value: float) =
    let found =
        Indirect.fitTargets (FitOptions()) (targets 0.1 [ "rate", value ]) rate
        |> Indirect.distanceInterval "log_rate" 0.95
    close 0.005 (value + 0.196) (exp found.Upper)
    close 0.005 (max 0.0 (value - 0.196)) (exp found.Lower)
    Assert.Equal(value < 0.196, Double.IsNegativeInfinity found.Lower)

[<Fact>]
let ``a ratio whose denominator may be zero has no upper limit, and intervals respect bounds`` () =
    let model =
        Indirect.defineExact "ratio" (fun m ->
            let ratio, size = m.Parameter("ratio", 1.0, 0.0), m.Parameter("size", 1.0)
            m.Predict("above", ratio * size)
            m.Predict("below", size))

    // By Fieller's rule, a ratio r is accepted if (1 - 0.1 r)^2 < 3.84 * 0.01 * (1 + r^2).
    let fit = Indirect.fitTargets (FitOptions()) (targets 0.1 [ "above", 1.0; "below", 0.1 ]) model
    let found = Indirect.distanceInterval "ratio" 0.95 fit
    close 0.03 3.28 found.Lower
    Assert.Equal(infinity, found.Upper)

    let level = Indirect.defineExact "level" (fun m -> m.Predict("s", m.Parameter("sd", 1.0, 0.0)))
    let small = Indirect.fitTargets (FitOptions()) (targets 0.1 [ "s", 0.15 ]) level
    Assert.Equal(
        (0.0, 0.0),
        (small.Interval(fun p -> p["sd"]).Lower, (Indirect.distanceInterval "sd" 0.95 small).Lower)
    )
    refuses [ "reject the model"; "empty" ] (fun () ->
        fitPair (FitOptions()) 2.0 1 |> Indirect.distanceInterval "mean" 0.95)

[<Fact>]
let ``a search that stops short does not end an interval`` () =
    let model =
        Indirect.defineExact "steep" (fun m ->
            let a, b = m.Parameter("a", 0.0), m.Parameter("b", 0.0)
            m.Predict("first", 0.01 * a)
            m.Predict("second", exp b - exp (0.2 * a)))

    // Some b always matches the second target, so a is known to 1.96 * 0.1 / 0.01.
    let fit = Indirect.fitTargets (FitOptions(MaxSteps = 2)) (targets 0.1 [ "first", 0.0; "second", 0.0 ]) model
    Assert.InRange((Indirect.distanceInterval "a" 0.95 fit).Upper, 19.4, infinity)

[<Fact>]
let ``an interval reaches a bound that the statistics cannot reject`` () =
    let bounded = FitOptions()
    bounded.Bounds["log_rate"] <- struct (-8.0, 8.0)

    // A rate of 0.17 with an error of 0.1 may be 0, and one of 0.25 may not.
    let fit (value: float) = Indirect.fitTargets bounded (targets 0.1 [ "rate", value ]) rate
    close 1e-3 -8.0 ((fit 0.17).Interval(fun p -> p["log_rate"]).Lower)
    Assert.Contains("interval-to-bound", codes (fit 0.17))
    close 1e-3 0.4 (fit 0.25).["log_rate"].StdError.Value

[<Fact>]
let ``but not a bound at which the others cannot make up for it`` () =
    let model =
        Indirect.defineExact "memory" (fun m ->
            let rho, sd = m.Parameter("rho", 0.5, 0.0, 0.999), m.Parameter("sd", 0.5, 0.0)

            for lag in [ 1.0; 10.0; 20.0 ] do
                m.Predict($"lag{lag}", sd * sd / (1.0 - rho * rho) * Real.Pow(rho + 1e-9, lag)))

    // At a rho of 0 all three covariances would be 0, which is eight standard errors from each.
    let found = targets 0.05 [ for lag in [ 1.0; 10.0; 20.0 ] -> $"lag{lag}", 0.45 * 0.99 ** lag ]
    Assert.InRange((Indirect.fitTargets (FitOptions()) found model).["rho"].StdError.Value, 0.005, 0.02)

/// In cells of 100 people with a chance of 0.1, weights from the data put the estimate about 0.008 too low.
[<Fact>]
let ``the default weights remove the bias of cells with few events`` () =
    let model =
        Indirect.define "cells" (fun m ->
            let p, y = m.Parameter("p", 0.3, 0.0, 1.0, 0.1), m.Indicator "y"
            m.Covariate("cell", (fun shocks -> floor (40.0 * shocks.Uniform()))) |> ignore
            m.Match(Auxiliary.Regression("y", "y ~ 0 + i(cell)"))
            fun life -> life.Record(y, 0, (life.Logit("y", log (p / (1.0 - p)))).Indicator))

    let bias (weights: Weights) =
        [ 1L .. 6L ]
        |> List.averageBy (fun seed ->
            let data = Indirect.simulate seed 4000 model
            let fit = Indirect.fit (FitOptions(Seed = seed, Copies = 50, Weights = weights)) data model
            fit["p"].Estimate - Seq.average (data.Numbers "y"))

    Assert.InRange(bias Weights.Diagonal, -0.013, -0.005)
    Assert.InRange(bias (FitOptions().Weights), -0.002, 0.002)
