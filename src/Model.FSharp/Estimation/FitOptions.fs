namespace IndirectInference

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading
open IndirectInference.Errors

/// How the gap between data and simulation is measured.
type Metric =
    /// The weighted distance between the two samples' statistics.
    | Wald = 0
    /// The weighted size of the simulation's estimating equations at the data's statistics.
    | Score = 1
    /// The fall in the data's auxiliary likelihood at the simulation's statistics. It sets its own weights.
    | LikelihoodRatio = 2

/// How the statistics are weighted.
type Weights =
    /// Each by the inverse of its variance.
    | Diagonal = 0
    /// All alike.
    | Identity = 1
    /// By the inverse of their covariance.
    | Optimal = 2
    /// As Diagonal, times the scales that the model gives them.
    | Scaled = 3
    /// As Diagonal, and then again with the variances of the simulated lives. It avoids the bias of weights that come
    /// from the same data as the statistics.
    | Simulated = 4
    /// As Diagonal, but as Simulated where the data accept the model and that bias would move an estimate.
    | Automatic = 5

/// What the standard errors take for granted.
type StandardErrors =
    /// That the model is right.
    | Model = 0
    /// Only how the data were sampled. They are errors of the best fit that the model has, right or wrong.
    | Robust = 1

/// Which statistics a fit to microdata matches.
type MatchedStatistics =
    /// Those that the model declares, or learned ones if it declares none.
    | Declared = 0
    /// Learned ones. The model's own give the pilot estimate, and are reported as untargeted.
    | Learned = 1
    /// The model's own, and learned ones beside them.
    | Both = 2

/// One step of a search.
[<Sealed>]
type SearchStep(number: int, distance: float, lives: int64, accepted: bool, parameters: float[]) =
    /// The step's number, from 1.
    member _.Number: int = number

    /// The distance at the point tried, less the simulation's noise. NaN if the model failed there.
    member _.Distance: float = distance

    /// The lives simulated for it.
    member _.Lives: int64 = lives

    /// Whether the search moved there.
    member _.Accepted: bool = accepted

    /// The point tried, in the order of the model's parameters.
    member _.Parameters: IReadOnlyList<float> = Array.AsReadOnly parameters

    /// How many standard errors the estimates still have to move, as it looks after this step. Only a step that is
    /// given to `Progress` has it.
    member val StandardErrorsLeft: Nullable<float> = Nullable() with get, internal set

    /// How many more lives the fit expects to simulate once it is near the minimum. Only a step that is given to
    /// `Progress` has it, and only in a fit that draws new lives.
    member val LivesLeft: Nullable<int64> = Nullable() with get, internal set

/// Published statistics to fit in place of microdata.
[<Sealed>]
type Targets
    /// `values` has the columns statistic, value and std_error. `design` gives covariates and interview times, in
    /// place of the model's own survey. `covariance` has the column statistic and a column for each statistic;
    /// without it, the statistics are taken as uncorrelated and the errors are approximate.
    (
        values: Table,
        [<Optional; DefaultParameterValue(null: Table)>] design: Table,
        [<Optional; DefaultParameterValue(null: Table)>] covariance: Table
    ) =
    member internal _.Values: Table = values
    member internal _.Design: Table option = Option.ofObj design
    member internal _.Covariance: Table option = Option.ofObj covariance

/// What a model is fitted to.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Evidence =
    | Data of Table
    | Published of Targets

/// Keeps the state of each search by a key, so that an interrupted fit can go on.
[<AllowNullLiteral>]
type IJournal =
    /// The state that was last saved under a key, or null.
    abstract Find: key: string -> byte[]

    /// Keeps a state in place of any earlier one under its key.
    abstract Save: key: string * state: byte[] -> unit

