/// Reads published targets and matrices, and fits them to the statistics that a model gives.
module internal IndirectInference.PublishedTarget

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics

/// The row of each statistic in a table's column "statistic".
let private rowsOf (table: Table) : Dictionary<string, int> =
    let rows = Dictionary<string, int>()

    for row, text in Array.indexed (table.Texts "statistic") do
        let name, place = text.Trim(), table.Locate(row, "statistic")

        if name = "" then
            refuse $"{place}: the name is missing. Fill it in, or remove the row."
        elif not (rows.TryAdd(name, row)) then
            refuse $"{place}: '{name}' is also in row {table.RowNumber rows[name]}. List each statistic once."

    rows

/// The symmetric matrix of these statistics, from a table with a row and a column for each.
let matrix (names: string[]) (table: Table) : Matrix =
    let rows = rowsOf table

    for name in names do
        if not (rows.ContainsKey name) then
            refuse $"{table.Source} has no row for the statistic '{name}'. {suggest name rows.Keys}"

    let columns = Array.map table.Numbers names
    let result = Matrix.init names.Length names.Length (fun i j -> columns[j].[rows[names[i]]])

    for i in 0 .. names.Length - 1 do
        for j in 0..i do
            if not (abs (result[i, j] - result[j, i]) <= 1e-6 * sqrt (result[i, i] * result[j, j])) then
                refuse (
                    $"{table.Locate(rows[names[i]], names[j])}: the matrix must be symmetric and complete, with no "
                    + "negative entry on its diagonal. Correct this entry or its mirror image."
                )

    let scale = result.Diagonal |> Array.map (fun x -> if x > 0.0 then 1.0 / sqrt x else 1.0)

    if Array.exists (fun value -> value < -1e-6) (fst (Matrix.eigen (Matrix.rescale scale result))) then
        refuse
            $"{table.Source}: the matrix has a negative eigenvalue. Give a positive semidefinite one, with more digits."

    result

let ofTargets (targets: Targets) : Target =
    let all = targets.Values.Numbers "value"
    let table = targets.Values.Where((fun row -> not (Double.IsNaN all[row])), "'value' is missing")
    let names = rowsOf table |> Seq.sortBy _.Value |> Seq.map _.Key |> Seq.toArray

    let variances () =
        let errors = if table.Has "std_error" then table.Numbers "std_error" else Array.create names.Length nan

        if Array.forall Double.IsNaN errors then
            Matrix.init names.Length names.Length (fun _ _ -> nan)
        else
            for row in errors |> Array.tryFindIndex (fun e -> not (e >= 0.0)) |> Option.toList do
                let place = table.Locate(row, "std_error")
                refuse $"{place}: a standard error is missing or negative. Give one for every statistic, or for none."

            Matrix.ofDiagonal (errors |> Array.map (fun e -> e * e))

    {
        Names = names
        Values = table.Numbers "value"
        Scales = Array.create names.Length 1.0
        Covariance = targets.Covariance |> Option.map (matrix names) |> Option.defaultWith variances
        Pooled = Array.zeroCreate names.Length
        Hidden = Matrix(names.Length, names.Length)
        Approximate = targets.Covariance.IsNone
        Warnings = Diagnose.data table.Notes
    }

/// Refuses targets whose names mean something else in the model than in the table that they came from. A table may
/// list a reference level with the value 0.
let checkMeaning (source: string) (observed: Observed) (target: Target) : unit =
    for node in observed.Plan.Compiled.Nodes |> Array.filter _.Op.IsTotal do
        refuse (
            $"The auxiliary model's '{node.Text}' takes a constant from the data, and {source} has only their "
            + "statistics. Write the constant as a number, and polynomials with raw = TRUE."
        )

    let given = Seq.zip target.Names target.Values |> Seq.filter (snd >> (<>) 0.0) |> Seq.map fst |> HashSet

    let references =
        observed.Candidates
        |> Array.filter (fun each ->
            given.Contains each.Name && (Statistics.standing observed.Plan observed.Solution each).IsReference)
        |> Array.map _.Name

    if references.Length > 0 then
        refuse (
            $"{source} has a value for {listed references}, which the model leaves out as a reference, so the table's "
            + "other dummies are measured from other levels than the model's. Name the table's reference in the "
            + "formula, as in i(g, ref = 3)."
            + if references |> Array.exists _.Contains("]:") then
                  " Version 0.1.0 kept such cells of an interaction, where R does not: if the table came from it, "
                  + "describe the data again."
              else
                  ""
        )

/// The part of the target that the model gives. A name that it does not know is an error, unless it is another
/// level of a set of dummies that it does know.
let restrict (source: string) (known: string[]) (available: string[]) (target: Target) : Target =
    let stem (name: string) = name.Split('[').[0]
    let stems, usable = HashSet(Array.map stem known), HashSet available

    for name in target.Names do
        if not (stems.Contains(stem name)) then
            refuse $"{source}: the model has no statistic '{name}'. {suggest name known}"

    let lost, spare = Array.except available target.Names, Array.except target.Names available

    target
    |> Target.pick
        (Vec.where target.Names.Length (fun k -> usable.Contains target.Names[k]))
        (Diagnostic.about lost (Diagnose.leftOut "the simulation cannot give it")
         @ Diagnostic.about spare (Diagnose.noTarget source))
