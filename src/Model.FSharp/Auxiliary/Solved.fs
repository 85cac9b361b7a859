namespace IndirectInference

open IndirectInference.Numerics

/// What a sample says about a coefficient.
[<RequireQualifiedAccess>]
type internal Standing =
    | Estimable
    /// The level that the other dummies are measured from.
    | Reference
    /// No row has the regressor.
    | Empty
    /// The regressor is a combination of these others, or of person effects if there are none.
    | Collinear of int[]
    /// The regressor predicts the outcome perfectly, or the search for the coefficient failed.
    | Unbounded
    /// Its meaning changed when a regressor that the data have dropped out.
    | Confounded

/// A solved estimator.
[<NoEquality; NoComparison>]
type internal Solved =
    {
        Guess: Guess
        Standings: Standing[]
        /// The inverse of the curvature, which turns moments into coefficients.
        Bread: Matrix
        Local: Local
    }
