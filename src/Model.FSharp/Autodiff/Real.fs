namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// A number that carries its derivatives in the parameters. It has no comparisons: a model that branches on a
/// parameter has no derivative, so discrete events come from the choices of a Life.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Real =
    val private value: float

    // The derivative is `Scale` times that of the tape's entry `Id`. A function of one Real only changes the
    // scale, so the tape grows only where two Reals that both depend on the parameters meet.
    val internal Scale: float
    val internal Id: int

    internal new(value: float, id: int, scale: float) = { value = value; Scale = scale; Id = id }

    /// A constant.
    new(value: float) = { value = value; Scale = 0.0; Id = 0 }

    /// The number without its derivatives, for printing and checks. Nothing computed from it is differentiated.
    member this.Value: float = this.value

    /// Whether it carries no derivatives in this run. Code that works out derivatives by hand can then skip them.
    member this.IsConstant: bool = this.Id = 0

    /// The value, in the invariant culture.
    override this.ToString() : string = this.value.ToString Globalization.CultureInfo.InvariantCulture

    /// A constant.
    static member op_Implicit(value: float) : Real = Real value

    /// The constant 0.
    static member Zero: Real = Real 0.0

    /// The constant 1.
    static member One: Real = Real 1.0

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member private Join(value: float, a: int, byA: float, b: int, byB: float, curvature: float) : Real =
        // Outside the branches, so that all operations in a model's function share one lookup of the thread.
        let tape = Tape.Active
        let mutable id = a
        let mutable scale = byA

        if a = 0 then
            id <- b
            scale <- byB
        elif b <> 0 then
            id <- Tape.PushOn(tape, a, byA, b, byB, curvature)
            scale <- 1.0

        Real(value, id, scale)

    /// f(x), given f and its first two derivatives at x.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member internal Chain(x: Real, value: float, slope: float, curvature: float) : Real =
        if Tape.AnySecondOrder && x.Id <> 0 && Tape.Current.SecondOrder then
            Real(value, Tape.Push(x.Id, x.Scale * slope, 0, 0.0, x.Scale * x.Scale * curvature), 1.0)
        else
            Real(value, x.Id, x.Scale * slope)

    /// The sum.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (+)(a: Real, b: Real) : Real = Real.Join(a.value + b.value, a.Id, a.Scale, b.Id, b.Scale, 0.0)

    /// The sum.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (+)(a: Real, b: float) : Real = Real(a.value + b, a.Id, a.Scale)

    /// The sum.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (+)(a: float, b: Real) : Real = Real(a + b.value, b.Id, b.Scale)

    /// The difference.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (-)(a: Real, b: Real) : Real = Real.Join(a.value - b.value, a.Id, a.Scale, b.Id, -b.Scale, 0.0)

    /// The difference.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (-)(a: Real, b: float) : Real = Real(a.value - b, a.Id, a.Scale)

    /// The difference.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (-)(a: float, b: Real) : Real = Real(a - b.value, b.Id, -b.Scale)

    /// The negative.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (~-)(a: Real) : Real = Real(-a.value, a.Id, -a.Scale)

    /// The product.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (*)(a: Real, b: Real) : Real =
        Real.Join(a.value * b.value, a.Id, a.Scale * b.value, b.Id, b.Scale * a.value, a.Scale * b.Scale)

    /// The product.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (*)(a: Real, b: float) : Real = Real(a.value * b, a.Id, a.Scale * b)

    /// The product.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (*)(a: float, b: Real) : Real = Real(a * b.value, b.Id, a * b.Scale)

    /// The quotient.
    static member (/)(a: float, b: Real) : Real =
        let inverse = 1.0 / b.value
        let value = a / b.value
        Real.Chain(b, value, -value * inverse, 2.0 * value * inverse * inverse)

    /// The quotient.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member (/)(a: Real, b: float) : Real = Real(a.value / b, a.Id, a.Scale / b)

    /// The quotient.
    static member (/)(a: Real, b: Real) : Real =
        let product = a * (1.0 / b)
        Real(a.value / b.value, product.Id, product.Scale)

    /// e to the power x.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member Exp(x: Real) : Real =
        let value = Special.exp x.value
        Real.Chain(x, value, value, value)

    /// exp(x) - 1, exact near 0.
    static member ExpM1(x: Real) : Real =
        let slope = Math.Exp x.value
        Real.Chain(x, Special.expm1 x.value, slope, slope)

    /// (exp(x) - 1) / x, which is 1 at 0. The integral of exp(r s) from 0 to t is t * ExpRel(r t).
    static member ExpRel(x: Real) : Real =
        let struct (value, slope, curvature) = Special.expRel x.value
        Real.Chain(x, value, slope, curvature)

    /// The natural logarithm.
    static member Log(x: Real) : Real =
        let slope = 1.0 / x.value
        Real.Chain(x, Math.Log x.value, slope, -slope * slope)

    /// log(1 + x), exact near 0.
    static member Log1P(x: Real) : Real =
        let slope = 1.0 / (1.0 + x.value)
        Real.Chain(x, Special.log1p x.value, slope, -slope * slope)

    /// The square root.
    static member Sqrt(x: Real) : Real =
        let value = Math.Sqrt x.value
        Real.Chain(x, value, 0.5 / value, -0.25 / (value * x.value))

    /// x to a constant power.
    static member Pow(x: Real, power: float) : Real =
        let inline term (factor: float) (lowered: float) =
            if factor = 0.0 || x.Id = 0 then 0.0 else factor * Math.Pow(x.value, power - lowered)

        Real.Chain(x, Math.Pow(x.value, power), term power 1.0, term (power * (power - 1.0)) 2.0)

    /// x to a power. Where the power depends on the parameters, x must not be negative.
    static member Pow(x: Real, power: Real) : Real =
        if power.Id = 0 || x.value = 0.0 then
            Real.Pow(x, power.value)
        else
            let result = Real.Exp(power * Real.Log x)
            Real(Math.Pow(x.value, power.value), result.Id, result.Scale)

    /// The absolute value.
    static member Abs(x: Real) : Real = if x.value < 0.0 then -x else x

    /// The smaller of two. It has a kink but no jump, so it may be used freely.
    static member Min(a: Real, b: Real) : Real = if a.value <= b.value || Double.IsNaN a.value then a else b

    /// The larger of two. It has a kink but no jump, so it may be used freely.
    static member Max(a: Real, b: Real) : Real = if a.value >= b.value || Double.IsNaN a.value then a else b

    /// The sine.
    static member Sin(x: Real) : Real =
        Real.Chain(x, Math.Sin x.value, Math.Cos x.value, -(Math.Sin x.value))

    /// The cosine.
    static member Cos(x: Real) : Real =
        Real.Chain(x, Math.Cos x.value, -(Math.Sin x.value), -(Math.Cos x.value))

    /// The arc tangent.
    static member Atan(x: Real) : Real =
        let slope = 1.0 / (1.0 + x.value * x.value)
        Real.Chain(x, Math.Atan x.value, slope, -2.0 * x.value * slope * slope)

    /// The hyperbolic tangent.
    static member Tanh(x: Real) : Real =
        let value = Math.Tanh x.value
        let slope = 1.0 / (Math.Cosh x.value ** 2.0)
        Real.Chain(x, value, slope, -2.0 * value * slope)

    /// 1 / (1 + exp(-x)).
    static member Logistic(x: Real) : Real =
        let e = Math.Exp(-abs x.value)
        let high = 1.0 / (1.0 + e)
        let low = e * high
        let value = if x.value >= 0.0 then high else low
        Real.Chain(x, value, high * low, high * low * (1.0 - 2.0 * value))

    /// The logarithm of the logistic function, exact in both tails.
    static member LogLogistic(x: Real) : Real =
        let slope = Special.logistic -x.value
        Real.Chain(x, Special.logLogistic x.value, slope, -slope * (1.0 - slope))

    /// The standard normal density.
    static member NormalPdf(x: Real) : Real =
        let value = Special.normalPdf x.value
        Real.Chain(x, value, -x.value * value, (x.value * x.value - 1.0) * value)

    /// The logarithm of the standard normal density.
    static member NormalLogPdf(x: Real) : Real =
        Real.Chain(x, -0.5 * x.value * x.value - Special.LogRootTwoPi, -x.value, -1.0)

    /// The standard normal distribution function.
    static member NormalCdf(x: Real) : Real =
        let slope = Special.normalPdf x.value
        Real.Chain(x, Special.normalCdf x.value, slope, -x.value * slope)

    /// The logarithm of the standard normal distribution function, exact in both tails.
    static member NormalLogCdf(x: Real) : Real =
        let slope = Special.millsRatio x.value
        Real.Chain(x, Special.normalLogCdf x.value, slope, -slope * (slope + x.value))

    /// The inverse of the standard normal distribution function.
    static member NormalQuantile(p: Real) : Real =
        let value = Special.normalQuantile p.value
        let slope = if p.Id = 0 then 0.0 else 1.0 / Special.normalPdf value
        Real.Chain(p, value, slope, value * slope * slope)

    /// The logarithm of the sum of the exponentials, without overflow. Terms of minus infinity add nothing.
    static member LogSumExp(terms: ReadOnlySpan<Real>) : Real =
        let mutable top = -infinity

        for term in terms do
            top <- Math.Max(top, term.value)

        if Double.IsFinite top then
            let mutable sum = Real.Zero

            for term in terms do
                if term.value > -infinity then
                    sum <- sum + Real.Exp(term - top)

            Real.Log sum + top
        else
            Real top

    /// log(exp a + exp b), without overflow.
    static member LogSumExp(a: Real, b: Real) : Real =
        if b.value = -infinity then a
        elif a.value = -infinity then b
        elif a.value >= b.value then a - Real.LogLogistic(a - b)
        else b - Real.LogLogistic(b - a)

    /// The same derivatives with another value, which should differ only by rounding.
    member internal this.WithValue(value: float) : Real = Real(value, this.Id, this.Scale)

    /// log(1 - exp(-h)): the log chance of an event whose integrated hazard is h.
    static member internal LogChance(h: Real) : Real =
        let slope = 1.0 / Special.expm1 h.value
        Real.Chain(h, Special.logChance h.value, slope, -slope * (1.0 + slope))

    /// The logarithm of the gamma function, of a number above 0. LogGamma(n + 1) is the logarithm of n factorial.
    static member LogGamma(x: Real) : Real =
        if not (x.value > 0.0) then
            Real(if x.value = 0.0 then infinity else nan)
        elif x.Id = 0 then
            Real(MathNet.Numerics.SpecialFunctions.GammaLn x.value)
        else
            Real.Chain(
                x,
                MathNet.Numerics.SpecialFunctions.GammaLn x.value,
                MathNet.Numerics.SpecialFunctions.DiGamma x.value,
                Special.trigamma x.value
            )

    /// The log chance of a tail that was found at the values of w, a and b, as its Taylor series in them.
    static member private OfTail(tail: Incomplete.Tail, w: Real, a: Real, b: Real) : Real =
        let dw, da, db = w.WithValue 0.0, a.WithValue 0.0, b.WithValue 0.0
        let chance, density, slope = tail.LogChance, tail.LogDensity, tail.Slope
        let linear = chance.Level + slope * dw + chance.ByA * da + chance.ByB * db

        if Tape.AnySecondOrder && not (isNull Tape.Active) && Tape.Active.SecondOrder then
            let withW =
                0.5 * (tail.DensitySlope - slope) * dw
                + (density.ByA - chance.ByA) * da
                + (density.ByB - chance.ByB) * db
            linear
            + slope * dw * withW
            + da * (0.5 * chance.ByAA * da + chance.ByAB * db)
            + 0.5 * chance.ByBB * db * db
        else
            linear

    /// The log chance that the logarithm of a gamma variable is above w, or below it.
    static member internal GammaTail(upper: bool, a: Real, w: Real) : Real =
        Real.OfTail(Incomplete.gamma (a.Id <> 0) upper a.value (Math.Exp w.value) w.value, w, a, Real.Zero)

    /// The log chance that the logit of a beta variable is above w, or below it.
    static member internal BetaTail(upper: bool, a: Real, b: Real, w: Real) : Real =
        Real.OfTail(Incomplete.beta (a.Id <> 0 || b.Id <> 0) upper a.value b.value w.value, w, a, b)

    static member private IsShape(a: Real) : bool = a.value > 0.0 && a.value < infinity

    static member private GammaChance(upper: bool, a: Real, x: Real) : Real =
        if not (Real.IsShape a && x.value >= 0.0) then
            Real nan
        elif x.value = infinity then
            Real(if upper then 0.0 else 1.0)
        elif x.value = 0.0 then
            // The first two terms of the series hold all derivatives that are finite.
            let first = Real.Pow(x, a.value) / Real.Exp(Real.LogGamma(Real(a.value + 1.0)))
            let lower = first * (1.0 - a.value / (a.value + 1.0) * x)
            if upper then 1.0 - lower else lower
        else
            Real.Exp(Real.GammaTail(upper, a, Real.Log x))

    /// The regularized lower incomplete gamma function P(a, x): the chance that a gamma variable of shape a and
    /// scale 1 is below x. It needs a above 0, and x at 0 or more.
    static member IncompleteGamma(a: Real, x: Real) : Real = Real.GammaChance(false, a, x)

    /// 1 - IncompleteGamma(a, x), exact in the upper tail.
    static member UpperIncompleteGamma(a: Real, x: Real) : Real = Real.GammaChance(true, a, x)

    /// The regularized incomplete beta function: the chance that a beta variable of shapes a and b is below x.
    /// It needs shapes above 0, and x from 0 to 1.
    static member IncompleteBeta(a: Real, b: Real, x: Real) : Real =
        if not (Real.IsShape a && Real.IsShape b && x.value >= 0.0 && x.value <= 1.0) then
            Real nan
        elif x.value = 1.0 then
            1.0 - Real.IncompleteBeta(b, a, 1.0 - x)
        elif x.value = 0.0 then
            let first = Real.Pow(x, a.value) / (a.value * MathNet.Numerics.SpecialFunctions.Beta(a.value, b.value))
            first * (1.0 + a.value * (1.0 - b.value) / (a.value + 1.0) * x)
        else
            Real.Exp(Real.BetaTail(false, a, b, Real.Log x - Real.Log1P(-x)))
