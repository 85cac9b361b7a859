namespace IndirectInference

open System
open IndirectInference.Numerics

/// An objective that sees all the usable rows of a person, in order of time.
[<Sealed>]
type internal PersonEquations(frame: Frame, offset: int, estimator: Estimator, variables: int[], loss: PersonLoss) =
    let block, size = frame.Block, loss.Unknowns.Names.Length
    let own = PersonFunction(size, loss.Losses)
    let used, weights, pool, inputs =
        ResizeArray<int>(), ResizeArray<float>(), ResizeArray<Real[]>(), ResizeArray<int>()

    let rows (columns: Series[]) (differentiates: bool) () : Real[][] =
        inputs.Clear()

        for t in 0 .. used.Count - 1 do
            if t = pool.Count then
                pool.Add(Array.zeroCreate columns.Length)

            for v in 0 .. columns.Length - 1 do
                let value = columns[v].Value[used[t]]
                pool[t][v] <- if differentiates && columns[v].Active then PersonFunction.Input value else Real value
                inputs.Add(pool[t].[v].Id)

        Array.init used.Count (fun t -> pool[t])

    /// Evaluates each life that has a usable row, and calls `visit` with it.
    let each (guess: Guess) (differentiates: bool) (visit: int -> unit) : unit =
        let weight, read = frame.Get estimator.Rows, rows (Array.map frame.Get variables) differentiates

        if weight.Active then
            Errors.refuse (
                $"The auxiliary model's '{estimator.Name}' takes a person's rows together, so the method "
                + "'smooth' cannot blend rows that only some choices reveal. Use the method 'importance'."
            )

        for life in 0 .. block.Lives - 1 do
            used.Clear()
            weights.Clear()

            for r in block.Start[life] .. block.Start[life + 1] - 1 do
                if weight.Value[r] > 0.0 then
                    used.Add r
                    weights.Add(weight.Value[r] * block.Weight[life])

            if used.Count > 0 then
                own.Evaluate(guess.Beta, read)
                visit life

    let addSums (sums: float[]) : unit =
        for t in 0 .. own.Losses.Length - 1 do
            sums[0] <- sums[0] + weights[t] * own.Losses[t].Value
            sums[1] <- sums[1] + weights[t]

            for i in 0 .. size - 1 do
                sums[2 + i] <- sums[2 + i] - weights[t] * own.Slope(t, i)

        for cell in 0 .. size * size - 1 do
            sums[2 + size + cell] <- sums[2 + size + cell] + own.Second(1 + cell / size, cell % size)

    /// Adds what a built-in model starts from: the sums of the series, its squares and its squared changes.
    let addProducts (sums: float[]) : unit =
        let at = 2 + size + size * size

        for t in 0 .. used.Count - 1 do
            let y = pool[t].[0].Value
            let change = y - pool[Math.Max(t - 1, 0)].[0].Value
            sums[at] <- sums[at] + weights[t] * y
            sums[at + 1] <- sums[at + 1] + weights[t] * y * y
            sums[at + 2] <- sums[at + 2] + weights[t] * change * change

    interface IEquations with
        member _.Length: int = 2 + size + size * size + 3

        member _.AddSums(guess: Guess, sums: float[]) : unit =
            each guess false (fun _ ->
                own.Sweep weights
                addSums sums

                if loss.Start.IsSome then
                    addProducts sums)

        member _.Read(sums: float[]) : Local =
            let curvature = Matrix.init size size (fun i j -> sums[2 + size + max i j * size + min i j])

            {
                Moments = Array.sub sums 2 size
                Curvature = curvature
                Size = Array.map abs curvature.Diagonal
                Loss = sums[0]
                Mass = sums[1]
                Products = Matrix(1, 3, Array.sub sums (2 + size + size * size) 3)
                Conditioned = None
            }

        member _.AddMoments(guess: Guess, sink: Sink, sums: float[]) : unit =
            let columns = Array.map frame.Get variables
            let differentiates = not (isNull sink.Slopes) && Array.exists (fun (each: Series) -> each.Active) columns

            if sink.ByRow && not loss.ByRow then
                Errors.refuse (
                    $"The auxiliary model's '{estimator.Name}' gives one loss for a whole person, but the errors of a "
                    + "series, or with Newey-West lags, need one for each row. Write it with Auxiliary.Recursive."
                )

            each guess differentiates (fun life ->
                if differentiates || not (isNull sums) then
                    own.Sweep weights

                if not (isNull sums) then
                    addSums sums

                for i in 0 .. size - 1 do
                    let mutable total = 0.0

                    for t in 0 .. own.Losses.Length - 1 do
                        if sink.ByRow then
                            sink.Emit(used[t], offset + i, -weights[t] * own.Slope(t, i))
                        else
                            total <- total - weights[t] * own.Slope(t, i)

                    sink.Emit(life, offset + i, total)

                for n in 0 .. inputs.Count - 1 do
                    for i in 0 .. (if inputs[n] = 0 then -1 else size - 1) do
                        let series, r = columns[n % columns.Length], used[n / columns.Length]
                        sink.AddSlope(offset + i, series, r, -own.Second(inputs[n], i)))
