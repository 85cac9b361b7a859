/// Replays a few lives along a line. A model that reads the Value of a Real shows itself by leaving its path, by a number
/// that moves otherwise than its derivative says, or by one that jumps.
module internal IndirectInference.Replay

open System
open IndirectInference.Numerics

/// A number on each row or life of a block, and its derivative along the line.
type Reading = { Values: float[]; Slopes: float[] }

/// Some numbers that the lives give. `Open` makes one thread's reader of a sample's blocks, which gives
/// a reading for each of the `Subjects`.
[<NoEquality; NoComparison>]
type Gauge<'Subject> = { Subjects: 'Subject[]; Open: Sample -> int -> Reading[] }

/// A series of a block, whose gradients have this width and begin with the slope along the line.
let read (width: int) (rows: int) (series: Series) : Reading =
    let gradient = Array.zeroCreate width

    let slope (r: int) =
        gradient[0] <- 0.0
        series.AddSlopes(gradient, 0, 1.0, r)
        gradient[0]

    {
        Values = Array.sub series.Value 0 rows
        Slopes = if series.Active then Array.init rows slope else Array.zeroCreate rows
    }

/// Each outcome that is kept, whether it is recorded, and the life's weight, whose subject is None.
let lives (population: Population) : Gauge<Outcome option> =
    let layout, settings = population.Panel.Layout, population.Settings
    let outcomes =
        layout.Declared.Outcomes.ToArray()
        |> Array.filter (fun each -> settings.Latent || not each.Kind.IsLatent)

    let readings (block: Block) =
        let weights = Array.sub block.Weight 0 block.Lives

        let slope (life: int) (weight: float) =
            if block.ScoreWidth = 0 || not settings.Weighted then
                0.0
            else
                weight * block.Score[life * block.ScoreWidth]

        [|
            for outcome in outcomes do
                let own = read block.ScoreWidth block.Rows block.Columns[layout.FirstOutcome + outcome.Index]
                own
                {
                    Values = own.Values |> Array.map (fun x -> if Double.IsNaN x then 0.0 else 1.0)
                    Slopes = Array.zeroCreate block.Rows
                }
            { Values = weights; Slopes = Array.mapi slope weights }
        |]

    {
        Subjects = Array.append (outcomes |> Array.collect (Some >> Array.create 2)) [| None |]
        Open =
            fun sample ->
                let block = Block layout.Width
                let fill = sample.Open block

                fun index ->
                    fill index
                    readings block
    }

/// The size of a typical slope.
let private typical (reading: Reading) : float =
    let known = reading.Slopes |> Array.filter Double.IsFinite
    Array.sumBy abs known / float (max 1 known.Length) + Differences.negligible reading.Values

/// The first subject whose derivative is wrong on the line. It is checked at the far end, since a start often sits
/// exactly on a kink.
let fault (gauge: Gauge<'Subject>) (line: Line) : 'Subject option =
    let weighted = line.Population.Settings.Weighted
    let population =
        { line.Population with
            Drawing = if weighted then Some(line.Model.Prepare line.From) else None
        }

    let reader (length: float) (slopes: bool) =
        let model =
            if slopes then
                line.Model.PrepareAlong(line.At length, line.Step)
            else
                line.Model.Prepare(line.At length)
        fun (_: int) -> gauge.Open(Population.sample model population)

    let blocks (length: float) (slopes: bool) =
        Batches.map line.Machine population.Blocks (reader length slopes) (<|) |> Array.transpose

    let joined (parts: Reading[]) =
        { Values = Array.collect _.Values parts; Slopes = Array.collect _.Slopes parts }
    let parts = blocks 0.0 true
    let first, last = Array.map joined parts, Array.map joined (blocks 1.0 true)
    let sizes = Array.map typical last
    let owner = last |> Array.mapi (fun s each -> Array.create each.Values.Length s) |> Array.concat

    let wrong =
        Differences.wrong
            (fun length -> blocks length false |> Array.collect (Array.collect _.Values))
            (joined last).Values
            (joined last).Slopes
            (Vec.pick owner sizes)
        |> Array.countBy (Array.get owner)
        |> Map.ofArray

    let jumps (s: int) =
        let a, b = first[s], last[s]
        let starts = parts[s] |> Array.scan (fun at part -> at + part.Values.Length) 0
        let unexplained (k: int) = abs (b.Values[k] - a.Values[k] - 0.5 * (a.Slopes[k] + b.Slopes[k]))

        let jumpsAt (k: int) =
            let block = starts |> Array.findIndexBack (fun start -> start <= k)
            let value (length: float) = (reader length false 0 block).[s].Values[k - starts[block]]
            Differences.jumps (0.1 * unexplained k) value a.Values[k] b.Values[k]

        Vec.where a.Values.Length (fun k -> unexplained k > 0.1 * max (abs (b.Values[k] - a.Values[k])) sizes[s])
        |> Array.sortByDescending unexplained
        |> Array.truncate 3
        |> Array.exists jumpsAt

    // Rounding in a far tail can spoil a stray row. Lives that are not weighted are drawn anew, and so may jump.
    Seq.init last.Length id
    |> Seq.tryFind (fun s -> 500 * defaultArg (wrong.TryFind s) 0 > last[s].Values.Length || weighted && jumps s)
    |> Option.map (Array.get gauge.Subjects)
