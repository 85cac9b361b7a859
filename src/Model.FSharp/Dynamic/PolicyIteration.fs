/// The values of a program without end, by Newton's method on its Bellman equation V = T(V). A step solves
/// (I - discount P) d = T(V) - V, where P moves the states as the best choices under V do, so the number of steps does
/// not grow as the discount nears 1. The same matrix turns the derivatives of T into those of V.
module internal IndirectInference.PolicyIteration

open System
open IndirectInference.Autodiff
open IndirectInference.Errors
open IndirectInference.Numerics

[<Literal>]
let private MostSteps: int = 2000

/// The gap in a state's equation, over the size of its terms, from which one more step reaches the rounding error.
[<Literal>]
let private Tolerance: float = 1e-11

/// Refuses a reward or a chance that differs in the next period.
let private checkStationary (rules: Rules<'State>) (basis: Basis) : unit =
    let space, layer, tape = rules.Space, rules.Space.Layers[0], Sweep(basis).Tape

    let terms (period: int) (state: 'State) (choice: int) =
        [|
            rules.Reward.Invoke(period, state, choice).Value
            for outcome in 0 .. (if isNull rules.Chance then 0 else space.Outcomes) - 1 do
                rules.Chance.Invoke(period, state, choice, outcome).Value
        |]

    tape.Recording(fun () ->
        for index in 0 .. layer.States.Length / 64 + 1 .. layer.States.Length - 1 do
            for choice in 0 .. space.Choices - 1 do
                let state = layer.States[index]
                tape.Rewind()

                if
                    layer.Next[(index * space.Choices + choice) * space.Outcomes] >= 0
                    && not (Linq.Enumerable.SequenceEqual(terms 0 state choice, terms 1 state choice))
                then
                    refuse (
                        $"The reward or the chances of choice {choice} in the state {box state} depend on the period, "
                        + "but the horizon is infinite. Put what changes with time into the state."
                    ))

/// I - discount P, given each move's discounted probability. The states go in reverse, since most moves lead on to
/// states that were found later, or back to a start.
let private factor (next: int[]) (count: int) (weights: float[]) : SparseLu =
    let each = next.Length / count

    let addRow (row: int) (entries: float[]) =
        let index = count - 1 - row
        entries[row] <- 1.0

        for move in index * each .. (index + 1) * each - 1 do
            if weights[move] > 0.0 then
                entries[count - 1 - next[move]] <- entries[count - 1 - next[move]] - weights[move]

    SparseLu(count, addRow)

let solve (rules: Rules<'State>) (basis: Basis) (machine: Machine) : StateValues =
    let space, width, next = rules.Space, basis.Width, rules.Space.Layers[0].Next
    let count, each = space.Count, space.Choices * space.Outcomes
    let levels, slopes = Array.zeroCreate<float> count, Array.zeroCreate<float>(count * width)
    let values = { Levels = [| levels |]; Slopes = [| slopes |] }
    let crew = Crew(rules, values, basis, machine)
    let improved, weights = Array.zeroCreate<float> count, Array.zeroCreate<float> next.Length

    /// Finds T(V) and P, and the derivatives of T in reverse order unless `direct` is empty.
    let improve (direct: float[]) =
        let part (worker: Bellman<'State>) (from: int) (until: int) =
            for index in from .. until - 1 do
                improved[index] <- worker.Evaluate(0, index)

                for move in 0 .. each - 1 do
                    let chosen = if improved[index] = -infinity then 0.0 else worker.Probabilities[move / space.Outcomes]
                    weights[index * each + move] <- rules.Discount.Value * chosen * worker.Chances[move].Value

                if direct.Length > 0 then
                    worker.WriteSlope(direct, (count - 1 - index) * width)

        crew.Map(0, part) |> ignore

    let gap (index: int) = if improved[index] = -infinity then 0.0 else improved[index] - levels[index]

    /// A state whose value is lost in the rounding of the largest is solved too.
    let isSolved (largest: float) (index: int) =
        let mutable size = abs levels[index] + 1e-4 * largest

        for move in index * each .. (index + 1) * each - 1 do
            if weights[move] > 0.0 then
                size <- size + weights[move] * abs levels[next[move]]

        abs (gap index) <= Tolerance * size

    checkStationary rules basis
    let mutable steps, solved = 0, false

    while not solved do
        improve [||]
        steps <- steps + 1

        match Vec.where count (fun index -> improved[index] = -infinity && levels[index] > -infinity) with
        | [||] when steps > MostSteps || Array.exists Double.IsNaN improved ->
            infeasible "The program's values over its infinite horizon reach no fixed point. Check its rewards, and bound the parameters."
        | [||] ->
            solved <- Seq.forall (isSolved (Vec.largest (Array.filter Double.IsFinite levels))) (seq { 0 .. count - 1 })
            let step = Array.init count (fun row -> gap (count - 1 - row))
            (factor next count weights).Solve(step, 1)
            step |> Array.iteri (fun row change -> levels[count - 1 - row] <- levels[count - 1 - row] + change)
        | deadEnds ->
            steps <- 0
            deadEnds |> Array.iter (fun index -> levels[index] <- -infinity)

    if width > 0 then
        let direct = Array.zeroCreate slopes.Length
        improve direct
        (factor next count weights).Solve(direct, width)

        for index in 0 .. count - 1 do
            Array.Copy(direct, (count - 1 - index) * width, slopes, index * width, width)

    values
