namespace IndirectInference

open System

/// Which rows of the data may be correlated.
[<RequireQualifiedAccess>]
type internal Dependence =
    /// Only a person's own.
    | People
    /// Those of the people who share a value of this column.
    | Clusters of column: string
    /// All, as the model of a series says.
    | Series
    /// A person's rows within this many periods of each other.
    | Lags of int

/// Where a fit's people come from.
[<RequireQualifiedAccess>]
type internal Origin =
    /// They are the data.
    | Microdata
    /// They are a design that came with published targets.
    | Design
    /// They are a draw of the model's own survey, which stands for the population behind published targets.
    | Survey

/// How the data were sampled. Every covariance, test and bootstrap asks this, and none asks the options.
type internal Scheme =
    {
        Dependence: Dependence
        /// The column of sampling weights.
        Weights: string option
        Origin: Origin
    }

    member this.Cluster: string option =
        match this.Dependence with
        | Dependence.Clusters column -> Some column
        | _ -> None

    /// Whether the model has all the dependence that the data have, so that its lives show the statistics' covariance.
    member this.IsModelled: bool = this.Origin.IsMicrodata && (this.Dependence.IsPeople || this.Dependence.IsSeries)

    /// The lags of Bartlett's kernel, where the rows are the units.
    member this.Lags(panel: Panel) : int option =
        match this.Dependence with
        | Dependence.Series -> Some(int (ceil (Math.Cbrt(float panel.Rows) - 1e-9)))
        | Dependence.Lags lags -> Some lags
        | _ -> None

    /// The rows, people or clusters that a covariance is a sum over.
    member _.Units(panel: Panel) : int = if panel.People = 1 then panel.Rows else panel.ClusterCount

    /// Whether the people or clusters can be resampled.
    member this.CanResample(panel: Panel) : bool = this.Origin.IsMicrodata && panel.ClusterCount > 1

    /// Whether each simulated life draws covariates of its own. A model's preparation could change the drawn ones.
    member this.RedrawsCovariates(declared: Schema) : bool = this.Origin.IsSurvey && declared.Preparations.Count = 0

    /// Whether all copies share something that the seed drew, whose noise more copies do not remove.
    member this.SharesDrawnDesign(declared: Schema) : bool =
        this.Origin.IsSurvey && (declared.Sampling.IsPanel || not (this.RedrawsCovariates declared))

    /// The sampling weight of each of the panel's rows.
    member this.RowWeights(panel: Panel) : float[] =
        match this.Weights with
        | Some column -> Numerics.Vec.pick panel.Origin (panel.Table.View column)
        | None -> Array.create panel.Rows 1.0

    /// The scheme of this panel, in which clusters of one person each are no clusters.
    member this.On(panel: Panel) : Scheme =
        if (this.Lags panel).IsNone && panel.ClusterCount < 2 then
            Errors.refuse
                $"{panel.Table.Source} has a single person or cluster, which gives no standard errors. Add more, or give Newey-West lags."

        if this.Dependence.IsClusters && panel.ClusterCount = panel.People then
            { this with Dependence = Dependence.People }
        else
            this
