/// How much precision a fit's statistics lose against learned ones, and which plain formulas would win it back. All
/// errors are those of the fitted model's own data, without the simulation's share.
module internal IndirectInference.Precision

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// The most formulas for a parameter, the share of its loss that they may leave, and the ratio that is no loss.
let private mostFormulas, left, negligible: int * float * float = 3, 0.25, 1.05

/// Statistics with the part of their covariance and Jacobian that those taken so far do not explain, and the
/// information that those hold. The Jacobian comes from two independent draws, so that its noise is no information.
[<NoEquality; NoComparison>]
type private Stock = { Covariance: Matrix; Slopes: Matrix * Matrix; Information: Matrix }

let private outer (a: float[]) (b: float[]) : Matrix = Matrix.init a.Length b.Length (fun i j -> a[i] * b[j])

/// The information that a statistic would add.
let private gain (stock: Stock) (k: int) : Matrix =
    let one, other = (fst stock.Slopes).Row k, (snd stock.Slopes).Row k
    (outer one other).Plus(outer other one).Times(0.5 / stock.Covariance[k, k])

let private isNew (whole: Stock) (stock: Stock) (k: int) : bool = stock.Covariance[k, k] > 1e-8 * whole.Covariance[k, k]

let private take (stock: Stock) (k: int) : Stock =
    let pull = Vec.scale (1.0 / stock.Covariance[k, k]) (stock.Covariance.Row k)
    let rest (a: Matrix) = a.Minus(outer pull (a.Row k))

    {
        Covariance = rest stock.Covariance
        Slopes = rest (fst stock.Slopes), rest (snd stock.Slopes)
        Information = stock.Information.Plus(gain stock k)
    }

let private takeAll (whole: Stock) (statistics: int[]) : Stock =
    statistics |> Array.fold (fun stock k -> if isNew whole stock k then take stock k else stock) whole

/// The covariance of the estimates under optimal weights. In each direction, the information counts as no more than
/// that of the learned statistics, whose whitening is given, and no less than a trace of it.
let private variances (whitening: Matrix) (information: Matrix) : Matrix =
    Matrix.sandwich whitening information
    |> Matrix.mapEigenvalues (fun share -> 1.0 / Math.Clamp(share, 1e-4, 1.0))
    |> Matrix.sandwich whitening.Transposed

/// The candidates that most lower a coordinate's variance, one after another until it is below `enough`, and that
/// variance.
let private choose
    (whole: Stock)
    (whitening: Matrix)
    (candidates: int[])
    (k: int)
    (enough: float)
    (own: Stock)
    : int list * float =
    let rec from (chosen: int list) (stock: Stock) =
        let covariance = variances whitening stock.Information

        let lowering (candidate: int) =
            let one, other = (fst stock.Slopes).Row candidate, (snd stock.Slopes).Row candidate
            let row, mean = covariance.Row k, Vec.blend 0.5 one 0.5 other
            Vec.dot row one * Vec.dot row other
            / (stock.Covariance[candidate, candidate] + Matrix.quadratic covariance mean)

        match candidates |> Array.filter (isNew whole stock) |> Array.sortByDescending lowering |> Array.tryHead with
        | Some best when
            chosen.Length < mostFormulas
            && covariance[k, k] > enough
            && lowering best > (negligible - 1.0) * covariance[k, k]
            ->
            from (chosen @ [ best ]) (take stock best)
        | _ -> chosen, covariance[k, k]

    from [] own

/// A problem with the fit's statistics, the candidates and statistics learned at its estimates, and what was learned.
let private widened (fit: FitResult) (candidates: string list) (point: float[]) : Problem * Learner.Learned =
    let problem, options = fit.Problem, fit.Problem.Options.Unweighted()
    let observed, own = problem.Observed.Value, Observed.own problem.Model.Declared
    options.Metric <- Metric.Wald
    options.Copies <- Nullable()

    if options.Method = Method.Smooth then
        options.Method <- Method.Importance

    let means = candidates |> List.map (fun formula -> Auxiliary.Mean($"({formula})", formula))

    // The candidates come first, since a variable of the user's may take the name of a column.
    let all =
        Observed.ofCleaned
            problem.Model
            options
            observed.Scheme
            (means @ own)
            (Some(Auxiliary.Learned(), 0))
            observed.Panel.Table
        |> Problem.ofObserved problem.Model options

    let learned = Learner.learn all Learner.Effort.Full point
    LearnedProblem.create all options all.Observed.Value.Plan.Estimators.Length learned [||], learned

