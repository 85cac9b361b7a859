namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// A coefficient of the auxiliary model that is to be matched.
type internal Candidate =
    {
        Name: string
        Estimator: int
        /// Its place among all coefficients.
        Position: int
        Scale: float
    }

/// Names the coefficients of an auxiliary model, and says why a sample does not give one.
module internal Statistics =
    let private columnNames (plan: Plan) (panel: Panel) (index: int) : Map<int, string> =
        Calibration.terms plan index
        |> Array.collect (fun (term, columns) -> Array.zip columns (Calibration.names plan panel term))
        |> Map.ofArray
        |> Map.map (fun column name -> Calibration.prefix plan panel index column + name)

    let private ofEstimator (plan: Plan) (panel: Panel) (index: int) (estimator: Estimator) : Candidate[] =
        let terms, names = Calibration.terms plan index, columnNames plan panel index
        let known = Seq.append (terms |> Seq.map (fst >> Calibration.label)) names.Values

        for name in List.collect snd estimator.Scales do
            if not (Seq.contains name known) then
                refuse
                    $"The auxiliary model's '{estimator.Name}' has no term '{name}' to scale or leave unmatched. {suggest name known}"

        [|
            for term, columns in terms |> Array.filter (fun (term, _) -> not term.Absorbed) do
                for column in columns do
                    let applies (_, chosen: string list) =
                        chosen.IsEmpty
                        || List.contains (Calibration.label term) chosen
                        || List.contains names[column] chosen

                    {
                        Name = if estimator.Bare then estimator.Name else $"{estimator.Name}.{names[column]}"
                        Estimator = index
                        Position = plan.Offsets[index] + column
                        Scale =
                            estimator.Scales |> List.tryFindBack applies |> Option.fold (fun _ (scale, _) -> scale) 1.0
                    }
        |]

    /// The coefficients that the model asks to match, whether or not a sample gives them.
    let candidates (plan: Plan) (panel: Panel) : Candidate[] =
        let all =
            plan.Estimators
            |> Array.mapi (ofEstimator plan panel)
            |> Array.concat
            |> Array.filter (fun each -> each.Scale > 0.0)

        for name, count in all |> Array.countBy _.Name do
            if count > 1 then
                refuse
                    $"The auxiliary model has {count} statistics named '{name}'. Rename a part, or name a term with Auxiliary.Variable."

        all

    let standing (plan: Plan) (solution: Solved[]) (candidate: Candidate) : Standing =
        solution[candidate.Estimator].Standings[candidate.Position - plan.Offsets[candidate.Estimator]]

    /// Warnings for the candidates that a sample does not give. `whose` is "the data" or "the simulation".
    let warnings
        (plan: Plan)
        (panel: Panel)
        (solution: Solved[])
        (whose: string)
        (candidates: Candidate[])
        : Diagnostic list =
        let reason (candidate: Candidate) =
            match standing plan solution candidate with
            | Standing.Estimable
            | Standing.Reference -> None
            | Standing.Empty when candidate.Name.Contains "[]" -> None
            | Standing.Empty -> Some $"it is empty in {whose}: no row has it, or its regressor is always zero"
            | Standing.Collinear [||] when plan.Estimators[candidate.Estimator].Kind.IsDiscrete ->
                Some $"in {whose} its regressor does not vary within a choice set"
            | Standing.Collinear [||] ->
                Some $"in {whose} its regressor does not vary within a person, so the person effects absorb it"
            | Standing.Collinear others ->
                let names = columnNames plan panel candidate.Estimator
                Some
                    $"in {whose} its regressor is a combination of {listed (others |> Seq.map (fun other -> names[other]))}"
            | Standing.Unbounded when plan.Estimators[candidate.Estimator].Kind.IsPerson ->
                Some $"in {whose} the search for it found no single minimum of the loss"
            | Standing.Unbounded ->
                Some $"in {whose} it has no finite estimate, as when a regressor predicts the outcome perfectly"
            | Standing.Confounded -> Some $"in {whose} it is confounded with a term that dropped out"

        [
            for why, group in Array.groupBy reason candidates do
                if why.IsSome then
                    Diagnose.leftOut why.Value (group |> Array.map _.Name)
        ]

    /// Refuses data on which an estimator cannot be trusted, and names the first row at fault.
    let check (passes: Passes) (panel: Panel) (weights: string option) : unit =
        OwnFunctions.check passes panel [||]

        weights |> Option.iter (fun name -> Representative.checkWeights name panel)

        passes.Plan.Estimators |> Array.iter (DiscreteChecks.check passes panel)

    /// Names the first row on which a formula is infinite, if there is one.
    let blame (passes: Passes) (panel: Panel) : unit =
        let nodes = passes.Plan.Compiled.Nodes

        for estimator in passes.Plan.Estimators |> Array.filter (fun estimator -> estimator.Stage = 0) do
            match nodes[estimator.Usable.Node].Op with
            | Op.Rows(_, required, _) ->
                let found = passes.Collect(Sample.ofPanel panel, [||], Array.ofList (estimator.Rows :: required))

                for k, node in List.indexed required do
                    for r in Vec.where panel.Rows (fun r -> found[0].[r] > 0.0 && Double.IsInfinity found[k + 1].[r]) do
                        refuse (
                            $"{panel.Table.Source}, row {panel.Table.RowNumber panel.Origin[r]}: '{nodes[node].Text}' in "
                            + $"'{estimator.Name}' is not a finite number. Correct the row, or exclude it with Where."
                        )
            | _ -> ()
