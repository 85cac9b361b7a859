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
    /// The same, and the statistics cannot tell it from a bound. Its interval reaches that with this standard error.
    | UpToBound of error: float
    /// The statistics cannot tell it from infinity, as with an exponential whose standard error is over 0.7.
    | Runaway
    /// The same, and the search's last step went half of the way there, so there is no minimum.
    | Infinite

/// The standard errors that stand for infinity.
[<Literal>]
let private Far: float = 100.0

/// The change that a standard error makes in the lives, from which a log rate's interval has no lower end.
[<Literal>]
let private Rare: float = 0.45

/// The standard error, or the one that the model's own lives imply if that is more, as where the data are separated.
let private widths (sandwich: Sandwich) (gap: GapCovariance) : float[] =
    Array.map2 max sandwich.Covariance.Diagonal (Matrix.sandwich sandwich.Sensitivity gap.OneCopy).Diagonal
    |> Array.map sqrt

/// The coordinates worth a look. In a simulator, they are the few whose standard errors change the lives the most. Each
/// comes with that change.
let private suspects
    (problem: Problem)
    (sandwich: Sandwich)
    (errors: float[])
    (draw: Draw)
    (point: float[])
    : Map<int, float> =
    let all = Vec.where point.Length sandwich.HasError

    match problem.Simulated with
    | Some simulated when problem.Options.Method <> Method.Plain && all.Length > 0 ->
        let leverage = simulated.Leverage({ draw with At = None }, point)
        let change (k: int) = errors[k] * leverage[k]
        all
        |> Array.filter (fun k -> not (change k < 0.1))
        |> Array.sortByDescending change
        |> Array.truncate 4
        |> Array.map (fun k -> k, change k)
        |> Map
    | _ -> Map [ for k in all -> k, nan ]

/// For a step from the point: the change in the statistics, and then each batch's error in it.
type private Change = float[] -> float[][] option

/// A step counts only if it leaves over this share of the lives effective, and some statistics.
let private changeOn (problem: Problem) (effective: float) (draw: Draw) (point: float[]) : Change =
    let at (step: float[]) =
        try
            let found = problem.Binding.WithoutSlopes draw (problem.Space.Region.After(point, step))
            if found.Effective > effective && found.Missing < found.Values.Length then
                Some(Array.append [| found.Values |] (found.Noise |> Array.map _.Values))
            else
                None
        with :? InfeasibleException ->
            None

    let centre = lazy (at (Array.zeroCreate point.Length))
    let difference = Array.map2 (fun (a: float) b -> if Double.IsNaN(a - b) then 0.0 else a - b)
    fun step -> Option.map2 (Array.map2 difference) (at step) centre.Value

/// If the statistics barely tell a coordinate from the far end of one side: how far its estimate would move for their
/// whole change. The other coordinates may make up for it, but only by moves that their slopes can be trusted for.
let private toEnd
    (problem: Problem)
    (sandwich: Sandwich)
    (errors: float[])
    (change: Change)
    (point: float[])
    (k: int)
    (sign: float)
    : float option =
    let alone, axes = Array.init point.Length (fun j -> if j = k then sign * errors[k] else 0.0), sandwich.Axes
    let room = min Far (problem.Space.Region.Room(point, alone))
    let limit = if room < Far then Tails.Normal95 ** 2.0 else 2.0
    let unit = Array.average (Matrix.sandwich axes.Root problem.Preconditioner.Covariance).Diagonal

    (if room > 2.0 then change (Vec.scale room alone) else None)
    |> Option.bind (fun parts ->
        let moves, left = sandwich.Sensitivity.Times parts[0], axes.Unexplained(axes.Root.Times parts[0])
        let modest (j: int) =
            not (sandwich.HasError j) || abs moves[j] <= Settings.Default.Significance * errors[j]

        // A bound is out of reach only if the draw shows that beyond its own noise, which is large for a rare event.
        let noise = if room < Far then parts[1..] else [||]
        let doubt = sqrt (noise |> Array.sumBy (fun error -> Vec.dot (sandwich.Sensitivity.Row k) error ** 2.0))
        let unexplained (error: float[]) = axes.Unexplained(axes.Root.Times error)
        let spurious = noise |> Array.sumBy (unexplained >> Vec.square)
        let near =
            (max 0.0 (abs moves[k] - doubt) / errors[k]) ** 2.0 + max 0.0 (Vec.square left - spurious) / unit < limit

        // At that end the others may have lost their effect, as a variance has on the memory of a process without any.
        let madeUp () =
            let known, own = Vec.where point.Length sandwich.HasError, sandwich.Covariance
            let covariance = Matrix.rescale (Array.map2 (*) errors (Vec.unitScale own.Diagonal)) own
            let whitening = Independence.factor 1e-12 covariance.Diagonal known covariance
            let step (j: int) =
                if j = k then room * alone[k]
                elif sandwich.HasError j then covariance[j, k] / covariance[k, k] * moves[k] - moves[j]
                else 0.0

            let slight (after: float[][]) =
                let rest = Vec.pick whitening.Kept (sandwich.Sensitivity.Times after[0])
                Vec.square (whitening.Whitening.Times rest) < 2.0 * limit

            slight parts || Option.exists slight (change (Array.init point.Length step))

        if near && Seq.forall modest (seq { 0 .. point.Length - 1 }) && madeUp () then
            Some(abs moves[k])
        else
            None)

