/// The incomplete gamma and beta functions and their inverses. They work on logarithms, so that both tails keep their
/// digits, and on w, the logarithm of a gamma variable or the logit of a beta variable, whose density is log-concave.
/// Math.NET's have no derivatives in the shapes. The series and fractions are those of DLMF 8.7.1, 8.9.2 and 8.17.22.
module internal IndirectInference.Numerics.Incomplete

open System
open MathNet.Numerics

/// One tail of w. The jets hold derivatives in the shapes, if those were asked for.
[<Struct; NoEquality; NoComparison>]
type Tail =
    {
        Upper: bool
        LogChance: Jet
        LogDensity: Jet
        /// The derivative of the log density in w.
        DensitySlope: float
    }

    /// The derivative of the log chance in w.
    member this.Slope: float =
        (if this.Upper then -1.0 else 1.0) * Math.Exp(this.LogDensity.Level - this.LogChance.Level)

[<Literal>]
let private Rounding: float = 1e-16

/// The sum over n of x^n / (a (a + 1) ... (a + n)).
let private series<'T when 'T :> IArithmetic<'T>> (a: 'T) (x: float) : 'T =
    let top = a.Affine(0.0, x)
    let mutable term = a.Affine(0.0, 1.0).Over a
    let mutable sum, n = term, 1.0

    while term.Size > Rounding * sum.Size do
        term <- term.Times(top.Over(a.Affine(1.0, n)))
        sum <- sum.Plus term
        n <- n + 1.0

    sum

