/// Scalar functions that keep their precision near zero and in the tails.
module internal IndirectInference.Numerics.Special

open System
open System.Runtime.CompilerServices
open MathNet.Numerics

[<Literal>]
let LogRootTwoPi: float = 0.91893853320467274178

/// log(1 + x). The runtime's own LogP1 rounds 1 + x first.
let log1p (x: float) : float =
    let u = 1.0 + x

    if u = 1.0 || Double.IsPositiveInfinity u then x else Math.Log u * (x / (u - 1.0))

let inline private polynomial (x: float) (a: float) (b: float) (c: float) (d: float) : float =
    Double.MultiplyAddEstimate(x * x, Double.MultiplyAddEstimate(d, x, c), Double.MultiplyAddEstimate(b, x, a))

/// The bits of 2^(j / 256), less what adding j to the exponent would put there.
let private powersOfTwo: int64[] =
    Array.init 256 (fun j -> BitConverter.DoubleToInt64Bits(Math.Pow(2.0, float j / 256.0)) - (int64 j <<< 44))

/// e to the power x by Tang's (1989) table, to two units in the last place. Math.Exp is a call into the C library, around
/// which a model must save all its registers.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let exp (x: float) : float =
    if abs x < 700.0 then
        // Adding this rounds to a whole number, which the last bits then hold.
        let shift = 6755399441055744.0
        let shifted = Double.MultiplyAddEstimate(x, 369.3299304675746, shift)
        let steps, bits = shifted - shift, BitConverter.DoubleToInt64Bits shifted
        let near = Double.MultiplyAddEstimate(steps, -6.93147180369123816490e-01 / 256.0, x)
        let r = Double.MultiplyAddEstimate(steps, -1.90821492927058770002e-10 / 256.0, near)
        let scale = BitConverter.Int64BitsToDouble(Kernels.get powersOfTwo (bits &&& 255L) + (bits <<< 44))
        Double.MultiplyAddEstimate(scale * r, polynomial r 1.0 0.5 (1.0 / 6.0) (1.0 / 24.0), scale)
    else
        Math.Exp x

/// (exp x - 1) / x and its first two derivatives: the integrals of 1, t and t^2 times exp(x t) over [0, 1].
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let expRel (x: float) : struct (float * float * float) =
    if abs x < 0.5 then
        // The series of exp x from its term in x^3, x^2 and x on, each divided by that power.
        let x4 = (x * x) * (x * x)
        let near = polynomial x (1.0 / 6.0) (1.0 / 24.0) (1.0 / 120.0) (1.0 / 720.0)
        let middle = polynomial x (1.0 / 5040.0) (1.0 / 40320.0) (1.0 / 362880.0) (1.0 / 3628800.0)
        let far = polynomial x (1.0 / 39916800.0) (1.0 / 479001600.0) (1.0 / 6227020800.0) (1.0 / 87178291200.0)
        let third = polynomial x4 near middle far (1.0 / 1307674368000.0)
        let second = 0.5 + x * third
        let first = 1.0 + x * second
        struct (first, first - second, first - 2.0 * (second - third))
    else
        let e = Math.Exp x
        let value = (e - 1.0) / x
        let slope = (e - value) / x
        struct (value, slope, (e - 2.0 * slope) / x)

/// exp(x) - 1.
let expm1 (x: float) : float =
    if abs x < 0.5 then
        let struct (ratio, _, _) = expRel x
        x * ratio
    else
        Math.Exp x - 1.0

let logistic (x: float) : float =
    let e = exp (-abs x)
    if x >= 0.0 then 1.0 / (1.0 + e) else e / (1.0 + e)

let logLogistic (x: float) : float = min x 0.0 - log1p (Math.Exp(-abs x))

let normalPdf (x: float) : float = Math.Exp(-0.5 * x * x - LogRootTwoPi)

let normalCdf (x: float) : float = 0.5 * SpecialFunctions.Erfc(-x / Constants.Sqrt2)

