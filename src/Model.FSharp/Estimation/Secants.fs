/// A Jacobian from differences on common random numbers. Each step is chosen by what it does: it moves the statistics by
/// a standard error or two, which spans the jumps of a step function and is the range that inference is about. So the
/// result does not depend on the units of a parameter.
module internal IndirectInference.Secants

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// A function around a point, on one draw.
[<NoEquality; NoComparison>]
type Surroundings =
    {
        Centre: Evaluation
        Evaluate: float[] -> Evaluation
        Region: Region
        /// The sign of a coordinate's step, where differences are one-sided.
        Side: int -> float
    }

/// The most coordinates whose differences are central.
[<Literal>]
let private Central: int = 12

/// The change to aim for, in standard errors, and the factor by which a step may miss it.
let private aim, leeway: float * float = 1.7, 1.75

/// The most lengths that are tried along a direction, and the most by which one differs from the last.
let private tries, leap: int * float = 10, 30.0

/// The share of a slope that must be its own. With less, the errors of the slopes that it resembles would drown it.
[<Literal>]
let private Own: float = 0.3

/// The ends of a difference, which lie `Width` apart along its direction. An end where the function fails is the centre.
[<NoEquality; NoComparison>]
type private Chord = { Ahead: Evaluation; Behind: Evaluation; Width: float }

let private change (a: float[]) (b: float[]) : float[] = Array.map2 (fun x y -> if Double.IsNaN(x - y) then 0.0 else x - y) a b

/// The change in the values, and then in each batch's error.
let private changes (a: Evaluation) (b: Evaluation) : float[][] =
    Array.append [| change a.Values b.Values |] (Array.map2 (fun (x: Noise) (y: Noise) -> change x.Values y.Values) a.Noise b.Noise)

let private slopes (chord: Chord) : float[][] =
    changes chord.Ahead chord.Behind |> Array.map (Array.map (fun x -> if x = 0.0 then 0.0 else x / chord.Width))

/// The chord along a direction for coordinate k. `reach` gives the length on the side of each sign.
let private chord (around: Surroundings) (k: int) (direction: float[]) (reach: float -> float) : Chord =
    let centre, sign = around.Centre, around.Side k

    let towards (sign: float) =
        let length = sign * reach sign

        try
            (if length = 0.0 then None else Some(around.Evaluate(around.Region.After(centre.Point, Vec.scale length direction))))
            |> Option.filter (fun found -> found.Missing <= centre.Missing + centre.Values.Length / 10)
            |> Option.map (fun found -> found, length)
        with :? InfeasibleException ->
            None

    let ahead = towards sign
    let cramped = reach sign < reach -sign
    let behind = if ahead.IsNone || cramped || direction.Length <= Central then towards -sign else None
    let (a, above), (b, below) = defaultArg ahead (centre, 0.0), defaultArg behind (centre, 0.0)
    { Ahead = a; Behind = b; Width = above - below }

let private withColumns (centre: Evaluation) (columns: float[][][]) : Evaluation =
    let assemble (part: int) = (Matrix.ofRows centre.Values.Length (Array.map (Array.item part) columns)).Transposed

    { centre with
        Jacobian = assemble 0
        Noise = centre.Noise |> Array.mapi (fun batch part -> { part with Jacobian = assemble (batch + 1) })
    }

let private axis (size: int) (k: int) : float[] = Array.init size (fun j -> if j = k then 1.0 else 0.0)

/// The centre with the Jacobian from one step in every coordinate, or that share of a range below 1.
let withStep (around: Surroundings) (step: float) : Evaluation =
    let region, point = around.Region, around.Centre.Point

    Array.init point.Length (fun k ->
        let direction, length = axis point.Length k, step * min 1.0 (region.Upper[k] - region.Lower[k])
        let reach (sign: float) = if length < region.Room(point, Vec.scale sign direction) then length else 0.0
        slopes (chord around k direction reach))
    |> withColumns around.Centre

/// The whitening, in which a statistic whose noise on this draw is above its standard error counts in units of that noise.
let private ruler (whitening: Matrix) (centre: Evaluation) : Matrix =
    let masked = Residuals.masked centre whitening
    let errors = centre.Noise |> Array.map (fun part -> masked.Times(change part.Values (Array.zeroCreate masked.Columns)))
    let units = Matrix.columnSquares (Matrix.ofRows masked.Rows errors) |> Array.map (max 1.0 >> sqrt)
    Matrix.init masked.Rows masked.Columns (fun i k -> masked[i, k] / units[i])

/// How far the farther end of a chord moves the statistics, over how far it should. It should also stand clear of its own
/// noise, which is at most that of two independent draws.
let private overshoot (ruler: Matrix) (centre: Evaluation) (chord: Chord) : float =
    let ofEnd (far: Evaluation) =
        let squares = changes far centre |> Array.map (fun part -> Vec.square (ruler.Times part))
        let noise = min (Array.sum squares[1..]) (2.0 * float ruler.Rows)
        sqrt (max 0.0 (squares[0] - noise) / max (aim * aim) (leeway * leeway * noise))

    let found = max (ofEnd chord.Ahead) (ofEnd chord.Behind)
    if chord.Width = 0.0 || Double.IsNaN found then infinity else found

