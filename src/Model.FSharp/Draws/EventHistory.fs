namespace IndirectInference

open System
open System.Runtime.CompilerServices
open System.Runtime.InteropServices

/// Where one event stands in a life. It changes only when the event happens, or its functions' variables change.
[<Struct; NoEquality; NoComparison>]
type internal Risk =
    /// Whether its functions have been evaluated since it last happened.
    val mutable Known: bool

    /// A bit for each variable that they read.
    val mutable Reads: uint64

    val mutable AtRisk: bool

    /// A constant hazard's rate. For a duration, the integrated hazard at `From`.
    val mutable Level: Real

    /// The time up to which the clock and the likelihood have been charged.
    val mutable From: float

    /// The integrated hazard still to go before the event, or 0 if it is not drawn yet.
    val mutable Clock: float

    /// The time from which a duration is measured. For a scheduled event, when it last happened.
    val mutable Origin: float

    /// When it will happen if nothing changes.
    val mutable Due: float

    /// The duration at that time, which `Due` less `Origin` may round to 0.
    val mutable Wait: float

/// A named event. It has one of a rate, a duration and a time.
[<NoEquality; NoComparison>]
type internal EventRule =
    {
        Name: string
        AtRisk: Func<EventHistory, bool>
        Rate: Func<EventHistory, Real>
        Duration: Func<EventHistory, ContinuousDistribution>
        Since: Func<EventHistory, float>
        Time: Func<EventHistory, float>
        Effect: Action<EventHistory>
    }

