namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics

/// Draws discrete choices under each method. `bandwidth` is the logistic kernel's scale, or 0 for hard choices.
[<Sealed>]
type internal Chooser(streams: Streams, history: History, method: Method, bandwidth: float) =
    let blends = bandwidth > 0.0
    let mutable buffer: Real[] = Array.zeroCreate 64
    let mutable used = 0

    let hard (happened: bool) : Choice = Choice(Real(if happened then 1.0 else 0.0), false)
    let soft (latent: Real) : Choice = Choice(Real.Logistic(latent / bandwidth), true)

    let settleBinary (stream: int) (happened: bool) (impossible: uint64) : bool =
        history.Settle(stream, (if happened then 1 else 0), 0.0, 2, impossible).Outcome = 1

    let invalid (stream: int) (what: string) (value: float) : unit =
        Errors.infeasible (
            $"The choice '{streams.Name stream}' got {what} {Errors.show value}. "
            + "Check the model's arithmetic at these parameters, and bound them."
        )

    let checkIndex (stream: int) (index: Real) : unit =
        if Double.IsNaN index.Value then
            invalid stream "the index" index.Value

    let checkProbability (stream: int) (p: Real) : unit =
        if not (p.Value >= 0.0 && p.Value <= 1.0) then
            invalid stream "a probability outside 0 to 1:" p.Value

    let ruledOut (index: Real) : uint64 =
        if index.Value = infinity then 1UL
        elif index.Value = -infinity then 2UL
        else 0UL

    /// Room for `count` numbers that last as long as the life.
    let reserve (count: int) : int =
        if used + count > buffer.Length then
            buffer <- Array.zeroCreate (2 * (used + count))
            used <- 0

        used <- used + count
        used - count

    member _.BeginLife() : unit = used <- 0

    /// Room in `Buffer` for numbers that last as long as the life. Read `Buffer` afterwards.
    member _.Reserve(count: int) : int = reserve count

    member _.Buffer: Real[] = buffer

    /// Turns utilities in the buffer, already divided by the bandwidth, into the shares of a blend.
    member _.Blend(best: int, at: int, count: int) : Selection =
        let total = Real.LogSumExp(ReadOnlySpan(buffer, at, count))

        for j in at .. at + count - 1 do
            buffer[j] <- Real.Exp(buffer[j] - total)

        Selection(best, count, buffer, at)

    member _.Bernoulli(stream: int, p: Real) : Choice =
        checkProbability stream p
        let u = streams.NextUniform stream
        let certain = p.Value = 0.0 || p.Value = 1.0

        // A probability such as Logistic(40) rounds to 1, with a slope too small to matter.
        if certain && p.Id <> 0 && abs p.Scale > 1e-9 then
            history.Unsupported stream

        if blends && not certain then
            soft (Real.Log p - Real.Log1P(-p) - Math.Log(u / (1.0 - u)))
        else
            let impossible =
                if p.Value = 0.0 then 2UL
                elif p.Value = 1.0 then 1UL
                else 0UL
            let happened = settleBinary stream (u < p.Value) impossible

            if history.Run = Run.Draw then
                history.AddSlope(p, 1.0 / (if happened then p.Value else p.Value - 1.0))
            else
                history.Add(if happened then Real.Log p else Real.Log1P(-p))

            hard happened

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.WeighedLogit(stream: int, index: Real, u: float) : Choice =
        checkIndex stream index

        if blends then
            soft (index - Math.Log(u / (1.0 - u)))
        else
            let happened = settleBinary stream (u < Special.logistic index.Value) (ruledOut index)
            history.Add(Real.LogLogistic(if happened then index else -index))
            hard happened

    // A life that is not replayed needs only the slope of its log likelihood, here and below.
    member this.Logit(stream: int, index: Real) : Choice =
        let u, x = streams.NextUniform stream, index.Value

        if history.Run = Run.Draw && not blends && abs x < 30.0 then
            let odds = Special.exp x
            let no = 1.0 / (1.0 + odds)
            let happened = float (Kernels.bit (u < odds * no))
            history.Count stream
            history.AddSlope(index, happened * no + (happened - 1.0) * odds * no)
            Choice(Real happened, false)
        else
            this.WeighedLogit(stream, index, u)

    member _.Probit(stream: int, index: Real) : Choice =
        checkIndex stream index
        let shock = Special.normalQuantile (streams.NextUniform stream)

        if blends then
            soft (index + shock)
        else
            let happened = settleBinary stream (index.Value + shock > 0.0) (ruledOut index)

            if history.Run <> Run.Draw then
                history.Add(Real.NormalLogCdf(if happened then index else -index))
            elif index.Id <> 0 then
                let sign = if happened then 1.0 else -1.0
                history.AddSlope(index, sign * Special.millsRatio (sign * index.Value))

            hard happened

    /// A choice of the highest utility plus an independent shock, which is Gumbel or standard normal.
    member this.Multinomial(stream: int, utilities: ReadOnlySpan<Real>, normal: bool) : Selection =
        let count = utilities.Length
        let at = if blends then reserve count else 0
        let mutable best, top, bestShock, impossible = -1, -infinity, 0.0, 0UL

        for j in 0 .. count - 1 do
            let u, utility = streams.NextUniform stream, utilities[j].Value
            let shock = if normal then Special.normalQuantile u else -Math.Log(-Math.Log u)

            if not (utility < infinity) then
                invalid stream "the utility" utility
            elif utility = -infinity then
                impossible <- impossible ||| (1UL <<< j)
            elif utility + shock > top then
                best <- j
                top <- utility + shock
                bestShock <- shock

            if blends then
                buffer[at + j] <- if utility = -infinity then Real utility else (utilities[j] + shock) / bandwidth

        if best < 0 then
            invalid stream "no alternative with a utility above" -infinity

        if blends then
            this.Blend(best, at, count)
        else
            let drawn = history.Settle(stream, best, bestShock, count, impossible)
            let chosen = utilities[drawn.Outcome]

            // Given the winner's own normal shock, the others lose independently.
            if history.Weighs && normal then
                for j in 0 .. count - 1 do
                    if j <> drawn.Outcome && utilities[j].Value > -infinity then
                        history.Add(Real.NormalLogCdf(chosen + drawn.Position - utilities[j]))
            elif history.Weighs then
                history.Add(chosen - Real.LogSumExp utilities)

            Selection(drawn.Outcome, count, null, 0)

    member this.Categorical(stream: int, probabilities: ReadOnlySpan<Real>) : Selection =
        let at = reserve probabilities.Length
        let logs = buffer
        let mutable total = 0.0

        for j in 0 .. probabilities.Length - 1 do
            let p = probabilities[j]
            checkProbability stream p

            if p.Value = 0.0 && p.Id <> 0 && p.Scale <> 0.0 then
                history.Unsupported stream

            total <- total + p.Value
            logs[at + j] <- if p.Value = 0.0 then Real -infinity else Real.Log p

        if abs (total - 1.0) > 1e-8 then
            invalid stream "probabilities whose sum is not 1 but" total

        this.Multinomial(stream, ReadOnlySpan(logs, at, probabilities.Length), false)

    /// The shock of a threshold, given that it lies between `low` and `high`, of which one may be infinite.
    /// Importance holds its distance from the edge fixed, and the change of variables its rank in the interval.
    member private _.Inside(stream: int, outcome: int, count: int, fresh: float, edges: int -> Real) : OrderedCrossing =
        let inline interval (outcome: int) =
            let low = if outcome = 0 then Real -infinity else edges (outcome - 1)
            let high = if outcome = count - 1 then Real infinity else edges outcome
            // The top interval is mirrored, so that only `low` can be infinite and the tail keeps its digits.
            if outcome = count - 1 then struct (-high, -low, -1.0) else struct (low, high, 1.0)

        let struct (low, high, sign) = interval outcome
        let moves = method = Method.ChangeOfVariables

        let position =
            if moves then
                let below = Special.normalCdf low.Value
                (Special.normalCdf (sign * fresh) - below) / (Special.normalCdf high.Value - below)
            elif low.Value = -infinity then
                high.Value - sign * fresh
            else
                (high.Value - fresh) / (high.Value - low.Value)

        let drawn = history.Settle(stream, outcome, position, count, 0UL)
        let struct (low, high, sign) =
            if drawn.Outcome = outcome then struct (low, high, sign) else interval drawn.Outcome
        let mutable shock = Real.Zero

        if moves then
            let below = if low.Value = -infinity then Real.Zero else Real.NormalCdf low
            let mass = Real.NormalCdf high - below
            shock <- Real.NormalQuantile(below + drawn.Position * mass)
            history.Add(Real.Log mass)
        elif low.Value = -infinity then
            shock <- high - drawn.Position
            history.Add(Real.NormalLogPdf shock)
        else
            let width = high - low
            shock <- high - drawn.Position * width
            history.Add(Real.NormalLogPdf shock + Real.Log width)

        let value = if history.Run = Run.Replay then sign * shock.Value else fresh
        OrderedCrossing(Selection(drawn.Outcome, count, null, 0), Real(value, shock.Id, sign * shock.Scale))

    member this.Ordered(stream: int, index: Real, cuts: ReadOnlySpan<Real>) : OrderedCrossing =
        let shock = Special.normalQuantile (streams.NextUniform stream)
        let count = cuts.Length + 1
        let at = reserve count
        let edges = buffer
        let mutable outcome = 0

        if count < 2 then
            Errors.refuse $"The ordered choice '{streams.Name stream}' needs at least one cut point."

        for j in 0 .. cuts.Length - 1 do
            edges[at + j] <- cuts[j] - index

            if not (Double.IsFinite edges[at + j].Value) then
                invalid stream "an index or cut point of" edges[at + j].Value
            elif j > 0 && cuts[j].Value <= cuts[j - 1].Value then
                invalid stream "a cut point that is not above the one before:" cuts[j].Value
            elif shock > edges[at + j].Value then
                outcome <- j + 1

        if blends then
            let mutable above = Real.One

            for j in at .. at + count - 1 do
                let next = if j = at + count - 1 then Real.Zero else (soft (shock - edges[j])).Indicator
                edges[j] <- above - next
                above <- next

            OrderedCrossing(Selection(outcome, count, edges, at), Real shock)
        elif history.Weighs then
            this.Inside(stream, outcome, count, shock, fun j -> edges[at + j])
        else
            history.Settle(stream, outcome, 0.0, count, 0UL) |> ignore
            OrderedCrossing(Selection(outcome, count, null, 0), Real shock)

    member this.Threshold(stream: int, index: Real) : Crossing =
        let zero = Real.Zero
        let crossing = this.Ordered(stream, index, ReadOnlySpan<Real>(&zero))
        Crossing(Choice(crossing.Selection.Indicator 1, blends), crossing.Shock)
