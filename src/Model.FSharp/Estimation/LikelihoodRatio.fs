/// The likelihood-ratio metric: twice the fall in the data's auxiliary log likelihood, summed over the auxiliary
/// model's parts. Least squares counts as a normal likelihood at the data's variance, and a system as a
/// multivariate normal one. Quantiles and moments have no likelihood, and count by their inverse variances.
module internal IndirectInference.LikelihoodRatio

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// Some statistics, half the curvature of their deviance, and the deviance with half its gradient at any values.
[<NoEquality; NoComparison>]
type private Part = { Members: int[]; Curvature: Matrix; Deviance: float[] -> float * float[] }

let private quadratic (target: Target) (members: int[]) (curvature: Matrix) : Part =
    {
        Members = members
        Curvature = curvature
        Deviance =
            fun values ->
                let gap = Vec.subtract values (Vec.pick members target.Values)
                Matrix.quadratic curvature gap, curvature.Times gap
    }

let private columnsOf (observed: Observed) (statistics: Candidate[]) (members: int[]) : int[] =
    members
    |> Array.map (fun k -> statistics[k].Position - observed.Plan.Offsets[statistics[k].Estimator])

let private single (observed: Observed) (target: Target) (statistics: Candidate[]) (index: int, members: int[]) : Part =
    let solved, columns = observed.Solution[index], columnsOf observed statistics members
    let curvature = Matrix.pick columns columns solved.Local.Curvature

    let deviance (values: float[]) =
        let beta = Array.copy solved.Guess.Beta
        Array.iter2 (Array.set beta) columns values
        let guesses = Array.updateAt index { solved.Guess with Beta = beta } observed.Guesses
        let local = observed.Passes.Sums(Sample.ofPanel observed.Panel, guesses, [| index |]).[0]
        2.0 * (local.Loss - solved.Local.Loss), Vec.scale -1.0 (Vec.pick columns local.Moments)

    match observed.Plan.Estimators[index].Kind with
    | Kind.Regression(Link.Linear, _, _, _) ->
        quadratic target members (curvature.Times(0.5 * solved.Local.Mass / solved.Local.Loss))
    | Kind.Regression((Link.Logit | Link.Probit | Link.Poisson), _, _, _)
    | Kind.Discrete _
    | Kind.Person _
    | Kind.Objective _ -> { Members = members; Curvature = curvature; Deviance = deviance }
    | _ -> quadratic target members (Matrix.ofDiagonal (members |> Array.map (fun k -> 1.0 / target.Covariance[k, k])))

/// The equations whose variances and covariances are all matched. One that the data cannot give, because its
/// outcome is never seen, leaves the likelihood of the others.
let private matched (statistics: Candidate[]) (whole: EquationSystem) : EquationSystem =
    let has (i: int) (j: int) =
        whole.Covariances
        |> Array.exists (fun (a, b, index) ->
            a = i && b = j && statistics |> Array.exists (fun each -> each.Estimator = index))

    let keep (kept: int list) (i: int) = if List.forall (has i) (i :: kept) then kept @ [ i ] else kept
    let kept = Seq.fold keep [] (seq { 0 .. whole.Equations.Length - 1 }) |> Array.ofList

    {
        Equations = Vec.pick kept whole.Equations
        Covariances =
            whole.Covariances
            |> Array.map (fun (i, j, index) -> Array.IndexOf(kept, i), Array.IndexOf(kept, j), index)
            |> Array.filter (fun (i, j, _) -> i >= 0 && j >= 0)
    }

