/// The functions of R and fixest, in terms of the formulas' own.
module internal IndirectInference.Spellings

open IndirectInference.Syntax
open IndirectInference.Errors

/// A function's number of arguments, and its value in terms of them, which are named a, b and c.
let definitions: Map<string * int, Expr> =
    Map
        [
            for names, count, text in
                [
                    [ "as.numeric"; "as.double" ], 1, "a"
                    [ "as.logical" ], 1, "a != 0"
                    [ "as.integer"; "trunc" ], 1, "ifelse(a < 0, ceil(a), floor(a))"
                    [ "ceiling" ], 1, "ceil(a)"
                    [ "round" ], 2, "round(a * 10^b) / 10^b"
                    [ "sign" ], 1, "(a > 0) - (a < 0)"
                    [ "%%" ], 2, "a - b * floor(a / b)"
                    [ "%/%" ], 2, "floor(a / b)"
                    [ "log" ], 2, "log(a) / log(b)"
                    [ "log2" ], 1, "log(a) / log(2)"
                    [ "log10" ], 1, "log(a) / log(10)"
                    [ "log1p" ], 1, "log(1 + a)"
                    [ "expm1" ], 1, "exp(a) - 1"
                    [ "tanh" ], 1, "2 * plogis(2 * a) - 1"
                    [ "qlogis" ], 1, "log(a / (1 - a))"
                    [ "is.na" ], 1, "is_missing(a)"
                    [ "pmin" ], 2, "min(a, b)"
                    [ "pmax" ], 2, "max(a, b)"
                    [ "if_else"; "fifelse" ], 3, "ifelse(a, b, c)"
                    [ "between" ], 3, "a >= b & a <= c"
                    [ "min" ], 1, "percentile(a, 0)"
                    [ "median" ], 1, "percentile(a, 50)"
                    [ "max" ], 1, "percentile(a, 100)"
                    [ "mean" ], 1, "sum(a) / sum(!is_missing(a))"
                    [ "var" ], 1, "sum((a - mean(a))^2) / (sum(!is_missing(a)) - 1)"
                    [ "sd" ], 1, "sqrt(var(a))"
                    [ "scale" ], 1, "(a - mean(a)) / sd(a)"
                ] do
                for name in names do
                    (name, count), parse text
        ]

/// Names that stand for a value unless the model or the data have such a column.
let constants: Map<string, Expr> =
    Map [ "TRUE", Number 1.0; "FALSE", Number 0.0; "NA", parse "when(0, 0)"; "pi", Number System.Math.PI ]

/// How to write the functions that take more than plain values, or that have no counterpart.
let usages: (string * string) list =
    [
        for name in [ "l"; "f"; "d" ] do
            name, $"{name}(x) or {name}(x, 2) with a whole number, or {name}(x, 1:3) as a term"
        for name in [ "factor"; "as.factor"; "C"; "as.character"; "ordered" ] do
            name, "i(x) or i(x, ref = 3) as a term of a regression"
        "relevel", "relevel(factor(x), ref = 3) as a term of a regression"
        for name in [ "interaction"; "paste"; "paste0" ] do
            name, "interaction(g, h) as a term of a regression"
        for name in [ "sw"; "sw0"; "csw"; "csw0" ] do
            name, "y ~ x + z, with one Auxiliary.Regression for each set of terms"
        "at", "at(x, 1981), or at(x, 1981:1987) as a term, in a model whose data have times"
        "ave", "person_mean(x), for the mean of each person's values"
        "quantile", "quantile(x, 0.25), with a number from 0 to 1"
        "poly", "poly(x, 2) or poly(x, 2, raw = TRUE) as a term, with a degree from 1 to 10"
        "cut", "cut(x, c(0, 10, Inf)), with rising breaks, and perhaps right = FALSE or include.lowest = TRUE"
        "%in%", "x %in% c(1, 2), x %in% 1:5 or x %in% c('a', 'b')"
        "offset", "I(y - x) ~ z, with the offset x taken from the outcome"
    ]

let (|Flag|_|) (expression: Expr) : bool option =
    match expression with
    | Name("TRUE" | "T") -> Some true
    | Name("FALSE" | "F") -> Some false
    | _ -> None

let rec private signed (expression: Expr) : float option =
    match expression with
    | Number value -> Some value
    | Name "Inf" -> Some infinity
    | Prefix("-", inner) -> signed inner |> Option.map ((-) 0.0)
    | Group inner -> signed inner
    | _ -> None

