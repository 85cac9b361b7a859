namespace IndirectInference

open System
open IndirectInference.Numerics

/// The estimating equations of learned statistics. A life's weight is that of its first row.
[<Sealed>]
type internal LearnedEquations(frame: Frame, offset: int, weights: int, learned: LearnedStatistics) =
    let block, size, count = frame.Block, learned.Names.Length, learned.Features.Count
    let sums, width = FeatureSums(learned.Features, block), Kernels.tiled size
    let coefficients = Matrix.init count width (fun i j -> if j < size then learned.Coefficients[i, j] else 0.0)
    let counting = Array.init count id

    // The features of a few units at a time, so that each slab of coefficients is read once for them all.
    let together, slab, stride = 24, 96, count + Kernels.Slack
    let features, statistics = Array.zeroCreate<float>(together * stride), Array.zeroCreate<float>(together * width)
    let combined = Array.zeroCreate<float> width
    let mutable masses: float[] = [||]
    let mutable loaded = -1

    let combine (values: float[]) : unit =
        Array.Clear combined
        Indexed.combine combined 0 values (Indexed.packed coefficients.Data 0 width) counting count

    /// Gives `visit` each life or row, with its rows' total weight and its weighted moments.
    let eachUnit (guess: Guess) (byRow: bool) (visit: int -> float -> float[] -> unit) : unit =
        if loaded <> frame.Stamp then
            loaded <- frame.Stamp
            sums.Load(Array.map frame.Get learned.Inputs)
            masses <- Kernels.roomFor block.Lives masses

            for life in 0 .. block.Lives - 1 do
                masses[life] <- block.Weight[life] * (frame.Get weights).Value[block.Start[life]]

        let level = Vec.subtract learned.Centre (learned.Curvature.Times guess.Beta)

        let units = if byRow then block.Rows else block.Lives
        let extent (unit: int) =
            if byRow then
                struct (unit, 1)
            else
                struct (block.Start[unit], block.Start[unit + 1] - block.Start[unit])

        for from in 0..together .. units - 1 do
            let taken = min together (units - from)
            Array.Clear(features, 0, taken * stride)
            Array.Clear statistics

            for n in 0 .. taken - 1 do
                let struct (first, rows) = extent (from + n)
                sums.Add(first, rows, features, n * stride)

            for first in 0..slab .. count - 1 do
                Products.add
                    (Products.byRows statistics 0 width)
                    (Products.byRows features first stride)
                    (Products.byRows coefficients.Data (first * width) width)
                    (Products.rows taken)
                    width
                    (min slab (count - first))

            for n in 0 .. taken - 1 do
                let struct (first, rows) = extent (from + n)
                let mass = masses[block.Life[first]]

                for k in 0 .. size - 1 do
                    combined[k] <- mass * (statistics[n * width + k] + float rows * level[k])

                visit (from + n) (mass * float rows) combined

    let addTo (totals: float[]) (mass: float) (moments: float[]) : unit =
        totals[size] <- totals[size] + mass
        Kernels.addScaled totals 0 1.0 moments 0 size

    interface IEquations with
        member _.Length: int = size + 1
        member _.AddSums(guess: Guess, totals: float[]) : unit = eachUnit guess false (fun _ -> addTo totals)

        member _.Read(totals: float[]) : Local =
            let curvature = learned.Curvature.Times totals[size]

            {
                Moments = Array.sub totals 0 size
                Curvature = curvature
                Size = curvature.Diagonal
                Loss = 0.0
                Mass = totals[size]
                Products = Matrix(0, 0)
                Conditioned = None
            }

        member _.AddMoments(guess: Guess, sink: Sink, totals: float[]) : unit =
            eachUnit guess sink.ByRow (fun unit mass moments ->
                if not (isNull totals) then
                    addTo totals mass moments

                for k in 0 .. size - 1 do
                    sink.Emit(unit, offset + k, moments[k]))

            let addSlopes (parameter: int) (slopes: float[]) =
                combine slopes

                for k in 0 .. size - 1 do
                    let at = (offset + k) * sink.Width + parameter
                    sink.Slopes[at] <- sink.Slopes[at] + combined[k]

            if not (isNull sink.Slopes) then
                sums.Slopes(block.ScoreWidth, masses, addSlopes)