/// The statistics' covariance under the model, and their Jacobian on two draws.
let private measured (problem: Problem) (point: float[]) : Stock =
    let draw (label: string) =
        problem.Draw(problem.Key(Purpose.Check, label), problem.Blocks(Budgets.single problem, infinity))
    let one, other =
        problem.Binding.Evaluate (draw "precision 1") point, problem.Binding.Evaluate (draw "precision 2") point
    let known (a: Matrix) =
        Matrix(a.Rows, a.Columns, a.Data |> Array.map (fun x -> if Double.IsFinite x then x else 0.0))

    {
        Covariance = known (GapCovariance.create problem one).OneCopy
        Slopes = known one.Jacobian, known other.Jacobian
        Information = Matrix(point.Length, point.Length)
    }

let private refuseUnsuited (problem: Problem) : unit =
    if problem.Microdata.IsNone || problem.Simulated.IsNone || OwnFit.applies problem then
        refuse "The precision of statistics can be compared only for a simulator that was fitted to microdata by them."
    elif problem.Learns then
        refuse "This fit already uses the learned statistics. To compare your own with them, fit with your own alone."

let table (fit: FitResult) : Table =
    refuseUnsuited fit.Problem
    let space, record = fit.Problem.Space, fit.Record
    let point = space.Locate(record.Parameters |> Array.map _.Estimate)
    let formulas = PlainStatistics.candidates fit.Problem.Model.Declared fit.Problem.Observed.Value.Panel.Table
    let problem, learned = widened fit formulas point
    let names, whole, informative = problem.Target.Names, measured problem point, learned.Scores.Informative
    let places (wanted: string seq) = [| for name in wanted -> Array.IndexOf(names, name) |]
    let present = Array.filter (fun k -> k >= 0)
    let own = places (record.Statistics |> Seq.map _.Name)
    let candidates = present (places (formulas |> Seq.map (fun formula -> $"({formula})")))
    let best =
        takeAll whole (present (places [ for k in informative.Kept -> $"{Auxiliary.LearnedName}.{space.NameOf k}" ]))
    let factors = Independence.factor 1e-10 best.Information.Diagonal informative.Kept best.Information
    let whitening = factors.Whitening.Times(Matrix.pickRows factors.Kept (Matrix.identity space.Size))
    let lost =
        Array.append informative.Dependent factors.Dependent
        |> Array.collect (fun (k, others) -> Array.append [| k |] others)
    let stock, bound = takeAll whole (present own), variances whitening best.Information
    let optimal = variances whitening stock.Information

    let row (k: int) =
        let j = Array.IndexOf(space.Coordinate, k)
        let response = Vec.pick (Vec.where own.Length (fun n -> own[n] >= 0)) (record.Sensitivity.Row j)
        let error = sqrt (Matrix.quadratic (Matrix.pick (present own) (present own) whole.Covariance) response)
        let estimated = record.Parameters[j].Status = ParameterStatus.Estimated

        if Array.contains k lost then
            [| (if estimated then error else nan); nan; nan; nan; nan |], "the data cannot identify it", ""
        else
            let least = sqrt bound[k, k]
            let ratio = if estimated then error / least else nan
            let enough = least * max negligible (1.0 + left * (if estimated then ratio - 1.0 else 1.0))
            let chosen, variance = choose whole whitening candidates k (enough * enough) stock
            let weighted = sqrt optimal[k, k] / least

            let verdict =
                match record.Parameters[j].Status with
                | ParameterStatus.Unidentified -> "your statistics do not identify it"
                | ParameterStatus.AtBound -> "at a bound"
                | _ when ratio <= negligible -> "nothing lost"
                | _ when weighted * least <= enough -> "use optimal weights"
                | _ when sqrt variance <= enough -> "add the formulas"
                | _ -> "use the learned statistics"

            [| least * ratio; least; ratio; (if estimated then weighted else nan); sqrt variance / least |],
            verdict,
            String.Join("; ", chosen |> List.map (fun n -> names[n].[1 .. names[n].Length - 2]))

    let numbers, verdicts, advice = Array.init space.Size row |> Array.unzip3

    Table(
        [|
            Column.OfTexts("parameter", Array.init space.Size space.NameOf, null)
            for n, name in
                List.indexed [ "std_error"; "learned_std_error"; "ratio"; "ratio_optimal"; "ratio_with_formulas" ] do
                Column.OfNumbers(name, Array.map (Array.item n) numbers)
            Column.OfTexts("verdict", verdicts, null)
            Column.OfTexts("formulas", advice, null)
        |]
    )
