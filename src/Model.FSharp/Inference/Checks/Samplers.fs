/// Tests that the distributions of a user's own move with the parameters as their densities say. They do not if the
/// support moves, or if the density lacks a term. For densities f and h at the two ends of a line, and any g, the mean of
/// g h / (f + h) under f is that of g f / (f + h) under h (Meng and Wong 1996). Every term is bounded.
module internal IndirectInference.Samplers

open System
open IndirectInference.Numerics

/// A value drawn at one end of the line, and how much higher its log density is at the other.
type private Bridge = { Value: float; Rise: float }

/// The model at these values, and a list that gets what `find` makes of each of its draws and the draw's number.
let private watching (line: Line) (values: float[]) (find: int -> Watched -> 'T) : Prepared * ResizeArray<'T> =
    let prepared, found = line.Model.Prepare values, ResizeArray<'T>()
    let watcher = Action<Watched>(fun draw -> found.Add(find found.Count draw))

    let live (life: Life) =
        life.Watcher <- watcher
        prepared.Simulator.Invoke life

    { prepared with Simulator = Action<Life> live }, found

/// Runs the lives on one thread, so that their draws come in one order.
let private run (line: Line) (drawing: Prepared option) (model: Prepared) : unit =
    let sample = Population.sample model { line.Population with Drawing = drawing }
    Sample.map { line.Machine with Threads = 1 } line.Population.Panel.Layout.Width sample ignore
    |> ignore

/// How many draws the line's lives take from distributions of the user's own.
let count (line: Line) : int =
    let model, found = watching line line.From (fun _ -> ignore)
    run line None model
    found.Count

let private disagree (pairs: (Bridge * Bridge)[]) : bool =
    let sorted = pairs |> Array.map (fst >> _.Value) |> Array.sort
    let rank (x: float) =
        let found = Array.BinarySearch(sorted, x)
        2.0 * float (if found < 0 then ~~~found else found) / float sorted.Length - 1.0

    // A density that falls to zero counts as unchanged, as it does in a derivative.
    let share (draw: Bridge) = if Double.IsFinite draw.Rise then Special.logistic draw.Rise else 0.5

    // The constant allows for outcomes so rare that no draw has them.
    let differs (g: float -> float) =
        let terms = pairs |> Array.map (fun (a, b) -> g a.Value * share a - g b.Value * share b)
        abs (Array.sum terms) > 6.0 * sqrt (Vec.square terms) + 20.0

    List.exists differs [ (fun _ -> 1.0); rank; rank >> abs ]

/// The first stream whose sampler and density disagree on the line.
let fault (line: Line) : string option =
    let density (draw: Watched) (x: float) = (draw.Distribution.LogDensity.Invoke x).Value

    let drawing, first = watching line line.From (fun _ draw -> draw.Stream, draw.Value, density draw draw.Value)

    let replaying, last =
        watching line (line.At 1.0) (fun _ draw ->
            let fresh = draw.Distribution.Sample.Invoke draw.Shocks
            density draw draw.Value, fresh, density draw fresh)

    run line (Some drawing) replaying

    let again, back = watching line line.From (fun k draw -> last[k] |> fun (_, fresh, _) -> density draw fresh)

    run line (Some again) (fst (watching line line.From (fun _ -> ignore)))

    Array.zip3 (first.ToArray()) (last.ToArray()) (back.ToArray())
    |> Array.map (fun ((stream, value, own), (moved, fresh, ownFresh), movedFresh) ->
        stream, ({ Value = value; Rise = moved - own }, { Value = fresh; Rise = movedFresh - ownFresh }))
    |> Array.groupBy fst
    |> Array.tryFind (snd >> Array.map snd >> disagree)
    |> Option.map fst
