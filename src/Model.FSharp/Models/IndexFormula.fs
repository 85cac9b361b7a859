namespace IndirectInference

open System
open System.Collections.Generic
open System.Globalization
open IndirectInference.Errors
open IndirectInference.Syntax

/// A set of dummies in an index.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal IndexFactor =
    {
        /// The expression whose values are the levels, and its node.
        Source: Expr
        Node: int
        /// Empty until they are taken from the data, unless the formula states them.
        Levels: string[]
        Reference: string list
        /// Whether the reference has no dummy even where nothing else stands for it.
        Omits: bool
    }

/// The product of a number and some factors, with a cell for each combination of their levels.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal IndexTerm =
    {
        Text: string
        Node: int
        Factors: IndexFactor[]
        /// The name of each cell's coefficient, or null for a reference. The last factor's level moves fastest.
        Cells: string[]
    }

/// An index's formula, compiled.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal IndexFormula =
    {
        /// How errors name the index.
        Title: string
        Nodes: Node[]
        /// What `Op.Given(k + 1)` reads, and from which column of a block.
        Inputs: (Given * int)[]
        Terms: IndexTerm[]
    }

    /// Whether a term at one interview depends on the person's others.
    member this.SpansInterviews: bool =
        this.Nodes
        |> Array.exists (fun { Op = op } -> op.IsShift || op.IsShiftTime || op.IsLastSeen || op.IsSummary || op.IsMean)

    /// Where each term's cells start among all cells, and the end.
    member this.Offsets: int[] = this.Terms |> Array.scan (fun at term -> at + term.Cells.Length) 0

    /// The factors that are still to take their levels from a table.
    member this.Waiting: IndexFactor[] =
        this.Terms |> Array.collect _.Factors |> Array.filter (fun factor -> factor.Levels.Length = 0)

