/// Refuses an objective or moments of the user's own that are no function of one row, or that lose a derivative in their
/// coefficients.
module internal IndirectInference.OwnFunctions

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// The variables on the first rows that an estimator uses.
let private firstRows (passes: Passes) (panel: Panel) (guesses: Guess[]) (weights: int) (own: RowFunction) : float[][] =
    let found = passes.Collect(Sample.ofPanel panel, guesses, Array.append [| weights |] own.Variables)

    Vec.where panel.Rows (fun r -> found[0].[r] > 0.0)
    |> Array.truncate 200
    |> Array.map (fun r -> found[1..] |> Array.map (Array.item r))

let private checkOrder (name: string) (own: RowFunction) (beta: float[]) (rows: float[][]) : unit =
    let each = Array.collect (fun row -> own.Plain(beta, row) |> Array.map BitConverter.DoubleToInt64Bits)
    let forward = each rows
    Array.rev rows |> each |> ignore

    if
        forward <> each rows
        || rows.Length > 1 && each [| rows[0] |] <> forward[.. forward.Length / rows.Length - 1]
    then
        refuse (
            $"The function of the auxiliary model's '{name}' gives a row other values after other rows: it keeps a state "
            + "between calls. Rows come in any order and on several threads, so use only its arguments. Pass earlier "
            + "rows as variables, such as lag(y), or use Auxiliary.Recursive."
        )

let private checkSlopes (name: string) (own: RowFunction) (beta: float[]) (rows: float[][]) : unit =
    for k in 0 .. beta.Length - 1 do
        let step = beta |> Array.mapi (fun j b -> if j = k then 0.001 * b else 0.0)

        let at (length: float) =
            let moved = Vec.add beta (Vec.scale length step)
            let values, slopes =
                rows
                |> Array.map (fun row -> own.Along(moved, step, row, Array.zeroCreate row.Length))
                |> Array.unzip
            Array.concat values, Array.concat slopes

        let values, slopes = at 1.0
        let sizes = Array.create values.Length (Differences.negligible values)

        if 20 * (Differences.wrong (at >> fst) values slopes sizes).Length > rows.Length then
            refuse (
                $"The function of the auxiliary model's '{name}' moves with its coefficient '{own.Unknowns.Names[k]}' in a "
                + "way that its derivative does not show: it reads the Value of a Real. Keep it a Real."
            )

/// Checks the functions at these guesses or, with none, those that need no other estimator near their starts.
let check (passes: Passes) (panel: Panel) (guesses: Guess[]) : unit =
    for index, estimator in Array.indexed passes.Plan.Estimators do
        match estimator.Kind with
        | Kind.Person({ Start = None } as loss, variables) when guesses.Length > 0 || estimator.Stage = 0 ->
            PersonChecks.check passes panel guesses index variables loss
        | _ -> ()

        for own in Option.toList (RowFunction.Of estimator) do
            if guesses.Length > 0 || estimator.Stage = 0 then
                let rows = firstRows passes panel guesses estimator.Rows own

                let beta =
                    if guesses.Length > 0 then
                        Array.sub guesses[index].Beta 0 own.Unknowns.Names.Length
                    else
                        own.Unknowns.Starts |> Array.map (fun start -> if start = 0.0 then 0.01 else start)

                checkOrder estimator.Name own beta rows

                if guesses.Length > 0 then
                    checkSlopes estimator.Name own beta rows