/// 1 / (below 0 + above 1 / (below 1 + above 2 / ...)), by Steed's method.
let inline private fraction<'T when 'T :> IArithmetic<'T>>
    ([<InlineIfLambda>] above: float -> 'T)
    ([<InlineIfLambda>] below: float -> 'T)
    : 'T =
    let one = (below 0.0).Affine(0.0, 1.0)
    let mutable ratio = one.Over(below 0.0)
    let mutable step, sum, n, before = ratio, ratio, 1.0, infinity

    while before + step.Size > Rounding * sum.Size do
        let carried = (above n).Times ratio
        before <- step.Size
        ratio <- one.Over(carried.Plus(below n))
        step <- carried.Times(ratio).Times(step.Affine(-1.0, 0.0))
        sum <- sum.Plus step
        n <- n + 1.0

    sum

let private gammaFraction<'T when 'T :> IArithmetic<'T>> (a: 'T) (x: float) : 'T =
    fraction<'T> (fun n -> a.Affine(n, -n * n)) (fun n -> a.Affine(-1.0, x + 2.0 * n + 1.0))

let private betaFraction<'T when 'T :> IArithmetic<'T>> (a: 'T) (b: 'T) (x: float) : 'T =
    let one, both = a.Affine(0.0, 1.0), a.Plus b

    let inline above (n: float) : 'T =
        let m = Math.Floor(0.5 * n)
        let top =
            if n = 2.0 * m then
                b.Affine(m * x, -m * m * x)
            else
                a.Affine(-x, -m * x).Times(both.Affine(1.0, m))
        top.Over(a.Affine(1.0, n - 1.0).Times(a.Affine(1.0, n)))

    (fraction<'T> above (fun _ -> one)).Over a

/// log(x^a exp(-x) / gamma(a)), without the cancellation of its terms for a large a.
let private logKernel (a: float) (x: float) (logX: float) : float =
    if a < Special.StirlingFrom then
        a * logX - x - SpecialFunctions.GammaLn a
    else
        let gap = (x - a) / a
        let logRatio = if gap > -0.5 then Special.log1p gap else logX - Math.Log a
        a * (logRatio - gap) + 0.5 * Math.Log a - Special.LogRootTwoPi - Special.stirlingError a

/// The tail that is asked for, given the log chance of one of the two.
let private tail (upper: bool) (knownUpper: bool) (known: Jet) (density: Jet) (densitySlope: float) : Tail =
    let chance =
        if upper = knownUpper then
            known
        else
            let h = Math.Max(-known.Level, 1e-300)
            let odds = 1.0 / Special.expm1 h
            known.Chain(Special.logChance h, -odds, -odds * (1.0 + odds))

    { Upper = upper; LogChance = chance; LogDensity = density; DensitySlope = densitySlope }

/// Near the mean of a large shape the series is slow, and Barndorff-Nielsen's (1986) normal score is good to 1e-10.
let private normalScore (a: Jet) (x: float) : Jet =
    let gap = a.Affine(-1.0, x).Over a
    let mutable deviance = Jet.Constant 0.0

    for n in 17..-1..2 do
        deviance <- gap.Times(deviance).Affine(-1.0, 2.0 / float n)

    let correction = gap.Times(gap.Affine(7.0 / 810.0, -1.0 / 36.0)).Affine(1.0, 1.0 / 3.0)
    gap.Times(a.Times(deviance).Sqrt).Plus(correction.Over a.Sqrt)

/// A tail of the gamma distribution of shape a, at x = exp(w).
let gamma (slopes: bool) (upper: bool) (a: float) (x: float) (w: float) : Tail =
    let shape, kernel = { Jet.Constant a with ByA = 1.0 }, Jet.Constant(logKernel a x w)
    let density =
        if slopes then
            { kernel with ByA = w - SpecialFunctions.DiGamma a; ByAA = -Special.trigamma a }
        else
            kernel

    if a > 1e5 && abs (x - a) < 0.1 * a then
        let z = (normalScore shape x).Affine((if upper then -1.0 else 1.0), 0.0)
        let mills = Special.millsRatio z.Level
        tail upper upper (z.Chain(Special.normalLogCdf z.Level, mills, -mills * (mills + z.Level))) density (a - x)
    else
        let far = x >= a + 1.0

        let logSum =
            match slopes, far with
            | true, true -> (gammaFraction shape x).Log
            | true, false -> (series shape x).Log
            | false, true -> Jet.Constant(log (gammaFraction (Scalar a) x).Value)
            | false, false -> Jet.Constant(log (series (Scalar a) x).Value)

        tail upper far (density.Plus logSum) density (a - x)

/// A tail of the beta distribution of shapes a and b, at the logit w.
let beta (slopes: bool) (upper: bool) (a: float) (b: float) (w: float) : Tail =
    let logX, logY, n = Special.logLogistic w, Special.logLogistic -w, a + b
    let x, y, logN = Math.Exp logX, Math.Exp logY, Math.Log n
    let kernel = logKernel a (n * x) (logN + logX) + logKernel b (n * y) (logN + logY) - logKernel n n logN
    let far = x * (b + 1.0) > y * (a + 1.0)

    if slopes then
        let first, second = { Jet.Constant a with ByA = 1.0 }, { Jet.Constant b with ByB = 1.0 }
        let slope, curvature = SpecialFunctions.DiGamma n, Special.trigamma n

        let density =
            {
                Level = kernel
                ByA = logX - SpecialFunctions.DiGamma a + slope
                ByB = logY - SpecialFunctions.DiGamma b + slope
                ByAA = curvature - Special.trigamma a
                ByAB = curvature
                ByBB = curvature - Special.trigamma b
            }

        let p, q, z = if far then second, first, y else first, second, x
        tail upper far (density.Plus (betaFraction p q z).Log) density (a * y - b * x)
    else
        let sum = if far then betaFraction (Scalar b) (Scalar a) y else betaFraction (Scalar a) (Scalar b) x
        tail upper far (Jet.Constant(kernel + log sum.Value)) (Jet.Constant kernel) (a * y - b * x)

/// The w that is exceeded with the chance exp(-h), by Halley's method on the smaller tail, which is concave.
let inline private solve ([<InlineIfLambda>] tailAt: bool -> float -> Tail) (h: float) (start: float) : float =
    let upper = h > Constants.Ln2
    let target = if upper then -h else Special.logChance h
    let mutable w, left = start, 200

    while left > 0 do
        let found = tailAt upper w
        let slope, reach = found.Slope, 3.0 + abs w
        let newton = Math.Clamp((target - found.LogChance.Level) / slope, -reach, reach)
        let bend = 1.0 + 0.5 * newton * (found.DensitySlope - slope)
        w <- w + (if bend > 0.6 && bend < 2.0 then newton / bend else newton)
        left <- if abs newton * (1.0 + abs slope + abs found.DensitySlope) > 1e-5 then left - 1 else 0

    w

/// The logarithm of the gamma number that is exceeded with the chance exp(-h).
let gammaExceeded (a: float) (h: float) : float =
    // The first term of the series gives a lower bound, and Wilson and Hilferty's (1931) cube a guess.
    let least = (Special.logChance h + SpecialFunctions.GammaLn(a + 1.0)) / a
    let root = 1.0 - 1.0 / (9.0 * a) + Special.normalExceeded h / (3.0 * sqrt a)
    let start = if root > 0.0 then Math.Max(least, Math.Log(a * root * root * root)) else least
    solve (fun upper w -> gamma false upper a (Math.Exp w) w) h start

/// The logit of the beta number that is exceeded with the chance exp(-h).
let betaExceeded (a: float) (b: float) (h: float) : float =
    solve
        (fun upper w -> beta false upper a b w)
        h
        (Math.Log(a / b) + Special.normalExceeded h * sqrt (1.0 / a + 1.0 / b))
