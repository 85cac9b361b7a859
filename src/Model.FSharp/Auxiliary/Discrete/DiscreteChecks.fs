/// Refuses data whose outcomes an auxiliary likelihood cannot have, and names the first row at fault.
module internal IndirectInference.DiscreteChecks

open IndirectInference.Errors
open IndirectInference.Numerics

let private fault (panel: Panel) (r: int) (message: string) : unit =
    refuse $"{panel.Table.Source}, row {panel.Table.RowNumber panel.Origin[r]}: {message}"

/// The rows that an estimator uses, and these nodes' values on all rows.
let private used (passes: Passes) (panel: Panel) (estimator: Estimator) (nodes: int[]) : int[] * float[][] =
    let found = passes.Collect(Sample.ofPanel panel, [||], Array.append [| estimator.Rows |] nodes)
    Vec.where panel.Rows (fun r -> found[0].[r] > 0.0), found[1..]

let private checkRange
    (passes: Passes)
    (panel: Panel)
    (estimator: Estimator)
    (outcome: int)
    (most: float)
    (rule: string)
    : unit =
    let rows, found = used passes panel estimator [| outcome |]

    for r in rows |> Array.filter (fun r -> not (found[0].[r] >= 0.0 && found[0].[r] <= most)) do
        fault panel r $"the outcome of '{estimator.Name}' is {show found[0].[r]}, but {rule}. Recode it."

let private checkSets (passes: Passes) (panel: Panel) (estimator: Estimator) (chosen: int) (keys: int[]) : unit =
    let rows, found = used passes panel estimator (Array.append [| chosen |] keys)
    let person =
        Array.init panel.People (fun p -> Array.create (panel.Start[p + 1] - panel.Start[p]) p)
        |> Array.concat
    let sets = rows |> Array.groupBy (fun r -> person[r], found[1..] |> Array.map (Array.item r)) |> Array.map snd

    if sets.Length > 0 && sets.Length = rows.Length then
        refuse (
            $"Each choice set of '{estimator.Name}' has one row. A conditional logit needs a person with a row "
            + "for each alternative: declare the model's people, and name after | only what tells her choices apart."
        )

    for set in sets do
        let count = set |> Array.sumBy (Array.get found[0])

        if count > 1.0 + 1e-6 then
            fault
                panel
                set[0]
                ($"this row's choice set in '{estimator.Name}' has {show count} chosen alternatives, but may have "
                 + "one. If a person makes several choices, name what tells them apart, as in 'chosen ~ price | task'.")

let check (passes: Passes) (panel: Panel) (estimator: Estimator) : unit =
    let within = checkRange passes panel estimator

    match estimator.Kind with
    | _ when estimator.Stage > 0 -> ()
    | Kind.Regression((Link.Logit | Link.Probit), outcome, _, _) -> within outcome 1.0 "a logit or probit needs 0 or 1"
    | Kind.Regression(Link.Poisson, outcome, _, _) -> within outcome infinity "a Poisson regression needs 0 or more"
    | Kind.Discrete(Discrete.Indicators(outcomes, _), _) ->
        for outcome in Array.rev outcomes do
            within outcome 1.0 "a multinomial logit needs indicators that are 0 or 1, of which at most one is 1"
    | Kind.Discrete(Discrete.Conditional(chosen, keys), _) ->
        within chosen 1.0 "a conditional logit needs 0 or 1"
        checkSets passes panel estimator chosen keys
    | _ -> ()
