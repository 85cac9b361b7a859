namespace IndirectInference

open IndirectInference.Numerics
open IndirectInference.Optimization

/// Which lives a binding function is evaluated on.
type internal Draw =
    {
        Key: uint64
        Blocks: int
        /// The model's parameters where the lives are drawn, if they are reweighted from there.
        At: float[] option
        /// For the method Smooth: the kernel's scale, and whether the values come from unsmoothed lives.
        Bandwidth: float
        Corrected: bool
        /// The auxiliary coefficients of a large draw close by, or none. From them one pass over the lives will do.
        Near: float[]
        /// Whether the first lives of a large draw may give those coefficients. The Jacobian is then the values' own
        /// derivative only to within its noise.
        Quick: bool
        /// For the method Plain: what whitens the statistics, unless its steps are fixed, and a Jacobian from close by.
        Whitening: Matrix option
        Slopes: Matrix option
    }

/// The binding function: the statistics that the model gives at each point.
[<NoEquality; NoComparison>]
type internal Binding =
    {
        /// The statistics with their Jacobian.
        Evaluate: Draw -> float[] -> Evaluation
        /// The statistics with their noise, and the statistics alone.
        WithoutSlopes: Draw -> float[] -> Evaluation
        Values: Draw -> float[] -> float[]
        /// Given an even number of copies.
        Covariance: Draw -> float[] -> GapSpread
        /// The blocks, people and rows in one copy. All are 0 if the statistics are exact.
        Chunks: int
        People: int
        Rows: int
    }

    member this.IsExact: bool = this.Chunks = 0

    /// The people or, in a series, the periods.
    member this.Units: float = float (if this.People = 1 then this.Rows else this.People)
