namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics

type internal ContinuousFamily =
    | Unset = 0
    | Normal = 1
    | LogNormal = 2
    | Logistic = 3
    | LogLogistic = 4
    | Gumbel = 5
    | StudentT = 6
    | Exponential = 7
    | Weibull = 8
    | Gompertz = 9
    | PiecewiseExponential = 10
    | Gamma = 11
    | Beta = 12

/// A hazard that is constant between rising durations.
[<Sealed; AllowNullLiteral>]
type internal HazardSteps(rates: Real[], cuts: float[]) =
    let start (piece: int) : float = if piece = 0 then 0.0 else cuts[piece - 1]

    /// The integrated hazard where each piece starts.
    let totals: Real[] = Array.init cuts.Length (fun k -> rates[k] * (cuts[k] - start k)) |> Array.scan (+) Real.Zero

    let pieceAt (x: float) : int =
        let found = Array.BinarySearch(cuts, x)
        if found < 0 then ~~~found else found

    member _.Rate(x: float) : Real = rates[pieceAt x]

    member _.Integrated(x: Real) : Real =
        let piece = pieceAt x.Value
        totals[piece] + rates[piece] * (x - start piece)

    member _.Reaching(h: Real) : Real =
        let mutable piece = 0

        while piece < cuts.Length && totals[piece + 1].Value < h.Value do
            piece <- piece + 1

        start piece + (h - totals[piece]) / rates[piece]

