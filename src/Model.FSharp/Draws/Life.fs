namespace IndirectInference

open System
open System.Runtime.CompilerServices
open System.Runtime.InteropServices
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// How lives are run.
type internal LifeSettings =
    {
        Method: Method
        /// The scale of the logistic kernel, or 0 for hard choices.
        Bandwidth: float
        /// Whether lives may be weighted. Otherwise they follow the model itself, as data do.
        Weighted: bool
        /// Whether latent outcomes are kept.
        Latent: bool
    }

/// A draw from a distribution of the user's own. In a replay, the shocks are those that gave the value, still unused.
[<NoEquality; NoComparison>]
type internal Watched = { Stream: string; Distribution: Distribution; Shocks: Shocks; Value: float }

/// Something that a life keeps open, and that later lives reuse.
type internal ILifePart =
    /// Adds what is left of its likelihood, when the simulator returns.
    abstract Finish: unit -> unit

/// One simulated person: her covariates and interviews, her random draws, and her outcomes.
/// Every draw names a stream. Streams are independent, and each gives its numbers in order.
[<Sealed>]
type Life internal (block: Block, firstOutcome: int, settings: LifeSettings, tape: Tape, parameters: int) =
    let streams = Streams()
    let history = History(streams, tape, parameters)
    let chooser = Chooser(streams, history, settings.Method, settings.Bandwidth)
    let race = Race(streams, history)
    let limiter = Limiter(streams, history, settings.Bandwidth)
    let counter = Counter(streams, history)
    let correlator = Correlator(streams, history, chooser, settings.Bandwidth)
    let parts = ResizeArray<ILifePart>()
    let mutable partsInUse = 0
    let shocks = Shocks 0UL
    let outputs = ResizeArray<Output>()

    // The block's times and outcomes, as BeginBlock found them.
    let values: float[][] = Array.zeroCreate (block.Columns.Length - firstOutcome)
    let mutable times: float[] = null
    let mutable first = 0
    let mutable interviews = 0
    let mutable period = Int32.MinValue

    member internal _.History: History = history
    member internal _.Streams: Streams = streams
    member internal _.Bandwidth: float = settings.Bandwidth

    /// A part for this life: one that an earlier life made, or else a new one.
    member internal this.Part(make: Life -> ILifePart) : ILifePart =
        if partsInUse = parts.Count then
            parts.Add(make this)

        partsInUse <- partsInUse + 1
        parts[partsInUse - 1]

    /// Sees each draw from a distribution without a proposal, unless it is null.
    member val internal Watcher: Action<Watched> = null with get, set

    /// The recorded outcomes that move with the parameters, in order.
    member internal _.Outputs: ResizeArray<Output> = outputs

    /// Finds the buffers of a block that has just been seated.
    member internal _.BeginBlock() : unit =
        times <- block.Columns[0].Value

        for outcome in 0 .. values.Length - 1 do
            values[outcome] <- block.Columns[firstOutcome + outcome].Value

    /// Runs the simulator for one life of the block.
    member internal this.Live(simulator: Action<Life>, life: int, key: uint64, run: Run) : unit =
        first <- block.Start[life]
        interviews <- block.Start[life + 1] - first
        period <- Int32.MinValue
        outputs.Clear()
        streams.BeginLife key
        chooser.BeginLife()
        history.Begin(run, interviews)
        partsInUse <- 0
        simulator.Invoke this

        for k in 0 .. partsInUse - 1 do
            parts[k].Finish()

        history.End()

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.NoSuch(interview: int) : exn =
        InputException $"The model asked for interview {interview} of a person who has {interviews}, numbered from 0."

    member inline private this.Row(interview: int) : int =
        if uint32 interview < uint32 interviews then
            first + interview
        else
            raise (this.NoSuch interview)

    member internal _.Block: Block = block

    /// The block's row of an interview.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member internal this.RowOf(interview: int) : int = this.Row interview

    /// The number of interviews. They are numbered from 0, in order of time.
    member _.Interviews: int = interviews

    /// The time of an interview.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Time(interview: int) : float = times[this.Row interview]

    /// The time of the last interview, after which nothing need be simulated.
    member this.LastTime: float = this.Time(interviews - 1)

    /// A covariate at the first interview.
    member _.Item
        with get (covariate: Covariate): float = block.Columns[covariate.Column].Value[first]

    /// A covariate at an interview.
    member this.Item
        with get (covariate: Covariate, interview: int): float =
            block.Columns[covariate.Column].Value[this.Row interview]

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Invalid(outcome: Outcome, value: float) : exn =
        InfeasibleException(
            $"The model gave {Errors.show value} for '{outcome.Name}'. Check its arithmetic at these parameters, and "
            + "bound them. To leave an outcome missing, do not record it."
        )

    /// Whether this run keeps the outcome. A fit keeps no latent ones, so a model may skip computing them.
    member _.Keeps(outcome: Outcome) : bool = settings.Latent || not outcome.Kind.IsLatent

    /// Sets an outcome at an interview. One that is not recorded is missing.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Record(outcome: Outcome, interview: int, value: float) : unit =
        if not (Double.IsFinite value) then
            raise (this.Invalid(outcome, value))

        values[outcome.Index].[this.Row interview] <- value

    /// Sets an outcome to 1 or 0 at an interview.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Record(outcome: Outcome, interview: int, value: bool) : unit =
        values[outcome.Index].[this.Row interview] <- float (Kernels.bit value)

    /// Sets an outcome at an interview. One that is not recorded is missing.
    member this.Record(outcome: Outcome, interview: int, value: Real) : unit =
        this.Record(outcome, interview, value.Value)
        let series = block.Columns[firstOutcome + outcome.Index]

        if value.Id <> 0 && this.Keeps outcome then
            if not series.Active then
                block.Activate series

            series.Slopes[0].Scale[ first + interview ] <- value.Scale
            outputs.Add { Entry = value.Id; Column = firstOutcome + outcome.Index; Row = first + interview }
        elif series.Active then
            series.Slopes[0].Scale[ first + interview ] <- 0.0

    /// Starts a period of discrete time. Each stream then gives that period's own numbers, however many it gave
    /// before, so that a counterfactual meets the same shocks. Periods must rise.
    member _.BeginPeriod(index: int) : unit =
        if index <= period then
            Errors.refuse $"BeginPeriod({index}) came after BeginPeriod({period}). Periods must rise."

        period <- index
        streams.BeginPeriod index

    /// A shock strictly between 0 and 1.
    member _.Uniform(stream: string) : float = streams.NextUniform(streams.Slot stream)

    /// A standard normal shock.
    member this.Normal(stream: string) : float = Special.normalQuantile (this.Uniform stream)

    /// A seed, 0 or more, for a black box's own generator of random numbers.
    member this.Seed(stream: string) : int = int (this.Uniform stream * float Int32.MaxValue)

    /// Yes with this probability.
    member _.Bernoulli(stream: string, probability: Real) : Choice = chooser.Bernoulli(streams.Slot stream, probability)

    /// Yes if the index plus a logistic shock is above zero.
    member _.Logit(stream: string, index: Real) : Choice = chooser.Logit(streams.Slot stream, index)

    /// Yes if the index plus a standard normal shock is above zero.
    member _.Probit(stream: string, index: Real) : Choice = chooser.Probit(streams.Slot stream, index)

    /// A probit that also gives its shock, for errors that persist.
    member _.Threshold(stream: string, index: Real) : Crossing = chooser.Threshold(streams.Slot stream, index)

    /// An ordered probit with rising cut points, which also gives its shock.
    member _.Threshold(stream: string, index: Real, cuts: ReadOnlySpan<Real>) : OrderedCrossing =
        chooser.Ordered(streams.Slot stream, index, cuts)

    /// An alternative drawn with these probabilities, which sum to 1.
    member _.Categorical(stream: string, probabilities: ReadOnlySpan<Real>) : Selection =
        chooser.Categorical(streams.Slot stream, probabilities)

    /// The alternative with the highest utility plus a Gumbel shock. A utility of minus infinity rules one out.
    member _.MultinomialLogit(stream: string, utilities: ReadOnlySpan<Real>) : Selection =
        chooser.Multinomial(streams.Slot stream, utilities, false)

    /// The alternative with the highest utility plus an independent standard normal shock.
    member _.MultinomialProbit(stream: string, utilities: ReadOnlySpan<Real>) : Selection =
        chooser.Multinomial(streams.Slot stream, utilities, true)

    /// The alternative with the highest utility plus its shock, and the shocks, which are normal with this Cholesky
    /// factor. Alternative j takes shock j. The last alternative may have none, and further shocks may follow.
    member _.MultinomialProbit(stream: string, utilities: ReadOnlySpan<Real>, factor: Real[][]) : CorrelatedChoice =
        correlator.ChooseAdditive(streams.Slot stream, utilities, factor)

    /// The same for utilities that may hold a wage, exp(index + shock), as in Keane and Wolpin (1994).
    member _.MultinomialProbit(stream: string, utilities: ReadOnlySpan<Utility>, factor: Real[][]) : CorrelatedChoice =
        correlator.Choose(streams.Slot stream, utilities, factor)

    /// Normal shocks with mean 0 and this Cholesky factor, which a model's Covariance gives.
    member _.Normals(stream: string, factor: Real[][]) : ShockVector = correlator.Normals(streams.Slot stream, factor)

    /// Two standard normal shocks with this correlation.
    member _.Normals(stream: string, correlation: Real) : ShockVector =
        correlator.Pair(streams.Slot stream, correlation)

    /// A standard normal shock that has this correlation with another, such as the shock of a Threshold.
    member _.CorrelatedNormal(stream: string, other: Real, correlation: Real) : Real =
        correlator.Given(streams.Slot stream, other, correlation)

    /// A draw from a continuous distribution. It keeps its rank, and so moves smoothly with the parameters.
    member this.Draw(stream: string, distribution: ContinuousDistribution) : Real =
        limiter.Quantile(streams.Slot stream, &distribution, this.Uniform stream)

    /// A draw from a distribution, given that it falls between the limits. Either may be left out.
    member _.Truncated
        (
            stream: string,
            distribution: ContinuousDistribution,
            [<Optional>] lower: Nullable<Real>,
            [<Optional>] upper: Nullable<Real>
        ) : Real =
        let low, high = lower.GetValueOrDefault(Real -infinity), upper.GetValueOrDefault(Real infinity)
        limiter.Truncated(streams.Slot stream, &distribution, low, high)

    /// A draw that is replaced by the limit that it passes, as in a Tobit or a spell that outlasts the survey, and
    /// whether it was. Either limit may be left out.
    member _.Censored
        (
            stream: string,
            distribution: ContinuousDistribution,
            [<Optional>] lower: Nullable<Real>,
            [<Optional>] upper: Nullable<Real>
        ) : Censoring =
        let low, high = lower.GetValueOrDefault(Real -infinity), upper.GetValueOrDefault(Real infinity)
        limiter.Censored(streams.Slot stream, &distribution, low, high)

    member private this.Type(stream: string, shares: ReadOnlySpan<Real>, types: int) : Selection =
        if types <> shares.Length then
            Errors.refuse $"The mixture '{stream}' has {shares.Length} shares for {types} types. Give one for each."

        this.Categorical(stream, shares)

    /// The value of a type that is drawn with these shares, which sum to 1.
    member this.Mixture(stream: string, shares: ReadOnlySpan<Real>, values: ReadOnlySpan<Real>) : Real =
        this.Type(stream, shares, values.Length).Select values

    /// A draw from one of several distributions, which is chosen with these shares.
    member this.Mixture
        (stream: string, shares: ReadOnlySpan<Real>, distributions: ReadOnlySpan<ContinuousDistribution>)
        : Real =
        let chosen, rank = this.Type(stream, shares, distributions.Length), this.Uniform stream
        let mutable sum = Real.Zero

        for k in 0 .. distributions.Length - 1 do
            if chosen.Indicator(k).Value > 0.0 then
                sum <- sum + chosen.Indicator k * limiter.Quantile(streams.Slot stream, &distributions[k], rank)

        sum

    member private _.CannotSmooth(what: string) : unit =
        Errors.refuse (
            $"The method 'smooth' needs a latent utility for every draw, but the model {what}, which has none. "
            + "Fit it with the method 'importance'."
        )

    member internal this.RefuseSmooth(what: string) : unit =
        if settings.Bandwidth > 0.0 then
            this.CannotSmooth what

    /// A Poisson count with this mean.
    member this.Poisson(stream: string, mean: Real) : float =
        this.RefuseSmooth "draws a Poisson count"
        counter.Poisson(streams.Slot stream, mean)

    /// The number of successes in a whole number of trials, each with this probability.
    member this.Binomial(stream: string, trials: float, probability: Real) : float =
        this.RefuseSmooth "draws a binomial count"
        counter.Binomial(streams.Slot stream, trials, probability)

    /// A Poisson count whose mean is multiplied by a gamma variable with the mean 1 and the variance `dispersion`.
    /// The count's variance is mean + dispersion mean^2.
    member this.NegativeBinomial(stream: string, mean: Real, dispersion: Real) : float =
        this.RefuseSmooth "draws a negative binomial count"
        counter.NegativeBinomial(streams.Slot stream, mean, dispersion)

    member inline private this.Race(from: float, until: float, count: int) : Arrival =
        if settings.Bandwidth > 0.0 then
            this.CannotSmooth "draws the time of an event in continuous time"

        race.Run(from, until, count)

    /// The next event after `from` of a hazard whose rate is constant up to the horizon `until`.
    member this.NextEvent(from: float, until: float, hazard: Hazard) : Arrival =
        race.Enter(0, hazard)
        this.Race(from, until, 1)

    /// The next event after `from` among two hazards whose rates are constant up to the horizon `until`.
    member this.NextEvent(from: float, until: float, first: Hazard, second: Hazard) : Arrival =
        race.Enter(0, first)
        race.Enter(1, second)
        this.Race(from, until, 2)

    /// The next event after `from` among three hazards whose rates are constant up to the horizon `until`.
    member this.NextEvent(from: float, until: float, first: Hazard, second: Hazard, third: Hazard) : Arrival =
        race.Enter(0, first)
        race.Enter(1, second)
        race.Enter(2, third)
        this.Race(from, until, 3)

    /// The next event after `from` among up to 64 hazards whose rates are constant up to the horizon `until`.
    member this.NextEvent(from: float, until: float, hazards: ReadOnlySpan<Hazard>) : Arrival =
        if hazards.Length < 1 || hazards.Length > 64 then
            Errors.refuse $"NextEvent got {hazards.Length} hazards. Give it from 1 to 64."

        for k in 0 .. hazards.Length - 1 do
            race.Enter(k, hazards[k])

        this.Race(from, until, hazards.Length)

    member private this.Sample(stream: string, distribution: Distribution) : float =
        if settings.Bandwidth > 0.0 then
            this.CannotSmooth $"draws '{stream}' from a distribution of its own"

        let slot = streams.Slot stream
        shocks.Restart(streams.NextBits slot)
        let value = if history.Run = Run.Replay then 0.0 else distribution.Sample.Invoke shocks

        history.Settle(slot, 0, value, -1, 0UL).Position

    /// A normal draw that stays fixed as the parameters move, and whose density weights the life. Where many events
    /// depend on a person's type, this gives less noisy derivatives than `mean + sd * Normal(stream)`.
    member this.WeightedNormal(stream: string, mean: Real, sd: Real) : float =
        this.RefuseSmooth "draws a WeightedNormal"

        if not (sd.Value > 0.0 && Double.IsFinite(mean.Value + sd.Value)) then
            Errors.infeasible (
                $"The draw '{stream}' has the mean {Errors.show mean.Value} and the standard deviation "
                + $"{Errors.show sd.Value}. Keep both finite, and the second above 0."
            )

        let slot, drawn = streams.Slot stream, mean.Value + sd.Value * this.Normal stream
        let value = history.Settle(slot, 0, drawn, -1, 0UL).Position

        if history.Run <> Run.Draw || mean.Id <> 0 || sd.Id <> 0 then
            history.Add(Real.NormalLogPdf((value - mean) / sd) - Real.Log sd)

        value

    /// A draw from a distribution of the user's own. It stays fixed as the parameters move, and its density
    /// weights the life.
    member this.Draw(stream: string, distribution: Distribution) : float =
        let value = this.Sample(stream, distribution)

        if not (isNull this.Watcher) then
            this.Watcher.Invoke { Stream = stream; Distribution = distribution; Shocks = shocks; Value = value }

        if history.Weighs then
            history.Add(distribution.LogDensity.Invoke value)

        value

    /// A draw from `distribution`, which a fit takes from `proposal` instead and weights by the ratio of the two
    /// densities. The density of `distribution` may then be simulated: any unbiased estimate will do. The proposal
    /// must cover the distribution's support.
    member this.Draw(stream: string, distribution: Distribution, proposal: Distribution) : float =
        if settings.Weighted then
            let value = this.Sample(stream, proposal)
            let density = distribution.LogDensity.Invoke value

            if history.Run <> Run.Replay then
                history.LogProposalRatio <- history.LogProposalRatio - proposal.LogDensity.Invoke(value).Value

            if history.Run = Run.Replay then
                history.Add density
            elif history.Run = Run.Draw then
                history.LogProposalRatio <- history.LogProposalRatio + density.Value
                history.Add density

            value
        else
            this.Sample(stream, distribution)
