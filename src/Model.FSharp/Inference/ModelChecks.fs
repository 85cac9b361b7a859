/// Checks that a model's derivatives can be trusted.
module internal IndirectInference.ModelChecks

open System
open IndirectInference.Errors
open IndirectInference.Numerics

let private blocksOf (problem: Problem) (sample: Sample) (read: Block -> 'T) : 'T[] =
    let opened (_: int) =
        let block = Block problem.Observed.Value.Panel.Layout.Width
        block, sample.Open block

    Batches.map problem.Options.Machine sample.Blocks opened (fun (block, fill) index ->
        fill index
        read block)

/// Each outcome's values on every row, with their derivatives along `direction`, or NaN where it has none.
let private outcomes (problem: Problem) (sample: Sample) (direction: float[]) : (float[] * float[])[] =
    let layout = problem.Observed.Value.Panel.Layout

    let read (block: Block) =
        block.Columns[layout.FirstOutcome ..]
        |> Array.map (fun series ->
            let slope (r: int) =
                let gradient = Array.zeroCreate block.ScoreWidth
                series.AddSlopes(gradient, 0, 1.0, r)
                let moves = series.Active && series.Slopes[0].Slot[r] >= 0
                if moves then Vec.dot direction gradient else nan

            Array.sub series.Value 0 block.Rows, Array.init block.Rows slope)

    blocksOf problem sample read
    |> Array.transpose
    |> Array.map (fun parts -> Array.collect fst parts, Array.collect snd parts)

/// Replays a few lives at nearby parameters. A model that reads the Value of a Real shows itself by leaving its
/// path, or by an outcome that moves otherwise than its derivative says.
let replay (problem: Problem) (simulated: Simulated) : unit =
    let space, declared = problem.Space, problem.Model.Declared.Outcomes
    let draw =
        { problem.Draw(problem.Key(Purpose.Check, "replay"), problem.Blocks(1000.0, 5000.0)) with
            At = Some space.Values
        }
    let shocks = Shocks(problem.Key(Purpose.Check, "direction"))
    let inward (k: int) (x: float) =
        (0.5 + shocks.Uniform())
        * min (max 1.0 (abs x)) (space.Upper[k] - space.Lower[k])
        * (if space.Upper[k] - x >= x - space.Lower[k] then 1.0 else -1.0)
    let direction = Array.mapi inward space.Start
    let moved (length: float) = Vec.add space.Start (Vec.scale length direction)
    let inParameters = Vec.subtract (space.Expand(moved 1.0)) space.Values
    let centre =
        Problem.atStart (fun () ->
            outcomes problem (simulated.Sample({ draw with At = None }, space.Start, true)) inParameters)

    let compare (length: float) (wrong: float -> float -> float -> bool) (tolerated: float) =
        try
            for outcome, (before, slopes), (after, _) in
                Seq.zip3 declared centre (outcomes problem (simulated.Sample(draw, moved length, false)) inParameters) do
                let off = Vec.where before.Length (fun r -> wrong before[r] (after[r] - before[r]) (length * slopes[r]))

                if not outcome.Kind.IsLatent && float off.Length > tolerated * float before.Length then
                    refuse (
                        $"The outcome '{outcome.Name}' moves with the parameters in a way that its derivative does not "
                        + "show: the model computes it from the Value of a Real. Keep it a Real, draw the event with "
                        + "life.Probit, life.Logit, life.Threshold or life.NextEvent, or fit with the method 'plain'."
                    )
        with :? InfeasibleException ->
            ()

    let slack (value: float) (change: float) = 0.05 * abs change + 1e-11 * max 1.0 (abs value)
    compare
        0.03
        (fun value change slope ->
            Double.IsNaN slope && abs change > 1e-4 * max 1.0 (abs value) && problem.Options.Reweights)
        0.0
    compare
        1e-7
        (fun value change slope -> abs (change - (if Double.IsNaN slope then 0.0 else slope)) > slack value change)
        0.02

/// The weights of lives drawn at `point` and carried to `other`.
let weights (problem: Problem) (simulated: Simulated) (point: float[]) (other: float[]) : WeightDiagnostics =
    let draw =
        { problem.Draw(problem.Key(Purpose.Check, "weights"), problem.Blocks(4000.0, 60_000.0)) with
            At = Some(problem.Space.Expand point)
        }

    try
        let all =
            blocksOf problem (simulated.Sample(draw, other, false)) (fun block -> Array.sub block.Weight 0 block.Lives)
            |> Array.concat
            |> Array.sortDescending
        let total, tail = Array.sum all, min (all.Length / 5) (int (3.0 * sqrt (float all.Length)))
        let index =
            if tail < 1 then
                0.0
            else
                all[.. tail - 1] |> Array.averageBy (fun w -> log (w / all[tail]))
        WeightDiagnostics(total * total / Vec.dot all all / float all.Length, all[0] / total, index)
    with :? InfeasibleException ->
        null

/// For each free parameter, how the exact Jacobian compares with central differences of large fresh simulations.
let jacobian (problem: Problem) (point: float[]) (blocks: int) (step: float) : Table =
    let space, options = problem.Space, problem.Options.Copy()
    let exact = problem.Binding.Evaluate (problem.Draw(problem.Key(Purpose.Check, "exact"), blocks)) point
    options.Method <- Method.Plain
    options.DifferenceStep <- step
    let statistics =
        problem.Target.Names
        |> Array.map (fun name -> problem.Observed.Value.Statistics |> Array.find (fun each -> each.Name = name))

    let column (k: int) =
        options.Fix <-
            Seq.zip space.Names (space.Expand point)
            |> Seq.filter (fun (name, _) -> name <> space.NameOf k)
            |> dict
        options.Start <- dict [ space.NameOf k, point[k] ]
        options.Ties <- dict []
        let alone =
            Simulated(
                problem.Model,
                Space.create problem.Model options,
                options,
                problem.Observed.Value,
                statistics,
                false
            )
                .Binding
        let plain =
            alone.Evaluate
                {
                    Key = problem.Key(Purpose.Check, "plain")
                    Blocks = blocks
                    At = None
                    Near = [||]
                    Bandwidth = 0.0
                    Corrected = false
                }
                [| point[k] |]
        let variance (evaluation: Evaluation) (row: int) (j: int) =
            evaluation.Noise |> Array.sumBy (fun part -> part.Jacobian[row, j] ** 2.0)
        let largest = Vec.largest (problem.Distance.Root.Times(plain.Jacobian.Column 0))

        // Differences have an error of their own, from the curvature over the step.
        let score (row: int) =
            let a, b, weight =
                exact.Jacobian[row, k], plain.Jacobian[row, 0], Vec.largest (problem.Distance.Root.Column row)
            let allowed =
                sqrt (
                    variance exact row k + variance plain row 0 + (0.02 * b) ** 2.0 + (0.002 * largest / weight) ** 2.0
                )
            if a = b || Double.IsNaN(exact.Values[row] + plain.Values[row]) then
                0.0
            else
                abs (a - b) / allowed

        let worst = Array.init statistics.Length id |> Array.maxBy score
        statistics[worst].Name, [| exact.Jacobian[worst, k]; plain.Jacobian[worst, 0]; score worst |]

    let names, numbers = Array.init space.Size column |> Array.unzip

    // With 32 parts a score has Student's tails, and the worst of many must be judged as such.
    let limit =
        MathNet.Numerics.Distributions.StudentT.InvCDF(
            0.0,
            1.0,
            float (Batches.Count - 1),
            1.0 - 0.0005 / float (statistics.Length * max 1 space.Size)
        )

    Table(
        Column.OfTexts("parameter", Array.init space.Size space.NameOf, null),
        Column.OfTexts("worst_statistic", names, null),
        Column.OfNumbers("exact", numbers |> Array.map (Array.item 0)),
        Column.OfNumbers("difference", numbers |> Array.map (Array.item 1)),
        Column.OfNumbers("z", numbers |> Array.map (Array.item 2)),
        Column.OfNumbers("passed", numbers |> Array.map (fun row -> if row[2] <= limit then 1.0 else 0.0))
    )