/// All but the far tails are Wichura's (1988) rational functions, AS 241, which are as exact as Math.NET's and faster.
let normalQuantile (p: float) : float =
    let q = p - 0.5

    if abs q <= 0.425 then
        let r = 0.180625 - q * q
        let r4 = (r * r) * (r * r)

        let above =
            polynomial r 3.3871328727963666080 133.14166789178437745 1971.5909503065514427 13731.693765509461125
            + r4
              * polynomial r 45921.953931549871457 67265.770927008700853 33430.575583588128105 2509.0809287301226727

        let below =
            polynomial r 1.0 42.313330701600911252 687.18700749205790830 5394.1960214247511077
            + r4
              * polynomial r 21213.794301586595867 39307.895800092710610 28729.085735721942674 5226.4952788528545610

        q * above / below
    elif abs q < 0.5 - 1e-10 then
        let r = Math.Sqrt(-Math.Log(Double.MinNative(p, 1.0 - p))) - 1.6
        let r4 = (r * r) * (r * r)

        let above =
            polynomial r 1.42343711074968357734 4.63033784615654529590 5.76949722146069140550 3.64784832476320460504
            + r4
              * polynomial
                  r
                  1.27045825245236838258
                  0.241780725177450611770
                  0.0227238449892691845833
                  7.7454501427834140764e-4

        let below =
            polynomial r 1.0 2.05319162663775882187 1.67638483018380384940 0.689767334985100004550
            + r4
              * polynomial
                  r
                  0.148103976427480074590
                  0.0151986665636164571966
                  5.475938084995344946e-4
                  1.05075007164441684324e-9

        Math.CopySign(above / below, q)
    elif p >= 0.0 && p <= 1.0 then
        -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2.0 * p)
    else
        nan

/// The inverse Mills ratio, pdf(x) / cdf(x). Far left it is Laplace's continued fraction.
let millsRatio (x: float) : float =
    if x > -10.0 then
        normalPdf x / normalCdf x
    else
        let mutable fraction = -x

        for k in 20..-1..1 do
            fraction <- -x + float k / fraction

        fraction

let normalLogCdf (x: float) : float =
    if x > 0.0 then log1p (-normalCdf -x)
    elif x > -10.0 then Math.Log(normalCdf x)
    else -0.5 * x * x - LogRootTwoPi - Math.Log(millsRatio x)

/// log(1 - exp(-h)): the log chance of an event whose integrated hazard is h.
let logChance (h: float) : float =
    if h < Constants.Ln2 then Math.Log(-expm1 -h) else log1p (-Math.Exp -h)

/// The standard normal number that is exceeded with the chance exp(-h).
let normalExceeded (h: float) : float =
    if h < Constants.Ln2 then
        normalQuantile (-expm1 -h)
    elif h < 600.0 || h = infinity then
        -normalQuantile(Math.Exp -h)
    else
        let mutable z = sqrt (2.0 * h)

        for _ in 1..4 do
            z <- z + (h + normalLogCdf -z) / millsRatio -z

        z

/// The second derivative of log gamma, above 0.
let trigamma (x: float) : float =
    let mutable sum, y = 0.0, x

    while y < 20.0 do
        sum <- sum + 1.0 / (y * y)
        y <- y + 1.0

    let r = 1.0 / (y * y)
    sum + 0.5 * r + (1.0 + r * polynomial r (1.0 / 6.0) (-1.0 / 30.0) (1.0 / 42.0) (-1.0 / 30.0)) / y

/// From here on, `stirlingError` is exact to rounding.
[<Literal>]
let StirlingFrom: float = 25.0

/// What Stirling's formula lacks of log gamma.
let stirlingError (x: float) : float =
    polynomial (1.0 / (x * x)) (1.0 / 12.0) (-1.0 / 360.0) (1.0 / 1260.0) (-1.0 / 1680.0) / x
