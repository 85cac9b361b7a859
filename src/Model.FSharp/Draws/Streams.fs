namespace IndirectInference

open System
open System.Collections.Generic
open System.Runtime.CompilerServices

/// One named stream's position in a life.
[<Struct>]
type internal StreamState =
    val mutable Draws: int
    val mutable Firings: int

    /// The integrated hazard still to go before the stream's next event, or 0 if it is not drawn yet.
    val mutable Clock: float

/// The named random streams of the life being simulated.
[<Sealed>]
type internal Streams() =
    let slots = Dictionary<string, int>()
    let mutable names: string[] = [||]
    let mutable keys: uint64[] = [||]
    let mutable states: StreamState[] = [||]
    let mutable life = 0UL
    let mutable period = 0UL

    member _.States: StreamState[] = states
    member _.Name(slot: int) : string = names[slot]

    member _.BeginLife(key: uint64) : unit =
        life <- key
        period <- key
        Array.Clear states

    member _.BeginPeriod(index: int) : unit =
        period <- Keys.child life index

        for slot in 0 .. states.Length - 1 do
            states[slot].Draws <- 0

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.LookUp(name: string) : int =
        if String.IsNullOrEmpty name then
            Errors.refuse "A random stream needs a name, such as \"wage\"."

        match slots.TryGetValue name with
        | true, slot -> slot
        | _ when names.Length >= 10_000 ->
            Errors.refuse $"The model names more than 10,000 random streams, '{name}' among them. Reuse their names."
        | _ ->
            slots[name] <- names.Length
            names <- Array.append names [| name |]
            keys <- Array.append keys [| Keys.ofName name |]
            Array.Resize(&states, names.Length)
            names.Length - 1

    /// The stream's index. Literal names are found by reference, without hashing.
    member this.Slot(name: string) : int =
        let known = names
        let quick = Math.Min(known.Length, 24)
        let mutable slot = 0

        while slot < quick && not (obj.ReferenceEquals(known[slot], name)) do
            slot <- slot + 1

        if slot < quick then slot else this.LookUp name

    member _.NextBits(slot: int) : uint64 =
        let state = &states[slot]
        state.Draws <- state.Draws + 1
        Keys.child (period ^^^ keys[slot]) state.Draws

    member this.NextUniform(slot: int) : float = Keys.uniform (this.NextBits slot)

    /// Sets the stream's clock to a new unit exponential. Clocks run on across periods.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member _.Wind(slot: int) : unit =
        let state = &states[slot]
        state.Firings <- state.Firings + 1
        state.Clock <- -Math.Log(Keys.uniform (Keys.child (life ^^^ keys[slot]) -state.Firings))
