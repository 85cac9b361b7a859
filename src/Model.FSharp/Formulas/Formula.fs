/// The structure of a regression formula: `y ~ terms | effects | endogenous ~ instruments`.
module internal IndirectInference.Formula

open System
open IndirectInference.Syntax
open IndirectInference.Terms
open IndirectInference.Errors

type Formula =
    {
        Outcomes: Expr list
        Constant: bool
        Terms: Product list
        /// Whether person effects are absorbed.
        Within: bool
        /// The other fixed effects, which are estimated as dummies and are not statistics.
        Effects: Product list
        Endogenous: Product list
        Instruments: Product list
    }

let private outcomes (text: string) : Expr list =
    match split ',' text |> List.map parse with
    | [ Call(("c" | "cbind"), (_ :: _ as several), []) ] -> several
    | listed -> listed

/// Reads a formula. `id` names a panel's people, and is null for other data.
let read (context: Context) (id: string) (text: string) : Formula =
    let sides (part: string) =
        match split '~' part with
        | [ left; right ] -> left, right
        | _ -> refuse $"'{part}' needs one ~ between its outcome and its regressors, as in 'y ~ x'."

    let isId (name: string) = name.Equals(id, StringComparison.OrdinalIgnoreCase)
    let parts = split '|' text
    let left, regressors = sides parts.Head
    let instrumented, absorbed = parts.Tail |> List.partition (fun part -> part.Contains '~')

    if instrumented.Length > 1 || absorbed.Length > 1 then
        refuse
            "it has too many parts. Write 'y ~ x | id + year | endogenous ~ instruments', where the last two are optional."

    let numbers, terms = Terms.read context regressors |> List.partition (List.exists _.IsNumber)

    for number in numbers do
        if number <> [ Number 0.0 ] && number <> [ Number 1.0 ] then
            refuse "a number is not a term. Write 1 for the constant, 0 for none, and arithmetic inside I()."

    let endogenous, instruments =
        match List.map sides instrumented with
        | [ left, right ] -> Terms.read context left, Terms.read context right
        | _ -> [], []

    let people, others =
        absorbed
        |> List.collect (fun part -> effects (if isId part then Name part else parse part))
        |> List.partition (fun product ->
            match product with
            | [ Call(_, [ Name name ], _) ] -> isId name
            | _ -> false)

    if terms |> List.exists (fun term -> List.contains (List.map dummies term) others) then
        context.Note
            "what follows | are fixed effects, as in fixest. For instruments, write 'y ~ x | endogenous ~ instruments'."

    let levels = not people.IsEmpty || others |> List.exists (List.forall (fun part -> part = dummies part))

    {
        Outcomes = outcomes left
        Constant = not levels && not (List.contains [ Number 0.0 ] numbers)
        Terms = terms
        Within = not people.IsEmpty
        Effects = others
        Endogenous = endogenous
        Instruments = instruments
    }
