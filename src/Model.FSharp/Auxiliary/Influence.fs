namespace IndirectInference

open System
open IndirectInference.Numerics

/// A solved sample, and the matrix whose row m holds each statistic's response to moment m.
[<Sealed>]
type internal Influenced(sample: Sample, guesses: Guess[], response: Matrix) =
    let extent (row: float[]) : struct (int * int) =
        match row.AsSpan().IndexOfAnyExcept 0.0 with
        | -1 -> struct (0, 0)
        | low -> struct (low, row.AsSpan().LastIndexOfAnyExcept 0.0 - low + 1)

    member _.Sample: Sample = sample
    member _.Guesses: Guess[] = guesses
    member _.Response: Matrix = response

    /// For each moment: the first statistic that it moves, and how many there are up to the last.
    member val Extents: struct (int * int)[] = Array.map extent (Matrix.toRows response)

/// The influence on the statistics of each stretch of rows, in order of time, and the covariance that Bartlett's kernel
/// finds in the same rows.
[<NoEquality; NoComparison>]
type internal Stretches = { Influences: Matrix; Covariance: Matrix }

/// How the simulation's statistics less the data's vary, with each person paired with her copies.
[<NoEquality; NoComparison>]
type internal GapSpread =
    {
        /// Without data, it is the simulation's own covariance over new people.
        Gap: Matrix
        /// The simulation's part of it, from the difference between odd and even copies.
        Simulation: Matrix
        /// For a single series: that part from the spread of whole copies, which needs no kernel.
        AcrossCopies: Matrix option
        /// Where data and simulation are summed by row.
        Stretches: Stretches option
    }

