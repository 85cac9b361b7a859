namespace IndirectInference

open System
open System.Collections.Generic
open System.Numerics
open IndirectInference.Numerics

/// A function of one number, with a continuous derivative.
[<RequireQualifiedAccess>]
type internal Curve =
    /// The number itself near 0, and never beyond this limit on either side.
    | Bounded of limit: float
    | Logistic
    /// 0 up to 0, 1 from 1 on, and flat at both ends.
    | Step
    | Exp
    | Log
    | Asinh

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
    /// The value so many rows earlier in the life, or 0.
    | Lag of signal: int * rows: int
    /// The sum over the life's earlier rows, each times `decay` once for every row between.
    | Past of signal: int * decay: float
    /// The sum over a life's rows.
    | Total of int
    /// A life's value on each of its rows.
    | Spread of int

/// A variable that has a value on each row or, if `PerLife`, for each life.
type internal Signal = { Operation: Operation; PerLife: bool }

[<Sealed>]
type private Cell() =
    member val Value: float[] = [||] with get, set

    /// A curve's derivative.
    member val Slope: float[] = [||] with get, set

    member val Tangent: float[] = [||] with get, set
    member val Moves: bool = false with get, set
    member val Loaded: int = 0 with get, set
    member val Directed: int = 0 with get, set

