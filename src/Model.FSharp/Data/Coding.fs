/// A table's columns as numbers by which its rows can be sorted and grouped. They may be the table's own arrays.
module internal IndirectInference.Coding

open System
open System.Collections.Generic
open IndirectInference.Errors

/// A column's values or, for text, their ranks with the labels.
let coded (table: Table) (name: string) : float[] * string[] =
    let column = table.Find name

    if column.IsText then
        let texts = table.Texts name
        let absent =
            Array.init texts.Length (fun row -> column.Number(row).HasValue && Double.IsNaN(column.Number(row).Value))
        let labels =
            texts
            |> Seq.indexed
            |> Seq.filter (fun (row, _) -> not absent[row])
            |> Seq.map snd
            |> Seq.distinct
            |> Seq.toArray
        Array.Sort(labels, StringComparer.Ordinal)
        texts
        |> Array.mapi (fun row text ->
            if absent[row] then
                nan
            else
                float (Array.BinarySearch(labels, text, StringComparer.Ordinal))),
        labels
    else
        table.View name, null

/// As `coded`, but a factor keeps the order of its levels, so that its first is the reference.
let levels (table: Table) (name: string) : float[] * string[] =
    let codes, labels = coded table name

    match (table.Find name).Levels with
    | null -> codes, labels
    | declared ->
        let ordered = declared |> Array.distinct |> Array.filter (HashSet labels).Contains
        let rank = ordered |> Seq.mapi (fun place label -> label, float place) |> dict
        codes |> Array.map (fun code -> if Double.IsNaN code then nan else rank[labels[int code]]), ordered

/// Ids that differ as text stay apart, even where they are the same number.
let keys (table: Table) (name: string) (role: string) : float[] =
    let values, _ =
        if (table.Find name).HasSpellings then
            coded (Table(Column.OfTexts(name, table.Texts name))) name
        else
            coded table name

    match Array.tryFindIndex Double.IsNaN values with
    | Some row -> refuse $"{table.Locate(row, name)}: the {role} is missing. Fill it in, or remove the row."
    | None -> values

/// The rows in order of these columns.
let sorted (count: int) (columns: float[][]) : int[] =
    let comparison (a: int) (b: int) =
        let mutable result, k = 0, 0

        while result = 0 && k < columns.Length do
            result <- columns[k].[a].CompareTo(columns[k].[b])
            k <- k + 1

        if result = 0 then compare a b else result

    let order = Array.init count id

    if not (order |> Array.forall (fun row -> row = 0 || comparison (row - 1) row < 0)) then
        Array.Sort(order, Comparison comparison)

    order

/// Where each run of equal keys starts, and the end.
let runs (count: int) (key: int -> float) : int[] =
    Numerics.Vec.where (count + 1) (fun i -> i = 0 || i = count || key i <> key (i - 1))

/// A number for each row's person.
let people (declared: Schema) (table: Table) : float[] =
    match declared.Sampling with
    | Sampling.Panel(id, _, _) -> keys table id "person's id"
    | Sampling.Series _ -> Array.zeroCreate table.RowCount
    | Sampling.CrossSection -> Array.init table.RowCount float

let times (declared: Schema) (table: Table) : float[] =
    declared.Time
    |> Option.map table.View
    |> Option.defaultWith (fun () -> Array.zeroCreate table.RowCount)

/// A covariate's values or, for text, its codes with their labels.
let covariate (declared: Schema) (table: Table) (name: string) : float[] * string[] =
    if declared.IsText(name, table) then
        levels table name
    else
        try
            table.View name, null
        with :? InputException as error when
            table.Has name && Seq.forall (not << Seq.exists Char.IsDigit) (table.Texts name) ->
            refuse $"{error.Message} If the column holds categories, use it only in an index, as i({name})."
