namespace IndirectInference

open System
open IndirectInference.Numerics

/// Solves an auxiliary model on data, and then on simulations with the columns that the data chose.
module internal AuxiliaryFit =
    let private startingGuess (plan: Plan) (index: int) : Guess =
        let zeros = Array.zeroCreate plan.Shapes[index].Size
        let guess = { Beta = zeros; Softness = 1.0; Bandwidth = 0.0; Spread = Matrix(0, 0) }

        match plan.Estimators[index].Kind with
        | Kind.Discrete(Discrete.Ordered _, _) ->
            let first = Array.last plan.Shapes[index].First
            let cut (k: int) =
                Special.normalQuantile (float (k + 1) / float (zeros.Length - first + 1))
            { guess with
                Beta = Array.init zeros.Length (fun c -> if c < first then 0.0 else cut (c - first))
            }
        | Kind.Regression _
        | Kind.Learned _
        | Kind.Discrete _ -> guess
        | Kind.Person({ Unknowns = unknowns }, _)
        | Kind.Objective(unknowns, _, _) -> { guess with Beta = unknowns.Starts }
        | Kind.Moments(unknowns, _, count, _) ->
            { guess with
                Beta = Array.append unknowns.Starts zeros[.. count - 1]
                Spread = Matrix.identity count
            }

    /// Powell's kernel width with Hall and Sheather's rate, as in R's quantreg.
    let private bandwidth (probability: float) (residuals: float[]) : float =
        let sorted, n, x = Array.sort residuals, float residuals.Length, Special.normalQuantile probability
        let deviation = Vec.deviation sorted
        let range = (Calibration.quantile sorted 0.75 - Calibration.quantile sorted 0.25) / 1.34
        let shape = 1.5 * Special.normalPdf x ** 2.0 / (2.0 * x * x + 1.0)
        let mutable h = Math.Cbrt(Special.normalQuantile 0.975 ** 2.0 * shape / n)

        while h >= min probability (1.0 - probability) do
            h <- h / 2.0

        let spread = if range > 1e-6 * deviation then min deviation range else deviation
        (Special.normalQuantile (probability + h) - Special.normalQuantile (probability - h)) * spread

    /// A regression's residuals on the rows that it uses.
    let residuals
        (passes: Passes)
        (sample: Sample)
        (guesses: Guess[])
        (index: int)
        (outcome: int)
        (guess: Guess)
        : float[] =
        let shape = passes.Plan.Shapes[index]
        let collect (node: int) = passes.Collect(sample, guesses, [| node |]).[0]
        let result, weights = collect outcome, collect passes.Plan.Estimators[index].Rows
        let used = Vec.where weights.Length (fun r -> weights[r] > 0.0)

        for t, term in Array.indexed (Array.append shape.Dense shape.Dummies) do
            let slope, code = collect term.Slope, (if term.Code < 0 then null else collect term.Code)

            for r in used do
                let column = if isNull code then t else shape.First[t - shape.Dense.Length] + int code[r]
                result[r] <- result[r] - guess.Beta[column] * slope[r]

        Vec.pick used result

    /// The solution, and the passes that gave it, which serve for simulations too.
    let onData (plain: Passes) (panel: Panel) (sample: Sample) : Passes * Solved[] =
        let plan = plain.Plan
        let order (index: int) (size: float[]) = References.ranked plan panel index size |> Array.map fst

        let brief (guesses: Guess[]) (index: int) =
            {
                Estimator = plan.Estimators[index]
                Start = startingGuess plan index
                Order = order index
                IsData = true
                Bandwidth =
                    fun guess _ ->
                        match plan.Estimators[index].Kind with
                        | Kind.Regression(Link.Quantile p, outcome, _, _) ->
                            bandwidth p (residuals plain sample guesses index outcome guess)
                        | _ -> 0.0
            }

        let first = Newton.solve plain sample brief

        let passes, solution =
            match Conditioning.sharpened plain sample order first with
            | Some passes -> passes, Newton.solve passes sample brief
            | None -> plain, first

        for index, solved in Array.indexed solution do
            for column, givesWay in References.ranked plan panel index solved.Local.Size do
                if givesWay && solved.Standings[column].IsCollinear then
                    solved.Standings[column] <- Standing.Reference

        passes, solution

    /// A column that is empty in the data is estimated in a simulation that has it, so that its rows do not
    /// disturb the other coefficients.
    let private following (plan: Plan) (data: Solved[]) (index: int) : Brief =
        let known = data[index]
        let having (holds: Standing -> bool) = Vec.where known.Standings.Length (fun c -> holds known.Standings[c])

        {
            Estimator = plan.Estimators[index]
            Start = { startingGuess plan index with Spread = known.Guess.Spread }
            Order = fun _ -> Array.append (having _.IsEstimable) (having (fun s -> s.IsEmpty || s.IsUnbounded))
            IsData = false
            Bandwidth = fun _ loss -> known.Guess.Bandwidth * loss / (known.Local.Loss / known.Local.Mass)
        }

    let private confounded (data: Solved) (solved: Solved) : Solved =
        for column, standing in Array.indexed (Array.copy solved.Standings) do
            match standing with
            | Standing.Collinear others when data.Standings[column].IsEstimable ->
                others |> Array.iter (fun other -> solved.Standings[other] <- Standing.Confounded)
            | _ -> ()

        solved

    let onSimulation (passes: Passes) (data: Solved[]) (sample: Sample) : Solved[] =
        Newton.solve passes sample (fun _ -> following passes.Plan data) |> Array.map2 confounded data

    /// Whether one Newton step from nearby coefficients solves the auxiliary model, up to the square of that step.
    let isLinear (plan: Plan) : bool =
        plan.Estimators
        |> Array.forall (fun estimator ->
            match estimator.Kind with
            | Kind.Regression(link, _, _, _) -> link.IsLinear
            | kind -> kind.IsLearned)

    /// The rows that give a regression's coefficients closely enough for that step, unless they generate regressors.
    [<Literal>]
    let private LeadingRows: float = 131_072.0

    /// The first blocks of a sample, whose solution is near enough for that step on them all. `rows` are those of one copy.
    let leadingBlocks (plan: Plan) (rows: int) (sample: Sample) : int =
        let generates (index: int) =
            plan.Compiled.Nodes
            |> Array.exists (fun node -> node.Op = Op.Index(index, true) || node.Op = Op.Index(index, false))

        // The step leaves an error in what uses p generated coefficients, of p over these blocks' rows. That is kept under a
        // thirtieth of a standard error or, with a whole copy, at what a small sample does to the data's own statistics.
        let generated = Vec.where plan.Shapes.Length generates |> Array.sumBy (fun index -> plan.Shapes[index].Size)
        let copies = min 1.0 (24.0 * float generated / sqrt (float rows))
        // Learned statistics are means, whose Jacobian is unbiased at any guess.
        let least = if plan.IsLearned then 0.0 else LeadingRows / float rows
        // The Jacobian's error from the guess must shrink as its noise does.
        max (int (ceil (max copies least * float sample.Chunks))) (sample.Blocks / 16 + 1)

    /// The guesses with these coefficients.
    let guessesAt (plan: Plan) (coefficients: float[]) : Guess[] =
        plan.Shapes
        |> Array.mapi (fun index shape ->
            { startingGuess plan index with
                Beta = Array.sub coefficients plan.Offsets[index] shape.Size
            })

    /// What a linear model's equations at some guesses say about its columns. The coefficients stay as guessed.
    let around (plan: Plan) (data: Solved[]) (guesses: Guess[]) (locals: Local[]) : Solved[] =
        locals
        |> Array.mapi (fun index local ->
            { Newton.solveLinear (following plan data index) local with Guess = guesses[index] })
        |> Array.map2 confounded data

    /// All coefficients, with NaN for those that the sample does not give.
    let coefficients (solution: Solved[]) : float[] =
        solution
        |> Array.collect (fun solved ->
            Array.map2 (fun b (s: Standing) -> if s.IsEstimable then b else nan) solved.Guess.Beta solved.Standings)

    /// An estimator's response to the coefficients of one that generates its regressors, from its moments' `slopes`.
    let private responseTo (source: Shape) (bread: Matrix) (slopes: Matrix) : Matrix =
        let response = bread.Times slopes

        // The slope in a column with a remainder is along that remainder.
        for remainder in source.Remainders do
            for i in 0 .. response.Rows - 1 do
                let along = response[i, remainder.Column]
                response[i, remainder.Column] <- 0.0
                response[i, remainder.Column] <- along - Vec.dot remainder.Weights (response.Row i)

        response

    /// The matrix that turns changes in all moments into changes in all coefficients. It is block triangular:
    /// `slopes` has each moment's derivatives in the coefficients that generate regressors.
    let bread (plan: Plan) (solution: Solved[]) (slopes: Matrix) : Matrix =
        let result = Matrix(plan.Size, plan.Size)

        for index in 0 .. solution.Length - 1 do
            let offset, size, own = plan.Offsets[index], plan.Shapes[index].Size, solution[index].Bread

            for i in 0 .. size - 1 do
                Array.Copy(own.Data, i * size, result.Data, (offset + i) * plan.Size + offset, size)

            for source in 0 .. index - 1 do
                if
                    plan.Estimators[source].Stage < plan.Estimators[index].Stage
                    && plan.Origins[source + 1] > plan.Origins[source]
                then
                    let shape = plan.Shapes[source]
                    let response =
                        Matrix.init size shape.Size (fun i j -> slopes[offset + i, plan.Origins[source] + j])
                        |> responseTo shape own

                    for i in 0 .. size - 1 do
                        for j in 0 .. shape.Size - 1 do
                            if response[i, j] <> 0.0 then
                                Kernels.addScaled
                                    result.Data
                                    ((offset + i) * plan.Size)
                                    response[i, j]
                                    result.Data
                                    ((plan.Offsets[source] + j) * plan.Size)
                                    plan.Offsets[source + 1]

        result
