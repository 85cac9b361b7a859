namespace IndirectInference

open System
open System.Collections.Generic

/// The likelihood equations of ordered, multinomial and conditional models, which differ in how rows become decisions.
[<Sealed>]
type internal DiscreteEquations(frame: Frame, plan: Plan, index: int, model: Discrete) =
    let block, shape, offset, rows = frame.Block, plan.Shapes[index], plan.Offsets[index], plan.Estimators[index].Rows
    let decision, width = Decision shape.Size, Array.last shape.First
    let left, set = List<int>(), List<int>()

    /// Gives an index a row's regressors, times `sign`, with the coefficients from `first` on.
    let regress (beta: float[]) (own: int) (first: int) (sign: float) (r: int) : unit =
        for t in 0 .. shape.Dense.Length + shape.Dummies.Length - 1 do
            let d = t - shape.Dense.Length
            let series = frame.Get (if d < 0 then shape.Dense[t] else shape.Dummies[d]).Slope
            let column = first + (if d < 0 then t else shape.First[d] + int (frame.Get shape.Dummies[d].Code).Value[r])
            decision.SetRegressor(own, column, sign * series.Value[r], beta)
            decision.Depends(series, r, sign, own, column)

    /// Gives an outcome the row's weight times a variable.
    let weigh (outcome: int) (series: Series) (r: int) : unit =
        let weight = frame.Get rows
        decision.SetWeight(outcome, weight.Value[r] * series.Value[r])
        decision.Depends(weight, r, series.Value[r], -1, outcome)
        decision.Depends(series, r, weight.Value[r], -1, outcome)

    /// An outcome between two of the data's levels is shared between them, and one beyond them counts as the nearest.
    let ordered (normal: bool) (outcome: Factor) (beta: float[]) (r: int) (visit: unit -> unit) : unit =
        let levels, series, weight = plan.Levels[outcome.Level], frame.Get outcome.Source, frame.Get rows
        let y = Math.Clamp(series.Value[r], levels[0], levels[levels.Length - 1])
        let found = Array.BinarySearch<float>(levels, y)
        let above = if found >= 0 then found else ~~~found

        for k in (if found >= 0 then found else above - 1) .. above do
            let other = if k = above then above - 1 else above
            let slope = if found >= 0 then 0.0 else 1.0 / (levels[k] - levels[other])
            let share = 1.0 + slope * (y - levels[k])
            decision.Begin(r, 2)
            decision.SetWeight(0, weight.Value[r] * share)
            decision.Depends(weight, r, share, -1, 0)
            decision.Depends(series, r, weight.Value[r] * slope, -1, 0)

            for side in 0..1 do
                let cut = k - 1 + side

                if cut < 0 || cut = levels.Length - 1 then
                    decision.Shift(side, (if side = 0 then -infinity else infinity))
                else
                    decision.SetRegressor(side, width + cut, 1.0, beta)
                    regress beta side 0 -1.0 r

            decision.Interval normal
            visit ()

    let beginAlternatives (beta: float[]) (r: int) : unit =
        decision.Begin(r, 1 + shape.Size / width)

        for k in 1 .. shape.Size / width do
            regress beta k ((k - 1) * width) 1.0 r

    /// A row whose outcome the data lack is left out, which leaves the odds of the others as they are.
    let multinomial (outcome: Factor) (beta: float[]) (r: int) (visit: unit -> unit) : unit =
        let level = int (frame.Get outcome.Level).Value[r]

        if level < plan.Levels[outcome.Level].Length then
            beginAlternatives beta r
            decision.SetWeight(level, (frame.Get rows).Value[r])
            decision.Logit()
            visit ()

    let indicators (outcomes: int[]) (beta: float[]) (r: int) (visit: unit -> unit) : unit =
        beginAlternatives beta r

        for k in 0 .. outcomes.Length - 1 do
            weigh k (frame.Get outcomes[k]) r

        decision.Logit()
        visit ()

    /// Moves from `left` to `set` the rows that have the first one's keys.
    let takeSet (keys: int[]) : unit =
        let first = left[0]
        let mutable kept = 0
        set.Clear()

        for n in 0 .. left.Count - 1 do
            let mutable same = true

            for key in keys do
                same <- same && (frame.Get key).Value[left[n]] = (frame.Get key).Value[first]

            if same then
                set.Add left[n]
            else
                left[kept] <- left[n]
                kept <- kept + 1

        left.RemoveRange(kept, left.Count - kept)

    /// An alternative is offered in proportion to its row's weight, so that a weight near 0 takes it out of the set.
    let conditional (chosen: int) (beta: float[]) : unit =
        let weight = frame.Get rows
        decision.Begin(set[0], set.Count)

        for k in 0 .. set.Count - 1 do
            let r = set[k]
            regress beta k 0 1.0 r
            weigh k (frame.Get chosen) r
            decision.Shift(k, Math.Log weight.Value[r])
            decision.Depends(weight, r, 1.0 / weight.Value[r], k, -1)

        decision.Logit()

    /// Evaluates each decision of the block, and calls `visit` with its life.
    let each (beta: float[]) (visit: int -> unit) : unit =
        let weight, life = (frame.Get rows).Value, ref 0
        let visit () = visit life.Value

        for own in 0 .. block.Lives - 1 do
            life.Value <- own

            for r in block.Start[own] .. block.Start[own + 1] - 1 do
                if weight[r] > 0.0 then
                    match model with
                    | Discrete.Ordered(normal, outcome) -> ordered normal outcome beta r visit
                    | Discrete.Multinomial outcome -> multinomial outcome beta r visit
                    | Discrete.Indicators(outcomes, _) -> indicators outcomes beta r visit
                    | Discrete.Conditional _ -> left.Add r

            match model with
            | Discrete.Conditional(chosen, keys) ->
                while left.Count > 0 do
                    takeSet keys
                    conditional chosen beta
                    visit ()
            | _ -> ()

    interface IEquations with
        member _.Length: int = decision.Length

        member _.AddSums(guess: Guess, sums: float[]) : unit =
            decision.Differentiates <- false
            each guess.Beta (fun life -> decision.AddSums(block.Weight[life], sums))

            // Cut points that have crossed give no probabilities, even if no row lies between them.
            for cut in width + 1 .. (if model.IsOrdered then shape.Size - 1 else 0) do
                if not (guess.Beta[cut - 1] < guess.Beta[cut]) then
                    sums[0] <- infinity

        member _.Read(sums: float[]) : Local = decision.Read sums

        member _.AddMoments(guess: Guess, sink: Sink, sums: float[]) : unit =
            decision.Differentiates <- not (isNull sink.Slopes)

            each guess.Beta (fun life ->
                let weight = block.Weight[life]

                if not (isNull sums) then
                    decision.AddSums(weight, sums)

                for column in 0 .. shape.Size - 1 do
                    sink.Emit(
                        (if sink.ByRow then decision.Row else life),
                        offset + column,
                        weight * decision.Moments[column]
                    )

                decision.AddSlopes(weight, guess.Beta, sink, offset))
