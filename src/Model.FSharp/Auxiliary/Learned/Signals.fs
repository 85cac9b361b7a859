namespace IndirectInference

open System
open System.Collections.Generic
open System.Numerics
open IndirectInference.Numerics

/// How a signal follows from the inputs or from earlier signals.
[<RequireQualifiedAccess>]
type internal Operation =
    | One
    /// An input, with 0 where it is missing.
    | Input of int
    | Present of input: int
    | Linear of constant: float * terms: (float * int) list
    | Product of int * int
    /// The curve at `shift + scale * signal`.
    | Curve of curve: Curve * shift: float * scale: float * signal: int
    /// The value so many rows earlier in the life, or 0. A negative number looks ahead.
    | Lag of signal: int * rows: int
    /// The sum over the life's earlier rows, each times `decay` once for every row between.
    | Past of signal: int * decay: float
    /// The sum over a life's rows.
    | Total of int
    /// A life's value on each of its rows.
    | Spread of int

/// A variable that has a value on each row or, if `PerLife`, for each life.
type internal Signal = { Operation: Operation; PerLife: bool }

/// A signal's buffers, with those of the signals that it follows from.
[<Sealed>]
type private Cell(operation: Operation, perLife: bool, sources: Cell[], factors: float[]) =
    member _.Operation: Operation = operation
    member _.PerLife: bool = perLife
    member _.Sources: Cell[] = sources

    /// A linear signal's factors on its sources.
    member _.Factors: float[] = factors

    member val Value: float[] = [||] with get, set

    /// A curve's derivative.
    member val Slope: float[] = [||] with get, set

    member val Tangent: float[] = [||] with get, set
    member val Moves: bool = false with get, set
    member val Loaded: int = 0 with get, set
    member val Directed: int = 0 with get, set

