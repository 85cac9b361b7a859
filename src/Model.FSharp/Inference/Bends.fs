/// Finds estimates whose standard errors mislead, such as the logarithm of a rate that the data put near zero: within
/// two standard errors, the statistics go flat on one side and soar on the other.
module internal IndirectInference.Bends

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

[<RequireQualifiedAccess>]
type Bend =
    | Slight
    /// As bent as an exponential whose standard error is 0.4. The interval is too short on the flat side.
    | Lopsided
    /// The statistics cannot tell it from infinity, as with an exponential whose standard error is over 0.7.
    | Runaway
    /// The same, and the search's last step went half of the way there, so there is no minimum.
    | Infinite

/// The standard error, or the one that the model's own lives imply if that is more, as where the data are separated.
let private widths (sandwich: Sandwich) (gap: GapCovariance) : float[] =
    Array.map2 max sandwich.Covariance.Diagonal (Matrix.sandwich sandwich.Sensitivity gap.OneCopy).Diagonal |> Array.map sqrt

/// The coordinates worth a look. In a simulator, they are the few whose standard errors change the lives the most.
let private suspects (problem: Problem) (sandwich: Sandwich) (errors: float[]) (draw: Draw) (point: float[]) : int[] =
    let all = Vec.where point.Length sandwich.HasError

    match problem.Simulated with
    | Some simulated when problem.Options.Method <> Method.Plain && all.Length > 0 ->
        let leverage = simulated.Leverage({ draw with At = None }, point)
        let change (k: int) = errors[k] * leverage[k]
        all
        |> Array.filter (fun k -> not (change k < 0.1))
        |> Array.sortByDescending change
        |> Array.truncate 4
    | _ -> all

let find (problem: Problem) (sandwich: Sandwich) (gap: GapCovariance) (state: SearchState) : Bend[] =
    let point, errors = state.Current.Value.Point, widths sandwich gap
    let region, blocks = problem.Space.Region, problem.Blocks((Budgets.final problem).Check, infinity)
    let draw =
        { problem.Draw(problem.Key(Purpose.Check, "bends"), blocks) with
            At = Some(problem.Space.Expand point)
        }

    let at (step: float[]) : Evaluation option =
        try
            Some(problem.Binding.WithoutSlopes draw (region.After(point, step)))
        with :? InfeasibleException ->
            None

    let centre = lazy (at (Array.zeroCreate point.Length))

    /// The change in the statistics after a step, and then each batch's error in it.
    let change (step: float[]) : float[][] option =
        let parts (evaluation: Evaluation) =
            Array.append [| evaluation.Values |] (evaluation.Noise |> Array.map _.Values)
        let difference = Array.map2 (fun (a: float) b -> if Double.IsNaN(a - b) then 0.0 else a - b)
        Option.map2 (fun there here -> Array.map2 difference (parts there) (parts here)) (at step) centre.Value

    let bend (k: int) =
        let error = errors[k]
        let implied (values: float[]) = Vec.dot (sandwich.Sensitivity.Row k) values / error

        // The other coordinates follow as their covariances say, or an uncentred covariate would saturate any link.
        let path =
            sandwich.Covariance.Column k
            |> Array.mapi (fun j c -> if sandwich.HasError j then c * error / sandwich.Covariance[k, k] else 0.0)
        let reach = List.min [ 2.0; region.Room(point, path); region.Room(point, Vec.scale -1.0 path) ]

        let endless (sign: float) =
            let alone = Array.init point.Length (fun j -> if j = k then sign * error else 0.0)
            let room = min 100.0 (region.Room(point, alone))
            let unit = Array.average (Matrix.sandwich sandwich.Axes.Root problem.Preconditioner.Covariance).Diagonal

            // The other coordinates may make up for it, but only by moves that their slopes can be trusted for.
            let near (parts: float[][]) =
                let moves, left =
                    sandwich.Sensitivity.Times parts[0], sandwich.Axes.Unexplained(sandwich.Axes.Root.Times parts[0])
                let modest (j: int) =
                    abs moves[j] <= Settings.Default.Significance * errors[j]
                implied parts[0] ** 2.0 + Vec.square left / unit < 2.0
                && Array.forall modest (Vec.where point.Length sandwich.HasError)

            match (if room > 2.0 then change (Vec.scale room alone) else None) with
            | Some parts when near parts ->
                let last = sign * (state.Trial[k] - point[k]) / error
                Some(if region.Room(point, alone) = infinity && 2.0 * last > abs (implied parts[0]) then Bend.Infinite else Bend.Runaway)
            | _ -> None

        let eitherEnd () = endless 1.0 |> Option.orElseWith (fun () -> endless -1.0) |> Option.defaultValue Bend.Slight

        match change (Vec.scale reach path), change (Vec.scale -reach path) with
        | Some above, Some below ->
            let sums = Array.map2 (fun a b -> implied a + implied b) above below

            if abs sums[0] > 0.4 * reach * reach + Settings.Default.Significance * sqrt (Vec.square sums[1..]) then
                endless (if sums[0] > 0.0 then -1.0 else 1.0) |> Option.defaultValue Bend.Lopsided
            elif reach < 2.0 then
                eitherEnd ()
            else
                Bend.Slight
        | _ -> eitherEnd ()

    let chosen =
        try
            suspects problem sandwich errors draw point
        with :? InfeasibleException ->
            [||]

    Array.init point.Length (fun k -> if Array.contains k chosen then bend k else Bend.Slight)