/// One person's way through the events of an EventModel. It lasts as long as her life.
and [<Sealed>] EventHistory internal (life: Life) =
    // This is the next reaction method of Gibson and Bruck (2000), with Anderson's (2007) clocks of integrated hazard.
    let streams, history = life.Streams, life.History
    let mutable owner: obj = null
    let mutable rules: EventRule[] = [||]
    let mutable risks: Risk[] = [||]
    let mutable durations: ContinuousDistribution[] = [||]
    let mutable cells: obj[] = [||]
    let mutable time = 0.0

    // The variables read by the function being evaluated, and those changed since the risks were last brought up to date.
    let mutable reads = 0UL
    let mutable changed = 0UL
    let mutable stale = true

    /// The event whose functions are being evaluated, or -1.
    let mutable evaluating = -1

    // The event that is due first, and the earliest time of those that are scheduled.
    let mutable first = 0
    let mutable scheduled = infinity

    /// A bit for each event that cannot happen now.
    let mutable impossible = 0UL

    /// Charges an event's clock and the life's likelihood for the time in which it did not happen.
    let charge (k: int) : unit =
        let risk = &risks[k]

        if risk.AtRisk && time > risk.From then
            if not (isNull rules[k].Duration) then
                let spent = durations[k].IntegratedHazard(Real(time - risk.Origin)) - risk.Level
                risk.Clock <- Math.Max(risk.Clock - spent.Value, Double.Epsilon)

                if history.Weighs then
                    history.Add -spent
            elif risk.Level.Value > 0.0 then
                let elapsed = time - risk.From
                risk.Clock <- Double.MaxNative(risk.Clock - risk.Level.Value * elapsed, Double.Epsilon)
                history.LogLikelihood <- history.LogLikelihood - risk.Level.Value * elapsed
                history.AddSlope(risk.Level, -elapsed)

        risk.From <- time

    let wind (k: int) : unit =
        if risks[k].Clock = 0.0 then
            let slot = streams.Slot rules[k].Name
            streams.Wind slot
            risks[k].Clock <- streams.States[slot].Clock
            streams.States[slot].Clock <- 0.0

    let invalid (k: int) (what: string) : unit =
        Errors.infeasible
            $"The event '{rules[k].Name}' has {what}. Check the model's arithmetic at these parameters, and bound them."

    let settle (k: int) (outcome: int) (position: float) (context: float) : Drawn =
        history.Settle
            {
                Stream = streams.Slot rules[k].Name
                Outcome = outcome
                Position = position
                Context = context
                Impossible = impossible
            }

    /// The life, for its covariates and for draws in an event's effect.
    member _.Life: Life = life

    /// The time now. A hazard cannot read it, because it is not evaluated again as time passes.
    member _.Time: float =
        if evaluating >= 0 && isNull rules[evaluating].Time then
            Errors.refuse (
                $"The hazard of '{rules[evaluating].Name}' reads the Time, but is evaluated again only when a state "
                + "variable changes. Declare it with AddDuration, or keep the age in a variable that a scheduled event raises."
            )

        time

    member internal _.Begin(model: obj, events: EventRule[], variables: int, start: float) : unit =
        if risks.Length < events.Length then
            risks <- Array.zeroCreate events.Length
            durations <- Array.zeroCreate events.Length

        if cells.Length < variables then
            Array.Resize(&cells, variables)

        if not (obj.ReferenceEquals(owner, model)) then
            owner <- model
            rules <- events

        Array.Clear risks

        for k in 0 .. events.Length - 1 do
            risks[k].Origin <- -infinity

        time <- start
        stale <- true
        evaluating <- -1
        impossible <- 0UL

    member internal _.Cells: obj[] = cells

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Foreign() : unit =
        Errors.refuse "A state variable was used with the history of another EventModel. Use each with its own."

    /// The place of a variable's value, noting that it was read.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member internal this.Read(model: obj, variable: int) : obj =
        if not (obj.ReferenceEquals(owner, model)) then
            this.Foreign()

        reads <- reads ||| (1UL <<< variable)
        cells[variable]

    member internal _.Change(variable: int) : unit =
        if evaluating >= 0 then
            Errors.refuse
                $"The event '{rules[evaluating].Name}' changes a state variable outside its effect. Change it only there."

        changed <- changed ||| (1UL <<< variable)
        stale <- true

    member private this.SetRate(k: int) : unit =
        let rate = rules[k].Rate.Invoke this
        let risk = &risks[k]
        risk.Level <- rate

        if rate.Value > 0.0 && rate.Value < infinity then
            wind k
            risk.Due <- time + risk.Clock / rate.Value
        elif rate.Value <> 0.0 then
            invalid k $"the rate {Errors.show rate.Value}, but a rate is finite and not negative"
        elif rate.Id <> 0 && rate.Scale <> 0.0 then
            history.Unsupported(streams.Slot rules[k].Name)
        else
            impossible <- impossible ||| (1UL <<< k)

    member private this.SetDuration(k: int, starts: bool) : unit =
        let rule = rules[k]
        let risk = &risks[k]
        durations[k] <- rule.Duration.Invoke this
        let duration = &durations[k]
        duration.Check(rule.Name, history, streams.Slot rule.Name)

        if not (isNull rule.Since) then
            risk.Origin <- rule.Since.Invoke this
        elif starts then
            risk.Origin <- time

        risk.Level <- duration.IntegratedHazard(Real(time - risk.Origin))

        if not (Double.IsFinite(risk.Origin + risk.Level.Value)) then
            invalid k $"lasted {Errors.show (time - risk.Origin)}, which its distribution does not allow"

        if duration.Factor.Value = 0.0 then
            impossible <- impossible ||| (1UL <<< k)

        wind k
        risk.Wait <- duration.Reaching(Real(risk.Level.Value + risk.Clock)).Value
        risk.Due <- Math.Max(time, risk.Origin + risk.Wait)

    member private this.SetTime(k: int) : unit =
        let due = rules[k].Time.Invoke this

        if Double.IsNaN due then
            invalid k "the time NaN"
        elif due >= time && due > risks[k].Origin then
            risks[k].Due <- due

    member private this.Evaluate(k: int) : unit =
        let rule = rules[k]
        let risk = &risks[k]
        let starts = not risk.AtRisk
        charge k
        evaluating <- k
        reads <- 0UL
        impossible <- impossible &&& ~~~(1UL <<< k)
        risk.Due <- infinity
        risk.AtRisk <- isNull rule.AtRisk || rule.AtRisk.Invoke this

        if not risk.AtRisk then impossible <- impossible ||| (1UL <<< k)
        elif not (isNull rule.Rate) then this.SetRate k
        elif not (isNull rule.Duration) then this.SetDuration(k, starts)
        else this.SetTime k

        risk.Reads <- reads
        risk.Known <- true
        evaluating <- -1

    member private this.Refresh() : unit =
        let mutable soonest = infinity
        scheduled <- infinity

        for k in 0 .. rules.Length - 1 do
            let risk = &risks[k]

            if not risk.Known || risk.Reads &&& changed <> 0UL then
                this.Evaluate k

            if k = 0 || risk.Due < soonest then
                first <- k
                soonest <- risk.Due

            if not (isNull rules[k].Time) then
                scheduled <- Double.MinNative(scheduled, risk.Due)

        changed <- 0UL
        stale <- false

    member private this.Happen(k: int) : unit =
        let rule = rules[k]
        let risk = &risks[k]

        if not risk.AtRisk then
            History.Departed $"the person was no longer at risk of '{rule.Name}'"
        elif not (isNull rule.Time) then
            history.Count(streams.Slot rule.Name)
            risk.Origin <- time
        elif not (isNull rule.Rate) then
            history.Count(streams.Slot rule.Name)
            charge k

            if history.Run <> Run.Draw then
                history.Add(Real.Log risk.Level)
            else
                history.AddSlope(risk.Level, 1.0 / risk.Level.Value)
        else
            let wait = (settle k 0 risk.Wait 0.0).Position

            if history.Weighs then
                history.Add(durations[k].LogHazard wait - durations[k].IntegratedHazard(Real wait) + risk.Level)

        risk.Clock <- 0.0
        risk.AtRisk <- false
        risk.Known <- false
        stale <- true

        if not (isNull rule.Effect) then
            rule.Effect.Invoke this

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Backwards(until: float) : unit =
        Errors.refuse
            $"The events were asked to run from {Errors.show time} to {Errors.show until}. Time must go forward."

    /// Moves on to the next event, applies its effect and gives its name. If none comes by `until`, it moves there and
    /// gives null.
    member this.Next(until: float) : string =
        if not (until >= time) then
            this.Backwards until

        if stale then
            this.Refresh()

        let due = risks[first].Due
        let mutable next = if due <= until && due < infinity then first else -1
        time <- Double.MinNative(due, until)

        if history.Run <> Run.Draw then
            let drawn = settle 0 next time (Math.Min(until, scheduled))
            next <- drawn.Outcome
            time <- drawn.Position

        if next < 0 then
            null
        else
            this.Happen next
            rules[next].Name

    /// Lets all events happen up to this time.
    member this.RunUntil(until: float) : unit =
        while not (isNull (this.Next until)) do
            ()

    interface ILifePart with
        member _.Finish() : unit =
            if history.Weighs then
                for k in 0 .. rules.Length - 1 do
                    charge k

