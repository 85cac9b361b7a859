namespace IndirectInference

open IndirectInference.Numerics

/// What a small sample does to a combination of the data's statistics.
type internal Widening =
    {
        /// The factor for its usual standard error, after which 1.96 of them make a 95% interval.
        Factor: float
        /// The people, clusters or independent observations that it effectively rests on.
        Units: float
    }

module internal Widening =
    /// The effective people that usual errors need, and the clusters and observations that widened ones need to hold
    /// whatever the shocks' distribution and the series' memory.
    let fewPeople, fewClusters, fewObservations: float * float * float = 40.0, 12.0, 25.0

    let private none: Widening = { Factor = 1.0; Units = infinity }

    /// Student's interval, widened for skewness.
    let private ofLeverage (leverage: Leverage) : Widening =
        let student = Tails.studentWidening (max 1.0 (leverage.Effective - 1.0))

        {
            Factor = Tails.skewWidening leverage.SquaredSkewness * sqrt leverage.Shrinkage * student
            Units = leverage.Effective
        }

    let private ofHistory (history: Stretches) (direction: float[]) : Widening =
        let usual = Matrix.quadratic history.Covariance direction

        match history.Influences.Times direction |> Array.filter ((<>) 0.0) |> LowFrequency.ofSum with
        | Some found when usual > 0.0 -> { Factor = found.Error / sqrt usual; Units = found.Observations }
        | _ -> none

    /// Kish's effective number of people.
    let private people (observed: Observed) : float =
        if observed.Scheme.Weights.IsSome then
            let weights = Panel.personMeans observed.Panel (observed.Scheme.RowWeights observed.Panel)
            Array.sum weights ** 2.0 / Vec.square weights
        else
            float observed.Panel.People

    /// The widening of each row of `directions`, a combination of the statistics. A fit to a series gives the `gap`
    /// between data and simulation through time, in which the covariates cancel.
    let measure
        (observed: Observed)
        (statistics: Candidate[])
        (gap: Stretches option)
        (directions: Matrix)
        : Widening[] =
        match observed.Scheme.Origin, observed.Scheme.Dependence with
        | Origin.Microdata, Dependence.People -> Array.create directions.Rows { none with Units = people observed }
        | Origin.Microdata, Dependence.Clusters _ ->
            (observed.Influenced statistics).Response.Times directions.Transposed
            |> observed.Leverage
            |> Array.map ofLeverage
        | Origin.Microdata, (Dependence.Series | Dependence.Lags _) ->
            let history =
                gap |> Option.defaultWith (fun () -> observed.Influence.Stretches(observed.Influenced statistics))
            Matrix.toRows directions |> Array.map (ofHistory history)
        | (Origin.Design | Origin.Survey), _ -> Array.create directions.Rows none

    /// The diagnostic for the named combinations that rest on too little. `widened` says whether their errors were.
    let diagnose (scheme: Scheme) (widened: bool) (named: (string * Widening)[]) : Diagnostic list =
        let report (doubtful: Widening -> bool) (make: float -> string[] -> Diagnostic) =
            Diagnostic.about (Array.filter (snd >> doubtful) named) (fun found ->
                make (found |> Array.map (snd >> _.Units) |> Array.min) (Array.map fst found))

        let short (least: float) (each: Widening) = each.Units < least || not widened && each.Factor > 1.5

        match scheme.Dependence with
        | Dependence.People -> report (fun each -> each.Units < fewPeople) (Diagnose.fewClusters "people" false)
        | Dependence.Clusters _ -> report (short fewClusters) (Diagnose.fewClusters "clusters" widened)
        | Dependence.Series
        | Dependence.Lags _ -> report (short fewObservations) (Diagnose.persistentSeries widened)

    /// The diagnostic for the data's own statistics, whose errors are the usual ones.
    let ofStatistics (observed: Observed) : Diagnostic list =
        measure observed observed.Statistics None (Matrix.identity observed.Statistics.Length)
        |> Array.zip (observed.Statistics |> Array.map _.Name)
        |> diagnose observed.Scheme false
