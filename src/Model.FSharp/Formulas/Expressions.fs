namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Syntax
open IndirectInference.Spellings
open IndirectInference.Errors

/// Compiles the expressions of formulas into a graph, for the columns of a table. With `soft`, indicators may lie between 0 and 1.
[<Sealed>]
type internal Expressions(declared: Schema, table: Table, soft: bool) =
    let graph = Graph()
    let extra = List<Given>()
    let variables = Dictionary<string, Value>(StringComparer.OrdinalIgnoreCase)
    let parts = List<string * Regressed option>()

    // The arguments of the definition that is being compiled.
    let mutable bound: Map<string, Value> = Map.empty

    let time: string =
        match declared.Sampling with
        | Sampling.Panel(_, name, _)
        | Sampling.Series name -> name
        | Sampling.CrossSection -> null

    /// The step of fixest's lags: the largest that joins all times of the data.
    let commonStep () : float =
        let times = if isNull time then [| 0.0 |] else table.View time |> Array.distinct |> Array.sort
        let found = if times.Length = 1 then 1.0 else Calendar.commonStep times

        if Array.last times - times[0] > 1e6 * found then
            refuse "l(), f() and d() need times on a grid, and the data's are not. Write lag(x) or lag(x, period = 1)."

        found

    let same (a: string) (b: string) : bool = String.Equals(a, b, StringComparison.OrdinalIgnoreCase)
    let plain (node: int) : Value = { Node = node; Presence = Set.empty; Boolean = false }
    let constant (value: float) : Value =
        { plain (graph.Constant value) with Boolean = (value = 0.0 || value = 1.0) }
    let softly (nodes: int seq) : Set<int> = if soft then Set.ofSeq nodes else Set.empty

    let unary (op: Unary) (a: Value) : Value = { a with Node = graph.Add(Op.Unary(op, a.Node)); Boolean = false }

    let binary (op: Binary) (boolean: bool) (a: Value) (b: Value) : Value =
        {
            Node = graph.Binary(op, a.Node, b.Node)
            Presence = a.Presence + b.Presence
            Boolean = boolean
        }

    let negation (a: Value) : Value = { a with Node = graph.Not a.Node; Boolean = true }
    let truth (a: Value) : Value =
        if a.Boolean then a else negation (binary Binary.Equal true a (constant 0.0))
    let both (a: Value) (b: Value) : Value = binary Binary.And true (truth a) (truth b)

    let only (condition: Value) (a: Value) : Value =
        { binary Binary.When a.Boolean condition a with
            Presence = a.Presence + condition.Presence + softly [ condition.Node ]
        }

    /// How far a value is present: 0 where it is missing.
    let presence (a: Value) : int =
        graph.All(graph.Not((unary Unary.IsMissing a).Node) :: Set.toList a.Presence)

    let whole (name: string) (a: Value) : Value =
        if not a.Presence.IsEmpty then
            refuse
                $"the method 'smooth' cannot blend {name}() of a value that only some choices reveal. Use the method 'importance'."

        a

    let extraColumn (column: Given) : Value =
        if not (extra.Contains column) then
            extra.Add column

        plain (graph.Add(Op.Given(1 + declared.Covariates.Count + extra.IndexOf column)))

    let known (name: string) : Value option =
        match variables.TryGetValue name, declared.Outcomes.Find(fun outcome -> same outcome.Name name) with
        | (true, value), _ -> Some value
        | _, null when same time name -> Some(plain (graph.Add(Op.Given 0)))
        | _, null ->
            declared.Covariates
            |> Seq.tryFindIndex (fun covariate -> same covariate.Name name && not (declared.IsText(name, table)))
            |> Option.map ((+) 1 >> Op.Given >> graph.Add >> plain)
        | _, outcome when outcome.Kind.IsLatent ->
            refuse $"'{name}' is latent, so no data hold it. Use an observed outcome."
        | _, outcome ->
            let seen =
                if isNull outcome.ObservedIf then
                    []
                else
                    [ graph.Add(Op.Outcome outcome.ObservedIf.Index) ]
            Some
                {
                    Node = graph.Add(Op.Outcome outcome.Index)
                    Presence = softly seen
                    Boolean = outcome.Kind.IsIndicator
                }

    let equal (a: Value) (b: Value) : Value =
        match graph.Nodes[b.Node].Op with
        | Op.Constant 1.0 when a.Boolean -> a
        | Op.Constant 0.0 when a.Boolean -> negation a
        | _ when a.Boolean && b.Boolean -> binary Binary.Add true (both a b) (both (negation a) (negation b))
        | _ -> binary Binary.Equal true a b

    let less (a: Value) (b: Value) : Value =
        if a.Boolean && b.Boolean then
            binary Binary.Multiply true (negation a) b
        else
            binary Binary.Less true a b

    let infix (symbol: string) (a: Value) (b: Value) : Value =
        match symbol with
        | "+" -> binary Binary.Add false a b
        | "-" -> binary Binary.Subtract false a b
        | "*"
        | ":" -> binary Binary.Multiply (a.Boolean && b.Boolean) a b
        | "/" -> binary Binary.Divide false a b
        | "^" when graph.Nodes[b.Node].Op = Op.Constant 2.0 -> binary Binary.Multiply false a a
        | "^" -> binary Binary.Power false a b
        | "&" -> both a b
        | "|" -> negation (both (negation (truth a)) (negation (truth b)))
        | "==" -> equal a b
        | "!=" -> negation (equal a b)
        | "<" -> less a b
        | ">" -> less b a
        | "<=" -> negation (less b a)
        | _ -> negation (less a b)

    let shift (interviews: int) (period: float option) (a: Value) : Value =
        let moved (node: int) =
            match period with
            | Some length -> graph.Add(Op.ShiftTime(node, float interviews * length, length))
            | None -> graph.Add(Op.Shift(node, interviews))

        { a with Node = moved a.Node; Presence = Set.map moved a.Presence }

    let summary (op: Summary) (a: Value) : Value = { a with Node = graph.Add(Op.Summary(op, a.Node)) }
    let total (node: int) : int = graph.Add(Op.Summary(Summary.Sum, node))

    let mean (a: Value) (weight: int) : Value =
        let some () = graph.Binary(Binary.Min, total weight, graph.Constant 1.0)
        { plain (graph.Add(Op.Mean(a.Node, weight))) with
            Presence = if soft then Set.singleton (some ()) else Set.empty
        }

    let unaries: Map<string, Value -> Value> =
        Map
            [
                "I", id
                "log", unary Unary.Log
                "exp", unary Unary.Exp
                "sqrt", unary Unary.Sqrt
                "abs", unary Unary.Abs
                "asinh", unary Unary.Asinh
                "sin", unary Unary.Sin
                "cos", unary Unary.Cos
                "plogis", unary Unary.Logistic
                "pnorm", unary Unary.NormalCdf
                "floor", unary Unary.Floor
                "ceil", unary Unary.Ceiling
                "round", unary Unary.Round
                "is_missing", presence >> plain >> negation
                "last_seen", (fun a -> { whole "last_seen" a with Node = graph.Add(Op.LastSeen a.Node) })
                "person_mean",
                (fun a ->
                    if a.Presence.IsEmpty then
                        plain (graph.Add(Op.Mean(a.Node, graph.Constant 1.0)))
                    else
                        mean a (presence a))
                "person_sum", (fun a -> plain (total (graph.Binary(Binary.Multiply, a.Node, graph.All a.Presence))))
                "person_count", presence >> total >> plain
                "person_first", whole "person_first" >> summary Summary.First
                "person_last", whole "person_last" >> summary Summary.Last
                "person_min", whole "person_min" >> summary Summary.Min
                "person_max", whole "person_max" >> summary Summary.Max
            ]

    let usages: Map<string, string> =
        Map
            [
                yield! Spellings.usages
                for name, count in definitions.Keys do
                    name, name + "(" + String.Join(", ", List.take count [ "x"; "y"; "z" ]) + ")"
                for name in Seq.append [ "sum" ] unaries.Keys do
                    name, $"{name}(x)"
                for name in [ "lag"; "lead"; "diff" ] do
                    name, $"{name}(x), {name}(x, 2) or {name}(x, period = 1), with a positive whole count and period"
                for name in [ "min"; "max"; "coalesce" ] do
                    name, $"{name}(x, y)"
                for name in [ "resid"; "fitted"; "effect" ] do
                    name, $"{name}(name), with the name of an earlier regression"
                "ifelse", "ifelse(condition, x, y)"
                "when", "when(condition, x)"
                "is_first", "is_first()"
                "is_last", "is_last()"
                "percentile", "percentile(x, 99), with a number from 0 to 100"
                "i", "i(x), i(x, ref = 3) or i(x, z) as a term of a regression"
            ]

    member _.Graph: Graph = graph
    member _.Extra: List<Given> = extra

    /// Numbers the next part of the auxiliary model, so that later formulas can use it if it is a regression.
    member _.AddPart(name: string, regression: Regressed option) : unit = parts.Add(name, regression)

    member _.Define(name: string, value: Value) : unit = variables[name] <- value
    member _.Product(a: Value, b: Value) : Value = infix "*" a b
    member _.One: Value = constant 1.0

    /// Whether a name is a factor of the data, or a column that holds text and no number. One number among text may be
    /// a sign that the text is mistyped, so such a column must be named in i().
    member _.IsLabels(name: string) : bool =
        let isLabel (column: Column) (row: int) = not (column.Number row).HasValue
        let isNumber (column: Column) (row: int) = not (isLabel column row) && Seq.exists Char.IsDigit (column.Text row)
        let some (holds: Column -> int -> bool) =
            Seq.exists (holds (table.Find name)) (seq { 0 .. table.RowCount - 1 })
        table.Has name
        && (table.Find name).IsText
        && (not (isNull (table.Find name).Levels) || (not (some isNumber) && some isLabel))
        && (known name).IsNone

    /// The codes that a text stands for, if it is a value label of this column. Anything else stands for itself.
    member _.Decoded(column: Expr, level: Expr) : Expr list =
        match column, level with
        | Name name, Text text when not (variables.ContainsKey name) ->
            ValueLabels.codes table name text |> Option.map (List.map Number) |> Option.defaultValue [ level ]
        | _ -> [ level ]

    /// A part of a regression's prediction: "resid", "fitted", "effect" or its linear "index".
    member _.Generated(part: string, index: int, frozen: bool) : Value =
        match parts[index] with
        | name, Some({ Outcome = outcome; Within = within } as regression) ->
            let linear = plain (graph.Add(Op.Index(index, frozen), regression.Stage + 1))
            let observed =
                { plain (graph.Binary(Binary.When, regression.Usable.Node, outcome)) with
                    Presence = regression.Usable.Presence
                }
            let effect () = mean (infix "-" observed linear) regression.Usable.Node

            let fitted () =
                match regression.Inverse with
                | Some inverse -> unary inverse linear
                | None -> if within then infix "+" linear (effect ()) else linear

            match part with
            | "index" -> linear
            | "effect" when within -> effect ()
            | "effect" -> refuse $"'{name}' has no person effects. Add '| id' to its formula."
            | "fitted" -> fitted ()
            | _ when within -> { infix "-" (infix "-" observed linear) (effect ()) with Presence = observed.Presence }
            | _ -> { infix "-" observed (fitted ()) with Presence = observed.Presence }
        | name, None -> refuse $"'{name}' is not a regression, so it has no {part}()."

    /// A definition's value at its arguments a, b and c. Errors quote `text` for its parts.
    member private this.Apply(definition: Expr, arguments: Value list, text: string) : Value =
        let outer, before = bound, graph.Nodes.Count
        bound <- Map(Seq.zip [ "a"; "b"; "c" ] arguments)
        let value = this.Compile definition
        bound <- outer

        for node in before .. graph.Nodes.Count - 1 do
            graph.Nodes[node] <- { graph.Nodes[node] with Text = text }

        value

    /// An expression in the values a, b and c.
    member this.Formula(text: string, arguments: Value list) : Value = this.Apply(parse text, arguments, graph.Context)

    /// The polynomial of this degree that is orthonormal to those before it on the data, by their recurrence.
    member private this.Orthogonal(x: Value, degree: int, text: string) : Value =
        let apply (definition: string) (arguments: Value list) = this.Apply(parse definition, arguments, text)
        let normal (value: Value) = apply "a / sqrt(sum(a^2))" [ value ]
        let next (last: Value, before: Value) (_: int) =
            normal (apply "(a - sum(a * b^2)) * b - sum(a * b * c) * c" [ x; last; before ]), last

        List.fold next (normal (apply "0 * a + 1" [ x ]), constant 0.0) [ 1..degree ] |> fst

    member private this.Call(name: string, arguments: Expr list, named: (string * Expr) list) : Value =
        let moved (x: Expr) (count: float) (period: float option) =
            let value = this.Compile x

            match name with
            | "lag" -> shift (int count) period value
            | "lead" -> shift -(int count) period value
            | _ -> infix "-" value (shift (int count) period value)

        let valid (count: float) = count >= 1.0 && count <= 1e6 && count = floor count

        let text =
            print (
                if name.StartsWith '%' then
                    Infix(name, arguments[0], List.last arguments)
                else
                    Call(name, arguments, named)
            )
        let nearer = rewritten name arguments named

        match name, arguments, named with
        | _ when nearer.IsSome -> this.Compile nearer.Value
        | _, _, [] when definitions.ContainsKey(name, arguments.Length) ->
            this.Apply(definitions[name, arguments.Length], List.map this.Compile arguments, text)
        | ("l" | "f" | "d"), [ x; Whole count ], [] ->
            let value = this.Compile x
            let other = shift (if name = "f" then -count else count) (Some(commonStep ())) value
            if name = "d" then infix "-" value other else other
        | "poly", [ x; Whole degree ], [] when degree >= 1 && degree <= Terms.MaxDegree ->
            this.Orthogonal(this.Compile x, degree, text)
        | "at", [ x; Signed moment ], [] when not (isNull time) ->
            let value = whole name (this.Compile x)
            let now = graph.Binary(Binary.Equal, graph.Add(Op.Given 0), graph.Constant moment)
            summary Summary.First { value with Node = graph.Binary(Binary.When, now, value.Node) }
        | "sum", [ x ], [] -> plain (graph.Add(Op.Total(this.Observed(this.Compile x))))
        | _, [ x ], [] when unaries.ContainsKey name -> unaries[name](this.Compile x)
        | ("lag" | "lead" | "diff"), [ x ], _ -> this.Call(name, [ x; Number 1.0 ], named)
        | ("lag" | "lead" | "diff"), [ x; Number count ], [] when valid count -> moved x count None
        | ("lag" | "lead" | "diff"), [ x; Number count ], [ "period", Number period ] when valid count && period > 0.0 ->
            moved x count (Some period)
        | "min", [ x; y ], [] -> binary Binary.Min false (this.Compile x) (this.Compile y)
        | "max", [ x; y ], [] -> binary Binary.Max false (this.Compile x) (this.Compile y)
        | "coalesce", [ x; y ], [] ->
            let a, b = this.Compile x, this.Compile y
            let op =
                if a.Presence.IsEmpty then
                    Op.Binary(Binary.Coalesce, a.Node, b.Node)
                else
                    Op.IfElse(presence a, a.Node, b.Node)
            { b with Node = graph.Add op; Boolean = a.Boolean && b.Boolean }
        | "ifelse", [ condition; x; y ], [] ->
            let c, a, b = truth (this.Compile condition), this.Compile x, this.Compile y

            {
                Node = graph.Add(Op.IfElse(c.Node, a.Node, b.Node))
                Presence = c.Presence + (whole name a).Presence + (whole name b).Presence
                Boolean = a.Boolean && b.Boolean
            }
        | "when", [ condition; x ], [] -> only (truth (this.Compile condition)) (this.Compile x)
        | ("is_first" | "is_last"), [], [] ->
            { unary Unary.IsMissing (shift (if name = "is_first" then 1 else -1) None (constant 1.0)) with
                Boolean = true
            }
        | "percentile", [ x; Number percent ], [] when percent <= 100.0 ->
            plain (graph.Add(Op.Percentile(this.Observed(this.Compile x), percent)))
        | ("resid" | "fitted" | "effect"), [ Name source ], [] ->
            match parts.FindIndex(fun (part, _) -> part = source) with
            | -1 -> refuse $"no regression before it is named '{source}'. {suggest source (Seq.map fst parts)}"
            | index -> this.Generated(name, index, false)
        | _ when usages.ContainsKey name -> refuse $"'{text}' does not fit the form {usages[name]}."
        | _ when name.StartsWith '[' ->
            refuse $"'{text}' can only follow | as fixed effects with slopes. Elsewhere, write i(g, x)."
        | _ -> refuse $"there is no function '{name}'. {suggest name usages.Keys}"

    /// The node of a value that must be known before any regression is solved.
    member _.Observed(value: Value) : int =
        if graph.Nodes[value.Node].Stage > 0 then
            refuse "it bins, ranks or sums the result of a regression, which has no derivative. Use the value itself."

        value.Node

    /// An expression whose values are levels: a column of text counts as its codes.
    member this.Category(expression: Expr) : Value =
        match expression with
        | Name name -> known name |> Option.defaultWith (fun () -> extraColumn (Given.Category name))
        | _ -> this.Compile expression

    member this.Condition(expression: Expr) : Value = truth (this.Compile expression)

    member this.Compile(expression: Expr) : Value =
        match expression with
        | Number value when Double.IsFinite value -> constant value
        | Number _ -> refuse "a number in it is too large. Write a finite one."
        | Name name when bound.ContainsKey name -> bound[name]
        | Name name when constants.ContainsKey name && not (table.Has name) && (known name).IsNone ->
            this.Compile constants[name]
        | Name name -> known name |> Option.defaultWith (fun () -> extraColumn (Given.Number name))
        | Group inner -> this.Compile inner
        | Prefix("!", a) -> negation (this.Condition a)
        | Prefix(_, a) -> infix "-" (constant 0.0) (this.Compile a)
        | Infix(("==" | "!=") as symbol, Name name, Text text)
        | Infix(("==" | "!=") as symbol, Text text, Name name) ->
            let matches =
                match this.Decoded(Name name, Text text) with
                | [ Text _ ] when (known name).IsNone -> { extraColumn (Given.Equals(name, text)) with Boolean = true }
                | codes ->
                    codes |> List.map (this.Compile >> equal (this.Compile(Name name))) |> List.reduce (infix "|")

            if symbol = "==" then matches else negation matches
        | Text text ->
            refuse $"the text '{text}' can only be compared with a column of text or of labelled codes, by == or !=."
        | Infix(symbol, a, b) when symbol.StartsWith '%' -> this.Call(symbol, [ a; b ], [])
        | Infix(symbol, a, b) ->
            let left, right = this.Compile a, this.Compile b
            graph.Context <- print expression
            infix symbol left right
        | Call(name, arguments, named) ->
            let before = graph.Nodes.Count
            let value = this.Call(name, arguments, named)

            if value.Node >= before then
                graph.Nodes[value.Node] <- { graph.Nodes[value.Node] with Text = print expression }

            value
