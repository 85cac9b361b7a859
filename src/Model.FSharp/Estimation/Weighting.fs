namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The weights of the Wald and score metrics.
module internal Weighting =
    /// Each statistic's factor from the options' scales. The longest matching name counts.
    let scales (options: FitOptions) (names: string[]) : float[] =
        let covers (key: string) (name: string) =
            name.StartsWith(key, StringComparison.Ordinal)
            && (name.Length = key.Length || ".[".Contains name[key.Length])

        for KeyValue(key, scale) in options.Scales do
            if not (Array.exists (covers key) names) then
                let groups = names |> Seq.map (fun name -> name.Split('.').[0]) |> Seq.distinct
                refuse
                    $"No statistic is named '{key}' or belongs to it, so it cannot be scaled. {suggest key (Seq.append groups names)}"
            elif not (scale >= 0.0 && scale < infinity) then
                refuse $"The scale of '{key}' is {show scale}. Give 0 or more."

        names
        |> Array.map (fun name ->
            let matching = options.Scales |> Seq.filter (fun pair -> covers pair.Key name) |> Seq.sortBy _.Key.Length
            Seq.fold (fun _ (KeyValue(_, scale)) -> scale) 1.0 matching)

    let needsErrors (options: FitOptions) : bool = options.Weights <> Weights.Identity && isNull options.WeightMatrix

    let private varying (target: Target) : Target =
        if not (Matrix.isFinite target.Covariance) then
            refuse
                "The targets have no standard errors to weight by. Add the column std_error, or use the weights 'identity'."

        let kept = Vec.where target.Names.Length (fun k -> target.Covariance[k, k] > 0.0)
        let lost = Array.except (Vec.pick kept target.Names) target.Names

        Target.pick kept (Diagnostic.about lost Diagnose.noVariance) target

    let private independent (target: Target) : Target =
        let factors = Independence.factorAll 1e-9 target.Covariance

        let lost = [| for k, others in factors.Dependent -> target.Names[k], Vec.pick others target.Names |]
        Target.pick factors.Kept (Diagnostic.about lost Diagnose.redundant) target

    /// The part of the target that can be weighted.
    let usable (options: FitOptions) (target: Target) : Target =
        let factors = scales options target.Names
        let chosen = Target.pick (Vec.where factors.Length (fun k -> factors[k] > 0.0)) [] target
        let scaled =
            { chosen with
                Scales =
                    Array.map2
                        (fun own factor -> factor * (if options.Weights = Weights.Scaled then own else 1.0))
                        chosen.Scales
                        (Array.filter ((<) 0.0) factors)
            }
        let measured = if needsErrors options then varying scaled else scaled
        if options.Weights = Weights.Optimal then independent measured else measured

    /// A matrix R such that R'R is the positive semidefinite matrix given.
    let root (weights: Matrix) : Matrix =
        let factors = Independence.factorAll 1e-13 weights
        factors.Whitening.Times(Matrix.pickRows factors.Kept weights)

    /// The distance whose weights are the inverse of this covariance, or of its diagonal, as the options say.
    let distance (options: FitOptions) (target: Target) (covariance: Matrix) : Distance =
        let count = target.Names.Length

        let unscaled =
            if not (isNull options.WeightMatrix) then
                root (PublishedTarget.matrix target.Names options.WeightMatrix)
            elif options.Weights = Weights.Identity then
                Matrix.identity count
            elif options.Weights = Weights.Optimal then
                let factors = Independence.factorAll 1e-11 covariance
                factors.Whitening.Times(Matrix.pickRows factors.Kept (Matrix.identity count))
            else
                Matrix.ofDiagonal (covariance.Diagonal |> Array.map (fun variance -> 1.0 / sqrt variance))

        Distance.Squared(target.Values, unscaled.Times(Matrix.ofDiagonal (Array.map sqrt target.Scales)))
