namespace IndirectInference

open System
open IndirectInference.Numerics

/// How to solve one estimator on one sample.
[<NoEquality; NoComparison>]
type internal Brief =
    {
        Estimator: Estimator
        Start: Guess
        /// The columns in the order in which to try them, given each one's sum of squares.
        Order: float[] -> int[]
        /// Whether the sample is the data, which is solved to the last digit and sets the weights of moments.
        IsData: bool
        /// The kernel's width for a quantile's derivative, given the solution and its mean loss.
        Bandwidth: Guess -> float -> float
    }

/// Newton's method as a sequence of requests for sums, so that many estimators share each pass over the sample.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Newton =
    | Wants of Guess * (Local -> Newton)
    | Done of Solved

module internal Newton =
    /// A column is collinear if those before it leave less than this share of its sum of squares.
    [<Literal>]
    let Collinear: float = 1e-11

    let private newtonStep (factors: Independence.Factors) (local: Local) : float[] =
        (Independence.inverse local.Size.Length factors).Times local.Moments

    let private standings (first: Local) (factors: Independence.Factors) : Standing[] =
        let result = Array.create first.Size.Length Standing.Reference
        factors.Kept |> Array.iter (fun column -> result[column] <- Standing.Estimable)

        for column, others in factors.Dependent do
            result[column] <- if first.Size[column] > 0.0 then Standing.Collinear others else Standing.Empty

        result

    let private failed (guess: Guess) (local: Local) : Newton =
        let size = guess.Beta.Length
        let standing = if local.Mass > 0.0 then Standing.Unbounded else Standing.Empty
        Newton.Done
            {
                Guess = guess
                Standings = Array.create size standing
                Bread = Matrix(size, size)
                Local = local
            }

    let private moved (guess: Guess) (length: float) (step: float[]) : Guess =
        { guess with Beta = Vec.add guess.Beta (Vec.scale length step) }

    /// Damped steps until the predicted gain is below `tolerance` times the loss. If `strict`, a shortened step must lower
    /// the loss, so that a search ends where rounding hides any further gain.
    let private descend
        (strict: bool)
        (tolerance: float)
        (loss: Local -> float)
        (direction: Local -> float[])
        (finish: Guess -> Local -> Newton)
        (start: Guess)
        (first: Local)
        : Newton =
        let rec from (passes: int) (guess: Guess) (local: Local) =
            let step = direction local
            let tiny = Array.forall2 (fun s b -> abs s <= 1e-11 * abs b) step guess.Beta

            let allowed (length: float) =
                if strict && length < 1.0 then
                    Math.BitDecrement(loss local)
                else
                    loss local + 1e-13 * abs (loss local)

            let rec attempt (passes: int) (length: float) =
                let trial = moved guess length step

                Newton.Wants(
                    trial,
                    fun next ->
                        if loss next <= allowed length then from (passes + 1) trial next
                        elif length < 1e-9 then finish guess local
                        else attempt (passes + 1) (0.25 * length)
                )

            if passes > 300 || not (Array.forall Double.IsFinite step) then
                failed guess local
            elif tiny || abs (Vec.dot step local.Moments) <= tolerance * abs (loss local) then
                finish (moved guess 1.0 step) local
            else
                attempt passes 1.0

        from 0 start first

    let private checkFinite (brief: Brief) (first: Local) : unit =
        if not (Double.IsFinite first.Loss && Matrix.isFinite first.Curvature) then
            Errors.infeasible (
                $"The auxiliary model's '{brief.Estimator.Name}' met a value that is not finite, as from the "
                + "logarithm of a number that is not positive or a division by zero. Exclude such rows with Where."
            )

    /// Least squares, from its equations at the brief's start.
    let solveLinear (brief: Brief) (first: Local) : Solved =
        checkFinite brief first
        let factors = Remainders.factor Collinear first.Size (brief.Order first.Size) first
        let bread = Independence.inverse first.Size.Length factors
        {
            Guess = moved brief.Start 1.0 (bread.Times first.Moments)
            Standings = standings first factors
            Bread = bread
            Local = first
        }

    /// On the data, and with remainders, a second pass removes the rounding error of the normal equations.
    let private linear (brief: Brief) (first: Local) : Newton =
        let solved = solveLinear brief first
        let refine (local: Local) =
            Newton.Done
                { solved with
                    Guess = moved solved.Guess 1.0 (solved.Bread.Times local.Moments)
                    Local = local
                }
        if brief.IsData || first.Conditioned.IsSome then
            Newton.Wants(solved.Guess, refine)
        else
            Newton.Done solved

    /// Finishes on the columns that were independent at the start. One whose curvature has vanished since then
    /// is on its way to infinity.
    let private conclude
        (first: Local)
        (structure: Independence.Factors)
        (size: float[])
        (guess: Guess)
        (local: Local)
        : Newton =
        let factors, result = Remainders.factor 1e-9 size structure.Kept local, standings first structure

        for column, others in factors.Dependent do
            Array.append [| column |] others |> Array.iter (fun each -> result[each] <- Standing.Unbounded)

        Newton.Done
            {
                Guess = guess
                Standings = result
                Bread = Independence.inverse size.Length factors
                Local = local
            }

    /// Fails a search that has stalled, as at the edge of the coefficients that have a likelihood.
    let private stationary
        (direction: Local -> float[])
        (finish: Guess -> Local -> Newton)
        (guess: Guess)
        (local: Local)
        : Newton =
        if abs (Vec.dot (direction local) local.Moments) <= 1e-9 * (abs local.Loss + local.Mass) then
            finish guess local
        else
            failed guess local

    /// A likelihood whose logarithm is concave.
    let private concave (brief: Brief) (first: Local) : Newton =
        let structure = Remainders.factor Collinear first.Size (brief.Order first.Size) first

        // The curvature of a Poisson regression grows with its mean, which is 1 at the start.
        let size (local: Local) =
            match brief.Estimator.Kind with
            | Kind.Regression(Link.Poisson, _, _, _) ->
                Vec.scale (Vec.largest [| for c in structure.Kept -> local.Size[c] / first.Size[c] |]) first.Size
            | _ -> first.Size

        let direction (local: Local) =
            newtonStep (Remainders.factor 1e-10 (size local) structure.Kept local) local
        let finish (guess: Guess) (local: Local) = conclude first structure (size local) guess local
        let checks = if brief.Estimator.Kind.IsDiscrete then stationary direction finish else finish
        descend false 1e-16 _.Loss direction checks brief.Start first

    /// Follows the solutions of the softened check function as its softness shrinks. That stays well above the rounding
    /// error of a residual, which is large where big terms cancel, as those of a calendar year do.
    let private quantile (brief: Brief) (first: Local) : Newton =
        let structure = Remainders.factor Collinear first.Size (brief.Order first.Size) first
        let direction (local: Local) =
            newtonStep (Remainders.factor 1e-14 local.Size structure.Kept local) local
        let least = if brief.IsData then 1e-8 else 2e-3

        let rec sharpen (typical: float[]) (guess: Guess) (local: Local) =
            let scale, rounding = local.Loss / local.Mass, 1e-16 * Vec.dot (Array.map abs guess.Beta) typical

            if guess.Softness > max (max (least * scale) (1e3 * rounding)) (1e-12 * brief.Start.Softness) then
                let next = { guess with Softness = 0.2 * guess.Softness }
                let tolerance = 1e-4 * (next.Softness / scale) ** 2.0 + 1e-15
                Newton.Wants(next, descend true tolerance _.Loss direction (sharpen typical) next)
            else
                let final = { guess with Bandwidth = brief.Bandwidth guess scale }
                Newton.Wants(final, fun local -> conclude first structure local.Size final local)

        let start = { brief.Start with Softness = 2.0 * first.Loss / first.Mass }

        // So wide a softness gives each row a curvature of about half its inverse, which shows the regressors' sizes.
        let fromWide (wide: Local) =
            let typical =
                wide.Curvature.Diagonal |> Array.map (fun sum -> sqrt (2.0 * start.Softness * sum / wide.Mass))
            descend true 1e-6 _.Loss direction (sharpen typical) start wide

        if first.Mass > 0.0 then Newton.Wants(start, fromWide) else failed brief.Start first

    let private objective (brief: Brief) (first: Local) : Newton =
        let direction (local: Local) =
            let scale = local.Size |> Array.map (fun x -> if x > 0.0 then 1.0 / sqrt x else 1.0)

            if Matrix.isFinite local.Curvature then
                let inverse =
                    Matrix.rescale scale local.Curvature |> Matrix.mapEigenvalues (fun x -> 1.0 / max (abs x) 1e-10)
                (Matrix.rescale scale inverse).Times local.Moments
            else
                Array.map (fun _ -> nan) scale

        let finish (guess: Guess) (local: Local) =
            conclude
                local
                (Remainders.factor Collinear local.Size (brief.Order local.Size) local)
                local.Size
                guess
                local

        if brief.Estimator.Kind.IsPerson then
            descend
                false
                (if brief.IsData then 1e-16 else 1e-12)
                _.Loss
                direction
                (stationary direction finish)
                brief.Start
                first
        else
            descend false 1e-16 _.Loss direction finish brief.Start first

    /// Starts again from coefficients that suit the series, whose sums came with the first pass.
    let private outlined (brief: Brief) (start: Outline -> float[]) (first: Local) : Newton =
        let means = Vec.scale (1.0 / first.Mass) first.Products.Data
        let variance = means[1] - means[0] * means[0]

        if variance > 1e-14 * means[1] then
            let outline = { Mean = means[0]; Variance = variance; Persistence = 1.0 - 0.5 * means[2] / variance }
            let guess = { brief.Start with Beta = start outline }
            Newton.Wants(guess, objective { brief with Start = guess })
        else
            failed brief.Start first

    /// Gauss-Newton with the multipliers at zero, then one pass with them for the exact curvature.
    let private moments (brief: Brief) (count: int) (first: Local) : Newton =
        let own = brief.Start.Beta.Length - count

        let rec solve (reweigh: bool) (start: Guess) (local: Local) =
            let weights = Matrix.inverse start.Spread
            let sums (local: Local) = Array.sub local.Moments own count
            let full (local: Local) = Matrix.solve local.Curvature local.Moments
            let direction (local: Local) = full local |> Array.mapi (fun i x -> if i < own then x else 0.0)

            let exact (guess: Guess) (local: Local) =
                let bread = Matrix.inverse local.Curvature

                if Matrix.isFinite bread then
                    let standings = Array.create (own + count) Standing.Estimable
                    Newton.Done
                        {
                            Guess = moved guess 1.0 (full local)
                            Standings = standings
                            Bread = bread
                            Local = local
                        }
                else
                    failed guess local

            let finish (guess: Guess) (local: Local) =
                if reweigh then
                    let next = { guess with Spread = local.Products.Times(1.0 / local.Mass) }
                    Newton.Wants(next, solve false next)
                else
                    let final = { guess with Beta = Array.append guess.Beta[.. own - 1] (full local).[own..] }
                    Newton.Wants(final, exact final)

            // The moments of the coefficients are zero here, so the search ends on the size of its step alone.
            descend false -1.0 (sums >> Matrix.quadratic weights) direction finish start local

        solve (brief.IsData && count > own) brief.Start first

    let start (brief: Brief) : Newton =
        let next (first: Local) =
            checkFinite brief first

            match brief.Estimator.Kind with
            | Kind.Learned _
            | Kind.Regression(Link.Linear, _, _, _) -> linear brief first
            | Kind.Regression(Link.Quantile _, _, _, _) -> quantile brief first
            | Kind.Regression _
            | Kind.Discrete _ -> concave brief first
            | Kind.Person({ Start = Some start }, _) -> outlined brief start first
            | Kind.Person _
            | Kind.Objective _ -> objective brief first
            | Kind.Moments(_, _, count, _) -> moments brief count first

        Newton.Wants(brief.Start, next)

    /// Solves every estimator. Each starts as soon as those that generate its regressors are done.
    let solve (passes: Passes) (sample: Sample) (brief: Guess[] -> int -> Brief) : Solved[] =
        let estimators = passes.Plan.Estimators
        let guesses: Guess[] = Array.zeroCreate estimators.Length
        let solved: Solved[] = Array.zeroCreate estimators.Length

        for _, stage in
            Array.init estimators.Length id |> Array.groupBy (fun i -> estimators[i].Stage) |> Array.sortBy fst do
            let mutable running = stage |> Array.map (fun index -> index, start (brief guesses index))

            while running.Length > 0 do
                let waiting =
                    running
                    |> Array.choose (fun (index, state) ->
                        match state with
                        | Newton.Wants(guess, next) ->
                            guesses[index] <- guess
                            Some(index, next)
                        | Newton.Done result ->
                            guesses[index] <- result.Guess
                            solved[index] <- result
                            None)

                let locals = if waiting.Length = 0 then [||] else passes.Sums(sample, guesses, Array.map fst waiting)
                running <- Array.map2 (fun (index, next) local -> index, next local) waiting locals

        solved
