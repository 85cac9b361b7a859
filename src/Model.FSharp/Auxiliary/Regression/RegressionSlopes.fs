namespace IndirectInference

open System.Collections.Generic
open IndirectInference.Autodiff
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

/// The derivatives of a regression's moments through its weights, outcome and regressors. A row adds its regressors
/// times the derivative of its weighted residual, and its weighted residual times the derivative of its regressors.
[<Sealed>]
type internal RegressionSlopes(frame: Frame, rows: RegressionRows) =
    let block, scratch = frame.Block, rows.Scratch
    let byLife, byRow = RegressorTotals(block, rows, true), RegressorTotals(block, rows, false)

    // The terms of the weighted residual's derivative. Their scales are on the used rows, and their slots on the block's.
    let terms = List<Slope>()

    /// A slope's slot on each used row, and the zero slot where the scale is zero.
    let rowSlots (slope: Slope) (scale: float[]) : int[] =
        let row, slot, result = rows.Row, slope.Slot, scratch.Indices rows.Count

        for k in 0 .. rows.Count - 1 do
            set result k (get slot (get row k) ||| -(bit (get scale k = 0.0)))

        result

    let lifeSlots (slope: Slope) : int[] =
        let life, start, slot, result = rows.Life, block.Start, slope.Slot, scratch.Indices rows.Lives

        for u in 0 .. rows.Lives - 1 do
            set result u (get slot (get start (get life u)))

        result

    let addTerm (slope: Slope) (scale: float[]) : unit =
        match terms.FindIndex(fun known -> known.Matches slope) with
        | -1 -> terms.Add { slope with Scale = scale }
        | known -> terms[known] <- { slope with Scale = rows.Zip(terms[known].Scale, scale, fun x y -> x + y) }

    let through (series: Series) (factors: float[]) : unit =
        for slope in series.Slopes do
            addTerm slope (rows.Times(rows.Pick slope.Scale, factors))

    /// A regressor's part in the residual's derivative, and its own part in its moment's.
    let throughRegressor (regression: Regression) (sink: Sink) (beta: float[]) (moments: float[]) (t: int) : unit =
        let dense = regression.Shape.Dense.Length
        let term = if t < dense then regression.Shape.Dense[t] else regression.Shape.Dummies[t - dense]
        let series = frame.Get term.Slope

        if series.Active then
            let curved, factors = rows.Times(rows.Weight, rows.ByIndex), scratch.Numbers rows.Count

            if t < dense then
                let b = -beta[t]
                zip rows.Count curved curved factors (fun x _ -> b * x)
            else
                for k in 0 .. rows.Count - 1 do
                    factors[k] <- -curved[k] * beta[rows.Columns[t - dense].[k]]

            for slope in series.Slopes do
                let scale, target = rows.Pick slope.Scale, sink.From(regression.Offset, slope.Source.Low)
                let own, source, at = rows.Times(scale, moments), slope.Source.Rows, target.At + t * target.Stride
                addTerm slope (rows.Times(scale, factors))

                if t >= dense then
                    Indexed.scatter target rows.Columns[t - dense] own source (rowSlots slope own) rows.Count
                elif slope.PerLife then
                    Indexed.combine target.Data at (rows.ByLife own) source (lifeSlots slope) rows.Lives
                else
                    Indexed.combine target.Data at own source (rowSlots slope own) rows.Count

    /// Adds the regressors times one term. With person effects, each row also loses its share of its life's total.
    let spread
        (regression: Regression)
        (sink: Sink)
        (source: Tangents)
        (scale: float[])
        (slots: int[])
        (perLife: bool)
        : unit =
        let target, totals = sink.From(regression.Offset, source.Low), (if perLife then byLife else byRow)
        totals.Sum(regression, scale)
        totals.Multiply(regression, target, source.Rows, slots)

        if regression.Within then
            let sums = scratch.Tangents(source.Low, source.High, rows.Lives)

            if perLife then
                Indexed.scatter sums.Rows block.Counting (rows.ByLife scale) source.Rows slots rows.Lives
            else
                Indexed.scatter sums.Rows rows.Unit scale source.Rows slots rows.Count

            byLife.Sum(regression, rows.Zip(rows.Own, rows.ToRows rows.Mass, fun own mass -> -own / mass))
            byLife.Multiply(regression, target, sums.Rows, block.Counting)

    let spreadAll (regression: Regression) (sink: Sink) : unit =
        let varying = terms.FindAll(fun term -> not term.PerLife)

        // With several regressors, it is cheaper to sum a row's terms first.
        let merges = varying.Count > 1 && regression.Shape.Size > 2

        if merges then
            let struct (low, high) = Chain.extent varying
            let sums = scratch.Tangents(low, high, rows.Count)

            for term in varying do
                let slots = rowSlots term term.Scale
                Indexed.scatter (sums.From term.Source.Low) block.Counting term.Scale term.Source.Rows slots rows.Count

            spread regression sink sums block.Ones block.Counting false

        for term in terms do
            if term.PerLife then
                spread regression sink term.Source term.Scale (lifeSlots term) true
            elif not merges then
                spread regression sink term.Source term.Scale (rowSlots term term.Scale) false

    member _.Rows: RegressionRows = rows
    member _.ByLife: RegressorTotals = byLife
    member _.ByRow: RegressorTotals = byRow

    /// Reads the frame's current block.
    member _.Load(regression: Regression, guess: Guess, grouped: bool) : unit =
        rows.Load(regression, guess, grouped)
        byLife.Reset()
        byRow.Reset()

    /// Adds the derivatives on the loaded rows, whose weighted residuals are `moments`.
    member _.AddTo(regression: Regression, sink: Sink, beta: float[], moments: float[]) : unit =
        let weights, outcome = frame.Get(rows.Filter.Weights regression.Rows), frame.Get regression.Outcome
        terms.Clear()

        if weights.Active then
            through weights (rows.Times(rows.Residual, rows.LifeWeights()))

        if outcome.Active then
            through outcome (rows.Times(rows.Weight, rows.ByOutcome))

        for t in 0 .. regression.Shape.Dense.Length + regression.Shape.Dummies.Length - 1 do
            throughRegressor regression sink beta moments t

        if terms.Count > 0 then
            spreadAll regression sink
