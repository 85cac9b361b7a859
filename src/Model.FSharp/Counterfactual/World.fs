namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Errors

/// One of the two worlds that a counterfactual compares.
[<NoEquality; NoComparison>]
type internal World =
    {
        /// How errors name it.
        Name: string
        Model: Model
        /// Its parameters, given those of the base.
        Parameters: float[] -> float[]
        /// The parameters that are set to a number, and so do not move with the estimates.
        Held: bool[]
        /// Its people, given those of the base.
        People: Panel -> Panel
    }

/// A number that a counterfactual sets or shifts.
type internal Edit = { Name: string; Index: int; IsCovariate: bool; IsShift: bool; Amount: float }

module internal World =
    let original (model: Model) : World =
        {
            Name = "the base"
            Model = model
            Parameters = id
            Held = Array.create model.Parameters.Count false
            People = id
        }

    let private edit (model: Model) (isShift: bool) (pair: KeyValuePair<string, float>) : Edit =
        let parameters = model.Parameters |> Seq.map _.Name |> Seq.toArray
        let covariates = model.Declared.Covariates |> Seq.map _.Name |> Seq.toArray
        let bare =
            if pair.Key.StartsWith("covariate:", StringComparison.Ordinal) then
                pair.Key.Substring "covariate:".Length
            else
                pair.Key

        match Array.IndexOf(parameters, pair.Key), Array.IndexOf(covariates, bare) with
        | -1, -1 ->
            refuse
                $"The model '{model.Name}' has no parameter or covariate '{pair.Key}'. {suggest bare (Array.append parameters covariates)}"
        | -1, index -> { Name = bare; Index = index; IsCovariate = true; IsShift = isShift; Amount = pair.Value }
        | index, _ ->
            {
                Name = pair.Key
                Index = index
                IsCovariate = false
                IsShift = isShift
                Amount = pair.Value
            }

    let edits (options: CounterfactualOptions) (model: Model) : Edit[] =
        let all =
            Seq.append (Seq.map (edit model false) options.Set) (Seq.map (edit model true) options.Shift)
            |> Seq.toArray

        for (name, _), count in all |> Array.countBy (fun each -> each.Name, each.IsCovariate) do
            if count > 1 then
                refuse $"'{name}' is changed twice. Either set it or shift it."

        all

    let private apply (edit: Edit) (value: float) : float = if edit.IsShift then value + edit.Amount else edit.Amount

    let private isAlternative (people: Panel) (covariate: int) : bool =
        people.Layout.Declared.LongFormat
        |> Option.exists (fun long -> long.Alternative.Column = covariate + 1)

    let private rewritten (change: Func<Table, Table>) (people: Panel) : Panel =
        let before, values, labels =
            Panel.design people.People people, Array.copy people.Values, Array.copy people.Labels
        let after = change.Invoke before

        let moved (column: Column) =
            not (people.Layout.Declared.Covariates.Exists(fun each -> each.Name = column.Name))
            && after.Has column.Name
            && after.Numbers column.Name <> before.Numbers column.Name

        if isNull after || after.RowCount <> before.RowCount || Seq.exists moved before.Columns then
            refuse "ChangeCovariates changed the people or their times. Return the same rows in the same order."

        for index, covariate in Seq.indexed people.Layout.Declared.Covariates do
            if not (isAlternative people index) then
                let own, texts = Coding.covariate people.Layout.Declared after covariate.Name
                values[index + 1] <- Array.copy own
                labels[index + 1] <- texts
            elif after.Texts covariate.Name <> before.Texts covariate.Name then
                refuse $"ChangeCovariates changed '{covariate.Name}', which names the alternatives. Leave it as it is."

            for row in values[index + 1] |> Array.tryFindIndex Double.IsNaN |> Option.toList do
                refuse $"ChangeCovariates left '{covariate.Name}' missing in row {row + 1}. Give every row a value."

        { people with Values = values; Labels = labels }

    let private checkAlike (model: Model) (other: Model) (scenario: string) : unit =
        let names (model: Model) =
            [ for each in model.Parameters -> each.Name ], [ for each in model.Declared.Covariates -> each.Name ]

        if names model <> names other then
            refuse
                $"The scenario '{scenario}' declares other parameters or covariates than the base. Declare the same ones in both."

    /// The world that the options ask for, beside a base with these parameters.
    let changed (options: CounterfactualOptions) (model: Model) (values: float[]) : World =
        let other = if isNull options.Scenario then model else model.WithScenario options.Scenario
        checkAlike model other options.Scenario
        let covariates, given = edits options model |> Array.partition _.IsCovariate
        let parameters = given |> Array.filter (fun each -> apply each values[each.Index] <> values[each.Index])

        let edited (panel: Panel) (edit: Edit) =
            if isAlternative panel edit.Index then
                refuse
                    $"'{edit.Name}' names the alternatives, and cannot be changed. Change a parameter or an attribute."
            elif not (isNull panel.Labels[edit.Index + 1]) then
                refuse $"The covariate '{edit.Name}' is text, so no number can change it. Use ChangeCovariates."

            { panel with
                Values =
                    Array.updateAt (edit.Index + 1) (Array.map (apply edit) panel.Values[edit.Index + 1]) panel.Values
            }

        {
            Name = "the counterfactual"
            Model = other
            Parameters =
                fun point ->
                    parameters
                    |> Array.fold (fun all each -> Array.updateAt each.Index (apply each all[each.Index]) all) point
            Held =
                Array.init values.Length (fun j ->
                    parameters |> Array.exists (fun each -> each.Index = j && not each.IsShift))
            People =
                fun people ->
                    let panel = Array.fold edited people covariates
                    if isNull options.ChangeCovariates then
                        panel
                    else
                        rewritten options.ChangeCovariates panel
        }

    let private short (value: float) : string = value.ToString("G5", Globalization.CultureInfo.InvariantCulture)

    /// The change, in sentences.
    let describe (options: CounterfactualOptions) (model: Model) (values: float[]) : string =
        [
            for scenario in model.Scenarios do
                if scenario.Name = options.Scenario then
                    $"{scenario.Name}: {scenario.Description.TrimEnd '.'}."
            for each in edits options model do
                match each.IsCovariate, each.IsShift with
                | true, true ->
                    $"""The covariate {each.Name} {if each.Amount < 0.0 then "falls" else "rises"} by {show (abs each.Amount)}."""
                | true, false -> $"The covariate {each.Name} is {show each.Amount} for everyone."
                | false, _ ->
                    $"The parameter {each.Name} goes from {short values[each.Index]} to {short (apply each values[each.Index])}."
            if not (isNull options.ChangeCovariates) then
                "The covariates are changed by a function."
        ]
        |> String.concat " "

    /// Runs a world's model, and says which world failed.
    let guarded (world: World) (work: unit -> 'T) : 'T =
        try
            work ()
        with
        | :? InfeasibleException as error -> infeasible $"The model fails in {world.Name}. {error.Message}"
        | :? IndexOutOfRangeException
        | :? ArgumentOutOfRangeException
        | :? KeyNotFoundException as error ->
            refuse
                $"The model fails in {world.Name}: {error.Message} Keep the times and covariates among those that it covers."
