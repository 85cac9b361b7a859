/// The names that Stata, SPSS and R's haven give to a column's codes.
module internal IndirectInference.ValueLabels

open IndirectInference.Errors

/// The codes that have this label. None if the column has no labels, or the text only spells one of its codes.
let codes (table: Table) (name: string) (text: string) : float list option =
    match (if table.Has name then (table.Find name).ValueLabels else null) with
    | null -> None
    | labels ->
        let labelled = labels |> Seq.filter (fun each -> each.Value = text) |> Seq.map _.Key |> Seq.sort |> List.ofSeq

        match labelled, Array.contains text (table.Texts name) with
        | [], true -> None
        | [], false -> refuse $"column '{name}' of {table.Source} has no label '{text}'. {suggest text labels.Values}"
        | _, true when List.map show labelled <> [ text ] ->
            refuse (
                $"in column '{name}' of {table.Source}, '{text}' is both a code and the label of the code "
                + $"{show labelled.Head}. Write the code that you mean, without quotes."
            )
        | _ -> Some labelled
