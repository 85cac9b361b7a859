namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// Simulated numbers, with each batch's error in them. The errors' squares sum to an estimate of their variance.
[<NoEquality; NoComparison>]
type internal Noisy = { Means: float[]; Errors: float[][] }

module internal Noisy =
    let exact (values: float[]) : Noisy =
        { Means = values; Errors = Array.create Batches.Count (Array.zeroCreate values.Length) }
    let map (f: float[] -> float[]) (x: Noisy) : Noisy = { Means = f x.Means; Errors = Array.map f x.Errors }

    let map2 (f: float[] -> float[] -> float[]) (x: Noisy) (y: Noisy) : Noisy =
        { Means = f x.Means y.Means; Errors = Array.map2 f x.Errors y.Errors }

    let variance (x: Noisy) : float[] =
        Array.init x.Means.Length (fun k -> x.Errors |> Array.sumBy (fun batch -> batch[k] * batch[k]))

    /// Ratios of sums, given each batch's sums and weights. A ratio without weight is NaN.
    let ratio (sums: float[][]) (weights: float[][]) : Noisy =
        let total = Array.reduce Vec.add weights
        let means = Array.map2 (/) (Array.reduce Vec.add sums) total
        let factor = sqrt (float Batches.Count / float (Batches.Count - 1))
        let error (sum: float[]) (weight: float[]) =
            Array.init means.Length (fun k -> factor * (sum[k] - weight[k] * means[k]) / total[k])
        { Means = means; Errors = Array.map2 error sums weights }

/// The lives that both worlds simulate: copies of people who share their times of interview.
[<NoEquality; NoComparison>]
type internal Cohort = { People: Panel; Times: float[]; Copies: int; Key: uint64; Machine: Machine }

/// The rows over which an outcome has one mean: those of a time or, for choices in long format, of an alternative.
[<Sealed>]
type internal Strata(cohort: Cohort) =
    let column = cohort.People.Layout.Declared.LongFormat |> Option.fold (fun _ long -> long.Alternative.Column) 0
    let codes =
        if column = 0 then
            cohort.Times
        else
            cohort.People.Values[column] |> Array.distinct |> Array.sort

    member _.Count: int = codes.Length

    /// The name and time under which each mean of an outcome is shown.
    member _.Labels(outcome: string) : (string * float)[] =
        match column, cohort.People.Labels[column] with
        | 0, _ -> [| for time in codes -> outcome, time |]
        | _, null -> [| for code in codes -> $"{outcome}[{Errors.show code}]", 0.0 |]
        | _, labels -> [| for code in codes -> $"{outcome}[{labels[int code]}]", 0.0 |]

    member _.Of(block: Block, life: int, row: int) : int =
        if column = 0 then
            row - block.Start[life]
        else
            Array.BinarySearch(codes, block.Columns[column].Value[row])

