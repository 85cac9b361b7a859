/// The structure of a regression formula: `y ~ terms | id | endogenous ~ instruments`.
module internal IndirectInference.Formula

open IndirectInference.Syntax
open IndirectInference.Errors

/// A product of variables and sets of dummies. The constant is the empty product.
type Product = Expr list

type Formula =
    {
        Outcomes: Expr list
        Constant: bool
        Terms: Product list
        /// The variable whose effects are absorbed.
        Absorbed: string option
        Endogenous: Product list
        Instruments: Product list
    }

[<Literal>]
let private MaxTerms: int = 1000

let private cross (left: Product list) (right: Product list) : Product list =
    if left.Length * right.Length > MaxTerms then
        refuse $"its interactions give more than {MaxTerms} terms. Use fewer."

    List.allPairs left right |> List.map (fun (a, b) -> List.distinct (a @ b))

let rec private expand (expression: Expr) : Product list =
    match expression with
    | Infix("+", a, b) -> expand a @ expand b
    | Infix(":", a, b) -> cross (expand a) (expand b)
    | Infix("*", a, b) ->
        let left, right = expand a, expand b
        left @ right @ cross left right
    | Infix("-", a, Number 1.0) -> expand a @ [ [ Number 0.0 ] ]
    | Prefix("-", Number 1.0) -> [ [ Number 0.0 ] ]
    | Group(Infix(("+" | ":" | "*"), _, _) as inner) -> expand inner
    | Infix(("-" | "/"), _, _)
    | Prefix("-", _) -> refuse $"'{print expression}' is not a term. For arithmetic, write I({print expression})."
    | Call("i", [ factor; slope ], named) -> [ [ Call("i", [ factor ], named); slope ] ]
    | _ -> [ [ expression ] ]

let private products (text: string) : Product list =
    expand (parse text) |> List.distinctBy (List.map print >> List.sort)

let read (text: string) : Formula =
    let sides (part: string) =
        match split '~' part with
        | [ left; right ] -> left, right
        | _ -> refuse $"'{part}' needs one ~ between its outcome and its regressors, as in 'y ~ x'."

    let parts = split '|' text
    let outcomes, regressors = sides parts.Head
    let instrumented, absorbed = parts.Tail |> List.partition (fun part -> part.Contains '~')

    if instrumented.Length > 1 || absorbed.Length > 1 then
        refuse "it has too many parts. Write 'y ~ x | id | endogenous ~ instruments', where the last two are optional."

    let numbers, terms = products regressors |> List.partition (List.exists _.IsNumber)

    for number in numbers do
        if number <> [ Number 0.0 ] && number <> [ Number 1.0 ] then
            refuse "a number is not a term. Write 1 for the constant, 0 for none, and arithmetic inside I()."

    let endogenous, instruments =
        match List.map sides instrumented with
        | [ left, right ] -> products left, products right
        | _ -> [], []

    {
        Outcomes = split ',' outcomes |> List.map parse
        Constant = absorbed.IsEmpty && not (List.contains [ Number 0.0 ] numbers)
        Terms = terms
        Absorbed = List.tryHead absorbed
        Endogenous = endogenous
        Instruments = instruments
    }
