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
            Covariance = Matrix.pick kept kept target.Covariance
            Warnings = target.Warnings @ warnings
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
            Approximate = false
            Warnings = observed.Warnings
        }

    /// A cell in which a rare event never happened seems to be known exactly, and its weight would drown the other
    /// statistics. Such a coefficient of a regression on a 0/1 outcome gets the variance of a typical row.
    let withEmptyCells (options: FitOptions) (observed: Observed) (target: Target) : Target =
        let meanWeight =
            if isNull options.SamplingWeights then
                1.0
            else
                Array.average (observed.Panel.Table.Numbers options.SamplingWeights)

        let typical (statistic: Candidate) =
            let solved, column =
                observed.Solution[statistic.Estimator], statistic.Position - observed.Plan.Offsets[statistic.Estimator]

            match observed.Plan.Estimators[statistic.Estimator] with
            | { Kind = Kind.Regression(Link.Linear, _, _, _); Binary = true } when
                solved.Local.Loss > 1e-20 * solved.Local.Mass
                ->
                2.0 * solved.Local.Loss / solved.Local.Mass * solved.Bread[column, column] * meanWeight
            | _ -> 0.0

        let raised =
            observed.Statistics
            |> Array.mapi (fun k each -> if target.Covariance[k, k] < 0.05 * typical each then typical each else 0.0)
        let names = Vec.pick (Vec.where raised.Length (fun k -> raised[k] > 0.0)) target.Names

        { target with
            Covariance = target.Covariance.Plus(Matrix.ofDiagonal raised)
            Pooled = raised
            Warnings = target.Warnings @ Diagnostic.about names Diagnose.rareEvents
        }
