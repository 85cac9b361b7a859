namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Numerics

/// Some simulated lives. Life i has the rows `Start[i] .. Start[i + 1] - 1` of each input, whose buffer has slack.
[<NoEquality; NoComparison>]
type internal Examples = { Start: int[]; Inputs: float[][] }

/// Builds signals one at a time, and takes their centres, scales and coefficients from example lives.
[<Sealed>]
type internal Composer(examples: Examples) =
    let program, known = List<Signal>(), Dictionary<Operation, int>(HashIdentity.Structural)
    let signals = Signals program
    do signals.Load(examples.Start, examples.Start.Length - 1, examples.Inputs)

    let add (operation: Operation) : int =
        if not (known.ContainsKey operation) then
            let perLife =
                match operation with
                | Operation.Total _ -> true
                | Operation.Linear(_, (_, a) :: _)
                | Operation.Product(a, _)
                | Operation.Curve(_, _, _, a) -> program[a].PerLife
                | _ -> false

            known[operation] <- program.Count
            program.Add { Operation = operation; PerLife = perLife }

        known[operation]

    let one = add Operation.One

    /// About a thousand of the values, spread evenly, in rising order.
    static member Sorted(values: float[]) : float[] =
        let count = min values.Length 1021
        Array.init count (fun k -> values[int (int64 k * int64 values.Length / int64 count)]) |> Array.sort

    /// The mean and the standard deviation, with each outer hundredth moved inwards unless nothing else varies.
    static member Moments(values: float[]) : float * float =
        let sorted = Composer.Sorted values
        let low, high = sorted[sorted.Length / 100], sorted[sorted.Length - 1 - sorted.Length / 100]
        let inner = if low < high then values |> Array.map (fun x -> Math.Clamp(x, low, high)) else values
        Array.sum inner / float inner.Length, Vec.deviation inner

    member _.Program: Signal[] = program.ToArray()
    member _.Add(operation: Operation) : int = add operation
    member _.One: int = one
    member _.Longest: int = examples.Start |> Array.pairwise |> Array.map (fun (a, b) -> b - a) |> Array.max

    member _.Times(a: int, b: int) : int =
        if a = one then b
        elif b = one then a
        else add (Operation.Product(min a b, max a b))

    member _.Linear(constant: float, terms: (float * int) list) : int = add (Operation.Linear(constant, terms))
    member _.Curve(curve: Curve, shift: float, scale: float, signal: int) : int =
        add (Operation.Curve(curve, shift, scale, signal))

    /// From -1 to 1 as the signal passes `centre`, over about this width on each side.
    member this.Switch(signal: int, centre: float, width: float) : int =
        this.Linear(-1.0, [ 2.0, this.Curve(Curve.Logistic, -2.0 * centre / width, 2.0 / width, signal) ])

    /// 0 up to `low`, and 1 from `high` on.
    member this.Step(signal: int, low: float, high: float) : int =
        this.Curve(Curve.Step, -low / (high - low), 1.0 / (high - low), signal)

    /// The rows or lives on which a signal is present, as the signal `present` says.
    member _.Where(signal: int, present: int) : int[] =
        let marks, count = signals.Value present, signals.Length signal
        if present = one then Array.init count id else Vec.where count (fun r -> marks[r] > 0.5)

    member _.Values(signal: int, rows: int[]) : float[] =
        let values = signals.Value signal
        Array.init rows.Length (fun k -> values[rows[k]])

    member this.Values(signal: int, present: int) : float[] = this.Values(signal, this.Where(signal, present))

    member _.Varies(signal: int) : bool =
        let values = signals.Value(signal).AsSpan(0, signals.Length signal)
        values.ContainsAnyExcept values[0]

    /// The signal's distinct values in rising order where it is present, if it has at most this many.
    member this.Levels(signal: int, present: int, most: int) : float[] option =
        let levels = this.Values(signal, present) |> Seq.distinct |> Seq.truncate (most + 1) |> Seq.toArray
        if levels.Length <= most then Some(Array.sort levels) else None

    /// The signal in standard deviations from its mean, none smaller than `least`, within a limit, and 0 where it is
    /// not present. None if it does not vary.
    member this.Standard(signal: int, present: int, limit: float, least: float) : int option =
        let values = this.Values(signal, present)
        let centre, spread = if values.Length > 1 then Composer.Moments values else 0.0, 0.0

        if spread > 1e-12 * abs centre && spread > 1e-6 * least && spread < infinity then
            let scale = 1.0 / max spread least
            Some(this.Times(present, this.Curve(Curve.Bounded limit, -centre * scale, scale, signal)))
        else
            None

    /// Least squares on a constant and these columns: the function from an outcome to its constant and slopes.
    static member Regression(count: int, columns: float[][]) : float[] -> float * float[] =
        let all = Array.append [| Array.create count 1.0 |] columns
        let width = Kernels.tiled all.Length
        let sums, rows = Array.zeroCreate (width * width), Array.zeroCreate (128 * width)

        for first in 0..128 .. count - 1 do
            let height = min 128 (count - first)

            for k in 0 .. all.Length - 1 do
                for r in 0 .. height - 1 do
                    rows[r * width + k] <- all[k].[first + r]

            Products.addOuter sums rows height width

        let inverse =
            Matrix.init all.Length all.Length (fun i j ->
                sums[max i j * width + min i j] * (if i = j then 1.0 + 1e-5 else 1.0))
            |> Independence.factorAll 1e-12
            |> Independence.inverse all.Length

        fun outcome ->
            let found = inverse.Times(all |> Array.map (Vec.dot outcome))
            found[0], found[1..]

    /// The least-squares prediction of a signal where it is present. Each group of regressors has a common factor.
    member this.Predicted(signal: int, present: int, groups: (int * int list) list) : int =
        let rows = this.Where(signal, present)

        let columns =
            [|
                for factor, regressors in groups do
                    for each in regressors do
                        let values = this.Values(each, rows)
                        if factor = one then values else Array.map2 (*) (this.Values(factor, rows)) values
            |]

        let constant, slopes = Composer.Regression (rows.Length, columns) (this.Values(signal, rows))
        let firsts = groups |> List.scan (fun at (_, regressors) -> at + regressors.Length) 0

        let part (k: int) (factor: int, regressors: int list) =
            1.0,
            this.Times(factor, this.Linear(0.0, regressors |> List.mapi (fun j each -> slopes[firsts[k] + j], each)))

        this.Linear(constant, List.mapi part groups)
