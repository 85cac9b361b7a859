/// The text of formulas: parsing, and printing for the names of statistics.
module internal IndirectInference.Syntax

open System
open FParsec

type Expr =
    | Number of float
    | Text of string
    | Name of string
    | Call of name: string * arguments: Expr list * named: (string * Expr) list
    | Prefix of string * Expr
    | Infix of string * Expr * Expr
    /// An expression in parentheses.
    | Group of Expr

[<Literal>]
let MaxNesting: int = 50

[<Literal>]
let MaxOperators: int = 500

let private grammar: Parser<Expr, unit> =
    let operators = OperatorPrecedenceParser<Expr, unit, unit>()
    let expression = operators.ExpressionParser
    let token (text: string) = skipString text .>> spaces
    let quoted (mark: char) =
        between (pchar mark) (pchar mark) (manySatisfy ((<>) mark)) .>> spaces
    let startsName (c: char) = isLetter c || c = '_'
    let plainName = many1Satisfy2L startsName (fun c -> startsName c || isDigit c || c = '.') "a name" .>> spaces
    let name = plainName <|> quoted '`' <?> "a name"
    let label = attempt (name .>> skipChar '=' .>> notFollowedByString "=" .>> spaces) <?> "a name"
    let arguments = between (token "(") (token ")") (sepBy (opt label .>>. expression) (token ","))

    // The slopes of fixed effects, as in g[x] and g[[x]], are calls of the bracket.
    let slopes (opening: string, closing: string) =
        between (token opening) (token closing) (sepBy1 expression (token ","))
        |>> fun inside (name: string) -> Call(opening, Name name :: inside, [])

    let call (name: string, given: (string option * Expr) list option) =
        match given with
        | None -> Name name
        | Some given ->
            let named = given |> List.choose (fun (label, e) -> label |> Option.map (fun key -> key, e))
            Call(name, given |> List.filter (fst >> Option.isNone) |> List.map snd, named)

    let form =
        NumberLiteralOptions.AllowFraction
        ||| NumberLiteralOptions.AllowFractionWOIntegerPart
        ||| NumberLiteralOptions.AllowExponent

    operators.TermParser <-
        choice
            [
                numberLiteral form "a number" .>> optional (skipChar 'L') .>> spaces
                |>> fun literal -> Number(float literal.String)
                (quoted '"' <|> quoted '\'' <?> "quoted text") |>> Text
                pipe2
                    name
                    (slopes ("[[", "]]")
                     <|> slopes ("[", "]")
                     <|> (opt arguments |>> fun given name -> call (name, given)))
                    (|>)
                between (token "(") (token ")") expression |>> Group
            ]

    let levels =
        [
            1, [ "|"; "||" ]
            2, [ "&"; "&&" ]
            4, [ "=="; "!="; "<"; "<="; ">"; ">=" ]
            5, [ "+"; "-" ]
            6, [ "*"; "/" ]
            7, [ "%%"; "%/%"; "%in%" ]
            8, [ ":" ]
            10, [ "^"; "**" ]
        ]

    for level, symbols in levels do
        for symbol in symbols do
            let side =
                match level with
                | 4 -> Associativity.None
                | 10 -> Associativity.Right
                | _ -> Associativity.Left

            let short = if level <= 2 then symbol.Substring(0, 1) else symbol.Replace("**", "^")
            operators.AddOperator(InfixOperator(symbol, spaces, level, side, fun a b -> Infix(short, a, b)))

    operators.AddOperator(PrefixOperator("!", spaces, 3, true, fun a -> Prefix("!", a)))
    operators.AddOperator(PrefixOperator("-", spaces, 9, true, fun a -> Prefix("-", a)))
    spaces >>. expression .>> eof

let private depths (text: string) : int[] =
    text.ToCharArray()
    |> Array.scan
        (fun depth c ->
            depth
            + (if c = '(' then 1
               elif c = ')' then -1
               else 0))
        0

let parse (text: string) : Expr =
    if
        Array.max (depths text) > MaxNesting
        || (text |> Seq.filter "+-*/^:&|<>=!,%[".Contains |> Seq.length) > MaxOperators
    then
        Errors.refuse (
            $"a formula may nest {MaxNesting} parentheses and hold {MaxOperators} operators. "
            + "Name its parts with Auxiliary.Variable."
        )

    match run grammar text with
    | Success(expression, _, _) -> expression
    | Failure(_, error, _) ->
        let at = int error.Position.Index
        let place =
            if text.Substring(0, at).EndsWith '.' then
                "must list its variables, since '.' does not stand for the other columns"
            elif at >= text.TrimEnd().Length then
                "ends too soon"
            else
                $"cannot be read from '{text.Substring(at).Trim()}'"

        Errors.refuse (
            $"'{text.Trim()}' {place}. Write names, numbers and calls joined by operators, close each parenthesis, "
            + "compare with ==, and put a name with spaces in `backticks`."
        )

/// The parts of `text` between the separators that are outside parentheses.
let split (separator: char) (text: string) : string list =
    let depth = depths text
    let cuts =
        [
            for i in 0 .. text.Length - 1 do
                if text[i] = separator && depth[i] = 0 then
                    i
        ]
    List.pairwise (-1 :: cuts @ [ text.Length ])
    |> List.map (fun (a, b) -> text.Substring(a + 1, b - a - 1).Trim())

/// The expression without spaces.
let rec print (expression: Expr) : string =
    match expression with
    | Number value -> Errors.show value
    | Text text -> $"'{text}'"
    | Name name -> name
    | Call(("[" | "[[") as opening, group :: slopes, _) ->
        print group + opening + String.Join(",", List.map print slopes) + opening.Replace('[', ']')
    | Call(name, arguments, named) ->
        let all = List.map print arguments @ [ for key, value in named -> $"{key}={print value}" ]
        name + "(" + String.Join(",", all) + ")"
    | Prefix(symbol, a) -> symbol + print a
    | Infix(symbol, a, b) -> print a + symbol + print b
    | Group a -> $"({print a})"

/// The first variable that the expression mentions.
let rec firstName (expression: Expr) : string option =
    match expression with
    | Name name -> Some name
    | Number _
    | Text _ -> None
    | Call(_, arguments, _) -> List.tryPick firstName arguments
    | Prefix(_, a)
    | Group a -> firstName a
    | Infix(_, a, b) -> firstName a |> Option.orElse (firstName b)
