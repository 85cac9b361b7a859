namespace IndirectInference

open IndirectInference.Numerics
open IndirectInference.Optimization

/// Lives that are drawn at `From`, and followed as the model's parameters move by multiples of `Step`.
[<NoEquality; NoComparison>]
type internal Line =
    {
        Model: Model
        Population: Population
        Machine: Machine
        From: float[]
        Step: float[]
    }

    member this.At(length: float) : float[] = Vec.add this.From (Vec.scale length this.Step)

/// Short lines through the parameters, along which derivatives are checked.
module internal Line =
    /// A random step that stays inside the region when it is doubled. `leverage` says how much a unit of each coordinate
    /// changes the model, so that each changes it by about `size`, in any units.
    let step (size: float) (region: Region) (leverage: float[]) (shocks: Shocks) (point: float[]) : float[] =
        let along (k: int) (x: float) =
            let unit = if leverage[k] * max 1.0 (abs x) > 1.0 then 1.0 / leverage[k] else max 1.0 (abs x)
            let length = size * (0.5 + shocks.Uniform()) * min unit (region.Upper[k] - region.Lower[k])
            let step = if shocks.Uniform() < 0.5 then length else -length
            if x + 2.0 * step > region.Lower[k] && x + 2.0 * step < region.Upper[k] then
                step
            else
                -step

        let share, step =
            List.init 8 (fun _ -> Array.mapi along point)
            |> List.map (fun step -> min 1.0 (0.5 * region.Room(point, step)), step)
            |> List.maxBy fst

        Vec.scale share step

    /// The step without the coordinates in which its opposite would cross a bound.
    let twoSided (region: Region) (point: float[]) (step: float[]) : float[] =
        step
        |> Array.mapi (fun k x -> if point[k] - x > region.Lower[k] && point[k] - x < region.Upper[k] then x else 0.0)

    /// How much a unit of each coordinate changes exact values, as a share of their sizes.
    let leverage (sizes: float[]) (jacobian: Matrix) : float[] =
        Array.init jacobian.Columns (fun k ->
            Array.map2 (fun slope size -> if size > 0.0 then slope / size else 0.0) (jacobian.Column k) sizes
            |> Vec.largest)

    /// The exact values whose Jacobian at a point is wrong, within half this step on either side.
    let wrongValues
        (values: float[] -> float[])
        (centre: float[], jacobian: Matrix)
        (point: float[])
        (step: float[])
        : int[] =
        let at (length: float) = Vec.add point (Vec.scale (length - 1.0) step)
        let least = Differences.negligible centre
        let sizes = Matrix.toRows jacobian |> Array.map (fun row -> least + Vec.largest (Array.map2 (*) row step))
        Differences.wrong (at >> values) centre (jacobian.Times step) sizes
