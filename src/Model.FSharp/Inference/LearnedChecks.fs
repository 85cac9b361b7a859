/// What a fit to learned statistics needs beside them: a test of fit, their own noise, and the user's statistics.
module internal IndirectInference.LearnedChecks

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// A draw of this many copies, or of more if the people are few, but no larger than an evaluation.
let private draw (problem: Problem) (label: string) (copies: float) (evaluation: Evaluation) : Draw =
    let lives = min evaluation.Size (copies * max (Budgets.opening problem) (float problem.Binding.People))
    { problem.Draw(problem.Key(Purpose.Check, label), problem.Blocks(lives, infinity)) with
        At = problem.DrawingPoint
        Quick = true
    }

/// The test of fit on features that the learned statistics leave out.
let test (learned: LearnedRun) (sandwich: Sandwich) (state: SearchState) : TestResult * Diagnostic list =
    let problem = learned.Tested.Value
    let near = problem.Observed.Value.Guesses |> Array.collect _.Beta
    let evaluation =
        problem.Binding.Evaluate { draw problem "test" 5.0 state.Current.Value with Near = near } state.Trial
    let gap = GapCovariance.create problem evaluation

    Vec.subtract evaluation.Values problem.Target.Values
    |> FitTest.create problem gap (evaluation.Size / float problem.Binding.People) sandwich evaluation.Jacobian

/// The sandwich with the noise of the lives that the statistics were learned on. If the model is right, that noise only
/// makes the statistics a little worse, which their covariance already shows.
let withNoise (learned: LearnedRun) (rejected: bool) (sandwich: Sandwich) : Sandwich =
    let noise = Matrix.sandwich sandwich.Sensitivity learned.Spread

    { sandwich with
        Simulation = sandwich.Simulation.Plus noise
        Covariance = if rejected then sandwich.Covariance.Plus noise else sandwich.Covariance
    }

/// The pilot's statistics that the fit does not match, in the data and at the estimates.
let untargeted (problem: Problem) (learned: LearnedRun) (state: SearchState) : StatisticFit[] =
    let pilot, target = learned.Pilot, learned.Pilot.Target
    let own = Vec.where target.Names.Length (fun k -> not (Array.contains target.Names[k] problem.Target.Names))

    try
        let values =
            if own.Length = 0 then
                [||]
            else
                pilot.Binding.Values (draw pilot "untargeted" 10.0 state.Current.Value) state.Trial

        [|
            for k in own do
                if not (Double.IsNaN values[k]) then
                    StatisticFit(target.Names[k], target.Values[k], values[k], Nullable(sqrt target.Covariance[k, k]))
        |]
    with :? InfeasibleException ->
        [||]
