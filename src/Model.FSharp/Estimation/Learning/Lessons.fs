namespace IndirectInference

open System
open IndirectInference.Numerics

/// What some simulated lives say about their features. All are sums over the lives.
[<NoEquality; NoComparison>]
type internal Lesson =
    {
        /// The features' covariance between copies of a person, and a small share of their mean products between people.
        Covariance: Matrix
        /// Each feature's variance between copies alone.
        Within: float[]
        /// The derivative of the features' mean, with a column for each parameter and then for each level.
        Slopes: Matrix
        Totals: float[]
        Rows: float
    }

    /// The lesson of the first features.
    member this.First(count: int) : Lesson =
        let first = Array.init count id

        { this with
            Covariance = Matrix.pick first first this.Covariance
            Within = Array.take count this.Within
            Slopes = Matrix.pickRows first this.Slopes
            Totals = Array.take count this.Totals
        }

    /// The lesson with this much more covariance on each row, given for at least its features.
    member this.Widened(more: Matrix) : Lesson =
        { this with
            Covariance =
                Matrix.init this.Within.Length this.Within.Length (fun i j ->
                    this.Covariance[i, j] + this.Rows * more[i, j])
        }

    member this.Plus(other: Lesson) : Lesson =
        {
            Covariance = this.Covariance.Plus other.Covariance
            Within = Vec.add this.Within other.Within
            Slopes = this.Slopes.Plus other.Slopes
            Totals = Vec.add this.Totals other.Totals
            Rows = this.Rows + other.Rows
        }

/// One thread's block, and the function that fills it with a block of a sample and gives the features' inputs.
type internal Reader = Sample -> Block * (int -> Series[])

