namespace IndirectInference

open System
open IndirectInference.Numerics

/// Draws counts. A count stays fixed as the parameters move, and its probability weights the life.
[<Sealed>]
type internal Counter(streams: Streams, history: History) =
    /// Up to here every whole number is a double.
    [<Literal>]
    let Most = 1e15

    let invalid (stream: int) (what: string) (value: float) (rule: string) : unit =
        Errors.infeasible (
            $"The count '{streams.Name stream}' has the {what} {Errors.show value}, which must be {rule}. "
            + "Check the model's arithmetic at these parameters, and bound them."
        )

    /// Refuses a mean or a probability that sits on the edge of its range, and would move off it.
    let checkEdge (stream: int) (x: Real) (edge: float) : unit =
        if x.Value = edge && x.Id <> 0 && abs x.Scale > 1e-9 then
            history.Unsupported stream

    let checkMean (stream: int) (mean: Real) : unit =
        if not (mean.Value >= 0.0 && mean.Value <= Most) then
            invalid stream "mean" mean.Value "from 0 to 1e15"

        checkEdge stream mean 0.0

    let settle (stream: int) (count: float) (context: float) (certain: bool) : float =
        let impossible = if certain then 1UL else 0UL
        (history.Settle
            {
                Stream = stream
                Outcome = 0
                Position = count
                Context = context
                Impossible = impossible
            })
            .Position

    let timesLog (count: float) (x: Real) : Real = if count = 0.0 then Real.Zero else count * Real.Log x

    /// log(gamma(k + r) / (gamma(r) r^k)), without the cancellation of its terms for a large r.
    let rising (k: float) (r: Real) : Real =
        if k = 0.0 then Real.Zero
        elif r.Value < 1e3 then Real.LogGamma(k + r) - Real.LogGamma r - k * Real.Log r
        else (k + r - 0.5) * Real.Log1P(k / r) - k + (1.0 / (k + r) - 1.0 / r) / 12.0

    member _.Poisson(stream: int, mean: Real) : float =
        checkMean stream mean
        let count = settle stream (Counts.poisson mean.Value (streams.NextUniform stream)) -2.0 (mean.Value = 0.0)

        if history.Weighs then
            history.Add(timesLog count mean - mean)

        count

    member _.Binomial(stream: int, trials: float, p: Real) : float =
        if not (trials >= 0.0 && trials <= Most && Double.IsInteger trials) then
            invalid stream "number of trials" trials "a whole number from 0 to 1e15"
        elif not (p.Value >= 0.0 && p.Value <= 1.0) then
            invalid stream "probability" p.Value "from 0 to 1"

        checkEdge stream p 0.0
        checkEdge stream p 1.0
        let fresh = Counts.binomial trials p.Value (streams.NextUniform stream)
        let count = settle stream fresh trials (p.Value = 0.0 || p.Value = 1.0)

        if history.Weighs then
            history.Add(timesLog count p + timesLog (trials - count) (1.0 - p))

        count

    /// A Poisson count around a gamma mean. Only the count's own probability weights the life.
    member _.NegativeBinomial(stream: int, mean: Real, dispersion: Real) : float =
        checkMean stream mean

        if not (dispersion.Value >= 0.0 && dispersion.Value <= 1e6) then
            invalid stream "dispersion" dispersion.Value "from 0 to 1e6"

        // The Poisson limit, with its derivative, is taken just short of 0.
        let size = 1.0 / dispersion.WithValue(Math.Max(dispersion.Value, 1e-10))
        let level = -Special.log1p -(streams.NextUniform stream)
        let own = mean.Value * Math.Exp(Incomplete.gammaExceeded size.Value level) / size.Value
        let u = streams.NextUniform stream
        let fresh = if own > Most then Math.Round own else Counts.poisson own u
        let count = settle stream fresh -3.0 (mean.Value = 0.0)

        if history.Weighs then
            history.Add(rising count size + timesLog count mean - (count + size) * Real.Log1P(mean / size))

        count