/// The chord of the right length along a direction, from a guess. A side stops halfway to a bound. Where the function
/// jumps past the aim, the chord spans the jump.
let private fitted (around: Surroundings) (ruler: Matrix) (k: int) (direction: float[]) (guess: float, longest: float) : Chord * float =
    let room (sign: float) = 0.5 * around.Region.Room(around.Centre.Point, Vec.scale sign direction)
    let most = min longest (max (room 1.0) (room -1.0))

    let rec search (left: int) (short: float, long: float) (best: (Chord * float) option) (length: float) =
        let found = chord around k direction (room >> min length)
        let ratio = overshoot ruler around.Centre found
        let short, long = if ratio < 1.0 then length, long else short, length
        let spansJump = ratio < 1.0 / leeway && best |> Option.exists (fun (_, known) -> known > length)
        let best = if best.IsSome && (found.Width = 0.0 || spansJump) then best.Value else found, length
        let next = min most (length / Math.Clamp(ratio, 1.0 / leap, leap))

        if 1.0 / leeway <= ratio && ratio <= leeway || left = 1 || long < 1.2 * short || short >= most then
            best
        else
            let kept = Some best |> Option.filter (fun (chord, _) -> chord.Width <> 0.0)
            search (left - 1) (short, long) kept (if short < next && next < long then next else sqrt short * sqrt long)

    search tries (0.0, infinity) None (min guess most)

/// The direction that moves coordinate k by 1, and the others so as to undo as much of its effect as they can, with the
/// size of the effect that is left. `effects` has each coordinate's effect on the whitened statistics.
let private apart (effects: float[][]) (others: int list) (k: int) : float[] * float =
    let without (direction: float[], effect: float[]) (basis: float[], unit: float[]) =
        let share = Vec.dot effect unit / Vec.square unit
        Vec.blend 1.0 direction -share basis, Vec.blend 1.0 effect -share unit

    let residual (earlier: (float[] * float[]) list) (j: int) = List.fold without (axis effects.Length j, effects[j]) earlier

    let add (earlier: (float[] * float[]) list) (j: int) =
        let own = residual earlier j
        if Vec.square (snd own) > 1e-12 * Vec.square effects[j] then earlier @ [ own ] else earlier

    let direction, effect = residual (List.fold add [] others) k
    direction, sqrt (Vec.square effect)

/// The centre with its Jacobian, from steps that are chosen by their effect. A coordinate that the earlier ones can
/// nearly stand in for, as a slope that has a constant and an uncentred covariate, moves together with them. `known` is
/// a Jacobian from close by, with which the first step tried is usually right.
let chosen (around: Surroundings) (whitening: Matrix) (known: Matrix option) : Evaluation =
    let centre, region, size = around.Centre, around.Region, around.Centre.Point.Length
    let ruler, columns = ruler whitening centre, Array.zeroCreate<float[][]> size
    let effects = Array.init size (fun _ -> Array.zeroCreate<float> ruler.Rows)
    let expected = known |> Option.fold (fun _ jacobian -> Matrix.toRows (ruler.Times jacobian).Transposed) (Array.copy effects)

    /// The step that some effects call for, if the coordinate has any.
    let planned (effects: float[][]) (others: int list) (k: int) =
        let whole, (direction, own) = sqrt (Vec.square effects[k]), apart effects others k
        let longest = 1e6 * aim / whole

        if not (whole > 0.0 && longest < infinity) then None
        elif own > Own * whole then Some(axis size k, (aim / whole, longest))
        else Some(direction, (min longest (aim / own), longest))

    let measure (others: int list) (k: int) =
        let rec along (rounds: int) (direction: float[], lengths: float * float) =
            let found, length = fitted around ruler k direction lengths
            let less (parts: float[][]) (j: int) = Array.map2 (fun own other -> Vec.blend 1.0 own -direction[j] other) parts columns[j]
            let measured = slopes found
            columns[k] <- others |> List.filter (fun j -> direction[j] <> 0.0) |> List.fold less measured
            effects[k] <- ruler.Times columns[k].[0]

            match planned effects others k with
            | Some(_, (guess, _) as next) when
                rounds > 1 && guess > length && snd (apart effects others k) < Own * sqrt (Vec.square (ruler.Times measured[0]))
                ->
                along (rounds - 1) next
            | _ -> ()

        let x, range = centre.Point[k], region.Upper[k] - region.Lower[k]
        along 3 (defaultArg (planned expected others k) (axis size k, (0.05 * min range (if x = 0.0 then 1.0 else abs x), infinity)))

        // Only a coordinate with room on both sides can move with the later ones.
        let room = min (region.Room(centre.Point, axis size k)) (region.Room(centre.Point, Vec.scale -1.0 (axis size k)))
        if room * sqrt (Vec.square effects[k]) > 2.0 * aim then others @ [ k ] else others

    Seq.fold measure [] (seq { 0 .. size - 1 }) |> ignore
    withColumns centre columns
