/// The algebra of a regression's terms, as R has it: sums, interactions, nesting and removal.
module internal IndirectInference.Terms

open IndirectInference.Syntax
open IndirectInference.Spellings
open IndirectInference.Errors

/// A product of variables and sets of dummies. The constant is the empty product.
type Product = Expr list

/// What the algebra asks of its surroundings: whether a name is a column of labels, and where to leave a note.
[<NoEquality; NoComparison>]
type Context = { IsLabels: string -> bool; Note: string -> unit }

[<Literal>]
let private MaxTerms: int = 1000

[<Literal>]
let MaxDegree: int = 10

let private key (product: Product) : string list = product |> List.map print |> List.sort

let private cross (left: Product list) (right: Product list) : Product list =
    if left.Length * right.Length > MaxTerms then
        refuse $"its interactions give more than {MaxTerms} terms. Use fewer."

    List.allPairs left right |> List.map (fun (a, b) -> List.distinct (a @ b))

let rec private source (expression: Expr) : Expr =
    match expression with
    | Call(("factor" | "as.factor" | "C" | "i"), [ inner ], []) -> source inner
    | _ -> expression

/// The set of dummies for the levels of an expression.
let dummies (expression: Expr) : Expr = Call("i", [ source expression ], [])

/// A term with dummies, in which each set is a call of i or relevel.
let rec private categorical (context: Context) (expression: Expr) : Product option =
    match expression with
    | Name name when context.IsLabels name -> Some [ dummies expression ]
    | Call(("factor" | "as.factor" | "C"), [ _ ], [])
    | Call("cut", _, _) -> Some [ dummies expression ]
    | Call("interaction", (_ :: _ as parts), []) -> Some(List.map dummies parts)
    | Call("relevel", [ x; level ], [])
    | Call("relevel", [ x ], [ "ref", level ]) -> Some [ Call("relevel", [ source x; level ], []) ]
    | Call("i", [ x; slope; level ], []) -> categorical context (Call("i", [ x; slope ], [ "ref", level ]))
    | Call("i", [ x ], ("var", slope) :: named)
    | Call("i", [ x; slope ], named) ->
        let second =
            match slope with
            | Name name when name.StartsWith "i." -> [ dummies (Name(name.Substring 2)) ]
            | _ -> defaultArg (categorical context slope) [ slope ]

        Some(Call("i", [ source x ], named) :: second)
    | Call("i", [ x ], named) -> Some [ Call("i", [ source x ], named) ]
    | _ -> None

/// The regressors of a call that stands for several.
let rec private several (expression: Expr) : Expr list option =
    let degrees (degree: int) (each: Expr -> Expr) =
        if degree >= 1 && degree <= MaxDegree then
            Some [ for k in 1..degree -> each (Number(float k)) ]
        else
            None

    match expression with
    | Call("poly", [ x; Whole degree ], [ "raw", Flag true ]) ->
        let whole = if x.IsName || x.IsCall then x else Call("I", [ x ], [])
        degrees degree (fun k -> if k = Number 1.0 then whole else Infix("^", whole, k))
    | Call("poly", [ x; Whole degree ], ([] | [ "raw", Flag false ])) ->
        degrees degree (fun k -> Call("poly", [ x; k ], []))
    | Call(("l" | "f" | "d" | "lag" | "lead") as name, [ x; Items counts ], named) when counts.Length > 1 ->
        let whole = if x.IsName || x.IsCall then x else Call("I", [ x ], [])
        Some [ for k in counts -> if k = Number 0.0 && name <> "d" then whole else Call(name, [ x; k ], named) ]
    | Call("at", [ x; Items times ], []) -> Some [ for time in times -> Call("at", [ x; time ], []) ]
    | Call(("poly" | "l" | "f" | "d" | "lag" | "lead") as name, arguments, named) ->
        rewritten name arguments named |> Option.bind several
    | _ -> None

/// The variables that the operators of terms join.
let rec private atoms (expression: Expr) : Expr list =
    match expression with
    | Infix(("+" | "-" | ":" | "*" | "/"), a, b) -> atoms a @ atoms b
    | Infix("^", (Group _ as a), Whole _)
    | Group a -> atoms a
    | _ -> [ expression ]