module internal IndexFormula =
    [<Literal>]
    let MaxCells: int = 1000

    /// The model's option that holds the levels of the factor with this text.
    let levelsOption (factor: string) : string = "levels." + factor.Replace("=", "eq")

    let joinLevels (levels: string seq) : string =
        levels |> Seq.map _.Replace("%", "%25").Replace(",", "%2C") |> String.concat ","

    let splitLevels (text: string) : string[] =
        text.Split(',', StringSplitOptions.RemoveEmptyEntries)
        |> Array.map _.Replace("%2C", ",").Replace("%25", "%")

    /// A number as a level, with all its digits.
    let level (value: float) : string = (value + 0.0).ToString("R", CultureInfo.InvariantCulture)

    /// The number that a level spells, or NaN.
    let number (level: string) : float =
        match Double.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture) with
        | true, value -> value
        | _ -> nan

    let private items (expression: Expr) : string list =
        match expression with
        | Spellings.Items all ->
            all
            |> List.map (fun item ->
                match item with
                | Text text -> text
                | Number value -> level value
                | other -> print other)
        | _ -> refuse $"'{print expression}' is not a level. Write a number, 'text' in quotes, or c(1, 2)."

    let private factor (expressions: Expressions) (known: string -> string[]) (part: Expr) : IndexFactor option =
        let dummies (source: Expr) (named: Map<string, Expr>) (omits: bool) : IndexFactor =
            let stated = named.TryFind "levels" |> Option.map (items >> Array.ofList)
            let levels = stated |> Option.defaultWith (fun () -> known (print source)) |> Array.distinct
            let reference = named.TryFind "ref" |> Option.map items

            if named.Keys |> Seq.exists (fun key -> key <> "ref" && key <> "levels") then
                refuse $"'{print part}' does not fit the form i(x), i(x, ref = 3) or i(x, levels = c('a', 'b'))."

            for each in defaultArg reference [] do
                if levels.Length > 0 && not (Array.contains each levels) then
                    refuse $"'{print source}' has no level '{each}' to be its reference. {suggest each levels}"

            {
                Source = source
                Node = (expressions.Category source).Node
                Levels = levels
                Reference = defaultArg reference (List.ofArray (Array.truncate 1 levels))
                Omits = omits && reference.IsSome
            }

        match part with
        | Call("i", [ source ], named) -> Some(dummies source (Map named) true)
        | Call("relevel", [ source; reference ], []) -> Some(dummies source (Map [ "ref", reference ]) false)
        | _ -> None

    /// A term without the order of its parts.
    let private key (factors: IndexFactor list) (slopes: Expr list) : Set<string> =
        let bare (slope: Expr) =
            match slope with
            | Call("I", [ inner ], []) -> print inner
            | _ -> print slope

        set (List.map bare slopes @ [ for each in factors -> $"i({print each.Source})" ])

    let private name (label: string option) (slopes: Expr list) (cell: (IndexFactor * string) list) : string =
        let part (slope: Expr) =
            match slope with
            | Call("at", [ x; time ], []) -> $"{print x}[{print time}]", Some(print time)
            | _ -> print slope, None

        let dummy (each: IndexFactor, level: string) =
            $"{defaultArg (firstName each.Source) (print each.Source)}[{level}]", Some level

        let parts, levels = List.unzip (List.map dummy cell @ List.map part slopes)

        match label with
        | Some label -> label.Replace("*", String.Join("_", List.choose id levels))
        | None -> if parts.IsEmpty then "const" else String.Join(":", parts)

    /// The names of a term's cells. As in R, a factor loses its reference if the rest of its term is `spanned`.
    let private cells
        (spanned: HashSet<Set<string>>)
        (label: string option)
        (factors: IndexFactor list)
        (slopes: Expr list)
        : string[] =
        if
            factors |> List.fold (fun count (each: IndexFactor) -> count * float each.Levels.Length) 1.0 >
                float MaxCells
        then
            refuse
                $"""'{listed (key factors slopes)}' has more than {MaxCells} levels. Bin it, as in i(floor(x / 10))."""

        let margins = factors |> List.mapi (fun k _ -> key (List.removeAt k factors) slopes)
        let loses = List.map2 (fun (each: IndexFactor) margin -> each.Omits || spanned.Contains margin) factors margins
        let whole = not (factors.IsEmpty || List.contains true loses)
        let losesFirst = whole && spanned.Contains(key [] slopes)

        if not (factors |> List.exists _.Omits) then
            spanned.UnionWith margins

        if whole then
            spanned.Add(key [] slopes) |> ignore

        let isReference (each: IndexFactor, level: string) = List.contains level each.Reference
        let extend (each: IndexFactor) (rest: (IndexFactor * string) list list) =
            [
                for level in each.Levels do
                    for cell in rest -> (each, level) :: cell
            ]

        [|
            for cell in List.foldBack extend factors [ [] ] do
                let references = List.map isReference cell

                if List.exists2 (&&) loses references || losesFirst && List.forall id references then
                    null
                else
                    name label slopes cell
        |]

    let private compile (expressions: Expressions) (known: string -> string[]) (formula: string) : IndexTerm[] =
        let split (term: IndexTerms.Written) =
            let parts = term.Product |> List.map (fun part -> part, factor expressions known part)
            term, List.choose snd parts, parts |> List.filter (snd >> Option.isNone) |> List.map fst

        let terms = IndexTerms.read formula |> List.map split
        let spanned = HashSet [ for _, factors, slopes in terms -> key factors slopes ]

        let compiled (term: IndexTerms.Written, factors: IndexFactor list, slopes: Expr list) : IndexTerm =
            let product =
                match List.map expressions.Compile slopes with
                | [] -> expressions.One
                | values -> values |> List.reduce (fun a b -> expressions.Product(a, b))

            {
                Text = String.Join(":", List.map print term.Product)
                Node = product.Node
                Factors = Array.ofList factors
                Cells = cells spanned term.Label factors slopes
            }

        terms |> List.map compiled |> Array.ofList

    /// Compiles a formula. `column` declares a covariate, perhaps as categories alone, and gives its column. `known`
    /// gives the levels of a factor that does not state them.
    let read
        (name: string)
        (formula: string)
        (sampling: Sampling)
        (column: string -> bool -> int)
        (known: string -> string[])
        : IndexFormula =
        let title = $"""index '{if String.IsNullOrEmpty name then formula else name}'"""

        try
            let expressions = Expressions(Schema(Sampling = sampling), Table(Array.empty<Column>), false)
            let terms = compile expressions known formula

            if expressions.Graph.Nodes.Exists(fun node -> node.Op.IsTotal || node.Op.IsPercentile) then
                refuse (
                    "a term takes a mean, a quantile or another constant from the data, so its coefficient would mean "
                    + "something else in each sample. Write the number, or poly(x, 2, raw = TRUE) for a polynomial."
                )

            for cell, count in terms |> Array.collect _.Cells |> Array.countBy id do
                if count > 1 && not (isNull cell) then
                    refuse $"{count} terms are named '{cell}'. Give each its own name, as in name = x."

            let input (given: Given) =
                match given with
                | Given.Number name -> given, column name false
                | Given.Category name
                | Given.Equals(name, _) -> given, column name true

            {
                IndexFormula.Title = title
                Nodes = expressions.Graph.Nodes.ToArray()
                Inputs = expressions.Extra.ToArray() |> Array.map input
                Terms = terms
            }
        with :? InputException as error ->
            refuse $"In the {title}, {error.Message}"
