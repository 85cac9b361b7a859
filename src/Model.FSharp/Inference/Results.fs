namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Numerics

/// What a fit can say about a parameter.
type ParameterStatus =
    /// It has an estimate and a standard error.
    | Estimated = 0
    /// It was held at a value.
    | Fixed = 1
    /// It ended on a bound or a rule of the model, where a standard error has no meaning.
    | AtBound = 2
    /// The statistics do not determine it.
    | Unidentified = 3

/// A parameter's estimate.
[<Sealed>]
type ParameterEstimate
    (name: string, estimate: float, stdError: Nullable<float>, simulationError: Nullable<float>, status: ParameterStatus)
    =
    /// The parameter's name.
    member _.Name: string = name

    /// The estimate.
    member _.Estimate: float = estimate

    /// The standard error, which includes the simulation's share.
    member _.StdError: Nullable<float> = stdError

    /// The standard deviation of the estimate across seeds.
    member _.SimulationError: Nullable<float> = simulationError

    /// Whether it was estimated.
    member _.Status: ParameterStatus = status

/// A statistic in the data and in the fitted model.
[<Sealed>]
type StatisticFit(name: string, data: float, model: float, stdError: Nullable<float>) =
    /// The statistic's name.
    member _.Name: string = name

    /// Its value in the data.
    member _.Data: float = data

    /// Its value at the estimates.
    member _.Model: float = model

    /// The standard error of its value in the data.
    member _.StdError: Nullable<float> = stdError

/// A test whose statistic is chi-squared, or is scaled to be nearly so.
[<Sealed; AllowNullLiteral>]
type TestResult(statistic: float, degreesOfFreedom: float) =
    /// The test's statistic.
    member _.Statistic: float = statistic

    /// Its degrees of freedom.
    member _.DegreesOfFreedom: float = degreesOfFreedom

    /// The chance of a statistic at least as large if the hypothesis is true.
    member _.PValue: float = Tails.ofChiSquared degreesOfFreedom (max 0.0 statistic)

/// An estimate of a function of the parameters, with a confidence interval.
[<Sealed>]
type Interval internal (estimate: float, stdError: float, lower: float, upper: float) =
    /// The estimate.
    member _.Estimate: float = estimate

    /// Its standard error.
    member _.StdError: float = stdError

    /// The interval's lower end.
    member _.Lower: float = lower

    /// The interval's upper end.
    member _.Upper: float = upper

/// A combination of parameters that moves the statistics much less than each of them does alone.
[<Sealed>]
type WeakCombination(strength: float, loadings: IReadOnlyDictionary<string, float>) =
    /// How far it moves the weighted statistics, where one parameter alone moves them by 1.
    member _.Strength: float = strength

    /// The change in each parameter that takes part, with the largest at 1.
    member _.Loadings: IReadOnlyDictionary<string, float> = loadings

/// The likelihood ratios that carry lives drawn at the estimates to points one standard error away.
[<Sealed; AllowNullLiteral>]
type WeightDiagnostics(effectiveShare: float, largestShare: float, tailIndex: float) =
    /// The effective sample size, as a share of the lives.
    member _.EffectiveShare: float = effectiveShare

    /// The largest weight, as a share of all.
    member _.LargestShare: float = largestShare

    /// Hill's estimate of the Pareto shape of the largest weights. Above 0.5 their variance is infinite.
    member _.TailIndex: float = tailIndex

/// The numbers of a finished fit. Matrices follow the order of the parameters and statistics.
[<NoEquality; NoComparison>]
type internal FitRecord =
    {
        Model: string
        ModelOptions: IReadOnlyDictionary<string, string>
        Options: FitOptions
        People: int
        Copies: int
        Lives: int64
        Converged: bool
        StopReason: string
        Distance: float
        Approximate: bool
        /// The errors and the weights that the fit ended with.
        Errors: StandardErrors
        Weighting: Weights
        /// Each parameter's lower and upper bound.
        Bounds: (float * float)[]
        /// Ranked, the worst first.
        Diagnostics: Diagnostic[]
        Parameters: ParameterEstimate[]
        Statistics: StatisticFit[]
        Untargeted: StatisticFit[]
        /// NaN for a parameter that is unidentified, and 0 for one that is held.
        Covariance: Matrix
        Jacobian: Matrix
        Sensitivity: Matrix
        FitTest: TestResult
        Weak: WeakCombination[]
        Weights: WeightDiagnostics
        Path: SearchStep[]
        StartDistances: float[]
        /// The covariates and interviews of up to 2,000 people, for counterfactuals. Null if there are none.
        Design: Table
        /// Whether they stand for the population. Version 0.1.0 kept the first clusters, without their weights.
        Representative: bool
    }
