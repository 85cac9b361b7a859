namespace IndirectInference.Numerics

open System

/// What a series or a continued fraction needs of its numbers, so that one routine gives values or derivatives.
type internal IArithmetic<'T> =
    abstract Plus: 'T -> 'T
    abstract Times: 'T -> 'T
    abstract Over: 'T -> 'T

    /// `scale` times this, plus `shift`.
    abstract Affine: scale: float * shift: float -> 'T

    abstract Size: float

/// A number without derivatives.
[<Struct; NoEquality; NoComparison>]
type internal Scalar(value: float) =
    member _.Value: float = value

    interface IArithmetic<Scalar> with
        member _.Plus(y: Scalar) : Scalar = Scalar(value + y.Value)
        member _.Times(y: Scalar) : Scalar = Scalar(value * y.Value)
        member _.Over(y: Scalar) : Scalar = Scalar(value / y.Value)
        member _.Affine(scale: float, shift: float) : Scalar = Scalar(scale * value + shift)
        member _.Size: float = abs value

/// A number with its first and second derivatives in two others, a and b.
[<Struct; NoEquality; NoComparison>]
type internal Jet =
    {
        Level: float
        ByA: float
        ByB: float
        ByAA: float
        ByAB: float
        ByBB: float
    }

    static member Constant(value: float) : Jet =
        { Level = value; ByA = 0.0; ByB = 0.0; ByAA = 0.0; ByAB = 0.0; ByBB = 0.0 }

    /// f(x), given f and its first two derivatives at x.
    member x.Chain(value: float, slope: float, curvature: float) : Jet =
        {
            Level = value
            ByA = slope * x.ByA
            ByB = slope * x.ByB
            ByAA = slope * x.ByAA + curvature * x.ByA * x.ByA
            ByAB = slope * x.ByAB + curvature * x.ByA * x.ByB
            ByBB = slope * x.ByBB + curvature * x.ByB * x.ByB
        }

    member x.Plus(y: Jet) : Jet =
        {
            Level = x.Level + y.Level
            ByA = x.ByA + y.ByA
            ByB = x.ByB + y.ByB
            ByAA = x.ByAA + y.ByAA
            ByAB = x.ByAB + y.ByAB
            ByBB = x.ByBB + y.ByBB
        }

    member x.Times(y: Jet) : Jet =
        {
            Level = x.Level * y.Level
            ByA = x.ByA * y.Level + x.Level * y.ByA
            ByB = x.ByB * y.Level + x.Level * y.ByB
            ByAA = x.ByAA * y.Level + 2.0 * x.ByA * y.ByA + x.Level * y.ByAA
            ByAB = x.ByAB * y.Level + x.ByA * y.ByB + x.ByB * y.ByA + x.Level * y.ByAB
            ByBB = x.ByBB * y.Level + 2.0 * x.ByB * y.ByB + x.Level * y.ByBB
        }

    member x.Over(y: Jet) : Jet =
        let inverse = 1.0 / y.Level
        x.Times(y.Chain(inverse, -inverse * inverse, 2.0 * inverse * inverse * inverse))

    member x.Affine(scale: float, shift: float) : Jet = x.Chain(scale * x.Level + shift, scale, 0.0)

    member x.Log: Jet = x.Chain(0.0, 1.0 / x.Level, 0.0).Chain(Math.Log x.Level, 1.0, -1.0)

    member x.Sqrt: Jet =
        let root = Math.Sqrt x.Level
        x.Chain(root, 0.5 / root, -0.25 / (root * x.Level))

    interface IArithmetic<Jet> with
        member x.Plus(y: Jet) : Jet = x.Plus y
        member x.Times(y: Jet) : Jet = x.Times y
        member x.Over(y: Jet) : Jet = x.Over y
        member x.Affine(scale: float, shift: float) : Jet = x.Affine(scale, shift)
        member x.Size: float = abs x.Level + abs x.ByA + abs x.ByB + abs x.ByAA + abs x.ByAB + abs x.ByBB
