/// What an auxiliary model takes from the data before it is solved: constants, levels and the names of columns.
module internal IndirectInference.Calibration

open System
open IndirectInference.Errors
open IndirectInference.Syntax

[<Literal>]
let MaxLevels: int = 1000

/// The quantile of sorted values, interpolated as R's default does.
let quantile (sorted: float[]) (probability: float) : float =
    if sorted.Length = 0 then
        nan
    else
        let position = probability * float (sorted.Length - 1)
        let below = int position
        sorted[below]
        + (position - float below) * (sorted[min (below + 1) (sorted.Length - 1)] - sorted[below])

let plan (machine: Machine) (compiled: Compiled) (sample: Sample) : Plan =
    let numbers, levels = Array.zeroCreate compiled.Nodes.Length, Array.zeroCreate compiled.Nodes.Length
    let passes = Passes(Plan.create { compiled with Estimators = [||]; Systems = [||] } numbers levels, machine)
    let values (node: int) =
        passes.Collect(sample, [||], [| node |]).[0] |> Array.filter (Double.IsNaN >> not)

    for index, node in Array.indexed compiled.Nodes do
        match node.Op with
        | Op.Percentile(source, percent) -> numbers[index] <- quantile (Array.sort (values source)) (percent / 100.0)
        | Op.Total source ->
            numbers[index] <- Array.sum (values source)

            if not (Double.IsFinite numbers[index]) then
                refuse
                    $"'{node.Text}' sums a value that is not finite in the data. Leave such rows out of it with when()."
        | Op.Level source ->
            levels[index] <- passes.Distinct(sample, source) |> Array.sort

            if levels[index].Length > MaxLevels then
                refuse (
                    $"'{node.Text}' has {levels[index].Length} levels, and the limit is {MaxLevels}. Bin it, as in "
                    + "i(floor(x)). Only the effects of a panel's people, as in 'y ~ x | id', have no limit."
                )
        | _ -> ()

    Plan.create compiled numbers levels

/// The labels of a factor's levels.
let labels (plan: Plan) (panel: Panel) (factor: Factor) : string[] =
    match plan.Compiled.Nodes[factor.Source].Op with
    | Op.Given column when not (isNull panel.Labels[column]) ->
        plan.Levels[factor.Level] |> Array.map (fun code -> panel.Labels[column].[int code])
    | _ -> plan.Levels[factor.Level] |> Array.map (fun level -> show (level + 0.0))

/// Each term's label and columns, in the order of the formula.
let terms (plan: Plan) (index: int) : (Term * int[])[] =
    let shape = plan.Shapes[index]

    let plain (first: int) =
        Array.mapi (fun i name ->
            { Name = name; Slope = -1; Factors = []; Code = -1; Absorbed = false }, [| first + i |])

    let placed (first: int) =
        Array.map (fun term ->
            match Array.tryFindIndex ((=) term) shape.Dummies with
            | Some t -> term, [| first + shape.First[t] .. first + shape.First[t + 1] - 1 |]
            | None -> term, [| first + Array.findIndex ((=) term) shape.Dense |])

    match plan.Estimators[index].Kind with
    | Kind.Regression(_, _, terms, _) -> placed 0 terms
    | Kind.Discrete(Discrete.Ordered _, terms) ->
        let first = Array.last shape.First
        Array.append (plain first (Array.init (shape.Size - first) (fun k -> $"cut{k + 1}"))) (placed 0 terms)
    | Kind.Discrete(_, terms) ->
        [| 0 .. Array.last shape.First .. shape.Size - 1 |]
        |> Array.collect (fun first -> placed first terms)
    | Kind.Learned learned -> plain 0 learned.Names
    | Kind.Person({ Unknowns = unknowns }, _)
    | Kind.Objective(unknowns, _, _)
    | Kind.Moments(unknowns, _, _, _) -> plain 0 unknowns.Names

/// What the name of a column starts with: in a multinomial logit, its outcome.
let prefix (plan: Plan) (panel: Panel) (index: int) (column: int) : string =
    let equation () = column / Array.last plan.Shapes[index].First

    match plan.Estimators[index].Kind with
    | Kind.Discrete(Discrete.Multinomial outcome, _) ->
        $"{outcome.Name}[{(labels plan panel outcome)[equation () + 1]}]."
    | Kind.Discrete(Discrete.Indicators(_, outcomes), _) -> $"{outcomes[equation ()]}."
    | _ -> ""

let private joined (parts: string list) : string = String.Join(":", List.filter ((<>) "") parts)

/// The name by which Scale and Unmatched know a term.
let label (term: Term) : string =
    joined (List.map (fun (factor: Factor) -> factor.Name) term.Factors @ [ term.Name ])

/// The names of a term's columns. The level that stands for all that the data lack has an empty label.
let names (plan: Plan) (panel: Panel) (term: Term) : string[] =
    let cells (before: string[]) (factor: Factor) =
        Array.allPairs before (Array.append (labels plan panel factor) [| "" |])
        |> Array.map (fun (prefix, level) -> joined [ prefix; $"{factor.Name}[{level}]" ])

    term.Factors |> List.fold cells [| "" |] |> Array.map (fun prefix -> joined [ prefix; term.Name ])