/// A state variable's value in one life.
[<Sealed>]
type internal StateCell<'T when 'T: struct>() =
    [<DefaultValue(false)>]
    val mutable Value: 'T

/// Part of a person's state in an EventModel, read and set as `working[person]`.
[<Sealed>]
type StateVariable<'T when 'T: struct> internal (model: obj, index: int, initial: 'T) =
    member internal _.Reset(person: EventHistory) : unit =
        match person.Cells[index] with
        | :? StateCell<'T> as cell -> cell.Value <- initial
        | _ -> person.Cells[index] <- StateCell<'T>(Value = initial)

    /// The person's value now.
    member _.Item
        with get (person: EventHistory): 'T = Unsafe.As<StateCell<'T>>(person.Read(model, index)).Value
        and set (person: EventHistory) (value: 'T): unit =
            let cell = Unsafe.As<StateCell<'T>>(person.Read(model, index))
            let mutable next = value
            let before = MemoryMarshal.CreateReadOnlySpan(&Unsafe.As<'T, byte>(&cell.Value), Unsafe.SizeOf<'T>())
            let after = MemoryMarshal.CreateReadOnlySpan(&Unsafe.As<'T, byte>(&next), Unsafe.SizeOf<'T>())

            if not (before.SequenceEqual after) then
                person.Change index
                cell.Value <- value