let (|Signed|_|) (expression: Expr) : float option = signed expression

let (|Whole|_|) (expression: Expr) : int option =
    match expression with
    | Signed value when value = floor value && abs value <= 1e6 -> Some(int value)
    | _ -> None

/// The numbers or texts of a vector that is written out, as in c(1, 3:5).
let rec private vector (expression: Expr) : Expr list option =
    match expression with
    | Signed value -> Some [ Number value ]
    | Text _ -> Some [ expression ]
    | Group inner -> vector inner
    | Infix(":", Whole first, Whole last) ->
        if abs (last - first) > MaxOperators then
            refuse $"'{print expression}' lists more than {MaxOperators} numbers. Compare with its ends."

        Some [ for k in first .. (if last < first then -1 else 1) .. last -> Number(float k) ]
    | Call("c", parts, []) when not parts.IsEmpty ->
        let found = List.choose vector parts
        if found.Length = parts.Length then Some(List.concat found) else None
    | _ -> None

let (|Items|_|) (expression: Expr) : Expr list option = vector expression

/// Joins by halves, so that a long list nests little.
let rec private joined (symbol: string) (parts: Expr list) : Expr =
    match List.splitAt (parts.Length / 2) parts with
    | [], only -> only.Head
    | left, right -> Infix(symbol, joined symbol left, joined symbol right)

/// The number of the bin that holds x, from 1. It is missing outside the breaks.
let private bin (x: Expr) (breaks: float list) (right: bool) (closed: bool) : Expr =
    let side (symbol: string) (limit: float) =
        Infix(symbol, x, Number(max -System.Double.MaxValue (min System.Double.MaxValue limit)))
    let above, below = (if right then ">", "<=" else ">=", "<")
    let inside =
        Infix(
            "&",
            side (if closed then ">=" else above) breaks.Head,
            side (if closed then "<=" else below) (List.last breaks)
        )
    Call("when", [ inside; joined "+" (Number 1.0 :: List.map (side above) breaks[1 .. breaks.Length - 2]) ], [])

/// A call in a form that is nearer to the formulas' own, if it has one.
let rewritten (name: string) (arguments: Expr list) (named: (string * Expr) list) : Expr option =
    match name, arguments, named with
    | "log", [ x ], [ "base", last ]
    | "round", [ x ], [ "digits", last ]
    | ("l" | "f" | "d" | "lag" | "lead"), [ x ], [ ("k" | "n"), last ] -> Some(Call(name, [ x; last ], []))
    | "cut", [ x ], ("breaks", last) :: rest
    | "poly", [ x ], ("degree", last) :: rest -> Some(Call(name, [ x; last ], rest))
    | ("l" | "f" | "d"), [ x ], [] -> Some(Call(name, [ x; Number 1.0 ], []))
    | ("mean" | "sd" | "var" | "sum" | "median" | "min" | "max"), [ x ], [ "na.rm", Flag _ ] ->
        Some(Call(name, [ x ], []))
    | "quantile", [ x; Number share ], ([] | [ "na.rm", Flag _ ]) when share <= 1.0 ->
        Some(Call("percentile", [ x; Number(100.0 * share) ], []))
    | "scale", [ x ], ([ "scale", Flag false ] | [ "center", Flag true; "scale", Flag false ]) ->
        Some(Infix("-", x, Call("mean", [ x ], [])))
    | ("pmin" | "pmax"), a :: b :: (_ :: _ as rest), [] -> Some(Call(name, Call(name, [ a; b ], []) :: rest, []))
    // R's %in% is false, and not missing, where its left side is missing.
    | "%in%", [ x; Items items ], [] ->
        Some(Call("coalesce", [ joined "|" [ for item in items -> Infix("==", x, item) ]; Number 0.0 ], []))
    | "cut", [ x; Items items ], _ ->
        let breaks = List.choose signed items
        let rising = breaks.Length = items.Length && breaks.Length > 1 && breaks = List.sort (List.distinct breaks)
        let defaults = Map [ "right", Name "TRUE"; "include.lowest", Name "FALSE" ]

        match named |> List.fold (fun all (key, value) -> Map.add key value all) defaults |> Map.toList with
        | [ _, Flag closed; _, Flag right ] when rising -> Some(bin x breaks right closed)
        | _ -> None
    | _ -> None
