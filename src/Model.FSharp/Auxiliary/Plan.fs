namespace IndirectInference

open IndirectInference.Numerics

/// What is left of a column after the nearest combination of others: its weights on all columns, with 1 on its own.
[<NoEquality; NoComparison>]
type internal Remainder = { Column: int; Weights: float[] }

/// The columns of a regression: its plain terms first, then a run of columns for each set of dummies. A multinomial
/// logit repeats them for each outcome but the base, and an ordered model's cut points follow them.
[<NoEquality; NoComparison>]
type internal Shape =
    {
        Dense: Term[]
        Dummies: Term[]
        /// The first column of each set of dummies.
        First: int[]
        Size: int
        /// For the columns that are too near a combination of others for plain sums of products.
        Remainders: Remainder[]
    }

/// An auxiliary model with the constants and levels that the data gave it.
[<NoEquality; NoComparison>]
type internal Plan =
    {
        Compiled: Compiled
        /// By node: a constant taken from the data.
        Numbers: float[]
        /// By node: the rising values of a factor in the data.
        Levels: float[][]
        /// By node: whether all rows of a life have one value.
        PerLife: bool[]
        Shapes: Shape[]
        /// Where each estimator's coefficients start among all of them, and the end.
        Offsets: int[]
        /// Where each estimator's coefficients start in a gradient, after the parameters, and the end. Those that
        /// generate no regressor take no room.
        Origins: int[]
    }

    member this.Estimators: Estimator[] = this.Compiled.Estimators
    member this.Size: int = Array.last this.Offsets

    /// Whether it has learned statistics and no others.
    member this.IsLearned: bool = this.Estimators |> Array.forall _.Kind.IsLearned

/// Where an estimator's equations are evaluated.
[<NoEquality; NoComparison>]
type internal Guess =
    {
        Beta: float[]
        /// For a quantile: the width over which the check function's kink is rounded.
        Softness: float
        /// For a quantile: the kernel's width for derivatives, or 0 while solving.
        Bandwidth: float
        /// For moments: their covariance, whose inverse weights them.
        Spread: Matrix
    }

module internal Plan =
    /// The number of codes of a Level or Pair node.
    let rec codes (nodes: Node[]) (levels: float[][]) (node: int) : int =
        match nodes[node].Op with
        | Op.Pair(a, b) -> min 1_000_000 (codes nodes levels a) * codes nodes levels b
        | _ -> levels[node].Length + 1

    [<Literal>]
    let private MaxOutcomes: int = 100

    let private shape (nodes: Node[]) (levels: float[][]) (estimator: Estimator) : Shape =
        let plain (size: int) =
            { Dense = [||]; Dummies = [||]; First = [||]; Size = size; Remainders = [||] }

        let columns (terms: Term[]) =
            let dense, dummies = terms |> Array.partition _.Factors.IsEmpty
            let first =
                dummies
                |> Array.scan (fun at term -> at + min 1_000_000 (codes nodes levels term.Code)) dense.Length
            { plain (Array.last first) with Dense = dense; Dummies = dummies; First = first }

        let beyondFirst (outcome: Factor) =
            let count = levels[outcome.Level].Length

            if count < 2 || count > MaxOutcomes then
                Errors.refuse (
                    $"The outcome '{outcome.Name}' of the auxiliary model's '{estimator.Name}' needs 2 to "
                    + $"{MaxOutcomes} levels, and has {count} on the rows that it uses. Check its filters, or bin it."
                )

            count - 1

        match estimator.Kind with
        | Kind.Person({ Unknowns = unknowns }, _)
        | Kind.Objective(unknowns, _, _) -> plain unknowns.Names.Length
        | Kind.Learned learned -> plain learned.Names.Length
        | Kind.Moments(unknowns, _, count, _) -> plain (unknowns.Names.Length + count)
        | Kind.Regression(_, _, terms, _) -> columns terms
        | Kind.Discrete(model, terms) ->
            let one = columns terms

            match model with
            | Discrete.Ordered(_, outcome) -> { one with Size = one.Size + beyondFirst outcome }
            | Discrete.Multinomial outcome -> { one with Size = one.Size * beyondFirst outcome }
            | Discrete.Indicators(_, labels) -> { one with Size = one.Size * labels.Length }
            | Discrete.Conditional _ -> one

    let private perLife (nodes: Node[]) (shapes: Shape[]) : bool[] =
        let result = Array.zeroCreate nodes.Length
        let all (arguments: int seq) = arguments |> Seq.forall (fun node -> node < 0 || result[node])

        for index, node in Array.indexed nodes do
            result[index] <-
                match node.Op with
                | Op.Summary _
                | Op.Mean _
                | Op.Total _
                | Op.Percentile _ -> true
                | Op.Given _
                | Op.Outcome _
                | Op.Shift _
                | Op.ShiftTime _
                | Op.LastSeen _
                | Op.Rows(_, _, true) -> false
                | Op.Index(estimator, _) ->
                    estimator < shapes.Length
                    && all (
                        Array.append shapes[estimator].Dense shapes[estimator].Dummies
                        |> Seq.collect (fun term -> [ term.Slope; term.Code ])
                    )
                | op -> all (Graph.Arguments op)

        result

    [<Literal>]
    let MaxCoefficients: int = 5000

    let create (compiled: Compiled) (numbers: float[]) (levels: float[][]) : Plan =
        let shapes = compiled.Estimators |> Array.map (shape compiled.Nodes levels)
        let generates (index: int) =
            compiled.Nodes |> Array.exists (fun node -> node.Op = Op.Index(index, false))

        if shapes |> Array.sumBy (fun shape -> int64 shape.Size) > MaxCoefficients then
            let largest = Array.zip shapes compiled.Estimators |> Array.maxBy (fst >> _.Size) |> snd
            Errors.refuse
                $"The auxiliary model has more than {MaxCoefficients} coefficients, most of them in '{largest.Name}'. Use fewer."

        {
            Compiled = compiled
            Numbers = numbers
            Levels = levels
            PerLife = perLife compiled.Nodes shapes
            Shapes = shapes
            Offsets = shapes |> Array.scan (fun at shape -> at + shape.Size) 0
            Origins =
                Array.indexed shapes
                |> Array.scan
                    (fun at (index, shape) -> if generates index then at + Kernels.padded shape.Size else at)
                    0
        }
