namespace IndirectInference

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open IndirectInference.Errors

/// The states of one period. Move `(state * choices + choice) * outcomes + outcome` leads to the state
/// `Next[move]` of the next period, and is -1 where the choice is not allowed.
[<NoEquality; NoComparison>]
type internal Layer<'State when 'State: equality> =
    { States: 'State[]; Next: int[]; Places: Lazy<Dictionary<'State, int>> }

/// The moves that lead into each state of a period: those of state i are `Moves[Start[i] .. Start[i + 1] - 1]`.
[<NoEquality; NoComparison>]
type internal Inflows = { Start: int[]; Moves: int[] }

/// The length of a program.
[<RequireQualifiedAccess>]
module Horizon =
    /// The number of periods of a program that never ends. It is the same in every period.
    [<Literal>]
    let Infinite: int = Int32.MaxValue

module internal Layer =
    [<Literal>]
    let private MostRecurring: int = 200_000

    [<Literal>]
    let private MostMoves: int64 = 400_000_000L

    let private places (states: 'State[]) : Dictionary<'State, int> =
        let found = Dictionary<'State, int>(states.Length)
        states |> Array.iteri (fun index state -> found[state] <- index)
        found

    /// Every state that some plan reaches from the starts.
    let reach
        (periods: int, choices: int, outcomes: int)
        (starts: 'State[])
        (next: Func<int, 'State, int, int, 'State>)
        (allowed: Func<int, 'State, int, bool>)
        : Layer<'State>[] =
        let layers = Array.zeroCreate periods
        let mutable current, total = starts, 0L

        for period in 0 .. periods - 1 do
            let states, found, reached = current, Dictionary<'State, int>(), List<'State>()
            total <- total + int64 states.Length * int64 choices * int64 outcomes

            if total > MostMoves then
                refuse (
                    $"The state space has {states.Length} states in period {period}, and more than {MostMoves} moves by "
                    + "then. Use fewer or coarser states, and make them values that compare equal: numbers, tuples or records."
                )

            let moves = Array.create (states.Length * choices * outcomes) -1

            for index in 0 .. states.Length - 1 do
                for choice in 0 .. choices - 1 do
                    if isNull allowed || allowed.Invoke(period, states[index], choice) then
                        for outcome in 0 .. outcomes - 1 do
                            let mutable place = 0

                            if period < periods - 1 then
                                let target = next.Invoke(period, states[index], choice, outcome)

                                if not (found.TryGetValue(target, &place)) then
                                    place <- reached.Count
                                    found[target] <- place
                                    reached.Add target

                            moves[(index * choices + choice) * outcomes + outcome] <- place

            layers[period] <- { States = states; Next = moves; Places = lazy (places states) }
            current <- reached.ToArray()

        layers

    /// Every state that some plan ever reaches, as the one layer of a space without end.
    let recurring
        (choices: int, outcomes: int)
        (starts: 'State[])
        (next: Func<int, 'State, int, int, 'State>)
        (allowed: Func<int, 'State, int, bool>)
        : Layer<'State> =
        let states, found, moves = List<'State> starts, places starts, List<int>()

        let targets (period: int) (state: 'State) (choice: int) =
            if isNull allowed || allowed.Invoke(period, state, choice) then
                Array.init outcomes (fun outcome -> next.Invoke(period, state, choice, outcome))
            else
                [||]

        let place (state: 'State) =
            if found.TryAdd(state, states.Count) then
                states.Add state

            found[state]

        let mutable index = 0

        while index < states.Count do
            if states.Count > MostRecurring || int64 moves.Count > MostMoves then
                refuse (
                    $"Over its infinite horizon the state space grows past {states.Count - 1} states, such as "
                    + $"{box states[states.Count - 1]}. Give every part of the state a last value, as with Math.Min."
                )

            for choice in 0 .. choices - 1 do
                let reached = targets 0 states[index] choice

                if reached <> targets 1 states[index] choice then
                    refuse (
                        $"The moves from the state {box states[index]} depend on the period, but the horizon is "
                        + "infinite. Put what changes with time into the state."
                    )

                moves.AddRange(if reached.Length = 0 then Array.create outcomes -1 else Array.map place reached)

            index <- index + 1

        { States = states.ToArray(); Next = moves.ToArray(); Places = lazy found }

    let inflows (before: Layer<'State>) (count: int) : Inflows =
        let start = Array.zeroCreate (count + 1)

        for target in before.Next do
            if target >= 0 then
                start[target + 1] <- start[target + 1] + 1

        for index in 1..count do
            start[index] <- start[index] + start[index - 1]

        let moves, filled = Array.zeroCreate start[count], Array.copy start

        for move in 0 .. before.Next.Length - 1 do
            let target = before.Next[move]

            if target >= 0 then
                moves[filled[target]] <- move
                filled[target] <- filled[target] + 1

        { Start = start; Moves = moves }

/// The states that a person can reach in each period, and the moves between them. Periods, choices and outcomes
/// are numbered from 0, and a state is any value with equality: a number, a tuple or a record. A space does not
/// depend on the parameters, so build it once, outside the model's definition. Its states are listed on first use.
/// With `Horizon.Infinite` periods, every period has the same states and moves.
[<Sealed>]
type StateSpace<'State when 'State: equality>
    /// A space in which chance picks one of `outcomes` after each choice: `next(period, state, choice, outcome)` is
    /// the state of the next period. `allowed(period, state, choice)` rules choices out.
    (
        periods: int,
        choices: int,
        outcomes: int,
        starts: IEnumerable<'State>,
        next: Func<int, 'State, int, int, 'State>,
        [<Optional>] allowed: Func<int, 'State, int, bool>
    ) =
    let first = Seq.toArray starts

    do
        for name, count in
            [ "periods", periods; "choices", choices; "outcomes", outcomes; "starting states", first.Length ] do
            if count < 1 then
                refuse $"The state space has {count} {name}. Give it at least one."

        if typeof<'State>.IsArray then
            refuse
                "An array cannot be a state, because equal arrays do not compare equal. Use a number, a tuple or a record."

        if HashSet(first).Count < first.Length then
            refuse "The state space lists a starting state twice. List each once."

    let endless = periods = Horizon.Infinite

    do
        if not endless && periods > 1_000_000 then
            refuse $"The state space has {periods} periods. Give at most a million, or Horizon.Infinite."

    let layers =
        lazy
            (if endless then
                 [| Layer.recurring (choices, outcomes) first next allowed |]
             else
                 Layer.reach (periods, choices, outcomes) first next allowed)

    let inflows = Array.init (if endless then 0 else periods) (fun t -> lazy (Layer.inflows layers.Value[t - 1] layers.Value[t].States.Length))

    /// A space in which each choice leads to one state: `next(period, state, choice)` is that of the next period.
    /// `allowed(period, state, choice)` rules choices out.
    new
        (
            periods: int,
            choices: int,
            starts: IEnumerable<'State>,
            next: Func<int, 'State, int, 'State>,
            [<Optional>] allowed: Func<int, 'State, int, bool>
        ) =
        StateSpace(
            periods,
            choices,
            1,
            starts,
            Func<_, _, _, _, _>(fun period state choice _ -> next.Invoke(period, state, choice)),
            allowed
        )

    /// The number of periods.
    member _.Periods: int = periods

    /// The number of choices.
    member _.Choices: int = choices

    /// The number of states in all periods together.
    member _.Count: int = layers.Value |> Array.sumBy _.States.Length

    member internal _.Outcomes: int = outcomes
    member internal _.Starts: 'State[] = first
    member internal _.Layers: Layer<'State>[] = layers.Value
    member internal _.Inflows(period: int) : Inflows = inflows[period].Value

    member internal _.IsEndless: bool = endless

    /// The place of a period among the layers.
    member internal _.Stage(period: int) : int = if endless then 0 else period

    member internal this.Layer(period: int) : Layer<'State> =
        if period < 0 || period >= periods then
            refuse $"There is no period {period}: the state space has {periods}, numbered from 0."

        layers.Value[this.Stage period]

    member internal this.IndexOf(period: int, state: 'State) : int =
        match this.Layer(period).Places.Value.TryGetValue state with
        | true, index -> index
        | _ ->
            refuse
                $"No plan reaches the state {box state} in period {period}. Add a start that leads to it, or correct the state."

    /// The states of a period.
    member this.States(period: int) : IReadOnlyList<'State> = Array.AsReadOnly (this.Layer period).States
