/// Finds the rows on which simulated outcomes must be missing because the real ones are.
module internal IndirectInference.Nonresponse

open System
open IndirectInference.Numerics

/// The rows that a trial of the model should have, in at least two copies.
[<Literal>]
let private TrialRows: int = 20_000

let private column (panel: Panel) (outcome: Outcome) : int = panel.Layout.FirstOutcome + outcome.Index

/// Whether each row should have the outcome, as far as its indicator says.
let private expected (rows: int) (values: Outcome -> float[]) (outcome: Outcome) : bool[] =
    if isNull outcome.ObservedIf then
        Array.create rows true
    else
        values outcome.ObservedIf |> Array.map (fun seen -> seen = 1.0)

/// Those of the outcomes that the model itself leaves missing, at these parameters, by a rule that no indicator gives.
/// Without an indicator, a rule that never varies between a person's copies does not count: it removes rows that the
/// data lack too.
let explained (machine: Machine) (model: Model) (panel: Panel) (outcomes: Outcome[]) (parameters: float[]) : Outcome[] =
    let once, copies = Population.natural panel 1UL false, Math.Clamp(TrialRows / panel.Rows, 2, 50)
    let needed = outcomes |> Array.collect (fun each -> [| each; each.ObservedIf |]) |> Array.filter (isNull >> not)

    let explains (trial: Outcome -> float[]) (outcome: Outcome) =
        let values, due = trial outcome, expected (copies * panel.Rows) trial outcome

        let chosen (r: int) =
            if isNull outcome.ObservedIf then
                Double.IsNaN values[r] <> Double.IsNaN values[r % panel.Rows]
            else
                due[r] && Double.IsNaN values[r]

        Seq.exists chosen (seq { 0 .. values.Length - 1 })

    try
        if outcomes.Length = 0 then
            [||]
        else
            let trial =
                Population.sample (model.Prepare parameters) { once with Blocks = copies * once.Blocks }
                |> Sample.collect machine panel.Layout.Width (Array.map (column panel) needed)

            outcomes |> Array.filter (explains (fun each -> trial[Array.IndexOf(needed, each)]))
    with :? InputException ->
        [||]

/// Each row's chance of no answer, up to a constant, by least squares on the given columns among the rows that were asked.
let private propensity (panel: Panel) (asked: int[]) (absent: bool[]) : float[] =
    let centred (values: float[]) =
        let known = Vec.pick asked values |> Array.filter Double.IsFinite
        let mean = Array.sum known / float known.Length
        values |> Array.map (fun x -> if Double.IsFinite(x - mean) then x - mean else 0.0)

    let all = panel.Values[.. panel.Layout.FirstOutcome - 1] |> Array.map centred
    let used, silent = Array.map (Vec.pick asked) all, asked |> Array.map (fun r -> if absent[r] then 1.0 else 0.0)
    let products = Matrix.init all.Length all.Length (fun i j -> Vec.dot used[i] used[j])
    let slopes =
        (Independence.inverse all.Length (Independence.factorAll 1e-9 products)).Times(Array.map (Vec.dot silent) used)
    Matrix.crossVector (Matrix.ofRows panel.Rows all) slopes

/// A copy may be asked where the real person was not, as when it works and she did not. Such a row answers as does the
/// asked row next to it in the chance of no answer. Without that, the copies that differ from her would answer most.
let private completed (panel: Panel) (due: bool[]) (absent: bool[]) : bool[] =
    let chances, result = propensity panel (Vec.where panel.Rows (Array.get due)) absent, Array.copy absent
    let order = Seq.init panel.Rows id |> Seq.sortBy (Array.get chances) |> Seq.toArray
    let mutable donor = Array.find (Array.get due) order

    for row in order do
        if due[row] then donor <- row else result[row] <- absent[donor]

    result

/// For each outcome, the rows on which to leave it missing, or null for none. The model is tried at these parameters.
let find (machine: Machine) (model: Model) (panel: Panel) (trials: float[] list) : bool[][] =
    let outcomes, data = panel.Layout.Declared.Outcomes.ToArray(), column panel >> Array.get panel.Values

    let absent (outcome: Outcome) =
        Array.map2 (fun due x -> due && Double.IsNaN x) (expected panel.Rows data outcome) (data outcome)

    let incomplete =
        outcomes |> Array.filter (fun each -> not each.Kind.IsLatent && Array.contains true (absent each))
    let unexplained =
        List.distinct trials
        |> List.fold (fun left at -> Array.except (explained machine model panel left at) left) incomplete

    outcomes
    |> Array.map (fun outcome ->
        if not (Array.contains outcome unexplained) then null
        elif isNull outcome.ObservedIf then absent outcome
        else completed panel (expected panel.Rows data outcome) (absent outcome))
