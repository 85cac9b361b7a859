namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// A user's own estimator, as the stationary point of a sum over rows that is differentiated twice. For `count`
/// moments m with the covariance S, the sum is of l'm - l'S l / 2, and the multipliers l follow the coefficients.
[<Sealed>]
type internal CustomEquations
    (frame: Frame, size: int, offset: int, weights: int, variables: int[], count: int, user: Real[] -> Real[] -> Real[])
    =
    let block = frame.Block
    let hessian = Hessian(size + variables.Length)
    let own = size - count
    let mutable moments: Real[] = [||]

    let objective (guess: Guess) (columns: Series[]) (r: int) : Real =
        let beta = Array.init own (fun i -> Real(guess.Beta[i], i + 1, 1.0))
        moments <- user beta (columns |> Array.mapi (fun v column -> Real(column.Value[r], size + v + 1, 1.0)))

        if moments.Length <> max count 1 then
            Errors.refuse
                $"A moment function gave {moments.Length} moments after giving {count}. Give as many for every row."

        if count = 0 then
            moments[0]
        else
            let mutable sum = Real.Zero

            for j in 0 .. count - 1 do
                let mutable term = moments[j]

                for k in 0 .. count - 1 do
                    term <- term - Real(guess.Beta[own + k], own + k + 1, 1.0) * (0.5 * guess.Spread[j, k])

                sum <- sum + Real(guess.Beta[own + j], own + j + 1, 1.0) * term

            sum

    /// Evaluates each used row, and calls `visit` with its life, row, weight and value.
    let eachRow (guess: Guess) (visit: int -> int -> float -> float -> unit) : unit =
        let weight, columns = (frame.Get weights).Value, Array.map frame.Get variables

        for life in 0 .. block.Lives - 1 do
            for r in block.Start[life] .. block.Start[life + 1] - 1 do
                if weight[r] > 0.0 then
                    visit
                        life
                        r
                        (weight[r] * block.Weight[life])
                        (hessian.Evaluate(fun () -> objective guess columns r))

    interface IEquations with
        member _.Length: int = 2 + size + size * size + count * count

        member _.AddSums(guess: Guess, sums: float[]) : unit =
            eachRow guess (fun _ _ w value ->
                sums[0] <- sums[0] + w * value
                sums[1] <- sums[1] + w
                Kernels.addScaled sums 2 -w hessian.Gradient 0 size

                for i in 0 .. size - 1 do
                    Kernels.addScaled
                        sums
                        (2 + size + i * size)
                        w
                        hessian.Second.Data
                        (i * hessian.Second.Columns)
                        size

                for cell in 0 .. count * count - 1 do
                    let at = 2 + size + size * size + cell
                    sums[at] <- sums[at] + w * moments[cell / count].Value * moments[cell % count].Value)

        member _.Read(sums: float[]) : Local =
            let curvature = Matrix(size, size, Array.sub sums (2 + size) (size * size))

            {
                Moments = Array.sub sums 2 size
                Curvature = curvature
                Size = Array.map abs curvature.Diagonal
                Loss = sums[0]
                Mass = sums[1]
                Products = Matrix(count, count, Array.sub sums (2 + size + size * size) (count * count))
                Conditioned = None
            }

        member this.AddMoments(guess: Guess, sink: Sink, sums: float[]) : unit =
            if not (isNull sums) then
                (this :> IEquations).AddSums(guess, sums)

            let weight, columns = frame.Get weights, Array.map frame.Get variables

            eachRow guess (fun life r w _ ->
                for i in 0 .. size - 1 do
                    sink.Emit((if sink.ByRow then r else life), offset + i, -w * hessian.Gradient[i])

                    if not (isNull sink.Slopes) then
                        sink.AddSlope(offset + i, weight, r, -block.Weight[life] * hessian.Gradient[i])

                        for v in 0 .. columns.Length - 1 do
                            sink.AddSlope(offset + i, columns[v], r, -w * hessian.Second[i, size + v]))
