namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The Gauss-Newton model of the distance at an evaluation: Q + 2 g's + s'Hs after a step s. Products of two
/// simulated quantities are biased by their noise; the independent parts measure that bias, and it is taken off.
[<NoEquality; NoComparison>]
type internal Surface =
    {
        Point: float[]
        /// The distance on the draw, and an estimate of it with unlimited lives.
        Raw: float
        Level: float
        LevelError: float
        RawGradient: float[]
        Gradient: float[]
        /// Each part's error in the gradient, and the share of that from the Jacobian's noise times the gap.
        GradientErrors: float[][]
        MisfitErrors: float[][]
        /// H as simulated, and the noise's part of it.
        Curvature: Matrix
        CurvatureNoise: Matrix
        /// The gradient's response to each statistic, J'W, and each part's error in the weighted Jacobian.
        Response: Matrix
        SlopeErrors: Matrix[]
    }

/// A step, and the coordinates that end on a bound or a rule of the model.
type internal Move = { Step: float[]; Bound: bool[] }

module internal Surface =
    let create (machine: Machine) (distance: Distance) (evaluation: Evaluation) : Surface =
        let absent = evaluation.Values |> Array.map Double.IsNaN
        let root =
            if Array.contains true absent then
                Matrix.init distance.Root.Rows absent.Length (fun i k -> if absent[k] then 0.0 else distance.Root[i, k])
            else
                distance.Root
        let known (values: float[]) = values |> Array.map (fun x -> if Double.IsNaN x then 0.0 else x)
        let gap, exact = distance.Gap evaluation.Values
        let residual, slopes = root.Times gap, root.Times evaluation.Jacobian
        let size = slopes.Columns

        let parts =
            Batches.map machine evaluation.Noise.Length ignore (fun () k ->
                let slope = root.Times evaluation.Noise[k].Jacobian
                root.Times(known evaluation.Noise[k].Values), slope, Matrix.cross slope slope)

        let raw, gradient = defaultArg exact (Vec.dot residual residual), Matrix.crossVector slopes residual
        let misfit = parts |> Array.map (fun (_, slope, _) -> Matrix.crossVector slope residual)

        {
            Point = evaluation.Point
            Raw = raw
            Level = raw - Array.sumBy (fun (error, _, _) -> Vec.dot error error) parts
            LevelError = 2.0 * sqrt (parts |> Array.sumBy (fun (error, _, _) -> Vec.dot error residual ** 2.0))
            RawGradient = gradient
            Gradient =
                parts
                |> Array.fold (fun sum (error, slope, _) -> Vec.subtract sum (Matrix.crossVector slope error)) gradient
            GradientErrors =
                Array.map2 (fun (error, _, _) own -> Vec.add own (Matrix.crossVector slopes error)) parts misfit
            MisfitErrors = misfit
            Curvature = Matrix.cross slopes slopes
            CurvatureNoise = Matrix.sum size size (parts |> Seq.map (fun (_, _, square) -> square))
            Response = Matrix.cross slopes root
            SlopeErrors = parts |> Array.map (fun (_, slope, _) -> slope)
        }

    /// The factors that give a matrix a unit diagonal, with 1 for a zero.
    let unitScale (diagonal: float[]) : float[] =
        diagonal |> Array.map (fun x -> if x > 0.0 then 1.0 / sqrt x else 1.0)

    /// The best step for this gradient with `damping` added to H's diagonal. It goes at most `reach` in each
    /// coordinate, and at most the share `approach` of the way to a bound.
    let move
        (space: Space)
        (surface: Surface)
        (gradient: float[])
        (damping: float[])
        (reach: float[])
        (approach: float)
        : Move =
        let point, size = surface.Point, space.Size
        let diagonal = Vec.add surface.Curvature.Diagonal damping
        let scale = unitScale diagonal
        let curvature =
            Matrix.init size size (fun i j ->
                if i = j then 1.0 + 1e-10 else scale[i] * surface.Curvature[i, j] * scale[j])

        let wall (terms: (int * float)[]) (room: float) : QuadraticProgram.Wall =
            let normal = Array.zeroCreate size
            terms |> Array.iter (fun (k, a) -> normal[k] <- normal[k] + a * scale[k])
            let length = max 1e-300 (Vec.largest normal)
            { Normal = Vec.scale (1.0 / length) normal; Room = max 0.0 room / length }

        let walls =
            [|
                for k in 0 .. size - 1 do
                    for sign, room in [ -1.0, point[k] - space.Lower[k]; 1.0, space.Upper[k] - point[k] ] do
                        if min (approach * room) reach[k] < infinity then
                            wall [| k, sign |] (min (approach * room) reach[k]),
                            (if approach * room <= reach[k] then [| k |] else [||])
                for rule in space.Inequalities do
                    wall rule.Terms (approach * (rule.Limit - Array.sumBy (fun (k, a) -> a * point[k]) rule.Terms)),
                    Array.map fst rule.Terms
            |]

        let step, active = QuadraticProgram.solve curvature (Array.map2 (*) scale gradient) (Array.map fst walls)
        let touched = active |> Seq.collect (fun w -> snd walls[w]) |> Set.ofSeq
        { Step = Array.map2 (*) scale step; Bound = Array.init size touched.Contains }

    /// The point after a step, within the bounds despite rounding.
    let after (space: Space) (point: float[]) (step: float[]) : float[] =
        Array.init point.Length (fun k -> Math.Clamp(point[k] + step[k], space.Lower[k], space.Upper[k]))

    /// The fall in the distance that the model predicts for a step.
    let gain (surface: Surface) (gradient: float[]) (step: float[]) : float =
        -2.0 * Vec.dot gradient step - Matrix.quadratic surface.Curvature step
