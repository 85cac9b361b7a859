namespace IndirectInference

open System
open IndirectInference.Numerics

/// The derivatives of all a system's moments through its variables. With x the regressors and r the residuals, they
/// are sums of x dr, r dx and r dr over the rows, which three matrix products give for all equations at once.
[<Sealed>]
type internal SystemSlopes(frame: Frame, plan: Plan, system: EquationSystem, rows: SystemRows) =
    let size, equations, stride = rows.Regressors.Length, system.Equations.Length, rows.Stride
    let tall, all = Products.rows equations, Products.rows (size + equations)

    /// The rows whose gradients are laid out at a time, so that they stay in the processor's cache.
    let group = 12

    let minusBeta: float[] = Array.zeroCreate (tall * size)
    let mutable ofRegressors: float[] = [||]
    let mutable ofResiduals: float[] = [||]
    let mutable byRegressors: float[] = [||]
    let mutable byResiduals: float[] = [||]

    let cleared (buffer: float[]) (length: int) : float[] =
        if buffer.Length < length then
            Array.zeroCreate length
        else
            Array.Clear(buffer, 0, length)
            buffer

    let multiply (x: Series[]) (y: Series[]) (low: int) (width: int) : unit =
        let wide, long = x.Length * width, tall * width
        byRegressors <- cleared byRegressors (tall * wide)
        byResiduals <- cleared byResiduals (all * long)

        for from in 0..group .. rows.Count - 1 do
            let depth = min group (rows.Count - from)
            ofRegressors <- cleared ofRegressors (depth * wide)
            ofResiduals <- cleared ofResiduals (depth * long)

            for n in 0 .. depth - 1 do
                let r = rows.Row[from + n]

                for b in 0 .. x.Length - 1 do
                    x[b].AddSlopes(ofRegressors, n * wide + b * width - low, 1.0, r)

                for e in 0 .. equations - 1 do
                    y[e].AddSlopes(ofResiduals, n * long + e * width - low, 1.0, r)

                Products.add
                    (Products.byRows ofResiduals (n * long) width)
                    (Products.byRows minusBeta 0 size)
                    (Products.byRows ofRegressors (n * wide) width)
                    tall
                    width
                    x.Length

            let weighted (column: int) = Products.transposed rows.Weighted (from * stride + column) stride
            Products.add
                (Products.byRows byResiduals 0 long)
                (weighted 0)
                (Products.byRows ofResiduals 0 long)
                all
                (equations * width)
                depth
            Products.add
                (Products.byRows byRegressors 0 wide)
                (weighted size)
                (Products.byRows ofRegressors 0 wide)
                tall
                wide
                depth

    /// The rows' weights move under the method Smooth, if a filter or a missing value depends on a choice.
    let throughWeights (sink: Sink) (weight: Series) : unit =
        for k in 0 .. rows.Count - 1 do
            let r, at = rows.Row[k], k * stride
            let factor, u = rows.Weight[k] / weight.Value[r], rows.Values

            for e in 0 .. equations - 1 do
                for a in 0 .. size - 1 do
                    sink.AddSlope(
                        plan.Offsets[system.Equations[e]] + a,
                        weight,
                        r,
                        factor * u[at + a] * u[at + size + e]
                    )

            for i, j, index in system.Covariances do
                sink.AddSlope(
                    plan.Offsets[index],
                    weight,
                    r,
                    factor * (u[at + size + i] * u[at + size + j] - frame.Guesses[index].Beta[0])
                )

    /// Adds the derivatives on the block that the rows hold.
    member _.AddTo(sink: Sink) : unit =
        let moving = Vec.where size (fun a -> (frame.Get rows.Regressors[a]).Active)
        let x, y = moving |> Array.map (fun a -> frame.Get rows.Regressors[a]), Array.map frame.Get rows.Outcomes
        let weight = frame.Get plan.Estimators[system.Equations[0]].Rows
        let struct (low, high) = Chain.extent (Array.append x y |> Seq.collect _.Slopes)

        if high > low then
            let width = Kernels.tiled (high - low)
            let add (moment: int) (source: float[]) (from: int) =
                Kernels.addPadded sink.Slopes (moment * sink.Width + low) 1.0 source (from * width) (high - low)

            for e in 0 .. equations - 1 do
                moving
                |> Array.iteri (fun b a -> minusBeta[e * size + b] <- -frame.Guesses[system.Equations[e]].Beta[a])

            multiply x y low width

            for e in 0 .. equations - 1 do
                let offset = plan.Offsets[system.Equations[e]]
                moving |> Array.iteri (fun b a -> add (offset + a) byRegressors (e * x.Length + b))

                for a in 0 .. size - 1 do
                    add (offset + a) byResiduals (a * tall + e)

            for i, j, index in system.Covariances do
                add plan.Offsets[index] byResiduals ((size + i) * tall + j)
                add plan.Offsets[index] byResiduals ((size + j) * tall + i)

        if weight.Active then
            throughWeights sink weight
