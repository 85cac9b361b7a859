/// What the steps of the trust-region Gauss-Newton search share, on fresh draws and on a fixed one.
module internal IndirectInference.Descent

open System
open IndirectInference.Numerics

let surfaceOf (problem: Problem) (evaluation: Evaluation) : Surface =
    Surface.create problem.Options.Machine problem.Distance evaluation

let logged (problem: Problem) (distance: float) (lives: float) (accepted: bool) (state: SearchState) : SearchState =
    { state with
        Path =
            SearchStep(
                state.Path.Length + 1,
                Math.Max(distance, 0.0),
                int64 lives,
                accepted,
                problem.Space.Expand state.Trial
            )
            :: state.Path
    }

/// The state with a damped step from the surface as its trial. A step stops short of a bound, where a model's
/// derivative often vanishes.
let propose (problem: Problem) (surface: Surface) (gradient: float[]) (state: SearchState) : SearchState =
    let stiffness = Array.map2 (fun old now -> max (0.5 * old) now) state.Stiffness surface.Curvature.Diagonal
    let move =
        Surface.move
            problem.Space
            surface
            gradient
            (Vec.scale state.Damping stiffness)
            (Assessment.reach state.Radius surface.Point)
            0.9
    { state with
        Trial = Surface.after problem.Space surface.Point move.Step
        Stiffness = stiffness
    }

let cautious (from: float[]) (state: SearchState) : SearchState =
    let taken = Array.map2 (fun (a: float) b -> abs (a - b) / max 1.0 (abs b)) state.Trial from |> Vec.largest
    { state with
        Damping = max 1e-4 (4.0 * state.Damping)
        Radius = 0.5 * min state.Radius (max taken 1e-12)
    }

let bold (factor: float) (state: SearchState) : SearchState =
    { state with
        Damping = max 1e-9 (state.Damping / factor)
        Radius = min 1.0 (2.0 * state.Radius)
    }

/// The evaluation at the trial and its surface, or why the model rejects the point.
let attempt (problem: Problem) (draw: Draw) (state: SearchState) : Result<Evaluation * Surface, string> =
    let evaluate () =
        let evaluation = problem.Binding.Evaluate draw state.Trial
        let missing, count = (Evaluation.missing evaluation).Length, evaluation.Values.Length
        let before =
            state.Accepted
            |> Option.fold (fun _ old -> (Evaluation.missing old).Length + count / 10) (count - 1)

        if missing > before then
            Errors.infeasible (
                String.Join(
                    " ",
                    $"The simulation gives only {count - missing} of the {count} statistics." :: evaluation.Warnings
                )
            )

        evaluation, surfaceOf problem evaluation

    if state.Accepted.IsNone && state.Path.IsEmpty then
        Ok(Problem.atStart evaluate)
    else
        try
            Ok(evaluate ())
        with :? InfeasibleException as error ->
            Error error.Message
