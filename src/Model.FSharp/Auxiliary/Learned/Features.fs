namespace IndirectInference

open System
open System.Collections.Generic
open System.Runtime.Intrinsics
open IndirectInference.Numerics

/// Features: the sum over a life's rows of each left signal times each right one.
type internal Tensor = { Left: int[]; Right: int[] }

/// The functions of a life's data that learned statistics combine, the most useful first.
[<NoEquality; NoComparison>]
type internal Features =
    {
        Program: Signal[]
        Tensors: Tensor[]
        /// How many of the first features no statistics go without.
        Essential: int
        /// Some inputs, and the constants that are taken off the data's values of them.
        Levels: (int * float) list
    }

    /// The first feature of each tensor, and the end.
    member this.Offsets: int[] = this.Tensors |> Array.scan (fun at each -> at + each.Left.Length * each.Right.Length) 0
    member this.Count: int = Array.last this.Offsets

    /// The first tensors, as many as hold this many features.
    member this.Holding(count: int) : Features =
        { this with
            Tensors = this.Tensors[.. Array.findIndex (fun at -> at >= count) this.Offsets - 1]
        }

    /// The first features, as `Holding` gives them, and then only these later ones.
    member this.Holding(count: int, later: int[]) : Features =
        let offsets = this.Offsets

        let alone (feature: int) =
            let index = Array.findIndexBack (fun at -> at <= feature) offsets
            let tensor, place = this.Tensors[index], feature - offsets[index]
            {
                Left = [| tensor.Left[place / tensor.Right.Length] |]
                Right = [| tensor.Right[place % tensor.Right.Length] |]
            }

        { this with Tensors = Array.append (this.Holding count).Tensors (Array.map alone later) }

