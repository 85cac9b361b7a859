namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The sampling distribution of the coordinates, by Sauer and Taber's Theorem 2.
[<NoEquality; NoComparison>]
type internal Sandwich =
    {
        Covariance: Matrix
        /// The simulation's part of the covariance.
        Simulation: Matrix
        /// Each coordinate's response to each statistic of the data.
        Sensitivity: Matrix
        /// The axes of the coordinates that the covariance does not take as given.
        Axes: Axes
        Bound: bool[]
        Unidentified: bool[]
        /// Why the covariance could not allow for a misfit, if it was asked to.
        Obstacle: string option
    }

    member this.HasError(coordinate: int) : bool =
        not (this.Bound[coordinate] || this.Unidentified[coordinate])
        && this.Covariance[coordinate, coordinate] > 0.0

module internal Sandwich =
    let private outer (size: int) (vectors: float[][]) : Matrix =
        let rows = Matrix.ofRows size vectors
        Matrix.cross rows rows

    /// A bound that the data press hard against holds its parameter. One that they only touch might not have bound in
    /// another sample, so the others' errors allow for that parameter too, unless its slope is too noisy.
    let private identify (squares: LeastSquares) (state: SearchState) : Identification =
        let evaluation, pinned = state.Current.Value, state.Pinned |> Array.map (Double.IsNaN >> not)
        let stalled = Array.map2 (||) (state.Having Fate.Stalled) (state.Having Fate.RanAway)
        let free = Identification.create squares pinned stalled evaluation
        let axes, inverse = free.Axes, free.Axes.Inverse
        let pull, spread =
            inverse.Times axes.Gradient, (Matrix.sandwich (inverse.Times axes.Response) squares.Covariance).Diagonal

        let pressed (k: int) =
            let parts = inverse.Row k |> Array.map (fun x -> x * x)

            free.IsUnidentified k
            || Vec.dot parts axes.NoiseShare > squares.Settings.NoiseShare * Array.sum parts
            || not (abs pull[k] < squares.Settings.Significance * sqrt spread[k])

        match state.Having Fate.Bound |> Array.mapi (fun k bound -> bound && pressed k) with
        | held when held = pinned -> free
        | held -> Identification.create squares held stalled evaluation

    /// `copies` is the number that the estimate rests on. The Jacobian's noise inflates both the curvature and the
    /// variance of the gradient, and is taken off each. With `misfits`, the gap is not taken for noise.
    let create
        (problem: Problem)
        (squares: LeastSquares, state: SearchState)
        (gap: GapCovariance)
        (copies: float)
        (misfits: bool)
        : Sandwich =
        let found, size = identify squares state, squares.Region.Size
        let axes, weighted = found.Axes, Matrix.sandwich found.Axes.Root gap.Unlimited

        let noise (middle: Matrix -> Matrix) =
            Batches.map squares.Machine axes.Outside.Length ignore (fun () k ->
                Matrix.cross axes.Outside[k] (middle axes.Outside[k]))
            |> Matrix.sum axes.Count axes.Count

        let raw = Matrix.sandwich axes.Response gap.Unlimited
        let fromValues = (Matrix.sandwich axes.Response gap.OneCopy).Times(if copies > 0.0 then 1.0 / copies else 0.0)
        let fromSlopes =
            axes.Outside
            |> Array.map (fun error -> Matrix.crossVector error axes.Residuals.Gap)
            |> outer axes.Count

        let misfit, obstacle =
            match misfits && axes.Count > 0 with
            | false -> None, None
            | true ->
                match
                    Misfit.measure
                        problem
                        axes
                        (Array.map sqrt (raw.Plus fromValues).Diagonal)
                        fromSlopes
                        state.Current.Value
                with
                | Ok misfit -> Some misfit, None
                | Error reason -> None, Some reason

        // The corrections are estimates too, and must leave some curvature and no negative variance.
        let most = 1.0 - squares.Settings.NoiseShare
        let linear = noise id |> Matrix.mapEigenvalues (fun share -> 1.0 - min share most)
        let curvature = misfit |> Option.fold (fun (linear: Matrix) misfit -> linear.Plus misfit.Curvature) linear
        let bread =
            axes.Inverse.Times(curvature |> Matrix.mapEigenvalues (fun value -> 1.0 / max value Misfit.LeastCurvature))

        let meat =
            if axes.Outside.Length = 0 && misfit.IsNone || not (Matrix.isFinite raw) then
                raw
            else
                misfit
                |> Option.fold
                    (fun (meat: Matrix) misfit -> meat.Plus misfit.Variance)
                    (raw.Minus(noise weighted.Times))
                |> Matrix.withoutNegatives (Vec.unitScale raw.Diagonal)

        let simulation =
            match misfit with
            | Some misfit -> fromValues.Plus misfit.Noise |> Matrix.withoutNegatives (Vec.unitScale raw.Diagonal)
            | None -> fromValues.Plus fromSlopes
            |> Matrix.sandwich bread

        let total = (Matrix.sandwich bread meat).Plus(simulation).Plus(outer size (found.Flat |> Array.map _.Shift))
        let widened (misfit: Misfit) =
            Matrix.rescale (Array.init size (fun k -> Misfit.widening misfit (bread.Row k) total[k, k])) total

        {
            Covariance = misfit |> Option.fold (fun _ misfit -> widened misfit) total
            Simulation = simulation
            Sensitivity = bread.Times axes.Response
            Axes = axes
            Bound = state.Having Fate.Bound
            Unidentified = Array.init size found.IsUnidentified
            Obstacle = obstacle
        }
