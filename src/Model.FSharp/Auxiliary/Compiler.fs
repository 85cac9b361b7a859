namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Syntax
open IndirectInference.Errors

/// Turns auxiliaries into estimators. Instruments, variances and systems become several plain regressions, tied
/// together by generated regressors, so that one set of derivatives serves them all.
[<Sealed>]
type internal Compiler(declared: Declarations, table: Table, soft: bool, weights: string option) =
    let expressions = Expressions(declared, table, soft)
    let graph, estimators = expressions.Graph, List<Estimator>()
    let systems, notes = List<EquationSystem>(), List<string>()
    let unmatched = [ 0.0, [] ]

    let compile (text: string) : Value = expressions.Compile(parse text)

    let read (name: string) (text: string) : Formula.Formula =
        let note (message: string) = notes.Add $"In the auxiliary model's '{name}', {message}"

        let id =
            match declared.Sampling with
            | Sampling.Panel(id, _, _) -> id
            | _ -> null

        Formula.read { IsLabels = expressions.IsLabels; Note = note } id text

    let factor (expression: Expr) : (Factor * Value) option =
        let dummies (source: Expr) (reference: Expr list) (omits: bool) =
            let value = expressions.Category source
            graph.Context <- print expression

            let set =
                {
                    Name = defaultArg (firstName source) (print source)
                    Source = value.Node
                    Level = graph.Add(Op.Level(expressions.Observed value))
                    Reference = reference |> List.collect (fun level -> expressions.Decoded(source, level))
                    Omits = omits
                }

            Some(set, value)

        match expression with
        | Call("i", [ source ], []) -> dummies source [] false
        | Call("i", [ source ], [ "ref", Spellings.Items levels ]) -> dummies source levels true
        | Call("i", [ source ], [ "ref", level ]) -> dummies source [ level ] true
        | Call("relevel", [ source; level ], []) -> dummies source [ level ] false
        | _ -> None

    /// A term, and the values that a row needs for it.
    let term (product: Terms.Product) : Term * Value list =
        let factors, levels = List.choose factor product |> List.unzip
        let slopes = product |> List.filter (factor >> Option.isNone)

        let slope =
            match List.map expressions.Compile slopes with
            | [] -> expressions.One
            | values -> values |> List.reduce (fun a b -> expressions.Product(a, b))

        let code =
            if factors.IsEmpty then
                -1
            else
                factors |> List.map _.Level |> List.reduce (fun a b -> graph.Add(Op.Pair(a, b)))
        let name = if product.IsEmpty then "const" else String.Join(":", List.map print slopes)
        { Name = name; Slope = slope.Node; Factors = factors; Code = code; Absorbed = false }, slope :: levels

    /// The weight of the rows that pass the filters and have all these values.
    let usable (qualifiers: Qualifiers) (needed: Value list) : Value =
        let filters = qualifiers.Filters |> List.map (parse >> expressions.Condition)
        let shares = Set.unionMany (List.map _.Presence (filters @ needed)) + Set.ofList (List.map _.Node filters)
        let share = graph.All shares

        let weight =
            match weights with
            | Some column -> graph.Binary(Binary.Multiply, share, (expressions.Compile(Name column)).Node)
            | None -> share

        let varying (node: int) = not graph.Nodes[node].Op.IsConstant
        let required = needed |> List.map _.Node |> List.filter varying |> List.distinct |> List.sort
        {
            Node = graph.Add(Op.Rows(weight, required, false))
            Presence = (if soft then shares else Set.empty)
            Boolean = false
        }

    let add (name: string) (qualifiers: Qualifiers) (needed: Value list) (bare: bool) (kind: Kind) : int =
        if estimators.Exists(fun estimator -> estimator.Name = name) then
            refuse "an earlier part has the same name. Give each its own."

        if estimators.Count >= 2000 then
            refuse "the auxiliary model has more than 2,000 parts. Use fewer."

        let rows = usable qualifiers needed

        estimators.Add
            {
                Name = name
                Kind = kind
                Rows = if qualifiers.PerPerson then graph.Add(Op.Rows(rows.Node, [], true)) else rows.Node
                Usable = rows
                Stage = graph.Nodes[rows.Node].Stage
                Bare = bare
                Binary = List.tryHead needed |> Option.exists _.Boolean
                Scales = qualifiers.Scales
            }

        expressions.AddPart(name, estimators[estimators.Count - 1].Regressed)
        estimators.Count - 1

    let location (name: string) (link: Link) (qualifiers: Qualifiers) (needed: Value list) (value: Value) : int =
        add name qualifiers (value :: needed) true (Kind.Regression(link, value.Node, [| fst (term []) |], false))

    /// The mean product of two estimators' residuals.
    let product (name: string) (qualifiers: Qualifiers) (a: int) (b: int) : int =
        let residual (index: int) = expressions.Generated("resid", index, true)
        location name Link.Linear qualifiers [] (expressions.Product(residual a, residual b))

    /// The first stage for one endogenous regressor, and the term of its fitted values.
    let instrumented (name: string) (first: string -> Value -> int) (product: Terms.Product) : Term * Value list =
        match term product with
        | { Factors = [] } as plain, value :: _ ->
            let fitted = expressions.Generated("index", first $"{name} (first stage of {plain.Name})" value, false)
            { plain with Slope = fitted.Node }, [ fitted ]
        | _ -> refuse "a set of dummies cannot be endogenous. List its indicators one by one."

    /// One regression for each outcome of the formula, all on the same rows.
    let regressions
        (nameOf: Expr -> string)
        (link: Link)
        (qualifiers: Qualifiers)
        (formula: Formula.Formula)
        : int list =
        if formula.Within && (link <> Link.Linear || qualifiers.PerPerson) then
            refuse
                "person effects need least squares on several rows of each person. Remove them, or use person_mean(x)."

        let effects = [ for own, needs in List.map term formula.Effects -> { own with Absorbed = true }, needs ]
        let exogenous = effects @ List.map term ((if formula.Constant then [ [] ] else []) @ formula.Terms)
        let instruments, outcomes = List.map term formula.Instruments, List.map expressions.Compile formula.Outcomes
        let needed = outcomes @ List.collect snd (exogenous @ instruments @ List.map term formula.Endogenous)

        let regress (name: string) (qualifiers: Qualifiers) (terms: (Term * Value list) list) (outcome: Value) =
            if terms.IsEmpty then
                refuse "it has no terms. Add a regressor."

            Kind.Regression(link, outcome.Node, terms |> List.map fst |> Array.ofList, formula.Within)
            |> add name qualifiers (needed @ List.collect snd terms) false

        if not formula.Endogenous.IsEmpty && (link <> Link.Linear || outcomes.Length > 1) then
            refuse "instruments need a single least-squares regression. Use Regression, or Moments."

        let first (name: string) =
            regress name { qualifiers with Scales = unmatched } (exogenous @ instruments)
        let fitted = formula.Endogenous |> List.map (instrumented (nameOf formula.Outcomes.Head) first)
        List.map2
            (fun text outcome -> regress (nameOf text) qualifiers (exogenous @ fitted) outcome)
            formula.Outcomes
            outcomes

    let system (name: string) (qualifiers: Qualifiers) (formula: Formula.Formula) : unit =
        let labels = formula.Outcomes |> List.map print |> Array.ofList
        let equations =
            regressions (fun outcome -> $"{name}.{print outcome}") Link.Linear qualifiers formula
            |> Array.ofList
        let overall = { qualifiers with Scales = qualifiers.Scales |> List.filter (snd >> List.isEmpty) }

        let covariances =
            [|
                for i in 0 .. labels.Length - 1 do
                    for j in 0..i do
                        let label = if i = j then $"var[{labels[i]}]" else $"cov[{labels[j]}:{labels[i]}]"
                        i, j, product $"{name}.{label}" overall equations[i] equations[j]
            |]

        systems.Add { Equations = equations; Covariances = covariances }

    /// The levels that an outcome has on the rows that the data give an estimator.
    let categories (qualifiers: Qualifiers) (needed: Value list) (outcome: Expr) : Factor * Value =
        let value = expressions.Category outcome
        let rows = usable qualifiers (value :: needed |> List.filter (fun each -> graph.Nodes[each.Node].Stage = 0))
        graph.Context <- print outcome
        let seen = expressions.Observed { value with Node = graph.Binary(Binary.When, rows.Node, value.Node) }
        {
            Name = print outcome
            Source = value.Node
            Level = graph.Add(Op.Level seen)
            Reference = []
            Omits = false
        },
        value

    /// The model, and the values that a row needs for it besides those `needed` for the terms.
    let choice
        (family: Family)
        (qualifiers: Qualifiers)
        (needed: Value list)
        (formula: Formula.Formula)
        : Discrete * Value list =
        match family, formula.Outcomes with
        | Family.Conditional, [ outcome ] ->
            if qualifiers.PerPerson then
                refuse "a conditional logit needs all the rows of a choice set. Remove PerPerson."

            let key (part: Expr) =
                match part with
                | Call("i", [ source ], []) -> expressions.Category source
                | _ -> refuse "after |, a conditional logit takes only what tells choice sets apart, as in '| task'."

            let chosen, keys = expressions.Compile outcome, formula.Effects |> List.concat |> List.map key
            Discrete.Conditional(chosen.Node, keys |> List.map expressions.Observed |> Array.ofList), chosen :: keys
        | _ when formula.Within || not formula.Effects.IsEmpty ->
            refuse "it cannot absorb fixed effects. Write them among the terms, as in i(year)."
        | Family.Ordered normal, [ outcome ] ->
            let levels, value = categories qualifiers needed outcome
            Discrete.Ordered(normal, levels), [ value ]
        | Family.Multinomial, [ _ ] when soft ->
            refuse (
                "the method 'smooth' cannot blend the levels of one outcome. List an indicator for each alternative "
                + "but the base, as in 'bus, train ~ x'."
            )
        | Family.Multinomial, [ outcome ] ->
            let levels, value = categories qualifiers needed outcome
            Discrete.Multinomial levels, [ value ]
        | Family.Multinomial, outcomes ->
            let rest = outcomes |> List.fold (fun rest each -> Infix("-", rest, each)) (Number 1.0)
            let values = List.map expressions.Compile (rest :: outcomes)
            Discrete.Indicators([| for each in values -> each.Node |], [| for each in outcomes -> print each |]), values
        | _ -> refuse "it has several outcomes. Give one."

    let discrete (name: string) (family: Family) (qualifiers: Qualifiers) (formula: Formula.Formula) : unit =
        if not formula.Endogenous.IsEmpty then
            refuse "instruments need a single least-squares regression. Use Regression, or Moments."

        let terms, needed =
            List.unzip (
                List.map term ((if formula.Constant && family.IsMultinomial then [ [] ] else []) @ formula.Terms)
            )

        if terms.IsEmpty && not family.IsOrdered then
            refuse "it has no terms. Add a regressor."

        let model, outcomes = choice family qualifiers (List.concat needed) formula
        add name qualifiers (outcomes @ List.concat needed) false (Kind.Discrete(model, Array.ofList terms))
        |> ignore

    /// The mean product of two values in units of their standard deviations, on the rows that have both.
    let correlation (name: string) (qualifiers: Qualifiers) (values: Value list) : unit =
        let hidden = { qualifiers with Scales = unmatched }

        let standard (k: int) (value: Value) =
            let centre = location $"{name} (mean {k + 1})" Link.Linear hidden values value
            let variance = product $"{name} (variance {k + 1})" hidden centre centre
            expressions.Formula(
                "a / sqrt(b)",
                [ expressions.Generated("resid", centre, true); expressions.Generated("index", variance, false) ]
            )

        location name Link.Linear qualifiers [] (expressions.Formula("a * b", List.mapi standard values))
        |> ignore

    /// In a series, the slope of the lagged deviation, or 0 where there is none, on the deviation itself.
    let autocorrelations (name: string) (qualifiers: Qualifiers) (value: Value) (lags: int) : unit =
        let deviation =
            lazy
                expressions.Generated(
                    "resid",
                    location $"{name} (mean)" Link.Linear { qualifiers with Scales = unmatched } [] value,
                    false
                )

        for k in 1..lags do
            if declared.Sampling.IsSeries then
                let outcome = expressions.Formula($"coalesce(lag(a, {k}), 0)", [ deviation.Value ])
                Kind.Regression(
                    Link.Linear,
                    outcome.Node,
                    [| { fst (term []) with Slope = deviation.Value.Node } |],
                    false
                )
                |> add $"{name}[{k}]" qualifiers [ outcome; deviation.Value ] true
                |> ignore
            else
                correlation $"{name}[{k}]" qualifiers [ value; expressions.Formula($"lag(a, {k})", [ value ]) ]

    let compiled () : Compiled =
        {
            Layout = { Declared = declared; Extra = expressions.Extra.ToArray() }
            Nodes = graph.Nodes.ToArray()
            Estimators = estimators.ToArray()
            Systems = systems.ToArray()
            Notes = List.ofSeq (Seq.distinct notes)
            Learning = None
        }

    /// For each level that the data have on the rows that pass the filters: its label, and a filter that keeps it.
    let groups (qualifiers: Qualifiers) (text: string) : (string * string)[] =
        let source = parse text
        let levels, value = categories qualifiers [] source
        let sofar = { compiled () with Estimators = [||]; Systems = [||] }
        let panel = PanelReader.ofCleaned sofar.Layout true table
        let plan =
            Calibration.plan
                { Threads = 1; Cancellation = Threading.CancellationToken.None }
                sofar
                (Sample.ofPanel panel)

        if plan.Levels[levels.Level].Length = 0 then
            refuse $"'{text}' has no level on the rows that it uses. Check that column, and the filters."

        Array.zip (Calibration.labels plan panel levels) plan.Levels[levels.Level]
        |> Array.map (fun (label, level) ->
            let holds = expressions.Formula("a == b", [ value; expressions.Compile(Number level) ])
            expressions.Define($"(group {holds.Node})", holds)
            $"{defaultArg (firstName source) text}[{label}]", $"`(group {holds.Node})`")

    let custom (name: string) (qualifiers: Qualifiers) (unknowns: Unknowns) (kind: int[] -> Kind) : unit =
        if unknowns.Names.Length = 0 then
            refuse "it has no coefficients. Name at least one."

        let values = unknowns.Variables |> Array.map compile
        add name qualifiers (List.ofArray values) false (kind (Array.map _.Node values)) |> ignore

    let rec part (name: string) (qualifiers: Qualifiers) (recipe: Recipe) : unit =
        match recipe with
        | _ when not qualifiers.Groups.IsEmpty ->
            for label, filter in groups qualifiers qualifiers.Groups.Head do
                let own =
                    { qualifiers with
                        Filters = qualifiers.Filters @ [ filter ]
                        Groups = qualifiers.Groups.Tail
                    }
                part $"{name}.{label}" own recipe
        | Recipe.Discrete(family, text) -> discrete name family qualifiers (read name text)
        | Recipe.Correlation(first, second) -> correlation name qualifiers [ compile first; compile second ]
        | Recipe.Autocorrelations _
        | Recipe.Person _ when qualifiers.PerPerson -> refuse "it needs all the rows of a person. Remove PerPerson."
        | Recipe.Autocorrelations(text, lags) -> autocorrelations name qualifiers (compile text) lags
        | Recipe.Learned _ ->
            refuse "the model asks for learned statistics twice. Give all features to one Auxiliary.Learned."
        | Recipe.Person loss -> custom name qualifiers loss.Unknowns (fun nodes -> Kind.Person(loss, nodes))
        | Recipe.Regression(Link.Quantile p, _)
        | Recipe.Location(Link.Quantile p, _) when not (p > 0.0 && p < 1.0) ->
            refuse $"its probability is {show p}. Give one strictly between 0 and 1."
        | Recipe.Variable text -> expressions.Define(name, compile text)
        | Recipe.Location(link, text) -> location name link qualifiers [] (compile text) |> ignore
        | Recipe.System text -> system name qualifiers (read name text)
        | Recipe.Regression(link, text) ->
            let formula = read name text

            if formula.Outcomes.Length > 1 then
                refuse "it has several outcomes. Use Auxiliary.System."

            regressions (fun _ -> name) link qualifiers formula |> ignore
        | Recipe.Covariance(first, second) ->
            let values = List.distinct [ compile first; compile second ]
            let centre (k: int) =
                location $"{name} (mean {k + 1})" Link.Linear { qualifiers with Scales = unmatched } values
            let means = List.mapi centre values
            product name qualifiers means.Head (List.last means) |> ignore
        | Recipe.Objective(unknowns, loss) ->
            custom name qualifiers unknowns (fun nodes -> Kind.Objective(unknowns, nodes, loss))
        | Recipe.Moments(unknowns, moments) ->
            let count =
                moments.Invoke(Array.map Real unknowns.Starts, Array.create unknowns.Variables.Length Real.One).Length

            if count < unknowns.Names.Length then
                refuse $"it has fewer moments ({count}) than coefficients ({unknowns.Names.Length}). Add moments."

            custom name qualifiers unknowns (fun nodes -> Kind.Moments(unknowns, nodes, count, moments))

    let inPart (auxiliary: Auxiliary) (work: unit -> 'T) : 'T =
        try
            work ()
        with :? InputException as error ->
            refuse $"In the auxiliary model's '{auxiliary.Name}', {error.Message}"

    /// Compiles auxiliaries after those before, and counts the estimators so far.
    member _.Add(auxiliaries: Auxiliary seq) : int =
        for auxiliary in auxiliaries do
            inPart auxiliary (fun () -> part auxiliary.Name auxiliary.Qualifiers auxiliary.Recipe)

        estimators.Count

    /// Compiles the inputs of learned statistics: the time, the covariates and the terms of indexes, the outcomes, and
    /// the user's features.
    member _.Learning(auxiliary: Auxiliary, beside: int, lives: bool) : Learning =
        let outcomes, covariates = PlainStatistics.observed declared, List.ofSeq declared.Covariates
        let terms, qualifiers = PlainStatistics.indexTerms declared, auxiliary.Qualifiers
        let categories = [ for each in covariates -> declared.Categories.Contains each.Name ] @ List.map snd terms
        let first = 1 + categories.Length + outcomes.Length

        let rec sources (node: int) : int list =
            match graph.Nodes[node].Op with
            | Op.Given column -> [ column ]
            | op -> List.collect sources (Graph.Arguments op)

        let isTerm (each: CovariateDeclaration) =
            declared.Indexes
            |> Seq.collect _.Terms
            |> Seq.exists (fun term -> term.Text = PlainStatistics.quoted each.Name)

        let feature (text: string) =
            let node = (compile text).Node

            if graph.Nodes[node].Stage > 0 then
                refuse $"the feature '{text}' uses another part's coefficients. Write it with columns alone."

            node

        let features =
            inPart auxiliary (fun () ->
                if not qualifiers.Filters.IsEmpty || not qualifiers.Groups.IsEmpty || qualifiers.PerPerson then
                    refuse
                        "the statistics use every row of a life, so they cannot be narrowed. Leave rows out with Clean."

                match auxiliary.Recipe with
                | Recipe.Learned features -> List.map feature features
                | _ -> [])

        {
            Inputs =
                [|
                    for column in 0 .. covariates.Length -> graph.Add(Op.Given column)
                    for text, _ in terms -> (compile text).Node
                    for outcome in outcomes -> graph.Add(Op.Outcome outcome.Index)
                    yield! features
                |]
            Roles =
                {
                    Time = declared.Time |> Option.map (fun _ -> 0)
                    Covariates = categories |> List.mapi (fun k isCategory -> 1 + k, isCategory)
                    Ingredients =
                        terms
                        |> List.collect (fun (text, _) -> sources (compile text).Node)
                        |> List.filter (fun column ->
                            covariates |> List.tryItem (column - 1) |> Option.exists (isTerm >> not))
                    Outcomes = outcomes |> List.mapi (fun k each -> 1 + categories.Length + k, isNull each.ObservedIf)
                    Unlevelled =
                        List.indexed outcomes
                        |> List.filter (snd >> declared.Unlevelled.Contains)
                        |> List.map (fun (k, each) -> 1 + categories.Length + k, each)
                    Formulas = List.init features.Length ((+) first)
                    Lives = lives
                }
            Rows = usable qualifiers []
            Beside = beside
            Scales = qualifiers.Scales
        }

    member _.Compiled: Compiled = compiled ()
