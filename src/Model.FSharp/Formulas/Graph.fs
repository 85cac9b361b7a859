namespace IndirectInference

open System.Collections.Generic

[<RequireQualifiedAccess>]
type internal Unary =
    | Log
    | Exp
    | Sqrt
    | Abs
    | Asinh
    | Sin
    | Cos
    | Logistic
    | NormalCdf
    | Floor
    | Ceiling
    | Round
    | IsMissing

[<RequireQualifiedAccess>]
type internal Binary =
    | Add
    | Subtract
    | Multiply
    | Divide
    | Power
    | Min
    | Max
    | Less
    | Equal
    /// The product, which is 0 if either side is, even if the other is missing.
    | And
    | Coalesce
    /// The right side where the left is positive, and otherwise missing.
    | When

[<RequireQualifiedAccess>]
type internal Summary =
    | Sum
    | First
    | Last
    | Min
    | Max

/// An operation on all rows of a block. Its arguments are earlier nodes.
[<RequireQualifiedAccess>]
type internal Op =
    | Given of column: int
    | Outcome of index: int
    | Constant of float
    /// A constant taken from the data.
    | Percentile of node: int * percent: float
    /// Another: the sum of the values that are not missing.
    | Total of int
    | Unary of Unary * int
    | Binary of Binary * int * int
    | IfElse of int * int * int
    /// The value so many interviews earlier.
    | Shift of node: int * interviews: int
    /// The value at the interview nearest to so much time earlier, if it is within half a period.
    | ShiftTime of node: int * time: float * period: float
    | LastSeen of int
    | Summary of Summary * int
    | Mean of node: int * weight: int
    /// The rank of the value among the data's levels. Values that the data lack share one more rank.
    | Level of int
    | Pair of int * int
    /// An estimator's row weights: 0 where a required node is missing.
    | Rows of weight: int * required: int list * perPerson: bool
    /// An estimator's linear index. A frozen one has no derivative in the coefficients, which is exact where the
    /// estimator's own equations make that derivative vanish.
    | Index of estimator: int * frozen: bool

/// A node, the text that errors quote for it, and the number of estimators that must be solved in turn before it.
type internal Node = { Op: Op; Text: string; Stage: int }

/// The expressions of an auxiliary model. Each is stored, and so computed, once.
[<Sealed>]
type internal Graph() =
    let nodes = List<Node>()
    let known = Dictionary<Op, int>(HashIdentity.Structural)

    static member Arguments(op: Op) : int list =
        match op with
        | Op.Given _
        | Op.Outcome _
        | Op.Constant _
        | Op.Index _ -> []
        | Op.Percentile(a, _)
        | Op.Total a
        | Op.Unary(_, a)
        | Op.Shift(a, _)
        | Op.ShiftTime(a, _, _)
        | Op.LastSeen a
        | Op.Summary(_, a)
        | Op.Level a -> [ a ]
        | Op.Binary(_, a, b)
        | Op.Mean(a, b)
        | Op.Pair(a, b) -> [ a; b ]
        | Op.IfElse(a, b, c) -> [ a; b; c ]
        | Op.Rows(weight, required, _) -> weight :: required

    member _.Nodes: List<Node> = nodes

    /// The text that new nodes are described by.
    member val Context: string = "" with get, set

    member this.Add(op: Op, stage: int) : int =
        match known.TryGetValue op with
        | true, node -> node
        | _ ->
            if nodes.Count >= 20_000 then
                Errors.refuse "the auxiliary model has more than 20,000 operations. Use fewer."

            let after = Graph.Arguments op |> List.fold (fun top node -> max top nodes[node].Stage) stage
            nodes.Add { Op = op; Text = this.Context; Stage = after }
            known[op] <- nodes.Count - 1
            nodes.Count - 1

    member this.Add(op: Op) : int = this.Add(op, 0)
    member this.Constant(value: float) : int = this.Add(Op.Constant value)
    member this.Binary(op: Binary, a: int, b: int) : int = this.Add(Op.Binary(op, a, b))
    member this.Not(a: int) : int = this.Binary(Binary.Subtract, this.Constant 1.0, a)

    /// The product of indicators.
    member this.All(indicators: int seq) : int =
        if Seq.isEmpty indicators then
            this.Constant 1.0
        else
            indicators |> Seq.reduce (fun a b -> this.Binary(Binary.And, a, b))

/// A compiled expression. Under the method Smooth a value can be partly present: its row then has the product
/// of the `Presence` nodes as a weight.
type internal Value = { Node: int; Presence: Set<int>; Boolean: bool }

/// What a later formula may use of a regression: its rows, its outcome, whether it has person effects, and the
/// function that turns its index into a fitted value.
type internal Regressed = { Usable: Value; Outcome: int; Within: bool; Inverse: Unary option; Stage: int }