/// A continuous distribution whose parameters are Reals, made by the functions of Distribution. A life draws from it
/// with Draw, Truncated or Censored.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type ContinuousDistribution
    internal
    (family: ContinuousFamily, location: Real, scale: Real, shape: Real, second: Real, steps: HazardSteps, factor: Real)
    =
    // All is done with the integrated hazard, -log(1 - F(x)), which keeps its digits in both tails. That of a draw is a
    // unit exponential number.

    /// The distribution whose hazard is `multiple` times this one's at every duration.
    member _.ProportionalHazard(multiple: Real) : ContinuousDistribution =
        ContinuousDistribution(family, location, scale, shape, second, steps, factor * multiple)

    member internal _.Factor: Real = factor

    member internal _.Least: float =
        match family with
        | ContinuousFamily.Normal
        | ContinuousFamily.Logistic
        | ContinuousFamily.Gumbel
        | ContinuousFamily.StudentT -> -infinity
        | _ -> 0.0

    member internal _.Most: float = if family = ContinuousFamily.Beta then 1.0 else infinity

    /// Whether it is a normal distribution whose mean is above x.
    member internal _.IsNormalAbove(x: float) : bool =
        family = ContinuousFamily.Normal && factor.Id = 0 && factor.Value = 1.0 && location.Value > x

    /// For a normal distribution, that of the negative.
    member internal _.Mirrored: ContinuousDistribution =
        ContinuousDistribution(family, -location, scale, shape, second, steps, factor)

    member private _.Invalid(stream: string, what: string, value: float, rule: string) : unit =
        Errors.infeasible (
            $"The {family} distribution of '{stream}' has the {what} {Errors.show value}, which must be {rule}. "
            + "Check the model's arithmetic at these parameters, and bound them."
        )

    member internal this.Check(stream: string, history: History, slot: int) : unit =
        let inline isShape (x: Real) = x.Value > 0.0 && x.Value <= 1e15
        let normal = family = ContinuousFamily.Normal || family = ContinuousFamily.LogNormal

        if family = ContinuousFamily.Unset then
            Errors.refuse $"The distribution of '{stream}' is empty. Make it with a function of Distribution."
        elif not (Double.IsFinite location.Value) then
            let what =
                if normal then "mean"
                elif family = ContinuousFamily.Gompertz then "growth"
                else "location"
            this.Invalid(stream, what, location.Value, "finite")
        elif not (isShape shape) then
            let what = if family = ContinuousFamily.StudentT then "degrees of freedom" else "shape"
            this.Invalid(stream, what, shape.Value, "above 0 and at most 1e15")
        elif not (isShape second) then
            this.Invalid(stream, "second shape", second.Value, "above 0 and at most 1e15")
        elif not (scale.Value > 0.0 && scale.Value < infinity) then
            this.Invalid(stream, (if normal then "standard deviation" else "scale"), scale.Value, "finite and above 0")
        elif not (factor.Value >= 0.0 && factor.Value < infinity) then
            this.Invalid(stream, "rate or multiple of its hazard", factor.Value, "finite and not negative")
        elif factor.Value = 0.0 && factor.Id <> 0 && abs factor.Scale > 1e-9 then
            history.Unsupported slot

    /// The number w, which rises with x and has a standard distribution.
    member private _.Standard(x: Real) : Real =
        match family with
        | ContinuousFamily.LogNormal -> (Real.Log x - location) / scale
        | ContinuousFamily.LogLogistic
        | ContinuousFamily.Weibull -> shape * Real.Log(x / scale)
        | ContinuousFamily.Gamma -> Real.Log(x / scale)
        | ContinuousFamily.Beta -> Real.Log x - Real.Log1P(-x)
        | ContinuousFamily.StudentT ->
            // With this w, Student's t is the logit of a symmetric beta variable (Cacoullos 1965).
            let t = (x - location) / (scale * Real.Sqrt shape)
            Real.Chain(t, 2.0 * Math.Asinh t.Value, 2.0 / Double.Hypot(1.0, t.Value), nan)
        | _ -> (x - location) / scale

    member private _.Natural(w: Real) : Real =
        match family with
        | ContinuousFamily.LogNormal -> Real.Exp(location + scale * w)
        | ContinuousFamily.LogLogistic
        | ContinuousFamily.Weibull -> scale * Real.Exp(w / shape)
        // A small shape gives numbers that would round to 0, and have no logarithm.
        | ContinuousFamily.Gamma -> scale * Real.Exp(Real.Max(w, Real -600.0))
        | ContinuousFamily.Beta -> Real.Logistic(Real.Max(w, Real -600.0))
        | ContinuousFamily.StudentT ->
            let t = Real.Chain(w, Math.Sinh(0.5 * w.Value), 0.5 * Math.Cosh(0.5 * w.Value), nan)
            location + scale * Real.Sqrt shape * t
        | _ -> location + scale * w

    member private _.FirstShape: Real = if family = ContinuousFamily.StudentT then 0.5 * shape else shape
    member private _.SecondShape: Real = if family = ContinuousFamily.StudentT then 0.5 * shape else second

    member private this.Baseline(x: Real) : Real =
        match family with
        | ContinuousFamily.Exponential -> x
        | ContinuousFamily.Gompertz -> x * Real.ExpRel(location * x)
        | ContinuousFamily.PiecewiseExponential -> steps.Integrated x
        | ContinuousFamily.Weibull -> Real.Exp(this.Standard x)
        | ContinuousFamily.Normal
        | ContinuousFamily.LogNormal -> -Real.NormalLogCdf(-this.Standard x)
        | ContinuousFamily.Logistic
        | ContinuousFamily.LogLogistic -> -Real.LogLogistic(-this.Standard x)
        | ContinuousFamily.Gumbel ->
            let w = this.Standard x
            if w.Value > 40.0 then w
            elif w.Value < -40.0 then Real.Zero
            else -Real.LogChance(Real.Exp -w)
        | ContinuousFamily.Gamma -> -Real.GammaTail(true, shape, this.Standard x)
        | _ -> -Real.BetaTail(true, this.FirstShape, this.SecondShape, this.Standard x)

    member internal this.IntegratedHazard(x: Real) : Real =
        if x.Value <= this.Least || factor.Value = 0.0 then
            Real.Zero
        elif x.Value < this.Most then
            let h = factor * this.Baseline x
            if h.Value = infinity then Real infinity else h
        elif family = ContinuousFamily.Gompertz && location.Value < 0.0 then
            -factor / location
        else
            Real infinity

    /// The w of a gamma or beta variable, with the derivatives that keep its integrated hazard at h.
    member private this.Implicit(h: Real) : Real =
        let a, b, gamma = this.FirstShape, this.SecondShape, family = ContinuousFamily.Gamma
        let w =
            if gamma then
                Incomplete.gammaExceeded a.Value h.Value
            else
                Incomplete.betaExceeded a.Value b.Value h.Value

        if h.Id = 0 && a.Id = 0 && b.Id = 0 then
            Real w
        else
            let slopes = a.Id <> 0 || b.Id <> 0
            let tail =
                if gamma then
                    Incomplete.gamma slopes true a.Value (Math.Exp w) w
                else
                    Incomplete.beta slopes true a.Value b.Value w
            ((h + tail.LogChance.ByA * a + tail.LogChance.ByB * b) / -tail.Slope).WithValue w

    /// Where the integrated hazard reaches a level. That is infinity if it never does.
    member internal this.Reaching(level: Real) : Real =
        let h = if factor.Id = 0 then level / factor.Value else level / factor

        if h.Value = infinity then
            Real this.Most
        elif not (h.Value > 0.0) then
            Real this.Least
        else
            match family with
            | ContinuousFamily.Exponential -> h
            | ContinuousFamily.PiecewiseExponential -> steps.Reaching h
            | ContinuousFamily.Gompertz ->
                let rise = location * h
                if rise.Value <= -1.0 then Real infinity else h / Real.ExpRel(Real.Log1P rise)
            | ContinuousFamily.Weibull -> this.Natural(Real.Log h)
            | ContinuousFamily.Normal
            | ContinuousFamily.LogNormal ->
                let z = Special.normalExceeded h.Value
                this.Natural(if h.Id = 0 then Real z else Real.Chain(h, z, 1.0 / Special.millsRatio -z, nan))
            | ContinuousFamily.Logistic
            | ContinuousFamily.LogLogistic -> this.Natural(h + Real.LogChance h)
            | ContinuousFamily.Gumbel -> this.Natural(if h.Value > 40.0 then h else -Real.Log(-Real.LogChance h))
            | _ -> this.Natural(this.Implicit h)

    /// The log density of the baseline, for the families whose hazard has no simpler form.
    member private this.LogDensity(x: float) : Real =
        let w, a, b = this.Standard(Real x), this.FirstShape, this.SecondShape

        match family with
        | ContinuousFamily.Normal -> Real.NormalLogPdf w - Real.Log scale
        | ContinuousFamily.LogNormal -> Real.NormalLogPdf w - Real.Log(scale * x)
        | ContinuousFamily.Gumbel -> -w - Real.Exp -w - Real.Log scale
        | ContinuousFamily.Gamma -> a * w - Real.Exp w - Real.LogGamma a - Math.Log x
        | _ ->
            let stretch =
                if family = ContinuousFamily.Beta then
                    Real(-Math.Log(x * (1.0 - x)))
                else
                    0.5 * (Real.LogLogistic w + Real.LogLogistic -w) + Real.Log(4.0 / (scale * Real.Sqrt shape))
            a * Real.LogLogistic w + b * Real.LogLogistic -w + Real.LogGamma(a + b)
            - Real.LogGamma a
            - Real.LogGamma b
            + stretch

    member internal this.LogHazard(x: float) : Real =
        Real.Log factor
        + match family with
          | ContinuousFamily.Exponential -> Real.Zero
          | ContinuousFamily.Gompertz -> location * x
          | ContinuousFamily.PiecewiseExponential -> Real.Log(steps.Rate x)
          | ContinuousFamily.Weibull -> this.Standard(Real x) + Real.Log(shape / x)
          | ContinuousFamily.Logistic -> Real.LogLogistic(this.Standard(Real x)) - Real.Log scale
          | ContinuousFamily.LogLogistic -> Real.LogLogistic(this.Standard(Real x)) + Real.Log(shape / x)
          | _ -> this.LogDensity x + this.Baseline(Real x)
