/// Gives a model's indexes the levels that their factors have in a table, and with them their coefficients.
module internal IndirectInference.FactorLevels

open System
open System.Collections.Generic
open IndirectInference.Errors

/// The people of the model's own survey whose levels stand for all.
[<Literal>]
let private SurveyPeople: int = 20_000

let private comparisons (formula: IndexFormula) : (string * string * int) list =
    [
        for given, column in formula.Inputs do
            match given with
            | Given.Equals(name, text) -> name, text, column
            | _ -> ()
    ]

let private checkTexts (panel: Panel) (formula: IndexFormula) : unit =
    for name, text, column in comparisons formula do
        let held =
            match panel.Labels[column] with
            | null -> panel.Values[column] |> Array.distinct |> Array.sort |> Array.map IndexFormula.level
            | labels -> labels

        if not (Array.contains text held) then
            refuse
                $"{panel.Table.Source}: column '{name}' never holds the '{text}' of the {formula.Title}. {suggest text held}"

let private levels (panel: Panel) (formula: IndexFormula) (factor: IndexFactor) : string[] =
    let block, sample, found = Block panel.Layout.Width, Sample.ofPanel panel, HashSet<float>()
    let columns = IndexColumns(formula, panel, block)

    for index in 0 .. sample.Blocks - 1 do
        sample.Open block index
        columns.Fill()
        found.UnionWith(columns.Values factor |> Array.filter Double.IsFinite)

    if found.Count = 0 then
        refuse
            $"{panel.Table.Source}: '{Syntax.print factor.Source}' of the {formula.Title} has no value in any row. Correct it."

    match columns.Labels factor with
    | null -> Seq.sort found |> Seq.map IndexFormula.level |> Seq.toArray
    | labels -> [| for code in Seq.sort found -> labels[int code] |]

/// The model in which each factor that has no levels yet has those of the table.
let ofTable (table: Table) (model: Model) : Model =
    let panel = lazy (PanelReader.read { Declared = model.Declared; Extra = [||] } None false table)

    [
        for formula in model.Declared.Indexes do
            if not (comparisons formula).IsEmpty then
                checkTexts panel.Value formula

            for factor in formula.Waiting do
                IndexFormula.levelsOption (Syntax.print factor.Source), levels panel.Value formula factor
    ]
    |> List.fold (fun (bound: Model) (option, found) -> bound.WithOption(option, IndexFormula.joinLevels found)) model

/// As `ofTable`, on a design or else on the model's own survey.
let ofDesign (design: Table option) (model: Model) : Model =
    match design with
    | Some table -> ofTable table model
    | None when model.AwaitsLevels -> ofTable (Survey.design model SurveyPeople 1UL) model
    | None -> model