/// Computes signals on some lives when they are first asked for, and their derivatives along one direction at a time.
/// A block may have only a few rows, so asking allocates nothing.
[<Sealed>]
type internal Signals(program: IReadOnlyList<Signal>) =
    let cells = List<Cell>()
    let mutable start, lives = [| 0 |], 0
    let mutable inputs: float[][] = [||]
    let mutable tangents: float[][] = [||]
    let mutable loaded, directed = 0, 0

    // The terms of the linear signal that is being summed.
    let mutable terms: Narrow.Term[] = [||]

    let extend () : unit =
        for k in cells.Count .. program.Count - 1 do
            let sources, factors =
                match program[k].Operation with
                | Operation.One
                | Operation.Input _
                | Operation.Present _ -> [], []
                | Operation.Linear(_, parts) -> List.map snd parts, List.map fst parts
                | Operation.Product(a, b) -> [ a; b ], []
                | Operation.Curve(_, _, _, a)
                | Operation.Lag(a, _)
                | Operation.Past(a, _)
                | Operation.Total a
                | Operation.Spread a -> [ a ], []

            terms <- Kernels.roomFor factors.Length terms
            cells.Add(
                Cell(program[k].Operation, program[k].PerLife, [| for a in sources -> cells[a] |], Array.ofList factors)
            )

    let cell (signal: int) : Cell =
        if signal >= cells.Count then
            extend ()

        cells[signal]

    let length (own: Cell) : int = if own.PerLife then lives else start[lives]

    /// The operations that act alike on a signal and on its derivative.
    let alongLives (operation: Operation) (source: float[]) (result: float[]) : unit =
        let start = start

        match operation with
        | Operation.Lag(_, rows) ->
            if abs rows < start[lives] then
                Array.Copy(source, max 0 -rows, result, max 0 rows, start[lives] - abs rows)

            for life in 0 .. lives - 1 do
                for k in 0 .. min (abs rows) (start[life + 1] - start[life]) - 1 do
                    result[if rows > 0 then start[life] + k else start[life + 1] - 1 - k] <- 0.0
        | Operation.Past(_, decay) ->
            for life in 0 .. lives - 1 do
                let mutable sum = 0.0

                for r in start[life] .. start[life + 1] - 1 do
                    result[r] <- sum
                    sum <- Double.MultiplyAddEstimate(decay, sum, source[r])
        | Operation.Total _ ->
            for life in 0 .. lives - 1 do
                let mutable sum = 0.0

                for r in start[life] .. start[life + 1] - 1 do
                    sum <- sum + source[r]

                result[life] <- sum
        | _ ->
            for life in 0 .. lives - 1 do
                for r in start[life] .. start[life + 1] - 1 do
                    result[r] <- source[life]

    let rec compute (own: Cell) : unit =
        let count, sources = length own, own.Sources

        for source in sources do
            if source.Loaded <> loaded then
                compute source

        own.Loaded <- loaded

        if own.Value.Length < count + Kernels.Slack then
            own.Value <- Kernels.roomFor count own.Value
            own.Slope <- if own.Operation.IsCurve then Array.zeroCreate own.Value.Length else [||]

        let result = own.Value

        match own.Operation with
        | Operation.One -> result.AsSpan(0, count).Fill 1.0
        | Operation.Input k ->
            Kernels.zip count inputs[k] inputs[k] result (fun x _ -> Kernels.where (Kernels.present (x - x)) x)
        | Operation.Present k ->
            Kernels.zip count inputs[k] inputs[k] result (fun x _ ->
                Kernels.where (Kernels.present (x - x)) Vector<float>.One)
        | Operation.Linear(constant, _) ->
            for k in 0 .. sources.Length - 1 do
                terms[k] <- { Factor = own.Factors[k]; Column = sources[k].Value }

            Narrow.sumTerms result constant terms sources.Length count
        | Operation.Product _ -> Kernels.zip count sources[0].Value sources[1].Value result (fun x y -> x * y)
        | Operation.Curve(shape, shift, scale, _) ->
            Curves.apply (shape, shift, scale) count sources[0].Value (result, own.Slope)
        | operation -> alongLives operation sources[0].Value result

    /// The derivative of a signal that has its value.
    let rec direct (own: Cell) : unit =
        let count, sources = length own, own.Sources
        let mutable moves = false

        for source in sources do
            if source.Directed <> directed then
                direct source

            moves <- moves || source.Moves

        own.Directed <- directed

        own.Moves <-
            match own.Operation with
            | Operation.Input k -> not (isNull tangents[k])
            | _ -> moves

        if own.Moves then
            if own.Tangent.Length < count + Kernels.Slack then
                own.Tangent <- Kernels.roomFor count own.Tangent

            let result = own.Tangent
            let inline times (x: float[]) (y: float[]) = Kernels.zip count x y result (fun x y -> x * y)

            match own.Operation with
            | Operation.Input k -> Array.Copy(tangents[k], result, count)
            | Operation.Linear _ ->
                let mutable moving = 0

                for k in 0 .. sources.Length - 1 do
                    if sources[k].Moves then
                        terms[moving] <- { Factor = own.Factors[k]; Column = sources[k].Tangent }
                        moving <- moving + 1

                Narrow.sumTerms result 0.0 terms moving count
            | Operation.Product _ ->
                let a, b = if sources[0].Moves then sources[0], sources[1] else sources[1], sources[0]
                times a.Tangent b.Value

                if b.Moves then
                    let tangent, value = b.Tangent, a.Value
                    let mutable r = 0

                    while r < count do
                        Kernels.accumulate result r (Kernels.load tangent r * Kernels.load value r)
                        r <- r + Vector<float>.Count
            | Operation.Curve _ -> times sources[0].Tangent own.Slope
            | operation -> alongLives operation sources[0].Tangent result

    let known (signal: int) : Cell =
        let own = cell signal

        if own.Loaded <> loaded then
            compute own

        own

    /// Takes new lives. Life i has the rows `first[i] .. first[i + 1] - 1` of each input.
    member _.Load(first: int[], count: int, values: float[][]) : unit =
        start <- first
        lives <- count
        inputs <- values
        loaded <- loaded + 1

    /// Takes a new direction, from the inputs' derivatives along it: null for one that does not move.
    member _.Along(moves: float[][]) : unit =
        tangents <- moves
        directed <- directed + 1

    member _.Length(signal: int) : int = length (cell signal)

    /// A signal's values, in a buffer that may be longer.
    member _.Value(signal: int) : float[] = (known signal).Value

    /// A signal's derivative along the direction, or null if it has none.
    member _.Tangent(signal: int) : float[] =
        let own = known signal

        if own.Directed <> directed then
            direct own

        if own.Moves then own.Tangent else null
