namespace IndirectInference

open IndirectInference.Autodiff
open IndirectInference.Numerics

/// The estimating equations that a user's own function gives one row: its moments, or the gradient of its objective.
[<Sealed>]
type internal RowFunction(unknowns: Unknowns, variables: int[], count: int, user: Real[] -> Real[] -> Real[]) =
    let size = unknowns.Names.Length
    let hessian = Hessian(size + 1)

    static member Of(estimator: Estimator) : RowFunction option =
        match estimator.Kind with
        | Kind.Objective(unknowns, nodes, loss) ->
            Some(RowFunction(unknowns, nodes, 0, fun b x -> [| loss.Invoke(b, x) |]))
        | Kind.Moments(unknowns, nodes, count, moments) ->
            Some(RowFunction(unknowns, nodes, count, fun b x -> moments.Invoke(b, x)))
        | Kind.Regression _
        | Kind.Discrete _
        | Kind.Learned _
        | Kind.Person _ -> None

    member _.Unknowns: Unknowns = unknowns

    /// The nodes of the row's variables.
    member _.Variables: int[] = variables

    /// The number of equations.
    member _.Count: int = if count = 0 then size else count

    /// What the function itself returns.
    member _.Plain(beta: float[], row: float[]) : float[] =
        user (Array.map Real beta) (Array.map Real row) |> Array.map _.Value

    /// The equations, and their derivatives as the coefficients and the row move at these rates.
    member this.Along(beta: float[], ofBeta: float[], row: float[], ofRow: float[]) : float[] * float[] =
        if count = 0 then
            hessian.Evaluate(fun () -> (user (Gradients.inputs beta) (Gradients.along (size + 1) row ofRow)).[0])
            |> ignore
            let slope (i: int) = hessian.Second[i, size] + Vec.dot ofBeta (hessian.Second.Row i)
            Array.sub hessian.Gradient 0 size, Array.init size slope
        elif Vec.largest ofBeta + Vec.largest ofRow = 0.0 then
            this.Plain(beta, row), Array.zeroCreate count
        else
            let values, slopes =
                Gradients.jacobian
                    (fun _ -> user (Gradients.along 1 beta ofBeta) (Gradients.along 1 row ofRow))
                    [| 0.0 |]
            values, slopes.Data
