/// Replays a few lives at nearby parameters. A model that reads the Value of a Real shows itself by leaving its path, by
/// an outcome that moves otherwise than its derivative says, or by one that jumps.
module internal IndirectInference.Replay

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// An outcome's value on each row of a block, and its derivative along a direction.
type private Rows = { Values: float[]; Slopes: float[] }

let private read (layout: Layout) (direction: float[]) (block: Block) : Rows[] =
    block.Columns[layout.FirstOutcome ..]
    |> Array.map (fun series ->
        let slope (r: int) =
            let gradient = Array.zeroCreate block.ScoreWidth
            series.AddSlopes(gradient, 0, 1.0, r)
            Vec.dot direction gradient

        {
            Values = Array.sub series.Value 0 block.Rows
            Slopes = if series.Active then Array.init block.Rows slope else Array.zeroCreate block.Rows
        })

/// Whether a function of 0 to 1 has a jump. Halving an interval shrinks the change across a kink or a bend, but not
/// that across a jump.
let private jumps (value: float -> float) (first: float) (last: float) : bool =
    let rec halve (times: int) (low: float, atLow: float) (high: float, atHigh: float) =
        let middle = 0.5 * (low + high)

        if not (abs (atHigh - atLow) > 0.01 * abs (last - first)) then
            false
        elif times = 0 then
            true
        else
            match value middle with
            | found when abs (found - atLow) > abs (atHigh - found) -> halve (times - 1) (low, atLow) (middle, found)
            | found -> halve (times - 1) (middle, found) (high, atHigh)

    halve 40 (0.0, first) (1.0, last)

let private checkAt (problem: Problem) (simulated: Simulated) (start: float[]) : unit =
    let space, region, layout = problem.Space, problem.Space.Region, problem.Observed.Value.Panel.Layout
    let fresh = problem.Draw(problem.Key(Purpose.Check, "replay"), problem.Blocks(1000.0, 5000.0))
    let shocks, leverage = Shocks(problem.Key(Purpose.Check, "direction")), simulated.Leverage(fresh, start)

    // A step that changes the lives a little, in any units, and leads away from the nearer bound.
    let inward (k: int) (x: float) =
        let unit = if leverage[k] * max 1.0 (abs x) > 1.0 then 1.0 / leverage[k] else max 1.0 (abs x)
        let sign = if region.Upper[k] - x >= x - region.Lower[k] then 1.0 else -1.0
        0.03 * sign * (0.5 + shocks.Uniform()) * min unit (region.Upper[k] - region.Lower[k])

    let direction = Array.mapi inward start
    let moved (length: float) = Vec.add start (Vec.scale length direction)
    let inParameters = Vec.subtract (space.Expand(moved 1.0)) (space.Expand start)
    let replayed (length: float) (slopes: bool) =
        simulated.Sample({ fresh with At = Some(space.Expand start) }, moved length, slopes)

    let rows (length: float) (slopes: bool) =
        Sample.map problem.Options.Machine layout.Width (replayed length slopes) (read layout inParameters)
        |> Array.transpose

    let refuseFor (outcome: Outcome) : unit =
        refuse (
            $"The outcome '{outcome.Name}' moves with the parameters in a way that its derivative does not "
            + "show: the model computes it from the Value of a Real. Keep it a Real, draw the event with "
            + "life.Probit, life.Logit, life.Threshold or life.NextEvent, or fit with the method 'plain'."
        )

    let first = rows 0.0 true

    try
        // The derivative is checked at the far end, since a start often sits exactly on a kink.
        let tiny = 1e-5
        let last, beyond = rows 1.0 true, rows (1.0 + tiny) false

        for outcome in problem.Model.Declared.Outcomes |> Seq.filter (fun outcome -> not outcome.Kind.IsLatent) do
            let a, b, c = first[outcome.Index], last[outcome.Index], beyond[outcome.Index]
            let all =
                [|
                    for block in 0 .. a.Length - 1 do
                        for r in 0 .. a[block].Values.Length - 1 do
                            if not (Double.IsNaN(a[block].Values[r] + b[block].Values[r])) then
                                block, r
                |]
            let rounding = 1e-11 * Vec.largest (all |> Array.map (fun (block, r) -> b[block].Values[r]))

            let wrong (block: int, r: int) =
                let change = c[block].Values[r] - b[block].Values[r]
                abs (change - tiny * b[block].Slopes[r]) > 0.05 * abs change + rounding

            let unexplained (block: int, r: int) =
                abs (b[block].Values[r] - a[block].Values[r] - 0.5 * (a[block].Slopes[r] + b[block].Slopes[r]))

            let jumpsAt (block: int, r: int) =
                let buffer = Block layout.Width

                let value (length: float) =
                    (replayed length false).Open buffer block
                    buffer.Columns[layout.FirstOutcome + outcome.Index].Value[r]

                let before, after = a[block].Values[r], b[block].Values[r]
                unexplained (block, r) > 0.1 * abs (after - before) + rounding
                && 0.01 * abs (after - before) > rounding
                && jumps value before after

            if
                float (Array.filter wrong all).Length > 0.02 * float all.Length
                || problem.Options.Reweights
                   && all |> Array.sortByDescending unexplained |> Array.truncate 3 |> Array.exists jumpsAt
            then
                refuseFor outcome
    with :? InfeasibleException ->
        ()

let check (problem: Problem) (simulated: Simulated) : unit = Problem.nearStart problem.Space (checkAt problem simulated)
