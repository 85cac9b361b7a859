/// Finds quantiles that sit on a value that many rows share. Such a quantile moves in steps, and has no derivative.
module internal IndirectInference.Ties

open IndirectInference.Numerics

/// Whether, within two standard errors of the quantile's rank, more residuals tie than one standard error spans. As many
/// as there are coefficients tie in any sample.
let private areTied (probability: float) (coefficients: int) (residuals: float[]) : bool =
    let sorted, count = Array.sort residuals, float residuals.Length
    let error, close = sqrt (count * probability * (1.0 - probability)), 1e-6 * Array.averageBy abs residuals
    let run = coefficients + int error

    seq { int (probability * count - 2.0 * error) - run .. int (probability * count + 2.0 * error) }
    |> Seq.exists (fun k -> k >= 0 && k + run < sorted.Length && sorted[k + run] - sorted[k] <= close)

/// The diagnostic for those of the statistics that are such quantiles.
let diagnose (passes: Passes) (panel: Panel) (solution: Solved[]) (statistics: Candidate[]) : Diagnostic list =
    let guesses = solution |> Array.map _.Guess

    let tied (index: int, _: Candidate[]) =
        match passes.Plan.Estimators[index].Kind with
        | Kind.Regression(Link.Quantile probability, outcome, _, _) ->
            AuxiliaryFit.residuals passes (Sample.ofPanel panel) guesses index outcome guesses[index]
            |> areTied probability guesses[index].Beta.Length
        | _ -> false

    let names =
        statistics
        |> Array.groupBy _.Estimator
        |> Array.filter tied
        |> Array.collect (snd >> Array.map _.Name)
    Diagnostic.about names Diagnose.tiedQuantile