/// Computes signals on some lives when they are first asked for, and their derivatives along one direction at a time.
[<Sealed>]
type internal Signals(program: IReadOnlyList<Signal>) =
    let cells = List<Cell>()
    let mutable start, lives = [| 0 |], 0
    let mutable inputs: float[][] = [||]
    let mutable tangents: float[][] = [||]
    let mutable loaded, directed = 0, 0

    let cell (signal: int) : Cell =
        while cells.Count <= signal do
            cells.Add(Cell())

        cells[signal]

    let curve (shape: Curve) (shift: float) (scale: float) (count: int) (source: float[]) (own: Cell) : unit =
        let values, slopes, one = own.Value, own.Slope, Vector<float>.One

        let inline each (at: Vector<float> -> struct (Vector<float> * Vector<float>)) =
            let mutable r = 0

            while r < count do
                let struct (value, slope) = at (Vector<float> shift + Vector<float> scale * Kernels.load source r)
                Kernels.store values r value
                Kernels.store slopes r (Vector<float> scale * slope)
                r <- r + Vector<float>.Count

        let inline within (limit: float) (u: Vector<float>) =
            Vector.Clamp(u, Vector<float>(-limit), Vector<float> limit)

        match shape with
        | Curve.Bounded limit ->
            each (fun u ->
                let u = within 1e30 u
                let square = u * u * Vector<float>(1.0 / (limit * limit))
                let inverse = one / (one + square * square)
                let share = Vector.SquareRoot(Vector.SquareRoot inverse)
                struct (u * share, share * inverse))
        | Curve.Logistic ->
            each (fun u ->
                let chance = one / (one + Vector.Exp(-(within 40.0 u)))
                struct (chance, chance * (one - chance)))
        | Curve.Step ->
            each (fun u ->
                let u = Vector.Clamp(u, Vector<float>.Zero, one)
                struct (u * u * (Vector<float> 3.0 - u - u), Vector<float> 6.0 * u * (one - u)))
        | Curve.Exp ->
            each (fun u ->
                let value = Vector.Exp(within 40.0 u)
                struct (value, value))
        | Curve.Log -> each (fun u -> struct (Vector.Log u, one / u))
        | Curve.Asinh ->
            each (fun u ->
                let size = Vector.Abs(within 1e100 u)
                let root = Vector.SquareRoot(one + size * size)
                struct (Vector.CopySign(Vector.Log(size + root), u), one / root))

    /// Adds each factor times its values to the result, four at a time.
    let rec addTerms (count: int) (result: float[]) (terms: (float * float[]) list) : unit =
        match terms with
        | (a, w) :: (b, x) :: (c, y) :: (d, z) :: rest ->
            Narrow.addFour result (struct (a, b, c, d)) (struct (w, x, y, z)) count
            addTerms count result rest
        | (factor, values) :: rest ->
            Kernels.addPadded result 0 factor values 0 (Kernels.padded count)
            addTerms count result rest
        | [] -> ()

    /// The operations that act alike on a signal and on its derivative.
    let alongLives (operation: Operation) (source: float[]) (result: float[]) : unit =
        let start = start

        let inline eachLife (visit: int -> int -> int -> unit) =
            for life in 0 .. lives - 1 do
                visit life start[life] (start[life + 1] - 1)

        match operation with
        | Operation.Lag(_, rows) ->
            eachLife (fun _ first last ->
                for r in first..last do
                    result[r] <- if r - rows >= first then source[r - rows] else 0.0)
        | Operation.Past(_, decay) ->
            eachLife (fun _ first last ->
                let mutable sum = 0.0

                for r in first..last do
                    result[r] <- sum
                    sum <- Double.MultiplyAddEstimate(decay, sum, source[r]))
        | Operation.Total _ ->
            eachLife (fun life first last ->
                let mutable sum = 0.0

                for r in first..last do
                    sum <- sum + source[r]

                result[life] <- sum)
        | _ -> eachLife (fun life first last -> result.AsSpan(first, last - first + 1).Fill source[life])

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

    member _.Length(signal: int) : int = if program[signal].PerLife then lives else start[lives]

    /// A signal's values, in a buffer that may be longer.
    member this.Value(signal: int) : float[] =
        let own = cell signal

        if own.Loaded <> loaded then
            let count = this.Length signal
            own.Loaded <- loaded
            own.Value <- Kernels.roomFor count own.Value
            let result = own.Value

            match program[signal].Operation with
            | Operation.One -> result.AsSpan(0, count).Fill 1.0
            | Operation.Input k ->
                Kernels.zip count inputs[k] inputs[k] result (fun x _ -> Kernels.where (Kernels.present (x - x)) x)
            | Operation.Present k ->
                Kernels.zip count inputs[k] inputs[k] result (fun x _ ->
                    Kernels.where (Kernels.present (x - x)) Vector<float>.One)
            | Operation.Linear(constant, terms) ->
                result.AsSpan(0, Kernels.padded count).Fill constant
                addTerms count result [ for factor, term in terms -> factor, this.Value term ]
            | Operation.Product(a, b) -> Kernels.zip count (this.Value a) (this.Value b) result (fun x y -> x * y)
            | Operation.Curve(shape, shift, scale, a) ->
                own.Slope <- Kernels.roomFor count own.Slope
                curve shape shift scale count (this.Value a) own
            | (Operation.Lag(a, _) | Operation.Past(a, _) | Operation.Total a | Operation.Spread a) as operation ->
                alongLives operation (this.Value a) result

        own.Value

    /// A signal's derivative along the direction, or null if it has none.
    member this.Tangent(signal: int) : float[] =
        let own = cell signal

        if own.Directed <> directed then
            let count = this.Length signal
            own.Directed <- directed
            own.Moves <- false

            let result () =
                if not own.Moves then
                    own.Moves <- true
                    own.Tangent <- Kernels.roomFor count own.Tangent
                    Array.Clear(own.Tangent, 0, Kernels.padded count)

                own.Tangent

            let addProduct (tangent: float[]) (factors: float[]) =
                if not (isNull tangent) then
                    let sum = result ()
                    let mutable r = 0

                    while r < count do
                        Kernels.accumulate sum r (Kernels.load tangent r * Kernels.load factors r)
                        r <- r + Vector<float>.Count

            this.Value signal |> ignore

            match program[signal].Operation with
            | Operation.One
            | Operation.Present _ -> ()
            | Operation.Input k ->
                if not (isNull tangents[k]) then
                    Array.Copy(tangents[k], result (), count)
            | Operation.Linear(_, terms) ->
                let moving =
                    [
                        for factor, term in terms do
                            match this.Tangent term with
                            | null -> ()
                            | tangent -> factor, tangent
                    ]

                if not moving.IsEmpty then
                    addTerms count (result ()) moving
            | Operation.Product(a, b) ->
                addProduct (this.Tangent a) (this.Value b)
                addProduct (this.Tangent b) (this.Value a)
            | Operation.Curve(_, _, _, a) -> addProduct (this.Tangent a) own.Slope
            | (Operation.Lag(a, _) | Operation.Past(a, _) | Operation.Total a | Operation.Spread a) as operation ->
                if not (isNull (this.Tangent a)) then
                    alongLives operation (this.Tangent a) (result ())

        if own.Moves then own.Tangent else null
