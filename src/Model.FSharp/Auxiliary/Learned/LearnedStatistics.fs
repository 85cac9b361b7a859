namespace IndirectInference

open IndirectInference.Numerics

/// Statistics that are combinations of features. Their estimating equations are the sum over lives of
/// `Coefficients' features + rows (Centre - Curvature statistics)`.
[<NoEquality; NoComparison>]
type internal LearnedStatistics =
    {
        Names: string[]
        /// The nodes of the features' inputs.
        Inputs: int[]
        Features: Features
        /// A row for each feature, and a column for each statistic.
        Coefficients: Matrix
        Centre: float[]
        Curvature: Matrix
    }

/// What a fit needs to learn statistics. The estimators that come with it give the pilot estimate.
[<NoEquality; NoComparison>]
type internal Learning =
    {
        Inputs: int[]
        Roles: Roles
        /// The weight of each row.
        Rows: Value
        /// How many of the first estimators stay matched beside the learned statistics.
        Beside: int
        Scales: (float * string list) list
    }