/// The settings of a fit. Every one has a default, and a fit works on its own copy.
[<Sealed; AllowNullLiteral>]
type FitOptions() =
    /// The root of all random numbers.
    member val Seed: int64 = 1L with get, set

    /// The simulated lives for each person in each draw. By default the fit adds lives until each estimate's
    /// simulation error is under a third of its standard error.
    member val Copies: Nullable<int> = Nullable() with get, set

    /// The number of threads, by default one for each core. It never changes a result.
    member val Threads: Nullable<int> = Nullable() with get, set

    /// How discrete draws are made smooth.
    member val Method: Method = Method.Importance with get, set

    /// How the gap is measured.
    member val Metric: Metric = Metric.Wald with get, set

    /// Which statistics are matched.
    member val Statistics: MatchedStatistics = MatchedStatistics.Declared with get, set

    /// How the statistics are weighted.
    member val Weights: Weights = Weights.Automatic with get, set

    /// What the standard errors take for granted. The two kinds differ only if the data reject the model.
    member val Errors: StandardErrors = StandardErrors.Robust with get, set

    /// A weighting matrix in place of `Weights`: the column statistic, and a column for each statistic.
    member val WeightMatrix: Table = null with get, set

    /// Factors for the weights of statistics, by name or by the part before a dot or bracket. 0 leaves them out.
    member val Scales: IDictionary<string, float> = Dictionary() with get, set

    /// Starting values in place of the model's.
    member val Start: IDictionary<string, float> = Dictionary() with get, set

    /// Parameters held at these values.
    member val Fix: IDictionary<string, float> = Dictionary() with get, set

    /// Lower and upper bounds in place of the model's.
    member val Bounds: IDictionary<string, struct (float * float)> = Dictionary() with get, set

    /// Parameters that are kept equal to another.
    member val Ties: IDictionary<string, string> = Dictionary() with get, set

    /// The column whose groups of people may be correlated. By default each person is her own cluster.
    member val Cluster: string = null with get, set

    /// The column of sampling weights.
    member val SamplingWeights: string = null with get, set

    /// The lags of a Newey-West covariance, in place of clusters. A single series defaults to the cube root of its length.
    member val Lags: Nullable<int> = Nullable() with get, set

    /// Whether each life takes a random person's covariates and interviews, in place of each person's in turn.
    member val Resample: bool = false with get, set

    /// Whether to average one auxiliary fit for each copy, which cancels the auxiliary model's small-sample bias,
    /// in place of pooling the copies.
    member val AverageCopies: bool = false with get, set

    /// The number of starting points. The first is the start, and the others are scattered around it.
    member val Starts: int = 1 with get, set

    /// Whether a Nelder-Mead search comes before the Gauss-Newton steps.
    member val Simplex: bool = false with get, set

    /// The most steps that a search may take.
    member val MaxSteps: int = 300 with get, set

    /// If it names any parameter, the lives are drawn once, at the start with these values, and only reweighted.
    member val DrawAt: IDictionary<string, float> = Dictionary() with get, set

    /// For the method Smooth: the kernel's scale at the end of the search, in units of the latent utility.
    member val Bandwidth: float = 0.05 with get, set

    /// For the method Smooth: whether the steps match unsmoothed statistics, which removes the kernel's bias.
    member val CorrectBias: bool = true with get, set

    /// The step of the differences that check a derivative, in units of the parameter. The method Plain chooses its own
    /// steps, unless this is changed from its default.
    member val DifferenceStep: float = 0.05 with get, set

    /// Called after each step of the search.
    member val Progress: Action<SearchStep> = null with get, set

    /// Stops the fit with an OperationCanceledException.
    member val Cancellation: CancellationToken = CancellationToken.None with get, set

    member val internal Journal: IJournal = null with get, set

    /// An independent copy.
    member this.Copy() : FitOptions =
        let copy = this.MemberwiseClone() :?> FitOptions
        copy.Scales <- Dictionary this.Scales
        copy.Start <- Dictionary this.Start
        copy.Fix <- Dictionary this.Fix
        copy.Bounds <- Dictionary this.Bounds
        copy.Ties <- Dictionary this.Ties
        copy.DrawAt <- Dictionary this.DrawAt
        copy

    /// A copy with diagonal weights and no scales, for statistics other than those that the user weighted.
    member internal this.Unweighted() : FitOptions =
        let copy = this.Copy()
        copy.Weights <- Weights.Diagonal
        copy.WeightMatrix <- null
        copy.Scales.Clear()
        copy

    member internal this.Machine: Machine =
        {
            Threads = this.Threads.GetValueOrDefault Environment.ProcessorCount
            Cancellation = this.Cancellation
        }

    member internal this.Scheme(declared: Schema, origin: Origin) : Scheme =
        {
            Dependence =
                if this.Lags.HasValue then Dependence.Lags this.Lags.Value
                elif not (isNull this.Cluster) then Dependence.Clusters this.Cluster
                elif declared.Sampling.IsSeries then Dependence.Series
                else Dependence.People
            Weights = Option.ofObj this.SamplingWeights
            Origin = origin
        }

    member internal this.Reweights: bool = this.Method = Method.Importance || this.Method = Method.ChangeOfVariables

    member internal this.FixesDifferenceStep: bool = this.DifferenceStep <> FitOptions().DifferenceStep

    /// Changes a fit's own copy to what a black box allows: the method Plain, and one thread unless it is thread-safe.
    member internal this.Suit(model: Model) : unit =
        for box in Option.toList model.BlackBox do
            if this.Method = Method.Smooth || this.Method = Method.ChangeOfVariables || this.DrawAt.Count > 0 then
                refuse (
                    $"The model '{model.Name}' is a black box, whose lives can be neither smoothed nor reweighted. "
                    + "Leave the method and the drawing point at their defaults."
                )

            this.Method <- Method.Plain

            if not box.IsThreadSafe then
                this.Threads <- Nullable 1

    member internal this.IsDiagonal: bool = this.Weights = Weights.Diagonal || this.Weights = Weights.Automatic

    member internal this.Validate() : unit =
        let within (name: string) (value: Nullable<int>) (low: int) (high: int) =
            if value.HasValue && (value.Value < low || value.Value > high) then
                refuse $"The number of {name} is {value.Value}. Give a number from {low} to {high}."

        let positive (name: string) (value: float) =
            if not (value > 0.0 && value < infinity) then
                refuse $"The {name} is {show value}. Give a positive number."

        within "copies" this.Copies 1 1_000_000
        within "threads" this.Threads 1 4096
        within "lags" this.Lags 0 10_000
        within "starts" (Nullable this.Starts) 1 10_000
        within "steps" (Nullable this.MaxSteps) 1 1_000_000
        positive "bandwidth" this.Bandwidth
        positive "difference step" this.DifferenceStep
        let custom = not (isNull this.WeightMatrix)

        let conflicts =
            [
                not (
                    Enum.IsDefined this.Method
                    && Enum.IsDefined this.Metric
                    && Enum.IsDefined this.Weights
                    && Enum.IsDefined this.Errors
                    && Enum.IsDefined this.Statistics
                ),
                "The method, metric, statistics, weights or errors are not among the named ones. Use a named one."
                this.Metric = Metric.LikelihoodRatio && (not this.IsDiagonal || custom),
                "The likelihood-ratio metric sets its own weights. Leave the weights at their default."
                custom && not this.IsDiagonal, "A weighting matrix replaces the weights. Give only one of the two."
                this.DrawAt.Count > 0 && not this.Reweights,
                "Only the methods 'importance' and 'change-of-variables' draw at another point. Use one of them."
                this.Lags.HasValue && (this.Resample || not (isNull this.Cluster)),
                "Newey-West lags go with neither clusters nor resampling. Give only one of them."
            ]

        for holds, message in conflicts do
            if holds then
                refuse message
