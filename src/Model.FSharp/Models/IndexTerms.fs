/// The text of an index's formula: its terms, and the names that it gives them.
module internal IndirectInference.IndexTerms

open System
open System.Text.RegularExpressions
open IndirectInference.Errors
open IndirectInference.Syntax

/// A term, and the name that the formula gives it. In a name, * stands for a level or a time.
type Written = { Label: string option; Product: Terms.Product }

/// A plus sign, or something within which one does not end a term.
let private token: Regex = Regex """'[^']*'|"[^"]*"|`[^`]*`|(?<![\w.])[0-9.]+[eE]\+|[()+]"""

let private named: Regex = Regex(@"^([\w.*]+)\s*=(?!=)(.*)$", RegexOptions.Singleline)

let private pieces (formula: string) : string list =
    let step (depth: int, cuts: int list) (found: Match) =
        match found.Value with
        | "(" -> depth + 1, cuts
        | ")" -> depth - 1, cuts
        | "+" when depth = 0 -> depth, found.Index :: cuts
        | _ -> depth, cuts

    let cuts = formula.Length :: snd (Seq.fold step (0, [ -1 ]) (token.Matches formula))
    [ for before, after in List.pairwise (List.rev cuts) -> formula[before + 1 .. after - 1].Trim() ]

let rec private calls (expression: Expr) : string list =
    match expression with
    | Call(name, arguments, _) -> name :: List.collect calls arguments
    | Prefix(_, a)
    | Group a -> calls a
    | Infix(_, a, b) -> calls a @ calls b
    | _ -> []

let private terms (piece: string) : Written list =
    let ambiguous (note: string) = refuse $"its terms must leave no doubt, and {note}"
    let read (label: string option) (text: string) =
        [
            for product in Terms.read { IsLabels = (fun _ -> false); Note = ambiguous } text ->
                { Label = label; Product = product }
        ]

    let found = named.Match piece
    let label, text = found.Groups[1].Value, found.Groups[2].Value

    if not found.Success then
        read None piece
    elif label.Contains '*' then
        read (Some label) text
    else
        match parse text with
        | Infix("-", _, Number 1.0) ->
            refuse
                $"'{piece}' could subtract 1 or remove the constant. Write {label} = I({text.Trim()}), or begin with 0 +."
        | value when
            calls value
            |> List.exists (fun name -> List.contains name [ "i"; "factor"; "as.factor"; "C"; "cut" ])
            ->
            refuse
                $"'{piece}' gives one name to several dummies. Put * where their level goes, as in {label}_* = {text.Trim()}."
        | value -> [ { Label = Some label; Product = [ Call("I", [ value ], []) ] } ]

/// The terms in their order, after the constant if there is one. The constant is the empty product.
let read (formula: string) : Written list =
    if String.IsNullOrWhiteSpace formula || formula.Contains '~' || List.contains "" (pieces formula) then
        refuse $"'{formula}' is not a list of terms. Write only a formula's right side, as in 'educ + exper', or 1."

    let numbers, others = pieces formula |> List.collect terms |> List.partition (_.Product >> List.exists _.IsNumber)

    for number in numbers do
        if number.Product <> [ Number 0.0 ] && number.Product <> [ Number 1.0 ] then
            refuse "a number is not a term. Write 1 for the constant, 0 for none, and arithmetic inside I()."

    for name in others |> List.collect _.Product |> List.collect calls do
        if List.contains name [ "l"; "f"; "d" ] then
            refuse $"{name}() takes its period from the data. Write lag(x, period = 1), and likewise lead and diff."

    [
        if not (numbers |> List.exists (fun number -> number.Product = [ Number 0.0 ])) then
            { Label = None; Product = [] }
        yield! others |> List.distinctBy (fun term -> term.Label, List.sort (List.map print term.Product))
    ]