/// What lies at the end of one side, if the statistics cannot tell the coordinate from it. A side that a bound closes is
/// short of infinity, however flat it is.
let private toward
    (problem: Problem)
    (sandwich: Sandwich)
    (change: Change)
    (point: float[])
    (k: int)
    (sign: float)
    : Bend option =
    let errors = Array.map sqrt sandwich.Covariance.Diagonal
    let room = problem.Space.Region.Room(point, Array.init point.Length (fun j -> if j = k then sign else 0.0))

    toEnd problem sandwich errors change point k sign
    |> Option.map (fun _ -> if room < Far * errors[k] then Bend.UpToBound(room / Tails.Normal95) else Bend.Runaway)

let private bend (problem: Problem) (sandwich: Sandwich) (change: Change) (point: float[]) (k: int) : Bend =
    let region, errors = problem.Space.Region, Array.map sqrt sandwich.Covariance.Diagonal
    let implied (values: float[]) = Vec.dot (sandwich.Sensitivity.Row k) values / errors[k]

    let toward = toward problem sandwich change point k
    let eitherEnd () = List.tryPick toward [ 1.0; -1.0 ] |> Option.defaultValue Bend.Slight

    // The other coordinates follow as their covariances say, or an uncentred covariate would saturate any link.
    let path =
        sandwich.Covariance.Column k
        |> Array.mapi (fun j c -> if sandwich.HasError j then c / errors[k] else 0.0)
    let reach = List.min [ 2.0; region.Room(point, path); region.Room(point, Vec.scale -1.0 path) ]

    match change (Vec.scale reach path), change (Vec.scale -reach path) with
    | Some above, Some below ->
        let sums = Array.map2 (fun a b -> implied a + implied b) above below

        if abs sums[0] > 0.4 * reach * reach + Settings.Default.Significance * sqrt (Vec.square sums[1..]) then
            toward (if sums[0] > 0.0 then -1.0 else 1.0) |> Option.defaultValue Bend.Lopsided
        elif reach < 2.0 then
            eitherEnd ()
        else
            Bend.Slight
    | _ -> eitherEnd ()

let find (problem: Problem) (sandwich: Sandwich) (gap: GapCovariance) (state: SearchState) : Bend[] =
    let point, wide, budget = state.Current.Value.Point, widths sandwich gap, Budgets.final problem

    let draw (lives: float) =
        { problem.Draw(problem.Key(Purpose.Check, "bends"), problem.Blocks(lives, infinity)) with
            At = Some(problem.Space.Expand point)
            Quick = true
        }

    // An event that the data have once must be common in the draw that says whether it has vanished.
    let few, many =
        changeOn problem 0.0 (draw budget.Check) point,
        changeOn problem 0.0 (draw (max budget.Least budget.Probe.Value)) point

    // A few lives hold no rare event, so they show no bend in its rate. Taking it to a bound changes few of them.
    let some = changeOn problem 0.5 (draw (max budget.Check (4.0 * float problem.Binding.People))) point

    let infinite (k: int) =
        let last = state.Trial[k] - point[k]

        Double.IsInfinity(if last > 0.0 then problem.Space.Region.Upper[k] else problem.Space.Region.Lower[k])
        && toEnd problem sandwich wide many point k (float (sign last))
           |> Option.exists (fun whole -> whole < 2.0 * abs last)

    let judge (k: int) (change: float) =
        let bounded (sign: float, bound: float) =
            if Double.IsFinite bound then
                toward problem sandwich some point k sign |> Option.filter _.IsUpToBound
            else
                None

        let found =
            match bend problem sandwich few point k with
            | (Bend.Slight | Bend.Lopsided) as mild when change > Rare ->
                List.tryPick bounded [ -1.0, problem.Space.Region.Lower[k]; 1.0, problem.Space.Region.Upper[k] ]
                |> Option.defaultValue mild
            | other -> other

        if (found.IsRunaway || wide[k] ** 2.0 > 4.0 * sandwich.Covariance[k, k]) && infinite k then
            Bend.Infinite
        else
            found

    let chosen =
        try
            suspects problem sandwich wide (draw budget.Check) point
        with :? InfeasibleException ->
            Map.empty

    Array.init point.Length (fun k -> chosen.TryFind k |> Option.fold (fun _ -> judge k) Bend.Slight)

/// The sandwich with errors whose intervals reach the bounds that the statistics cannot reject.
let widened (bends: Bend[]) (sandwich: Sandwich) : Sandwich =
    let factor (k: int) (bend: Bend) =
        match bend with
        | Bend.UpToBound error -> max 1.0 (error / sqrt sandwich.Covariance[k, k])
        | _ -> 1.0

    { sandwich with
        Covariance = Matrix.rescale (Array.mapi factor bends) sandwich.Covariance
    }
