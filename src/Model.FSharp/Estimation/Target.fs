namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// The statistics that a fit must match.
[<NoEquality; NoComparison>]
type internal Target =
    {
        Names: string[]
        Values: float[]
        /// The model's own scales.
        Scales: float[]
        /// NaN throughout if it is not known.
        Covariance: Matrix
        /// What was added to the variances of cells with almost no events.
        Pooled: float[]
        /// What was added to the covariance for cells of so few people that their residuals hide their noise.
        Hidden: Matrix
        /// Whether the covariance only has the variances.
        Approximate: bool
        Warnings: Diagnostic list
    }

module internal Target =
    let pick (kept: int[]) (warnings: Diagnostic list) (target: Target) : Target =
        { target with
            Names = Vec.pick kept target.Names
            Values = Vec.pick kept target.Values
            Scales = Vec.pick kept target.Scales
            Pooled = Vec.pick kept target.Pooled
            Hidden = Matrix.pick kept kept target.Hidden
            Covariance = Matrix.pick kept kept target.Covariance
            Warnings = target.Warnings @ warnings
        }

    /// The variance of a typical row of a least-squares regression, which times its bread is the pooled covariance. It is
    /// 0 unless the outcome is of the kind asked for.
    let private rowVariance (observed: Observed) (binary: bool) : int -> float =
        let meanWeight =
            if observed.Scheme.Weights.IsSome then
                Array.average (observed.Scheme.RowWeights observed.Panel)
            else
                1.0

        fun index ->
            let estimator, local = observed.Plan.Estimators[index], observed.Solution[index].Local

            match estimator.Kind with
            | Kind.Regression(Link.Linear, _, _, _) when estimator.Binary = binary && local.Loss > 1e-20 * local.Mass ->
                2.0 * local.Loss / local.Mass * meanWeight
            | _ -> 0.0

    let private column (observed: Observed) (statistic: Candidate) : int =
        statistic.Position - observed.Plan.Offsets[statistic.Estimator]

    let private pooledVariances (observed: Observed) (binary: bool) : float[] =
        let ofRow = rowVariance observed binary

        observed.Statistics
        |> Array.map (fun each ->
            ofRow each.Estimator
            * observed.Solution[each.Estimator].Bread[column observed each, column observed each])

    /// A coefficient that rests on a few people or clusters fits their shocks, and may then seem precise. If it does, it
    /// gets its regression's pooled variance, which the coefficients that are measured from it share.
    let private withThinCells (observed: Observed) (target: Target) : Target =
        let statistics, pooled = observed.Statistics, pooledVariances observed false
        let suspects = Vec.where pooled.Length (fun k -> target.Covariance[k, k] < 0.25 * pooled[k])

        let thin =
            if suspects.Length = 0 || (observed.Scheme.Lags observed.Panel).IsSome then
                [||]
            else
                let restingOn (most: float) (clusters: int[]) (chosen: int[]) =
                    let grouped = { observed with Panel = { observed.Panel with Clusters = clusters } }
                    let found = grouped.Leverage (observed.Influenced(Vec.pick chosen statistics)).Response
                    Vec.pick (Vec.where chosen.Length (fun k -> found[k].Effective < most)) chosen

                // What rests on many chunks of people rests on many people, and chunks are quicker to look through.
                suspects
                |> if observed.Scheme.Dependence.IsPeople then
                       restingOn 11.0 (Sample.chunks observed.Panel)
                   else
                       id
                |> restingOn 5.5 observed.Panel.Clusters

        let hidden (index: int, own: int[]) =
            let members = Vec.where statistics.Length (fun k -> statistics[k].Estimator = index)
            let columns (chosen: int[]) = Vec.pick chosen statistics |> Array.map (column observed)
            let bread = observed.Solution[index].Bread
            let inverse =
                Matrix.pick (columns own) (columns own) bread
                |> Independence.factorAll 1e-11
                |> Independence.inverse own.Length
            (Matrix.sandwich (Matrix.pick (columns members) (columns own) bread) inverse)
                .Times(rowVariance observed false index)
            |> Matrix.spread statistics.Length members

        let added =
            thin
            |> Array.groupBy (fun k -> statistics[k].Estimator)
            |> Seq.map hidden
            |> Matrix.sum pooled.Length pooled.Length

        { target with
            Covariance = target.Covariance.Plus added
            Hidden = added
            Warnings = target.Warnings @ Diagnostic.about (Vec.pick thin target.Names) Diagnose.thinCell
        }

    let ofObserved (observed: Observed) : Target =
        if observed.Statistics.Length = 0 then
            refuse (
                String.Join(
                    " ",
                    $"{observed.Panel.Table.Source} gives none of the model's statistics. Check the formulas and their filters."
                    :: Diagnostic.messages observed.Warnings
                )
            )

        {
            Names = observed.Statistics |> Array.map _.Name
            Values = observed.Values observed.Statistics
            Scales = observed.Statistics |> Array.map _.Scale
            Covariance = Observed.covariance observed
            Pooled = Array.zeroCreate observed.Statistics.Length
            Hidden = Matrix(observed.Statistics.Length, observed.Statistics.Length)
            Approximate = false
            Warnings = observed.Warnings
        }
        |> withThinCells observed

    /// A cell in which a rare event never happened seems to be known exactly, and its weight would drown the other
    /// statistics. Such a coefficient of a regression on a 0/1 outcome gets the variance of a typical row.
    let withEmptyCells (observed: Observed) (target: Target) : Target =
        let raised =
            pooledVariances observed true
            |> Array.mapi (fun k typical -> if target.Covariance[k, k] < 0.05 * typical then typical else 0.0)
        let names = Vec.pick (Vec.where raised.Length (fun k -> raised[k] > 0.0)) target.Names

        { target with
            Covariance = target.Covariance.Plus(Matrix.ofDiagonal raised)
            Pooled = raised
            Warnings = target.Warnings @ Diagnostic.about names Diagnose.rareEvents
        }