/// Computes features, and their derivatives through the outcomes, on the blocks of one thread.
[<Sealed>]
type internal FeatureSums(features: Features, block: Block) =
    let signals, offsets = Signals features.Program, features.Offsets
    let lists = features.Tensors |> Array.collect (fun each -> [| each.Left; each.Right |]) |> Array.distinct
    let sides =
        features.Tensors
        |> Array.map (fun each -> Array.findIndex ((=) each.Left) lists, Array.findIndex ((=) each.Right) lists)

    // Each list of signals, with a row for each row or life.
    let packed: Indexed.Rows[] =
        lists |> Array.map (fun list -> Indexed.packed [||] 0 (Kernels.padded (Products.rows list.Length)))
    let total: float[] = Array.zeroCreate (features.Count + Kernels.Slack)
    let across: float[] =
        Array.zeroCreate (Kernels.Slack + (lists |> Array.fold (fun most list -> max most list.Length) 0))
    let mutable inputs: Series[] = [||]
    let mutable weighted: float[] = [||]
    let buffers = List<float[]>()

    let isPerLife (tensor: Tensor) : bool = features.Program[tensor.Left[0]].PerLife

    /// The sum of products, in an order that does not depend on the width of the registers.
    let dot (count: int) (x: float[]) (y: float[]) : float =
        let mutable even, odd, r = Vector256<float>.Zero, Vector256<float>.Zero, 0

        while r + 8 <= count do
            even <- Vector256.MultiplyAddEstimate(Kernels.loadFour x r, Kernels.loadFour y r, even)
            odd <- Vector256.MultiplyAddEstimate(Kernels.loadFour x (r + 4), Kernels.loadFour y (r + 4), odd)
            r <- r + 8

        let mutable sum = Vector256.Sum(even + odd)

        for rest in r .. count - 1 do
            sum <- sum + x[rest] * y[rest]

        sum

    let pack (index: int) : unit =
        let list, width = lists[index], packed[index].Width
        let count = signals.Length list[0]
        let data = Kernels.roomFor (count * width) packed[index].Data
        packed[index] <- Indexed.packed data 0 width

        let column (k: int) = if k < list.Length then signals.Value list[k] else block.Zeros

        for k in 0..4 .. list.Length - 1 do
            Narrow.interleave (data, k, width) (struct (column k, column (k + 1), column (k + 2), column (k + 3))) count

    /// An input's derivative in one parameter, or null if it is zero on every row.
    let tangent (parameter: int) (index: int) (input: Series) : float[] =
        let mutable moves = false
        buffers[index] <- Kernels.roomFor block.Rows buffers[index]
        let result = buffers[index]

        for slope in input.Slopes do
            if slope.Source.Low <= parameter && parameter < slope.Source.High then
                let rows = slope.Source.From parameter

                if not moves then
                    Array.Clear(result, 0, block.Rows)

                for r in 0 .. block.Rows - 1 do
                    if slope.Scale[r] <> 0.0 && Double.IsFinite input.Value[r] then
                        result[r] <- result[r] + slope.Scale[r] * rows.Data[rows.At + slope.Slot[r] * rows.Stride]

                moves <- moves || result.AsSpan(0, block.Rows).ContainsAnyExcept 0.0

        if moves then result else null

    /// Adds to the total, from `at` on and `pitch` apart, the sum of a signal's derivative times each signal of a list.
    let addTangent (signal: int) (weights: float[]) (list: int) (at: int) (pitch: int) : unit =
        match signals.Tangent signal with
        | null -> ()
        | moves ->
            let count, perLife, others = signals.Length signal, features.Program[signal].PerLife, lists[list]
            weighted <- Kernels.roomFor count weighted

            if not (isNull weights) then
                for r in 0 .. count - 1 do
                    weighted[r] <- moves[r] * weights[if perLife then r else block.Life[r]]

            let factors = if isNull weights then moves else weighted

            if others.Length <= 4 then
                for k in 0 .. others.Length - 1 do
                    Kernels.increase total (at + k * pitch) (dot count factors (signals.Value others[k]))
            else
                Kernels.clearPadded across 0 packed[list].Width
                Indexed.combine across 0 factors packed[list] block.Counting count

                for k in 0 .. others.Length - 1 do
                    Kernels.increase total (at + k * pitch) across[k]

    /// Sets the total to the derivative of the features' sum, given the inputs' derivatives and the lives' weights.
    let along (moves: float[][]) (weights: float[]) : unit =
        let uneven = if weights.AsSpan(0, block.Lives).ContainsAnyExcept 1.0 then weights else null
        signals.Along moves
        Array.Clear total

        for t in 0 .. sides.Length - 1 do
            let tensor, (left, right) = features.Tensors[t], sides[t]
            let width = tensor.Right.Length

            for i in 0 .. tensor.Left.Length - 1 do
                addTangent tensor.Left[i] uneven right (offsets[t] + i * width) 1

            for j in 0 .. width - 1 do
                addTangent tensor.Right[j] uneven left (offsets[t] + j) width

    /// Takes the lives that the block has just been filled with.
    member _.Load(columns: Series[]) : unit =
        let values = columns |> Array.map _.Value
        inputs <- columns

        for input, level in (if block.IsData then features.Levels else []) do
            values[input] <- values[input] |> Array.map (fun x -> x - level)

        signals.Load(block.Start, block.Lives, values)

        while buffers.Count < columns.Length do
            buffers.Add [||]

        for index in 0 .. lists.Length - 1 do
            pack index

    /// Adds to `target` the features of the rows `first .. first + count - 1`, which belong to one life. Those of
    /// the whole life count with its first row. The target needs room for a padded number of features.
    member _.Add(first: int, count: int, target: float[], at: int) : unit =
        let life = block.Life[first]

        for t in 0 .. sides.Length - 1 do
            let tensor, (left, right) = features.Tensors[t], sides[t]
            let perLife = isPerLife tensor

            if not perLife || first = block.Start[life] then
                let inline from (rows: Indexed.Rows) =
                    { rows with At = (if perLife then life else first) * rows.Stride }

                Indexed.product
                    { Indexed.packed target (at + offsets[t]) tensor.Right.Length with
                        Width = packed[right].Width
                    }
                    tensor.Left.Length
                    (from packed[left])
                    (from packed[right])
                    block.Counting
                    (if perLife then 1 else count)

    /// Gives `visit` each of the first parameters that moves an outcome, and the derivative in it of the features' sum
    /// over the block, with these weights on the lives.
    member _.Slopes(parameters: int, weights: float[], visit: int -> float[] -> unit) : unit =
        for parameter in 0 .. parameters - 1 do
            let moves = inputs |> Array.mapi (tangent parameter)

            if Array.exists (isNull >> not) moves then
                along moves weights
                visit parameter total

    /// The same derivative in a constant that is added to one input. The next call overwrites it.
    member _.Shift(input: int, weights: float[]) : float[] =
        let present = inputs[input].Value |> Array.map (Double.IsFinite >> Kernels.bit >> float)
        along (inputs |> Array.mapi (fun index _ -> if index = input then present else null)) weights
        total