/// What a world gives: the mean of each outcome at each time where it is observed, and then its predictions.
module internal Averages =
    /// The people of a block. It does not depend on the times, so that neither does the order of the sums.
    [<Literal>]
    let private Chunk: int = 16

    let private simulated (model: Model) : Outcome[] = model.Declared.Outcomes.ToArray()

    /// The outcome and time of a prediction such as `employment[25]`. One without a number has no time.
    let private parse (name: string) : string * float option =
        let at = name.LastIndexOf '['

        match
            at > 0 && name.EndsWith ']',
            Double.TryParse(
                name[at + 1 .. name.Length - 2],
                Globalization.NumberStyles.Float,
                Globalization.CultureInfo.InvariantCulture
            )
        with
        | true, (true, time) when Double.IsFinite time -> name.Substring(0, at), Some time
        | _ -> name, None

    let predicted (model: Model) : (string * float option)[] = Predicted.names model |> Array.map parse

    /// The outcome and time of each number, and whether it is predicted.
    let labels (cohort: Cohort option) (world: World) : (string * float option * bool)[] =
        [|
            for each in Option.toArray cohort do
                for outcome in simulated world.Model do
                    for name, time in Strata(each).Labels outcome.Name -> name, Some time, false
            for name, time in predicted world.Model -> name, time, true
        |]

    /// The world's lives. A draw from a proposal enters the score only where they may be `weighted`.
    let population (cohort: Cohort) (world: World) (weighted: bool) : Population =
        let people, layout = world.People cohort.People, { Declared = world.Model.Declared; Extra = [||] }
        let cuts = Array.append [| 0..Chunk .. people.People - 1 |] [| people.People |]
        let natural = Population.natural { people with Layout = layout } cohort.Key true

        { natural with
            Cuts = cuts
            Blocks = cohort.Copies * (cuts.Length - 1)
            Settings = { natural.Settings with Weighted = weighted }
        }

    /// The world's parameters that move when those of the base move along the columns of `directions`.
    let moving (world: World) (directions: Matrix) : bool[] =
        world.Held |> Array.mapi (fun j held -> not held && Vec.largest (directions.Row j) > 0.0)

    /// Runs `sum` on each batch. It gets a function that visits the batch's blocks.
    let private byLane
        (cohort: Cohort)
        (world: World)
        (prepared: Prepared)
        (sum: int -> ((Block -> unit) -> unit) -> 'T)
        : 'T[] =
        let lives = population cohort world prepared.Shared.IsSome
        let layout, sample = lives.Panel.Layout, Population.sample prepared lives

        let opened (_: int) =
            let block = Block layout.Width
            block, sample.Open block

        Batches.map cohort.Machine Batches.Count opened (fun (block, fill) batch ->
            sum layout.FirstOutcome (fun visit ->
                for index in Sample.batch sample batch do
                    cohort.Machine.Cancellation.ThrowIfCancellationRequested()
                    fill index
                    visit block))

    /// Calls `visit` with the cell, life, series and row of every outcome that is not missing.
    let inline private eachValue
        (block: Block)
        (first: int)
        (outcomes: int)
        (strata: Strata)
        ([<InlineIfLambda>] visit: int -> int -> Series -> int -> unit)
        : unit =
        for outcome in 0 .. outcomes - 1 do
            let series = block.Columns[first + outcome]

            for life in 0 .. block.Lives - 1 do
                for row in block.Start[life] .. block.Start[life + 1] - 1 do
                    if not (Double.IsNaN series.Value[row]) then
                        visit (outcome * strata.Count + strata.Of(block, life, row)) life series row

    let private means (cohort: Cohort) (world: World) (prepared: Prepared) : Noisy =
        let outcomes, strata = (simulated world.Model).Length, Strata cohort
        let cells = outcomes * strata.Count

        byLane cohort world prepared (fun first blocks ->
            let sums, counts = Array.zeroCreate<float> cells, Array.zeroCreate<float> cells

            blocks (fun block ->
                eachValue block first outcomes strata (fun cell _ series row ->
                    sums[cell] <- sums[cell] + series.Value[row]
                    counts[cell] <- counts[cell] + 1.0))

            sums, counts)
        |> Array.unzip
        ||> Noisy.ratio

    /// The world's numbers when the base has these parameters.
    let values (cohort: Cohort option) (world: World) (point: float[]) : Noisy =
        World.guarded world (fun () ->
            let prepared = world.Model.Prepare(world.Parameters point)
            let exact = prepared.Predictions |> Array.map (fun (_, value) -> value.Value) |> Noisy.exact
            cohort
            |> Option.fold (fun rest each -> Noisy.map2 Array.append (means each world prepared) rest) exact)

    /// The derivative of a mean is the mean of the outcome's derivative plus its covariance with the life's score.
    let private meanSlopes (cohort: Cohort) (world: World) (prepared: Prepared) (directions: Matrix) : Noisy[] =
        let outcomes, strata, width = (simulated world.Model).Length, Strata cohort, prepared.Shared.Value.Width
        let cells = outcomes * strata.Count

        let batches =
            byLane cohort world prepared (fun first blocks ->
                let sums, weights = Array.zeroCreate<float> cells, Array.zeroCreate<float> cells
                let products, scores = Array.zeroCreate<float>(cells * width), Array.zeroCreate<float>(cells * width)

                blocks (fun block ->
                    eachValue block first outcomes strata (fun cell life series row ->
                        let weight, value = block.Weight[life], series.Value[row]
                        sums[cell] <- sums[cell] + weight * value
                        weights[cell] <- weights[cell] + weight
                        Kernels.addPadded scores (cell * width) weight block.Score (life * block.ScoreWidth) width

                        if value <> 0.0 then
                            Kernels.addPadded
                                products
                                (cell * width)
                                (weight * value)
                                block.Score
                                (life * block.ScoreWidth)
                                width

                        series.AddSlopes(products, cell * width, weight, row)))

                let centred (cell: int) (j: int) =
                    if weights[cell] = 0.0 then
                        0.0
                    else
                        products[cell * width + j] - sums[cell] / weights[cell] * scores[cell * width + j]

                (Matrix.init cells directions.Rows centred).Times directions, weights)

        Array.init directions.Columns (fun k ->
            Noisy.ratio (batches |> Array.map (fun (slopes, _) -> slopes.Column k)) (Array.map snd batches))

    /// The exact derivatives of the world's numbers as the base's parameters move along each column of `directions`.
    let slopes (cohort: Cohort option) (world: World) (point: float[]) (directions: Matrix) : Noisy[] =
        World.guarded world (fun () ->
            let prepared = world.Model.Prepare(world.Parameters point, moving world directions)
            let gradients =
                prepared.Predictions |> Array.map (fun (_, value) -> Gradients.gradient prepared.Shared.Value value)
            let along = (Matrix.ofRows point.Length gradients).Times directions
            let exact = Array.init directions.Columns (along.Column >> Noisy.exact)
            cohort
            |> Option.fold
                (fun rest each ->
                    Array.map2 (Noisy.map2 Array.append) (meanSlopes each world prepared directions) rest)
                exact)
