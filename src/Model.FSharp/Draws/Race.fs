namespace IndirectInference

open System
open System.Runtime.CompilerServices
open IndirectInference.Numerics.Kernels

/// Competing risks in continuous time. Each stream has its own clock of integrated hazard, so a change to one
/// rate, or to the horizon, leaves the other streams' events where they were.
[<Sealed>]
type internal Race(streams: Streams, history: History) =
    let slots: int[] = Array.zeroCreate 64
    let rates: Real[] = Array.zeroCreate 64

    // The streams' names in the last race, which the next one mostly repeats. The first `known` are valid.
    let names: string[] = Array.zeroCreate 64
    let mutable known = 0

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Refuse(position: int, rate: Real) : unit =
        let name = streams.Name slots[position]

        if rate.Value = 0.0 then
            history.Unsupported slots[position]
        else
            Errors.infeasible (
                $"The hazard '{name}' has the rate {Errors.show rate.Value}, but a rate is finite and not negative. "
                + "Check the model's arithmetic at these parameters, and bound them."
            )

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Name(position: int, name: string) : unit =
        known <- position
        slots[position] <- streams.Slot name

        for earlier in 0 .. position - 1 do
            if slots[earlier] = slots[position] then
                Errors.refuse $"Two hazards of one NextEvent share the stream '{name}'. Give each its own name."

        names[position] <- name
        known <- position + 1

    /// Enters a hazard at this position of the next race, which is below 64.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Enter(position: int, hazard: Hazard) : unit =
        let rate = hazard.Rate

        if position >= known || not (obj.ReferenceEquals(get names position, hazard.Stream)) then
            this.Name(position, hazard.Stream)

        set rates position rate

        if (item streams.States (get slots position)).Clock <= 0.0 then
            streams.Wind(get slots position)

        if
            not (rate.Value > 0.0 && rate.Value < infinity)
            && (rate.Value <> 0.0 || rate.Id <> 0 && rate.Scale <> 0.0)
        then
            this.Refuse(position, rate)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Backwards(from: float, until: float) : unit =
        Errors.refuse
            $"NextEvent was asked to run from {Errors.show from} to {Errors.show until}. Time must go forward."

    /// Records or replays the arrival, and adds its log likelihood.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Weigh(from: float, until: float, count: int, arrival: Arrival) : Arrival =
        let mutable impossible, total = 0UL, 0.0

        for k in 0 .. count - 1 do
            total <- total + rates[k].Value
            impossible <- impossible ||| (uint64 (bit (rates[k].Value = 0.0)) <<< k)

        let drawn =
            history.Settle
                {
                    Stream = slots[0]
                    Outcome = arrival.Index
                    Position = arrival.Time
                    Context = until
                    Impossible = impossible
                }

        let struck = if drawn.Outcome < 0 then 0.0 else Math.Log rates[drawn.Outcome].Value
        history.LogLikelihood <- history.LogLikelihood + struck - total * (drawn.Position - from)
        Arrival(drawn.Outcome, drawn.Position)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.List(count: int) : unit =
        for k in 0 .. count - 1 do
            history.Note rates[k]

    /// Runs the clocks up to an arrival, and adds the derivative of its log likelihood.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Pass(elapsed: float, count: int, winner: int) : unit =
        let states, slots, rates, adjoints = streams.States, slots, rates, history.Adjoints
        holds 1 states
        holds count slots
        holds count rates
        let mutable k = 0n

        while k < nativeint count do
            let state = &item states (get slots k)
            let rate = &item rates k

            if rate.Value > 0.0 then
                state.Clock <- state.Clock - rate.Value * elapsed
                adjoints[rate.Id] <- adjoints[rate.Id] - elapsed * rate.Scale

            k <- k + 1n

        if winner >= 0 then
            let rate = &item rates winner
            (item states (get slots winner)).Clock <- 0.0

            if rate.Value > 0.0 then
                adjoints[rate.Id] <- adjoints[rate.Id] + rate.Scale / rate.Value

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.First(from: float, until: float, count: int) : Arrival =
        let states, slots, rates = streams.States, slots, rates
        holds 1 states
        holds count slots
        holds count rates
        let mutable winner, wait, k = -1, until - from, 0n

        while k < nativeint count do
            let clock, rate = (item states (get slots k)).Clock, (item rates k).Value

            if clock < rate * wait then
                winner <- int k
                wait <- clock / rate

            k <- k + 1n

        Arrival(winner, (if winner < 0 then until else Double.MinNative(from + wait, until)))

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Run(from: float, until: float, count: int) : Arrival =
        if not (from <= until && Double.IsFinite from) then
            this.Backwards(from, until)

        let mutable arrival = this.First(from, until, count)

        if history.Run = Run.Draw then
            history.Count(get slots 0)
        else
            arrival <- this.Weigh(from, until, count, arrival)

        this.Pass(arrival.Time - from, count, arrival.Index)

        if history.HasPrepared then
            this.List count

        arrival
