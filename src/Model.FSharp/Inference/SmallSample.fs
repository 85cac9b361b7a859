/// Widens the estimates' errors for few clusters or a persistent series, so that 1.96 of them make a 95% interval.
module internal IndirectInference.SmallSample

open IndirectInference.Numerics

/// The sandwich with the data's part of each error widened, and the diagnostic for those that still may not hold.
let widened (problem: Problem) (gap: GapCovariance) (sandwich: Sandwich) : Sandwich * Diagnostic list =
    match problem.Microdata with
    | None -> sandwich, []
    | Some observed ->
        let known = Vec.where problem.Space.Size sandwich.HasError
        let found =
            Matrix.pickRows known sandwich.Sensitivity
            |> Widening.measure observed (observed.Named problem.Target.Names) gap.Stretches
        let factors = Array.create problem.Space.Size 1.0
        Array.iter2 (fun k (each: Widening) -> factors[k] <- each.Factor) known found

        { sandwich with
            Covariance = (Matrix.rescale factors (sandwich.Covariance.Minus sandwich.Simulation)).Plus sandwich.Simulation
        },
        Widening.diagnose observed.Scheme true (Array.zip (Array.map problem.Space.NameOf known) found)
