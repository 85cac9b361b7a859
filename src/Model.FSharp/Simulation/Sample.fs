namespace IndirectInference

open System
open IndirectInference.Numerics

/// Lives that can be produced again and again, a block at a time. Block b is copy `b / Chunks` of the people in
/// chunk `b % Chunks`.
[<NoEquality; NoComparison>]
type internal Sample =
    {
        Blocks: int
        Chunks: int
        /// The number of parameters that outcomes and weights have derivatives in.
        Parameters: int
        /// Makes a function that fills this buffer with a block. Each thread opens its own.
        Open: Block -> int -> unit
    }

module internal Sample =
    /// The first person of each chunk, and the end. A chunk holds whole clusters, and fits the processor's cache.
    let chunks (panel: Panel) : int[] =
        let size = Math.Clamp(panel.Rows / Batches.Count, 1, 512)
        let cuts = ResizeArray [ 0 ]

        for person in panel.Clusters do
            let rows = panel.Start[person] - panel.Start[cuts[cuts.Count - 1]]

            if rows >= size || person = panel.People then
                cuts.Add person

        cuts.ToArray()

    /// The blocks of a batch. Over `Batches.Count` copies, each batch meets each chunk once.
    let batch (sample: Sample) (index: int) : int seq =
        seq {
            for copy in 0 .. (sample.Blocks - 1) / sample.Chunks do
                let first = (index + Batches.Count - copy % Batches.Count) % Batches.Count

                for chunk in first .. Batches.Count .. sample.Chunks - 1 do
                    if copy * sample.Chunks + chunk < sample.Blocks then
                        copy * sample.Chunks + chunk
        }

    /// Arrays of these lengths for each batch, to which `add` adds one block at a time, given its number.
    let sums
        (machine: Machine)
        (sample: Sample)
        (lengths: int[])
        (worker: int -> 'Worker)
        (add: 'Worker -> int -> float[][] -> unit)
        : float[][][] =
        let pieces = Batches.pieces (sample.Blocks / Batches.Count)

        Batches.sums machine (Batches.Count, pieces) lengths worker (fun own index piece sums ->
            batch sample index
            |> Seq.iteri (fun place block ->
                if place % pieces = piece then
                    add own block sums))

    /// Sets the block's lives to these people, with the first `columns` of the panel and a weight of 1.
    let seat (panel: Panel) (columns: int) (lives: int) (person: int -> int) (block: Block) : unit =
        block.ReserveLives lives
        block.IsData <- columns > panel.Layout.FirstOutcome

        for life in 0 .. lives - 1 do
            let who = person life
            block.Person[life] <- who
            block.Weight[life] <- 1.0
            block.Start[life + 1] <- block.Start[life] + panel.Start[who + 1] - panel.Start[who]

        block.ReserveRows()
        let mutable life = 0

        while life < lives do
            let first = life
            life <- life + 1

            while life < lives && block.Person[life] = block.Person[life - 1] + 1 do
                life <- life + 1

            let from, at = panel.Start[block.Person[first]], block.Start[first]

            for column in 0 .. columns - 1 do
                if not (isNull panel.Values[column]) then
                    Array.Copy(panel.Values[column], from, block.Columns[column].Value, at, block.Start[life] - at)

    /// The panel's own rows, in blocks that start at these people.
    let ofPeople (panel: Panel) (cuts: int[]) : Sample =
        {
            Blocks = cuts.Length - 1
            Chunks = cuts.Length - 1
            Parameters = 0
            Open =
                fun block index ->
                    block.ScoreWidth <- 0
                    seat panel panel.Layout.Width (cuts[index + 1] - cuts[index]) ((+) cuts[index]) block
        }

    let ofPanel (panel: Panel) : Sample = ofPeople panel (chunks panel)

    /// One copy of a sample.
    let copy (index: int) (sample: Sample) : Sample =
        { sample with
            Blocks = sample.Chunks
            Open = fun block -> (+) (index * sample.Chunks) >> sample.Open block
        }

    /// The same lives of only some chunks. The sample must have whole copies.
    let ofChunks (keeps: int -> bool) (sample: Sample) : Sample =
        let kept = Vec.where sample.Chunks keeps

        { sample with
            Blocks = sample.Blocks / sample.Chunks * kept.Length
            Chunks = kept.Length
            Open =
                fun block ->
                    (fun index -> index / kept.Length * sample.Chunks + kept[index % kept.Length]) >> sample.Open block
        }

    /// What `read` finds in each block, whose layout has this width.
    let map (machine: Machine) (width: int) (sample: Sample) (read: Block -> 'T) : 'T[] =
        let opened (_: int) =
            let block = Block width
            block, sample.Open block

        Batches.map machine sample.Blocks opened (fun (block, fill) index ->
            fill index
            read block)

    /// Every row's value of some columns, in the order of the blocks.
    let collect (machine: Machine) (width: int) (columns: int[]) (sample: Sample) : float[][] =
        let parts =
            map machine width sample (fun block ->
                Vec.pick columns block.Columns |> Array.map (fun series -> Array.sub series.Value 0 block.Rows))

        Array.init columns.Length (fun k -> parts |> Array.collect (fun part -> part[k]))
