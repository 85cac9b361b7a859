namespace IndirectInference

open System
open IndirectInference.Numerics

/// Weights under which the statistics' errors are roughly independent and of size 1. An uncentred covariate makes a
/// regression's constant and slope nearly collinear, and diagonal weights then hide the one direction that matters.
[<NoEquality; NoComparison>]
type internal Preconditioner =
    {
        /// The target's covariance, with a guess for each variance that is 0 or unknown.
        Covariance: Matrix
        Whitening: Matrix
        /// The number of statistics that are not combinations of the others.
        Independent: int
    }

module internal Preconditioner =
    /// A statistic without a standard error counts as known to 1% of a typical one.
    let private completed (target: Target) : Matrix =
        let count, size = target.Values.Length, sqrt (Vec.square target.Values / float target.Values.Length)
        let guess = (0.01 * (if size > 0.0 then size else 1.0)) ** 2.0
        let known = target.Covariance.Diagonal |> Array.map (fun variance -> variance > 0.0)

        Matrix.init count count (fun i j ->
            if known[i] && known[j] then target.Covariance[i, j]
            elif i = j then guess
            else 0.0)

    /// Whitens each part of the auxiliary model by its curvature, which unlike its covariance has full rank even
    /// with few clusters.
    let private byParts (variances: float[]) (observed: Observed) (statistics: Candidate[]) : Matrix =
        let whitening = Matrix.ofDiagonal (Vec.unitScale variances)

        for part, members in Array.init statistics.Length id |> Array.groupBy (fun k -> statistics[k].Estimator) do
            let columns = members |> Array.map (fun k -> statistics[k].Position - observed.Plan.Offsets[part])
            let bread = Matrix.pick columns columns observed.Solution[part].Bread
            let scale = Array.map2 (/) (Vec.pick members variances) bread.Diagonal |> Array.average
            let factors = Independence.factorAll 1e-14 (bread.Times scale)

            if factors.Kept.Length = members.Length then
                for i in 0 .. members.Length - 1 do
                    for j in 0..i do
                        whitening[members[i], members[j]] <- factors.Whitening[i, j]

        whitening

    /// `observed` is the auxiliary model on the data or on a simulation, with the target's statistics.
    let create (target: Target) (observed: (Observed * Candidate[]) option) : Preconditioner =
        let covariance, count = completed target, target.Values.Length

        let partly, units =
            match observed with
            | Some(observed, statistics) ->
                byParts covariance.Diagonal observed statistics, observed.Scheme.Units observed.Panel
            | None -> Matrix.ofDiagonal (Vec.unitScale covariance.Diagonal), Int32.MaxValue

        // The covariances between parts count only where the data have enough units to estimate them all.
        if target.Approximate || count * count > units then
            { Covariance = covariance; Whitening = partly; Independent = count }
        else
            let factors = Independence.factorAll 1e-9 (Matrix.sandwich partly covariance)
            let independent = factors.Whitening.Times(Matrix.pickRows factors.Kept partly)
            let rest = Matrix.pickRows (Array.map fst factors.Dependent) partly

            {
                Covariance = covariance
                Whitening = Matrix(count, count, Array.append independent.Data rest.Data)
                Independent = factors.Kept.Length
            }