let rec private expand (context: Context) (expression: Expr) : Product list =
    let own, text = expand context, print expression
    let hasSets (part: Expr) =
        atoms part |> List.exists (fun atom -> (categorical context atom).IsSome || (several atom).IsSome)
    let hasNumbers (part: Expr) =
        atoms part |> List.exists (fun atom -> atom.IsNumber || atom.IsPrefix)
    let arithmetic () = refuse $"'{text}' is not a term. For arithmetic, write I({text})."

    let power (inner: Expr) (count: int) =
        let terms = own inner
        List.fold (fun all _ -> all @ cross all terms |> List.distinctBy key) terms [ 2 .. min count MaxDegree ]

    match expression with
    | Infix("+", a, b) -> own a @ own b
    | Infix(":", a, b) -> cross (own a) (own b)
    | Infix("*", a, b) ->
        let left, right = own a, own b
        left @ right @ cross left right
    | Infix("-", a, Number 1.0) -> own a @ [ [ Number 0.0 ] ]
    | Prefix("-", Number 1.0) -> [ [ Number 0.0 ] ]
    | Prefix("-", _) -> arithmetic ()
    | Infix("-", a, b) ->
        let all, removed = own a, List.map key (own b)

        if hasNumbers b || not (List.except (List.map key all) removed).IsEmpty then
            let terms = all |> List.map (List.map print >> String.concat ":") |> listed
            refuse $"'{text}' removes what is not among its terms, which are {terms}. For arithmetic, write I({text})."

        all |> List.filter (fun product -> not (List.contains (key product) removed))
    | Infix("/", _, _) when hasNumbers expression -> arithmetic ()
    | Infix("/", a, b) ->
        if not (hasSets expression) then
            context.Note
                $"'{text}' is {print a} and its product with {print b}, as in R. For the ratio, write I({text})."

        let outer = own a
        outer @ cross [ List.concat outer ] (own b)
    | Infix("%in%", _, Items _) -> [ [ expression ] ]
    | Infix("%in%", a, b) when hasSets b -> cross (own a) [ List.concat (own b) ]
    | Group(Infix(("+" | ":" | "*"), _, _) as inner) -> own inner
    | Group(Infix("|", slopes, Name group)) when (atoms slopes).Head.IsNumber ->
        refuse $"'{text}' asks for random effects, which formulas lack. For fixed ones, write 'y ~ x | {group}'."
    | Group inner when hasSets inner -> own inner
    | Infix("^", Group inner, Whole count) when count >= 1 && hasSets inner -> power inner count
    | Group(Infix(("-" | "/"), _, _) as inner)
    | Infix("^", Group(Infix(("+" | "-" | ":" | "*" | "/"), _, _) as inner), Whole _) when not (hasNumbers inner) ->
        context.Note(
            $"'{text}' is one regressor, by arithmetic, where R would read a list of terms. For R's meaning, write "
            + $"the terms out, as in a + b + a:b for (a + b)^2. To keep the arithmetic, write I({text})."
        )

        [ [ expression ] ]
    | _ -> [ defaultArg (categorical context expression) [ expression ] ]

/// The terms of one part of a formula.
let read (context: Context) (text: string) : Product list =
    let regressors (atom: Expr) = defaultArg (several atom) [ atom ] |> List.map List.singleton

    expand context (parse text)
    |> List.collect (List.map regressors >> List.reduce cross)
    |> List.distinctBy key

/// The sets of dummies of fixest's fixed effects: g, g^h, g[x] with the slopes of x, and g[[x]] with those alone.
let rec effects (expression: Expr) : Product list =
    match expression with
    | Number 0.0 -> []
    | Infix("+", a, b) -> effects a @ effects b |> List.distinctBy key
    | Infix(("^" | ":"), a, b) -> cross (effects a) (effects b)
    | Call("[", group :: slopes, _) -> [ dummies group ] :: effects (Call("[[", group :: slopes, []))
    | Call("[[", group :: slopes, _) -> [ for slope in slopes -> [ dummies group; slope ] ]
    | Call("interaction", (_ :: _ as parts), []) -> [ List.map dummies parts ]
    | Name _
    | Call _ -> [ [ dummies expression ] ]
    | _ -> refuse $"'{print expression}' is not a set of fixed effects. After |, write id, id + year or state^year."