/// With D the gap in the coefficients, S the data's covariance and C the simulation's, the deviance of n rows is
/// n (log|C| - log|S| + tr(C^-1 (S + D'X'XD / n)) - equations).
let private system (observed: Observed) (statistics: Candidate[]) (system: EquationSystem) : Part =
    let membersOf (index: int) =
        Vec.where statistics.Length (fun k -> statistics[k].Estimator = index)
    let slopes = system.Equations |> Array.collect membersOf
    let cells = system.Covariances |> Array.collect (fun (_, _, index) -> membersOf index)
    let size, local = system.Equations.Length, observed.Solution[system.Equations[0]].Local
    let equation = slopes |> Array.map (fun k -> Array.IndexOf(system.Equations, statistics[k].Estimator))
    let columns, members, n = columnsOf observed statistics slopes, Array.append slopes cells, local.Mass
    let known = Vec.pick members (observed.Values statistics)

    let covariance (values: float[]) =
        let result = Matrix(size, size)

        for k, (i, j, _) in Array.indexed system.Covariances do
            result[i, j] <- values[slopes.Length + k]
            result[j, i] <- result[i, j]

        let factors = Independence.factorAll 1e-12 result

        if factors.Kept.Length < size then
            Errors.infeasible
                "The residuals of a system are collinear, so it has no likelihood. Drop an equation, or use the Wald metric."

        result, Independence.inverse size factors, -2.0 * Array.sumBy log factors.Whitening.Diagonal

    let twice (i: int) (j: int) = if i = j then 1.0 else 2.0

    let deviance (data: Matrix) (dataLog: float) (values: float[]) =
        let _, inverse, logDeterminant = covariance values
        let gap = Matrix(local.Size.Length, size)
        slopes |> Array.iteri (fun k _ -> gap[columns[k], equation[k]] <- values[k] - known[k])
        let pulled = local.Curvature.Times gap
        let spread = data.Plus((Matrix.cross gap pulled).Times(1.0 / n))
        let bySlopes, byCells = pulled.Times inverse, inverse.Minus(Matrix.sandwich inverse spread)

        n * (logDeterminant - dataLog + Array.sum (inverse.Times spread).Diagonal - float size),
        Array.append
            (Array.map2 (fun c e -> bySlopes[c, e]) columns equation)
            (system.Covariances |> Array.map (fun (i, j, _) -> 0.5 * n * twice i j * byCells[i, j]))

    let data, inverse, dataLog = covariance known

    let entry (a: int) (b: int) =
        if a < slopes.Length && b < slopes.Length then
            inverse[equation[a], equation[b]] * local.Curvature[columns[a], columns[b]]
        elif a < slopes.Length || b < slopes.Length then
            0.0
        else
            let (i, j, _), (k, l, _) = system.Covariances[a - slopes.Length], system.Covariances[b - slopes.Length]
            0.25 * n * twice i j * twice k l * (inverse[i, k] * inverse[j, l] + inverse[i, l] * inverse[j, k])

    {
        Members = members
        Curvature = Matrix.init members.Length members.Length entry
        Deviance = deviance data dataLog
    }

let distance (observed: Observed) (statistics: Candidate[]) (target: Target) : Distance =
    let count = statistics.Length
    let systems =
        observed.Plan.Compiled.Systems
        |> Array.map (matched statistics)
        |> Array.filter (fun each -> each.Equations.Length > 0)
        |> Array.map (system observed statistics)
    let others =
        Array.init count id
        |> Array.except (Array.collect _.Members systems)
        |> Array.groupBy (fun k -> statistics[k].Estimator)
    let parts = Array.append systems (Array.map (single observed target statistics) others)
    let scale (part: Part) = Array.average (Vec.pick part.Members target.Scales)
    let inverses =
        parts
        |> Array.map (fun part ->
            Independence.inverse part.Members.Length (Independence.factorAll 1e-13 part.Curvature))

    let gap (values: float[]) =
        let filled, result =
            Array.map2 (fun (x: float) y -> if Double.IsNaN x then y else x) values target.Values,
            Array.zeroCreate count
        let mutable total = 0.0

        for part, inverse in Array.zip parts inverses do
            let deviance, gradient = part.Deviance(Vec.pick part.Members filled)
            Array.iter2 (Array.set result) part.Members (inverse.Times gradient)
            total <- total + scale part * deviance

        result, Some total

    {
        Root =
            Matrix.sum
                count
                count
                (parts |> Seq.map (fun part -> Matrix.spread count part.Members (part.Curvature.Times(scale part))))
            |> Weighting.root
        Gap = gap
    }