/// Covariances of statistics from each cluster's influence on them or, with `lags`, from each row's, under
/// Bartlett's kernel.
[<Sealed>]
type internal Influence(passes: Passes, panel: Panel, scheme: Scheme) =
    let cuts, lags = Sample.chunks panel, scheme.Lags panel
    let periods = lazy (Panel.periodsApart panel)
    let stretches = min panel.Rows 2048
    let clusterOf = Array.zeroCreate<int> panel.People

    do
        for c in 0 .. panel.ClusterCount - 1 do
            clusterOf.AsSpan(panel.Clusters[c], panel.Clusters[c + 1] - panel.Clusters[c]).Fill c

    let units (chunk: int) : int =
        match lags with
        | Some _ -> panel.Start[cuts[chunk + 1]] - panel.Start[cuts[chunk]]
        | None -> clusterOf[cuts[chunk + 1] - 1] - clusterOf[cuts[chunk]] + 1

    /// The influence of each unit of a chunk, summed over these copies, in rows of `width`.
    let influences
        (worker: Worker)
        (load: int -> unit)
        (source: Influenced)
        (width: int)
        (chunk: int)
        (copies: int seq)
        : float[] =
        let sink, size, count = worker.Sink, passes.Plan.Size, source.Response.Columns
        let moments, result = Array.zeroCreate (units chunk * size), Array.zeroCreate (units chunk * width)
        worker.Frame.Differentiates <- false
        sink.ByRow <- lags.IsSome
        sink.Slopes <- null

        for copy in copies do
            load (copy * source.Sample.Chunks + chunk)
            worker.Moments(source.Guesses, [||])

            for n in 0 .. sink.Count - 1 do
                let unit =
                    if lags.IsSome then
                        sink.Units[n]
                    else
                        clusterOf[cuts[chunk] + sink.Units[n]] - clusterOf[cuts[chunk]]
                moments[unit * size + sink.Columns[n]] <- moments[unit * size + sink.Columns[n]] + sink.Values[n]

        let response = source.Response.Data

        for m in 0 .. size - 1 do
            let struct (low, length) = source.Extents[m]

            for unit in 0 .. (if length = 0 then -1 else units chunk - 1) do
                if moments[unit * size + m] <> 0.0 then
                    Kernels.addScaled
                        result
                        (unit * width + low)
                        moments[unit * size + m]
                        response
                        (m * count + low)
                        length

        result

    /// Sums over every window of `lags + 1` periods of a person. Their outer products give Bartlett's weights.
    let windows (lags: int) (width: int) (chunk: int) (rows: float[]) : float[] =
        let apart (step: float) = if step = 0.0 then lags + 1 else int (min step (float (lags + 1)))
        let later = periods.Value[panel.Start[cuts[chunk]] + 1 .. panel.Start[cuts[chunk + 1]] - 1]
        let places = later |> Array.scan (fun place step -> place + apart step) 0
        let result = Array.zeroCreate ((Array.last places + lags + 1) * width)

        for row in 0 .. places.Length - 1 do
            for lag in 0..lags do
                Kernels.addPadded result ((places[row] + lag) * width) 1.0 rows (row * width) width

        result

    /// The moments of each block of a sample, summed into the row that `place` gives for its number and a row of the
    /// panel, and turned into influences.
    let summed (source: Influenced) (count: int) (place: int -> int -> int) : Matrix =
        let worker, moments = passes.Worker 0, Matrix(count, passes.Plan.Size)
        let load, sink = worker.Open source.Sample, worker.Sink
        worker.Frame.Differentiates <- false
        sink.ByRow <- true
        sink.Slopes <- null

        for block in 0 .. source.Sample.Blocks - 1 do
            passes.Machine.Cancellation.ThrowIfCancellationRequested()
            load block
            worker.Moments(source.Guesses, [||])
            let origin = panel.Start[cuts[block % source.Sample.Chunks]]

            for n in 0 .. sink.Count - 1 do
                let row = place block (origin + sink.Units[n])
                moments[row, sink.Columns[n]] <- moments[row, sink.Columns[n]] + sink.Values[n]

        moments.Times source.Response

    let byStretch (source: Influenced) : Matrix =
        summed source stretches (fun _ row -> int (int64 row * int64 stretches / int64 panel.Rows))

    /// The covariances of the `outputs` sets of influences that `opened` gives for each chunk.
    let covariances (count: int) (outputs: int) (opened: Worker -> int -> int -> float[][]) : Matrix[] =
        let width, parts = Kernels.tiled (max 1 count), (if count > 1000 then 2 else 8)
        let clusters, pieces = float panel.ClusterCount, Batches.pieces ((cuts.Length - 1) / parts)

        let batches =
            Batches.sums
                passes.Machine
                (parts, pieces)
                (Array.create outputs (width * width))
                (fun thread -> opened (passes.Worker thread) width)
                (fun influences batch piece sums ->
                    for chunk in batch + piece * parts .. parts * pieces .. cuts.Length - 2 do
                        for sum, own in Array.zip sums (influences chunk) do
                            let rows = lags |> Option.fold (fun rows lags -> windows lags width chunk rows) own
                            Products.addOuter sum rows (rows.Length / width) width)

        let factor = lags |> Option.fold (fun _ lags -> 1.0 / float (lags + 1)) (clusters / (clusters - 1.0))

        Array.init outputs (fun k ->
            let total = Matrix.sum width width (batches |> Seq.map (fun batch -> Matrix(width, width, batch[k])))
            Matrix.init count count (fun i j -> factor * total[max i j, min i j]))

    /// The covariance of the data's statistics.
    member _.OfData(data: Influenced) : Matrix =
        covariances data.Response.Columns 1 (fun worker width ->
            let load = worker.Open data.Sample
            fun chunk -> [| influences worker load data width chunk [ 0 ] |])
        |> Array.head

    /// The data's influence through time.
    member this.Stretches(data: Influenced) : Stretches = { Influences = byStretch data; Covariance = this.OfData data }

    /// The simulation has an even number of copies.
    member _.OfGap(data: Influenced option, simulation: Influenced) : GapSpread =
        let copies = simulation.Sample.Blocks / simulation.Sample.Chunks

        let both =
            covariances simulation.Response.Columns 2 (fun worker width ->
                let simulate = worker.Open simulation.Sample
                let observed = data |> Option.map (fun data -> influences worker (worker.Open data.Sample) data width)

                fun chunk ->
                    let half (first: int) =
                        influences worker simulate simulation width chunk (seq { first..2 .. copies - 1 })
                    let even, odd = half 0, half 1
                    let gap = Array.copy even
                    Kernels.addTo gap odd
                    Kernels.addScaled even 0 -1.0 odd 0 odd.Length
                    observed |> Option.iter (fun own -> Kernels.addScaled gap 0 -1.0 (own chunk [ 0 ]) 0 gap.Length)
                    [| gap; even |])

        let acrossCopies () =
            let totals = summed simulation copies (fun block _ -> block)
            (Matrix.cross totals totals).Times(float copies / float (copies - 1))

        let through (data: Influenced) =
            { Influences = (byStretch simulation).Minus(byStretch data); Covariance = both[0] }

        {
            Gap = both[0]
            Simulation = both[1]
            AcrossCopies = if panel.People = 1 then Some(acrossCopies ()) else None
            Stretches = data |> Option.filter (fun _ -> lags.IsSome) |> Option.map through
        }
