namespace IndirectInference

open System.Numerics
open IndirectInference.Numerics

/// A function of one number, with a continuous derivative.
[<RequireQualifiedAccess>]
type internal Curve =
    /// The number itself near 0, and never beyond this limit on either side.
    | Bounded of limit: float
    | Logistic
    /// 0 up to 0, 1 from 1 on, and flat at both ends.
    | Step
    | Exp
    | Log
    | Asinh

module internal Curves =
    let inline private within (limit: float) (u: Vector<float>) : Vector<float> =
        Vector.ClampNative(u, Vector<float>(-limit), Vector<float> limit)

    /// The exponential of a number within 40 of 0, to 13 digits. The library's tests for many more cases.
    let inline private exponential (x: Vector<float>) : Vector<float> =
        // Beside 1.5 * 2^52, a sum keeps only a whole number, in its last bits.
        let offset = Vector<float> 6755399441055744.0
        let rounded = Kernels.multiplyAdd x (Vector<float> 1.4426950408889634) offset
        let rest = Kernels.multiplyAdd (offset - rounded) (Vector<float> 0.6931471805599453) x
        let power = Vector.ShiftLeft(Vector.AsVectorInt64 rounded + Vector<int64> 1023L, 52)
        let square = rest * rest

        // Taylor's series by Estrin's scheme, whose steps wait less for each other than Horner's.
        let inline two (order: float) (factorial: float) =
            Kernels.multiplyAdd rest (Vector<float>(1.0 / (factorial * (order + 1.0)))) (Vector<float>(1.0 / factorial))

        let low = Kernels.multiplyAdd (two 2.0 2.0) square (two 0.0 1.0)
        let middle = Kernels.multiplyAdd (two 6.0 720.0) square (two 4.0 24.0)
        let high = Kernels.multiplyAdd (two 10.0 3628800.0) square (two 8.0 40320.0)
        let fourth = square * square
        Kernels.multiplyAdd (Kernels.multiplyAdd high fourth middle) fourth low
        * Vector.AsVectorDouble power

    /// u / (1 + (u / limit)^4)^(1/4). Roots are cheap in single precision, and a Newton step restores the digits.
    let private bounded
        (limit: float, shift: float, scale: float)
        (count: int)
        (source: float[])
        (values: float[], slopes: float[])
        : unit =
        let start, factor, unit = Vector<float> shift, Vector<float> scale, Vector<float>(1.0 / (limit * limit))
        let far, step = 1e9 * limit, Vector<float>.Count

        let inline radicand (u: Vector<float>) =
            let square = u * u * unit
            Kernels.multiplyAdd square square Vector<float>.One

        let inline put (at: int) (u: Vector<float>) (whole: Vector<float>) (rough: Vector<float>) =
            let square = rough * rough
            let inverse = square * square
            let share = rough * Kernels.multiplyAdd (Vector<float> -0.25 * whole) inverse (Vector<float> 1.25)
            let exact = share * share
            Kernels.store values at (u * share)
            Kernels.store slopes at (factor * share * (exact * exact))

        let mutable r = 0

        while r < count do
            let u = within far (Kernels.multiplyAdd factor (Kernels.load source r) start)
            let v = within far (Kernels.multiplyAdd factor (Kernels.load source (r + step)) start)
            let a = radicand u
            let b = radicand v
            let rough = Vector<float32>.One / Vector.SquareRoot(Vector.SquareRoot(Vector.Narrow(a, b)))
            put r u a (Vector.WidenLower rough)
            put (r + step) v b (Vector.WidenUpper rough)
            r <- r + 2 * step

    let inline private each
        (shift: float, scale: float)
        (count: int)
        (source: float[])
        (values: float[], slopes: float[])
        ([<InlineIfLambda>] at: Vector<float> -> struct (Vector<float> * Vector<float>))
        : unit =
        let start, factor = Vector<float> shift, Vector<float> scale
        let mutable r = 0

        while r < count do
            let struct (value, slope) = at (Kernels.multiplyAdd factor (Kernels.load source r) start)
            Kernels.store values r value
            Kernels.store slopes r (factor * slope)
            r <- r + Vector<float>.Count

    /// The curve at `shift + scale * source`, and its derivative in the source, for buffers with slack.
    let apply
        (shape: Curve, shift: float, scale: float)
        (count: int)
        (source: float[])
        (values: float[], slopes: float[])
        : unit =
        let one = Vector<float>.One

        match shape with
        | Curve.Bounded limit -> bounded (limit, shift, scale) count source (values, slopes)
        | Curve.Logistic ->
            // In short loops, the processor works on several vectors at once.
            let start, factor = Vector<float>(-shift), Vector<float>(-scale)
            Kernels.zip count source source values (fun x _ -> within 40.0 (Kernels.multiplyAdd factor x start))
            Kernels.zip count values values values (fun u _ -> exponential u)
            Kernels.zip count values values values (fun odds _ -> one / (one + odds))
            Kernels.zip count values values slopes (fun chance _ -> factor * chance * (chance - one))
        | Curve.Step ->
            each (shift, scale) count source (values, slopes) (fun u ->
                let u = Vector.ClampNative(u, Vector<float>.Zero, one)
                struct (u * u * (Vector<float> 3.0 - u - u), Vector<float> 6.0 * u * (one - u)))
        | Curve.Exp ->
            each (shift, scale) count source (values, slopes) (fun u ->
                let value = exponential (within 40.0 u)
                struct (value, value))
        | Curve.Log -> each (shift, scale) count source (values, slopes) (fun u -> struct (Vector.Log u, one / u))
        | Curve.Asinh ->
            each (shift, scale) count source (values, slopes) (fun u ->
                let size = Vector.Abs(within 1e100 u)
                let root = Vector.SquareRoot(one + size * size)
                struct (Vector.CopySign(Vector.Log(size + root), u), one / root))
