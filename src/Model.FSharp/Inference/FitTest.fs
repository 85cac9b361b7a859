/// The test of the overidentifying restrictions.
module internal IndirectInference.FitTest

open System
open IndirectInference.Numerics

let private trace (root: Matrix) (covariance: Matrix) : float = Vec.dot (root.Times covariance).Data root.Data

/// The gap is measured after the step that optimal weights would take, so the test holds for any weights. The
/// Jacobian has a column for each direction that the fit was free to move in.
///
/// The statistic is a sum over pairs of people. The pairs of a person with herself should add up to the degrees of
/// freedom, but with hundreds of statistics or with rare events their sum is larger and far noisier. So that sum,
/// which the data's own covariance gives, is replaced by the degrees of freedom.
let private hansen (covariance: Matrix) (ofData: Matrix) (jacobian: Matrix) (gap: float[]) : (float * int) option =
    if Matrix.isFinite covariance then
        let known = Vec.where gap.Length (fun k -> not (Double.IsNaN gap[k]))
        let factors = Independence.factor 1e-9 covariance.Diagonal known covariance
        let kept = factors.Kept
        let slopes = factors.Whitening.Times(Matrix.pickRows kept jacobian)
        let spanned = Independence.factorAll 1e-11 (Matrix.cross slopes slopes)

        // The rows of this matrix give the part of the whitened gap that a step would remove.
        let explaining =
            spanned.Whitening.Times(Matrix.cross (Matrix.pickColumns spanned.Kept slopes) factors.Whitening)
        let excess = Matrix.pick kept kept (ofData.Minus covariance)

        let measure (root: Matrix) =
            let residual = root.Times(Vec.pick kept gap)
            Vec.dot residual residual - trace root excess

        match kept.Length - spanned.Kept.Length with
        | freedom when freedom > 0 -> Some(max 0.0 (measure factors.Whitening - measure explaining), freedom)
        | _ -> None
    else
        None

/// A parameter that the statistics do not determine may set the variance of the lives. So each part of the auxiliary
/// model takes the size of its covariance from the data, unless its outcome is 0 or 1 and the mean gives the variance.
let private resized (observed: Observed) (names: string[]) (ofData: Matrix) (covariance: Matrix) : Matrix =
    let statistics, factors = observed.Named names, Array.create names.Length 1.0

    for index, members in Array.init names.Length id |> Array.groupBy (fun k -> statistics[k].Estimator) do
        let ratio =
            Calibration.quantile (members |> Array.map (fun k -> ofData[k, k] / covariance[k, k]) |> Array.sort) 0.5

        if ratio > 0.0 && ratio < infinity && not observed.Plan.Estimators[index].Binary then
            members |> Array.iter (fun k -> factors[k] <- sqrt ratio)

    Matrix.rescale factors covariance

/// The degrees of freedom of a covariance from clusters, in so many dimensions: those of the Wishart matrix with the same
/// noise (Pustejovsky and Tipton 2018). There are none if it is singular, or if a statistic rests on a cluster or two.
let private clusterDegrees (observed: Observed) (names: string[]) (dimensions: float) : float =
    let all = observed.Leverage (observed.Influenced(observed.Named names)).Response

    let noise (cluster: int) =
        let shares = all |> Array.map (fun each -> each.Shares[cluster])
        Vec.square shares / float shares.Length + dimensions * Array.average shares ** 2.0

    if
        names.Length >= observed.Panel.ClusterCount
        || all |> Array.exists (fun each -> each.Effective < 2.5)
    then
        0.0
    else
        (dimensions + 1.0) / Array.sum (Array.init observed.Panel.ClusterCount noise) - 1.0

/// The degrees of freedom of the gap's covariance in so many dimensions, where they are few enough to matter.
let degrees (problem: Problem) (spread: GapCovariance) (dimensions: int) : float option =
    problem.Microdata
    |> Option.bind (fun observed ->
        match observed.Scheme.Dependence, spread.WholeCopies with
        | Dependence.People, _ -> None
        | Dependence.Clusters _, _ -> Some(clusterDegrees observed problem.Target.Names (float dimensions))
        | Dependence.Series, Some copies -> Some(float (copies - 1))
        | (Dependence.Series | Dependence.Lags _), _ ->
            observed.Scheme.Lags observed.Panel
            |> Option.map (fun lags -> 1.5 * float observed.Panel.Rows / float (lags + 1)))

/// The test, or null with the reason if there are spare statistics and the data are too few to test them. A covariance
/// with few degrees of freedom makes the statistic Hotelling's, which is turned into the chi-squared of its p-value.
let create
    (problem: Problem)
    (spread: GapCovariance)
    (copies: float)
    (sandwich: Sandwich)
    (jacobian: Matrix)
    (gap: float[])
    : TestResult * Diagnostic list =
    let usual = spread.With copies
    let ofData = usual.Plus(spread.Unlimited).Minus spread.UnderModel
    let modelled = problem.Microdata |> Option.filter (fun observed -> problem.Paired && observed.Scheme.IsModelled)

    let covariance =
        match modelled with
        | Some observed when Array.contains true sandwich.Unidentified ->
            resized observed problem.Target.Names ofData usual
        | _ -> usual

    // Whole copies of a series are not a sum over pairs of people.
    let own = if modelled.IsSome && spread.WholeCopies.IsSome then covariance else ofData
    let found = hansen covariance own (jacobian.Times sandwich.Axes.Inverse) gap
    let spare = found |> Option.fold (fun _ (_, freedom) -> freedom) (gap.Length - sandwich.Axes.Count)

    match found, (if spare > 0 then degrees problem spread spare else None) with
    | _, Some available when available < float spare + 1.0 -> null, [ Diagnose.noFitTest gap.Length ]
    | Some(statistic, _), Some available ->
        TestResult(Tails.fromHotelling (float spare) available statistic, float spare), []
    | Some(statistic, _), None -> TestResult(statistic, float spare), []
    | None, _ -> null, []
