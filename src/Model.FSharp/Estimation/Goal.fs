namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// The statistics that a fit must match.
[<NoEquality; NoComparison>]
type internal Goal =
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
        Warnings: string list
    }

module internal Goal =
    let pick (kept: int[]) (warnings: string list) (goal: Goal) : Goal =
        { goal with
            Names = Vec.pick kept goal.Names
            Values = Vec.pick kept goal.Values
            Scales = Vec.pick kept goal.Scales
            Pooled = Vec.pick kept goal.Pooled
            Covariance = Matrix.pick kept kept goal.Covariance
            Warnings = goal.Warnings @ warnings
        }

    let ofObserved (observed: Observed) : Goal =
        if observed.Statistics.Length = 0 then
            refuse (
                String.Join(
                    " ",
                    $"{observed.Panel.Table.Source} gives none of the model's statistics. Check the formulas and their filters."
                    :: observed.Warnings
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
    let withQuietCells (options: FitOptions) (observed: Observed) (goal: Goal) : Goal =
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
            |> Array.mapi (fun k each -> if goal.Covariance[k, k] < 0.05 * typical each then typical each else 0.0)
        let names = Vec.pick (Vec.where raised.Length (fun k -> raised[k] > 0.0)) goal.Names

        { goal with
            Covariance = goal.Covariance.Plus(Matrix.ofDiagonal raised)
            Pooled = raised
            Warnings =
                [
                    yield! goal.Warnings
                    if names.Length > 0 then
                        $"The data hold almost no events for {listed names}, so its standard error and weight come from its regression's pooled variance."
                ]
        }
