namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics

/// A draw that is seen only between two limits.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Censoring internal (value: Real, below: Real, above: Real, blended: bool) =
    /// The draw, or the limit that it passed.
    member _.Value: Real = value

    /// Yes if the draw is between the limits: the person works, or the spell ended in time.
    member _.Uncensored: Choice = Choice(1.0 - below - above, blended)

    /// Yes if the draw is below the lower limit.
    member _.Below: Choice = Choice(below, blended)

    /// Yes if the draw is above the upper limit.
    member _.Above: Choice = Choice(above, blended)

/// Draws from continuous distributions: freely, truncated or censored. A draw keeps its rank among the values that it
/// may take, and so moves smoothly with the parameters and the limits.
[<Sealed>]
type internal Limiter(streams: Streams, history: History, bandwidth: float) =
    let exponential (rank: float) : float = -Special.log1p -rank

    let integrated (distribution: inref<ContinuousDistribution>) (limit: Real) : Real =
        if limit.Value = infinity then Real infinity else distribution.IntegratedHazard limit

    /// The integrated hazard that has this rank between two others.
    let between (low: Real) (high: Real) (rank: float) : Real =
        if high.Value = infinity then
            low + exponential rank
        else
            low - Real.Log1P(rank * Real.ExpM1(low - high))

    /// Rounding must not carry a draw past its limits.
    let within (lower: Real) (upper: Real) (x: Real) : Real = x.WithValue(Math.Clamp(x.Value, lower.Value, upper.Value))

    let checkLimits (stream: int) (lower: Real) (upper: Real) : unit =
        if not (lower.Value <= upper.Value && lower.Value < infinity && upper.Value > -infinity) then
            Errors.infeasible (
                $"The draw '{streams.Name stream}' has the limits {Errors.show lower.Value} and "
                + $"{Errors.show upper.Value}. Keep the lower one below the upper one."
            )

    /// The logistic kernel of a rank's passing a limit, on the scale of log odds.
    let passing (rank: float) (limit: Real) : Real =
        if limit.Value < 1e-100 then
            Real.One
        elif limit.Value = infinity then
            Real.Zero
        else
            Real.Logistic((Math.Log(rank / (1.0 - rank)) - limit - Real.LogChance limit) / bandwidth)

    member _.Quantile(stream: int, distribution: inref<ContinuousDistribution>, rank: float) : Real =
        distribution.Check(streams.Name stream, history, stream)
        distribution.Reaching(Real(exponential rank))

    /// The draw with this rank between the limits.
    member private this.Ranked
        (stream: int, distribution: inref<ContinuousDistribution>, lower: Real, upper: Real, rank: float)
        : Real =
        // The integrated hazard has no limit in the upper tail, but rounds to 0 far in the lower one.
        if distribution.IsNormalAbove upper.Value then
            let mirrored = distribution.Mirrored
            -this.Ranked(stream, &mirrored, -upper, -lower, 1.0 - rank)
        else
            let low, high = integrated &distribution lower, integrated &distribution upper

            if not (low.Value < high.Value && high.Value > 1e-280) then
                Errors.infeasible (
                    $"The draw '{streams.Name stream}' has no chance of falling between its limits. "
                    + "Widen them, or bound the parameters."
                )

            within lower upper (distribution.Reaching(between low high rank))

    member this.Truncated(stream: int, distribution: inref<ContinuousDistribution>, lower: Real, upper: Real) : Real =
        distribution.Check(streams.Name stream, history, stream)
        checkLimits stream lower upper
        this.Ranked(stream, &distribution, lower, upper, streams.NextUniform stream)

    member _.Censored(stream: int, distribution: inref<ContinuousDistribution>, lower: Real, upper: Real) : Censoring =
        distribution.Check(streams.Name stream, history, stream)
        checkLimits stream lower upper
        let u = streams.NextUniform stream
        let level, low, high = exponential u, integrated &distribution lower, integrated &distribution upper
        let side =
            if level <= low.Value then 0
            elif level < high.Value then 1
            else 2

        if bandwidth > 0.0 then
            let value =
                if side = 0 then lower
                elif side = 2 then upper
                else distribution.Reaching(Real level)
            Censoring(value, 1.0 - passing u low, passing u high, true)
        else
            let never = distribution.Factor.Value = 0.0
            let inline bit (place: int) (impossible: bool) = if impossible then 1UL <<< place else 0UL

            let drawn =
                history.Settle
                    {
                        Stream = stream
                        Outcome = side
                        Position = Special.expm1 (low.Value - level) / Special.expm1 (low.Value - high.Value)
                        Context = 3.0
                        Impossible =
                            bit 0 (never || lower.Value <= distribution.Least)
                            ||| bit 1 (never || upper.Value <= distribution.Least || lower.Value >= distribution.Most)
                            ||| bit 2 (upper.Value >= distribution.Most)
                    }

            if history.Weighs then
                history.Add(
                    match drawn.Outcome with
                    | 0 -> Real.LogChance low
                    | 2 -> -high
                    | _ when high.Value = infinity -> -low
                    | _ -> Real.LogChance(high - low) - low
                )

            match drawn.Outcome with
            | 0 -> Censoring(lower, Real.One, Real.Zero, false)
            | 2 -> Censoring(upper, Real.Zero, Real.One, false)
            | _ when not (low.Value < high.Value) ->
                // A replayed life whose weight has fallen to 0.
                Censoring((if Double.IsFinite lower.Value then lower else upper), Real.Zero, Real.Zero, false)
            | _ ->
                let moved = if history.Weighs then between low high drawn.Position else Real.Zero
                let x = distribution.Reaching(if history.Run = Run.Replay then moved else moved.WithValue level)
                Censoring(within lower upper x, Real.Zero, Real.Zero, false)
