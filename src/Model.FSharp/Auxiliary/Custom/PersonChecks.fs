/// Refuses a user's objective over a person that keeps a state between people, or that loses a derivative.
module internal IndirectInference.PersonChecks

open System
open IndirectInference.Autodiff
open IndirectInference.Errors
open IndirectInference.Numerics

/// The first usable rows of the first people.
let private firstPeople (passes: Passes) (panel: Panel) (guesses: Guess[]) (nodes: int[]) : float[][][] =
    let found = passes.Collect(Sample.ofPanel panel, guesses, nodes)

    seq { for person in 0 .. panel.People - 1 -> [| panel.Start[person] .. panel.Start[person + 1] - 1 |] }
    |> Seq.map (
        Array.filter (fun r -> found[0].[r] > 0.0)
        >> Array.map (fun r -> found[1..] |> Array.map (Array.item r))
    )
    |> Seq.filter (Array.isEmpty >> not)
    |> Seq.truncate 100
    |> Array.ofSeq

/// Whether a node moves with an outcome that need not be a whole number, and not only in steps.
let rec private isContinuous (compiled: Compiled) (node: int) : bool =
    match compiled.Nodes[node].Op with
    | Op.Outcome index -> compiled.Layout.Declared.Outcomes[index].Kind.IsNumber
    | Op.Binary((Binary.Less | Binary.Equal | Binary.And), _, _)
    | Op.Unary((Unary.Floor | Unary.Ceiling | Unary.Round | Unary.IsMissing), _)
    | Op.Percentile _
    | Op.Total _ -> false
    | Op.Index _ -> true
    | op -> Graph.Arguments op |> List.exists (isContinuous compiled)

/// The gradient of a person's loss and, if the coefficients move, the loss itself; and their slopes along the line on
/// which coefficients and variables grow at these rates.
let private along
    (loss: PersonLoss)
    (beta: float[])
    (ofBeta: float[], ofRow: float[])
    (length: float)
    (rows: float[][])
    : float[] * float[] =
    let moved (rates: float[]) = Array.mapi (fun k (x: float) -> x + length * rates[k] * x)
    let size, step = beta.Length, Array.map2 (*) ofBeta beta
    let hessian = Hessian(size + 1)

    let value =
        hessian.Evaluate(fun () ->
            rows
            |> Array.map (fun row -> Gradients.along (size + 1) (moved ofRow row) (Array.map2 (*) ofRow row))
            |> loss.Losses(Gradients.inputs (moved ofBeta beta))
            |> Array.sum)

    let slopes = Array.init size (fun i -> hessian.Second[i, size] + Vec.dot step (hessian.Second.Row i))
    let own = if Vec.largest step > 0.0 then value else 0.0
    Array.append hessian.Gradient[.. size - 1] [| own |], Array.append slopes [| Vec.dot step hessian.Gradient |]

let private loses (loss: PersonLoss) (beta: float[]) (people: float[][][]) (rates: float[] * float[]) : bool =
    let at (length: float) =
        let values, slopes = people |> Array.map (along loss beta rates length) |> Array.unzip
        Array.concat values, Array.concat slopes

    let values, slopes = at 1.0
    let sizes = Array.create values.Length (Differences.negligible values)
    20 * (Differences.wrong (at >> fst) values slopes sizes).Length > people.Length

/// Checks the function for a state and, with `guesses` that solve the auxiliary model, for its derivatives.
let check (passes: Passes) (panel: Panel) (guesses: Guess[]) (index: int) (variables: int[]) (loss: PersonLoss) : unit =
    let estimator, unknowns = passes.Plan.Estimators[index], loss.Unknowns
    let people = firstPeople passes panel guesses (Array.append [| estimator.Rows |] variables)
    let beta = if guesses.Length > 0 then guesses[index].Beta else unknowns.Starts
    let plain (rows: float[][]) =
        loss.Losses (Array.map Real beta) (Array.map (Array.map Real) rows)
        |> Array.map (_.Value >> BitConverter.DoubleToInt64Bits)

    if Array.map plain people <> Array.rev (Array.map plain (Array.rev people)) then
        refuse (
            $"The function of the auxiliary model's '{estimator.Name}' gives a person other values after other "
            + "people: it keeps a state between them. Declare the state inside the function that is given the coefficients."
        )

    let rates (count: int) (k: int) = Array.init count (fun j -> if j = k then 0.001 else 0.0)

    let require (name: string) (coefficient: int) (variable: int) =
        if loses loss beta people (rates beta.Length coefficient, rates variables.Length variable) then
            refuse (
                $"The function of the auxiliary model's '{estimator.Name}' moves with {name} in a way that its "
                + "derivative does not show: it reads the Value of a Real. Keep it a Real."
            )

    if guesses.Length > 0 then
        unknowns.Names |> Array.iteri (fun k name -> require $"its coefficient '{name}'" k -1)

        for v in Vec.where variables.Length (fun v -> isContinuous passes.Plan.Compiled variables[v]) do
            require $"its variable '{unknowns.Variables[v]}'" -1 v
