/// Checks a world's exact derivatives before a band rests on them. No fit has run its scenario or its latent states.
module internal IndirectInference.SlopeCheck

open IndirectInference.Numerics
open IndirectInference.Optimization

/// Where the parameters that are free may go. The others stay.
let private region (model: Model) (free: bool[]) (point: float[]) : Region =
    let limits (pick: Parameter -> float -> float) =
        point |> Array.mapi (fun j x -> if free[j] then pick model.Parameters[j] x else x)

    {
        Lower = limits (fun each -> min each.Lower)
        Upper = limits (fun each -> max each.Upper)
        Rules = model.Declared.Inequalities.ToArray()
    }

let private ofPredictions (model: Model) (free: bool[]) (shocks: Shocks) (point: float[]) : bool =
    let values (prepared: Prepared) = prepared.Predictions |> Array.map (fun (_, value) -> value.Value)
    let prepared, inside = model.Prepare(point, free), region model free point

    let jacobian =
        prepared.Predictions
        |> Array.map (snd >> Autodiff.Gradients.gradient prepared.Shared.Value)
        |> Matrix.ofRows point.Length

    Line.step 0.03 inside (Line.leverage (Array.map abs (values prepared)) jacobian) shocks point
    |> Line.twoSided inside point
    |> Line.wrongValues (fun at -> values (model.Prepare at)) (values prepared, jacobian) point
    |> Array.isEmpty

let private ofLives (cohort: Cohort) (world: World) (free: bool[]) (shocks: Shocks) (point: float[]) : bool =
    let whole = Averages.population cohort world true
    let lives = min 10_000 (20_000 / cohort.Times.Length + 1)
    let population =
        { whole with
            Blocks = min whole.Blocks (1 + lives * (whole.Cuts.Length - 1) / whole.Panel.People)
        }
    let sample = Population.sample (world.Model.Prepare(point, free)) population
    let information =
        Information(population.Panel, Array.create world.Model.Declared.Outcomes.Count (0.0, 1e-9), sample)
    Sample.map cohort.Machine population.Panel.Layout.Width information.Sample ignore |> ignore

    let passes (_: int) =
        let line =
            {
                Model = world.Model
                Population = population
                Machine = cohort.Machine
                From = point
                Step = Line.step 0.05 (region world.Model free point) information.Leverage shocks point
            }

        (Replay.fault (Replay.lives population) line).IsNone
        && (Samplers.count line = 0 || (Samplers.fault line).IsNone)

    // Two parameters can cancel along one line.
    List.forall passes [ 1; 2 ]

/// Whether the world's derivatives hold near these parameters of the base, which move along the columns of `directions`.
let passes (cohort: Cohort option) (point: float[]) (directions: Matrix) (world: World) : bool =
    let free, own, shocks = Averages.moving world directions, world.Parameters point, Shocks 1UL

    try
        World.guarded world (fun () ->
            (world.Model.Declared.Predictions.Count = 0 || ofPredictions world.Model free shocks own)
            && cohort |> Option.forall (fun each -> ofLives each world free shocks own))
    with :? InputException ->
        false