module internal Lessons =
    /// The independent lessons that lives are split into.
    [<Literal>]
    let Folds: int = 8

    /// The copies of a person that are compared with each other.
    [<Literal>]
    let Copies: int = 4

    /// The share of the copies' mean that is taken off each. What the covariates alone explain costs a fit nothing,
    /// since it pairs people with their copies. Some is left, so that the statistics stay centred for every person.
    [<Literal>]
    let private Centring: float = 0.8

    /// The most rows of a series whose features are summed as one observation of their covariance.
    [<Literal>]
    let private Stretch: int = 320

    /// The observations that a life of so many rows gives.
    let parts (roles: Roles) (rows: int) : int = if roles.Lives then 1 else (rows + Stretch - 1) / Stretch

    /// The most rows that the examples need.
    [<Literal>]
    let ExampleRows: float = 25_000.0

    /// The first lives of a sample, until they have enough rows and lives for regressions on a few dozen signals.
    let examples (reader: Reader) (sample: Sample) : Examples =
        let block, load = reader sample
        let start, parts = ResizeArray [ 0 ], ResizeArray<float[][]>()
        let rows () = start[start.Count - 1]

        while rows () < 10_000 || start.Count < 1500 && float (rows ()) < ExampleRows do
            let inputs, before = load parts.Count, rows ()
            parts.Add(inputs |> Array.map (fun input -> Array.sub input.Value 0 block.Rows))
            start.AddRange(block.Start[1 .. block.Lives] |> Array.map ((+) before))

        let whole (pieces: float[][]) =
            Array.concat (Array.append pieces [| Array.zeroCreate Kernels.Slack |])
        { Start = start.ToArray(); Inputs = Array.transpose parts |> Array.map whole }

    /// What `summary` makes of each fold's lives. Each comes as its number of rows and a function that adds its features
    /// to a buffer, and is gone once the next is asked for.
    let private ofFolds
        (machine: Machine)
        (reader: Reader)
        (features: Features)
        (sample: Sample)
        (blocks: int -> int seq)
        (summary: (int * (float[] -> unit)) seq -> 'T)
        : 'T[] =
        let opened (_: int) =
            let block, load = reader sample
            block, load, FeatureSums(features, block)

        Batches.map machine Folds opened (fun (block, load, sums) fold ->
            seq {
                for index in blocks fold do
                    sums.Load(load index)

                    for life in 0 .. block.Lives - 1 do
                        let rows = block.Start[life + 1] - block.Start[life]
                        rows, (fun (target: float[]) -> sums.Add(block.Start[life], rows, target, 0))
            }
            |> summary)

    /// A fold's part of all blocks.
    let private share (sample: Sample) (fold: int) : int seq = seq { fold..Folds .. sample.Blocks - 1 }

    let private sum (features: Features) (lives: (int * (float[] -> unit)) seq) : float[] =
        let total = Array.zeroCreate (features.Count + Kernels.Slack)

        for _, addTo in lives do
            addTo total

        Array.take features.Count total

    /// The sum of the features over a sample.
    let totals (machine: Machine) (reader: Reader) (features: Features) (sample: Sample) : float[] =
        ofFolds machine reader features sample (share sample) (sum features) |> Array.reduce Vec.add

    /// The sum over a sample's lives of the outer products of their features, less `mean` for each row.
    let scatter (machine: Machine) (reader: Reader) (features: Features) (sample: Sample) (mean: float[]) : Matrix =
        let count = features.Count

        ofFolds machine reader features sample (share sample) (fun lives ->
            let gram = Gram count
            let own = Array.zeroCreate (gram.Width + Kernels.Slack)

            for rows, addTo in lives do
                Array.Clear own
                addTo own
                Kernels.addScaled own 0 -(float rows) mean 0 count
                gram.Add own

            Matrix.init count count (gram.Sums()))
        |> Matrix.sum count count

    /// A fold's part of the groups `first .. last - 1`, each as its copies' blocks. Group g holds copies of the people of
    /// chunk `g % Chunks`, and a chunk's groups go to one fold after another.
    let private groupsOf (machine: Machine) (sample: Sample) (first: int, last: int) (fold: int) : int[] seq =
        seq {
            for group in first .. last - 1 do
                let chunk, round = group % sample.Chunks, group / sample.Chunks

                if (chunk + round * (sample.Chunks ||| 1)) % Folds = fold then
                    machine.Cancellation.ThrowIfCancellationRequested()
                    Array.init Copies (fun copy -> (round * Copies + copy) * sample.Chunks + chunk)
        }

    /// Each fold's sum of the features over a range of groups.
    let totalsOfGroups
        (machine: Machine)
        (reader: Reader)
        (features: Features)
        (sample: Sample)
        (groups: int * int)
        : float[][] =
        ofFolds machine reader features sample (groupsOf machine sample groups >> Seq.concat) (sum features)

    /// Sums one lesson, a group of copies at a time. An observation is a row of features and then the life's score.
    [<Sealed>]
    type private Teacher(roles: Roles, features: Features, parameters: int, block: Block, load: int -> Series[]) =
        let count, sums = features.Count, FeatureSums(features, block)
        let width = Kernels.tiled (count + parameters) + Kernels.tiled 1
        let rows: float[][] = Array.create Copies [||]
        let weights: float[][] = Array.create Copies [||]
        let mean = Array.zeroCreate<float> width

        /// Writes the observations of one copy, and counts them.
        let observe (copy: int) : int =
            let length (life: int) = block.Start[life + 1] - block.Start[life]
            let units = Seq.sumBy (length >> parts roles) (seq { 0 .. block.Lives - 1 })
            rows[copy] <- Kernels.roomFor (units * width) rows[copy]
            weights[copy] <- Kernels.roomFor units weights[copy]
            Array.Clear(rows[copy], 0, units * width)
            let mutable unit = 0

            for life in 0 .. block.Lives - 1 do
                let pieces = parts roles (length life)
                let edge (piece: int) = int (int64 piece * int64 (length life) / int64 pieces)

                for piece in 0 .. pieces - 1 do
                    sums.Add(block.Start[life] + edge piece, edge (piece + 1) - edge piece, rows[copy], unit * width)
                    Array.Copy(block.Score, life * block.ScoreWidth, rows[copy], unit * width + count, parameters)
                    weights[copy].[unit] <- block.Weight[life]
                    unit <- unit + 1

            units

        /// The lesson of these groups, each given by its copies' blocks.
        member _.Learn(groups: int[] seq) : Lesson =
            let gram, pathwise = Gram(count + parameters), Matrix(parameters + roles.Unlevelled.Length, count)
            let centred = Array.zeroCreate<float>(max width gram.Width)
            let totals, within = Array.zeroCreate<float> width, Array.zeroCreate<float> width
            let mutable length = 0.0

            for blocks in groups do
                let mutable units = 0

                for copy in 0 .. Copies - 1 do
                    sums.Load(load blocks[copy])
                    units <- observe copy
                    length <- length + float block.Rows
                    sums.Slopes(
                        parameters,
                        block.Weight,
                        fun k slopes -> Kernels.addScaled pathwise.Data (k * count) 1.0 slopes 0 count
                    )

                    for k, (input, _) in List.indexed roles.Unlevelled do
                        Kernels.addScaled
                            pathwise.Data
                            ((parameters + k) * count)
                            1.0
                            (sums.Shift(input, block.Weight))
                            0
                            count

                for unit in 0 .. units - 1 do
                    let mass = weights |> Array.sumBy (fun own -> own[unit])
                    Array.Clear mean

                    for copy in 0 .. (if mass > 0.0 then Copies - 1 else -1) do
                        Kernels.addPadded mean 0 (weights[copy].[unit] / mass) rows[copy] (unit * width) width

                    Kernels.addPadded totals 0 mass mean 0 width

                    for copy in 0 .. Copies - 1 do
                        let root, own = Numerics.Vector<float>(sqrt weights[copy].[unit]), rows[copy]

                        for k in 0 .. Numerics.Vector<float>.Count .. width - 1 do
                            let value, centre = Kernels.load own (unit * width + k), Kernels.load mean k
                            Kernels.store centred k (root * (value - Centring * centre))
                            Kernels.accumulate within k (root * (value - centre) * root * (value - centre))

                        gram.Add centred

            let products = gram.Sums()
            let restored = float Copies / (float (Copies - 1) + (1.0 - Centring) ** 2.0)

            {
                Covariance = Matrix.init count count (fun i j -> restored * products i j)
                Within = Vec.scale (float Copies / float (Copies - 1)) within[.. count - 1]
                Slopes =
                    Matrix.init count pathwise.Rows (fun i k ->
                        pathwise[k, i] + (if k < parameters then restored * products (count + k) i else 0.0))
                Totals = totals[.. count - 1]
                Rows = length
            }

    /// Each fold's lesson from a range of groups.
    let learn
        (machine: Machine)
        (reader: Reader)
        (roles: Roles)
        (features: Features)
        (sample: Sample)
        (groups: int * int)
        : Lesson[] =
        let opened (_: int) =
            let block, load = reader sample
            Teacher(roles, features, sample.Parameters, block, load)

        Batches.map machine Folds opened (fun teacher fold -> teacher.Learn(groupsOf machine sample groups fold))
