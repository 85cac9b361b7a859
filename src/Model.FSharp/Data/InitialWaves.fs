/// The first waves of outcomes that a model takes as given: reading them from a table, and copying them into lives.
module internal IndirectInference.InitialWaves

open System
open IndirectInference.Errors

let checkDeclaration (declared: Schema) (outcome: Outcome) (waves: int) : unit =
    let given (other: Outcome) =
        declared.Initials.Exists(fun each -> each.Outcome = other && each.Waves >= waves)

    if isNull outcome || outcome.Kind.IsLatent then
        refuse "Initial needs an outcome that the data hold. Draw a latent state's start in the simulator."
    elif declared.Time.IsNone || declared.LongFormat.IsSome then
        refuse
            $"'{outcome.Name}' has initial waves only in a panel or a series. Declare Panel or Series before Initial."
    elif declared.BurnIn > 0 then
        refuse $"The series has both a burn-in and initial values of '{outcome.Name}'. Start it in one of the two ways."
    elif waves < 1 then
        refuse $"'{outcome.Name}' has {waves} initial waves. Give 1 or more."
    elif declared.Initials.Exists(fun each -> each.Outcome = outcome) then
        refuse $"The model declares the initial waves of '{outcome.Name}' twice. Declare them once."
    elif not (isNull outcome.ObservedIf || given outcome.ObservedIf) then
        refuse (
            $"'{outcome.Name}' is observed if '{outcome.ObservedIf.Name}', which must then be given at the same waves. "
            + "Declare its Initial first."
        )

/// The outcome's values, with 0 where the model does not observe it. A design may have the covariate in its place.
let private source (table: Table) (initial: Initial) : float[] =
    let outcome = initial.Outcome

    if not (table.Has outcome.Name) && table.Has initial.Covariate.Name then
        table.Numbers initial.Covariate.Name
    elif not (table.Has outcome.Name) then
        refuse $"{table.Source} has no column '{outcome.Name}', whose first values the model starts from. Add it."
    elif isNull outcome.ObservedIf || not (table.Has outcome.ObservedIf.Name) then
        table.Numbers outcome.Name
    else
        Array.map2
            (fun seen x -> if seen = 0.0 then 0.0 else x)
            (table.Numbers outcome.ObservedIf.Name)
            (table.Numbers outcome.Name)

/// A column of the data with the covariate's name would be replaced, so it must say the same.
let private checkNamesake (table: Table) (initial: Initial) (values: float[]) : unit =
    let name = initial.Covariate.Name

    if table.Has name && table.Has initial.Outcome.Name then
        let differs (own: float) (value: float) = abs (own - value) > 0.0

        for row in Seq.map2 differs (table.Numbers name) values |> Seq.tryFindIndex id |> Option.toList do
            refuse (
                $"{table.Locate(row, name)}: this is not the person's initial '{initial.Outcome.Name}', which is "
                + $"{show values[row]} and which the model calls '{name}'. Give Initial another name, or remove the column."
            )

/// The table with the covariates that hold the initial waves. A person starts where the table first has them all.
let derive (declared: Schema) (table: Table) : Table =
    if declared.Initials.Count = 0 || table.RowCount = 0 then
        table
    else
        let person = Coding.people declared table
        let order = Coding.sorted table.RowCount [| person; Coding.times declared table |]
        let sources = [ for each in declared.Initials -> each, source table each, Array.create table.RowCount nan ]

        for first, last in Coding.runs order.Length (fun k -> person[order[k]]) |> Array.pairwise do
            let starts (at: int) =
                sources
                |> List.forall (fun (each, given, _) ->
                    at + each.Waves <= last
                    && order[at .. at + each.Waves - 1] |> Array.forall (fun row -> not (Double.IsNaN given[row])))

            for start in seq { first .. last - 1 } |> Seq.tryFind starts |> Option.toList do
                for each, given, values in sources do
                    for k in start .. last - 1 do
                        values[order[k]] <- given[order[min k (start + each.Waves - 1)]]

        let added (table: Table) (each: Initial, _: float[], values: float[]) =
            checkNamesake table each values
            table.With(Column.OfNumbers(each.Covariate.Name, values))

        let (_, _, values), names = sources.Head, listed [ for each in declared.Initials -> $"'{each.Outcome.Name}'" ]

        (List.fold added table sources)
            .Where(
                (fun row -> not (Double.IsNaN values[row])),
                $"a life starts only where the data have its initial {names}"
            )

/// Gives simulated lives their initial waves.
let copy (layout: Layout) (block: Block) : unit =
    for initial in layout.Declared.Initials do
        let given = block.Columns[initial.Covariate.Column].Value
        let values = block.Columns[layout.FirstOutcome + initial.Outcome.Index].Value

        for life in 0 .. block.Lives - 1 do
            for row in block.Start[life] .. min block.Start[life + 1] (block.Start[life] + initial.Waves) - 1 do
                if abs (values[row] - given[row]) > 0.0 then
                    refuse (
                        $"The model simulates '{initial.Outcome.Name}' at interview {row - block.Start[life]}, where "
                        + $"Initial takes it as given. Record it from interview {initial.Waves} on."
                    )

                values[row] <- given[row]
