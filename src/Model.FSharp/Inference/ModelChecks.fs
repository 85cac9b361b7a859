/// Checks that a model's derivatives can be trusted.
module internal IndirectInference.ModelChecks

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The weights of lives drawn at `point` and carried to `other`.
let weights (problem: Problem) (simulated: Simulated) (point: float[]) (other: float[]) : WeightDiagnostics =
    let draw =
        { problem.Draw(problem.Key(Purpose.Check, "weights"), problem.Blocks(4000.0, 60_000.0)) with
            At = Some(problem.Space.Expand point)
        }

    try
        let all =
            Sample.map
                problem.Options.Machine
                problem.Observed.Value.Panel.Layout.Width
                (simulated.Sample(draw, other, false))
                (fun block -> Array.sub block.Weight 0 block.Lives)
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

/// The most that a difference may change the lives that it changes, in standard deviations.
[<Literal>]
let private Change: float = 0.25

/// For each free parameter, how the exact Jacobian compares with central differences of large fresh simulations.
let jacobian (problem: Problem) (point: float[]) (blocks: int) (step: float) : Table =
    let space, options = problem.Space, problem.Options.Copy()
    let exact = problem.Binding.Evaluate (problem.Draw(problem.Key(Purpose.Check, "exact"), blocks)) point
    options.Method <- Method.Plain

    // The default step is too long for the coefficient of a covariate in large units.
    let steps =
        problem.Simulated.Value.Leverage(
            problem.Draw(problem.Key(Purpose.Check, "steps"), min blocks Batches.Count),
            point
        )
        |> Array.map (fun leverage ->
            if leverage * step > Change && not options.FixesDifferenceStep then
                Change / leverage
            else
                step)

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
        options.DifferenceStep <- steps[k]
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
                    Quick = false
                    Whitening = None
                    Slopes = None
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
