namespace IndirectInference

open System
open IndirectInference.Numerics

/// Measures how much the parameters change the lives of a sample: by the scores of their discrete draws, and by the
/// slopes of their outcomes in standard deviations of the panel's, or of their own gap from its mean if that is
/// wider. It watches the first blocks as they are simulated.
[<Sealed>]
type internal Information(panel: Panel, spreads: (float * float)[], sample: Sample) =
    let width = Kernels.tiled (max 1 sample.Parameters)

    /// For each block watched: its lives, and the sums of outer products and of fourth powers.
    let parts: (float * float[] * float[]) option[] = Array.zeroCreate (min sample.Blocks 256)

    let measure (block: Block) (buffer: float[] ref) : float * float[] * float[] =
        let stride = 2 * (block.Rows / 128) + 1
        let room = (block.Lives + spreads.Length * (block.Rows / stride + 1)) * width
        buffer.Value <- Kernels.roomFor room buffer.Value
        let rows, products, fourth = buffer.Value, Array.zeroCreate (width * width), Array.zeroCreate width
        let mutable count = 0
        Array.Clear(rows, 0, room)

        for life in 0 .. block.Lives - 1 do
            Kernels.addScaled
                rows
                (count * width)
                (sqrt block.Weight[life])
                block.Score
                (life * block.ScoreWidth)
                sample.Parameters
            count <- count + 1

        for outcome in 0 .. spreads.Length - 1 do
            let series = block.Columns[panel.Layout.FirstOutcome + outcome]
            let mean, least = spreads[outcome]
            let watched = if series.Active then [| 0..stride .. block.Rows - 1 |] else [||]
            let gaps = watched |> Array.map (fun r -> series.Value[r] - mean) |> Array.filter Double.IsFinite
            let spread = max least (sqrt (Vec.square gaps / float (max 1 gaps.Length)))

            for r in watched do
                series.AddSlopes(rows, count * width, sqrt (float stride * block.Weight[block.Life[r]]) / spread, r)
                count <- count + 1

        Products.addOuter products rows count width

        for at in 0..width .. count * width - 1 do
            for k in 0 .. sample.Parameters - 1 do
                let square = rows[at + k] * rows[at + k]
                fourth[k] <- fourth[k] + square * square

        float block.Lives, products, fourth

    let total (size: int) (pick: float * float[] * float[] -> float[]) : float[] =
        (Matrix.sum 1 size (parts |> Seq.choose id |> Seq.map (fun part -> Matrix(1, size, pick part)))).Data

    /// Each outcome's mean on a panel's first million rows, and its standard deviation or 1 if it has none.
    static member Spreads(panel: Panel) : (float * float)[] =
        panel.Values[panel.Layout.FirstOutcome ..]
        |> Array.map (fun values ->
            let first = if isNull values then [||] else Array.truncate 1_000_000 values
            let known = Array.filter Double.IsFinite first
            let spread = if known.Length > 1 then Vec.deviation known else 0.0
            Array.sum known / float (max 1 known.Length), (if spread > 0.0 then spread else 1.0))

    /// The same sample, watched.
    member _.Sample: Sample =
        { sample with
            Open =
                fun block ->
                    let fill, buffer = sample.Open block, ref [||]

                    fun index ->
                        fill index

                        if index < parts.Length && block.ScoreWidth > 0 then
                            parts[index] <- Some(measure block buffer)
        }

    /// The information in as many lives as the panel has people.
    member _.Matrix: Matrix =
        let products, lives =
            total (width * width) (fun (_, products, _) -> products), total 1 (fun (lives, _, _) -> [| lives |])
        let factor = float panel.People / max 1.0 lives[0]
        Matrix.init sample.Parameters sample.Parameters (fun i j -> factor * products[max i j * width + min i j])

    /// How much a unit of each parameter changes the lives that it changes at all, or NaN if there are none. For the
    /// coefficient of a log rate, it is about the size of its variable.
    member _.Leverage: float[] =
        let products, fourth =
            total (width * width) (fun (_, products, _) -> products), total width (fun (_, _, fourth) -> fourth)
        Array.init sample.Parameters (fun k -> sqrt (fourth[k] / products[k * width + k]))
