namespace IndirectInference

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open IndirectInference.Autodiff
open IndirectInference.Errors
open IndirectInference.Numerics

/// The model's parameters by name, for functions of them.
[<Sealed>]
type ParameterValues internal (names: string[], values: Real[]) =
    /// A parameter's value.
    member _.Item
        with get (name: string): Real =
            match Array.IndexOf(names, name) with
            | -1 -> refuse $"There is no parameter '{name}'. {suggest name names}"
            | index -> values[index]

/// The estimates of a fit, and all that is needed to judge them.
[<Sealed; TypeFormatterSource>]
type FitResult internal (record: FitRecord, problem: Problem option) =
    let names = record.Parameters |> Array.map _.Name
    let statistics = record.Statistics |> Array.map _.Name
    let point = record.Parameters |> Array.map _.Estimate
    let orNaN (value: Nullable<float>) : float = value.GetValueOrDefault nan

    let labelled (label: string) (rows: string[]) (columns: string[]) (matrix: Matrix) : Table =
        Table(
            Array.append
                [| Column.OfTexts(label, rows, null) |]
                (columns |> Array.mapi (fun j name -> Column.OfNumbers(name, matrix.Column j)))
        )

    // A fit that was loaded from its folder comes with the problem of its pilot estimate.
    let matched =
        lazy
            (problem
             |> Option.filter _.Learns
             |> Option.map (fun pilot -> Relearning.at pilot (pilot.Space.Locate point)))

    member internal _.Record: FitRecord = record

    /// The model, data and options of a fit made in this process.
    member internal _.Problem: Problem =
        match problem with
        | Some { Learned = Some learned } -> learned.Pilot
        | Some problem -> problem
        | None ->
            refuse
                "This result was loaded from a file, so it has no model or data. Fit again, starting from its estimates."

    /// The same, with the learned statistics if the fit has any.
    member internal this.Matched: Problem =
        matched.Value |> Option.orElse problem |> Option.defaultWith (fun () -> this.Problem)

    /// Where the microdata of a fit made in this process came from, or null.
    member _.DataSource: string =
        problem
        |> Option.filter _.Paired
        |> Option.bind _.Observed
        |> Option.map _.Panel.Table.Source
        |> Option.toObj

    /// The name of the model.
    member _.Model: string = record.Model

    /// The model's options.
    member _.ModelOptions: IReadOnlyDictionary<string, string> = record.ModelOptions

    /// A copy of the fit's settings.
    member _.Options: FitOptions = record.Options.Copy()

    /// Whether the search reached a minimum.
    member _.Converged: bool = record.Converged

    /// Why the search stopped.
    member _.StopReason: string = record.StopReason

    /// What the standard errors take for granted. It is `Model` if robust ones were asked for but could not be had.
    member _.Errors: StandardErrors = record.Errors

    /// Whether the standard errors take published targets as uncorrelated, for want of their covariance.
    member _.Approximate: bool = record.Approximate

    /// The weights that the fit ended with, which is never `Automatic`.
    member _.Weights: Weights = record.Weighting

    /// The distance at the estimates.
    member _.Distance: float = record.Distance

    /// The people in the data or design.
    member _.People: int = record.People

    /// The copies of each person: as given, or as many as the fit chose.
    member _.Copies: int = record.Copies

    /// The simulated lives that the estimates rest on.
    member _.Lives: int64 = record.Lives

    /// How long the fit took, if it was timed.
    member val Seconds: Nullable<float> = Nullable() with get, set

    /// The model's file, if it was loaded from one, or null.
    member val ModelPath: string = null with get, set

    /// What tells this run from another in the same folder, if it was kept in one, or null.
    member val Fingerprint: IReadOnlyDictionary<string, string> = null with get, set

    /// What was left out and what should not be trusted, the worst first.
    member _.Diagnostics: IReadOnlyList<Diagnostic> = Array.AsReadOnly record.Diagnostics

    /// The messages of the diagnostics.
    member _.Warnings: IReadOnlyList<string> = Array.AsReadOnly(record.Diagnostics |> Array.map _.Message)

    /// The estimates, in the model's order.
    member _.Parameters: IReadOnlyList<ParameterEstimate> = Array.AsReadOnly record.Parameters

    /// A parameter's estimate.
    member _.Item
        with get (name: string): ParameterEstimate =
            match Array.IndexOf(names, name) with
            | -1 -> refuse $"The fit has no parameter '{name}'. {suggest name names}"
            | index -> record.Parameters[index]

    /// The estimates by name, to start another fit or a simulation from.
    member _.Estimates: IDictionary<string, float> = Dictionary(dict (Array.zip names point))

    /// The statistics that were matched.
    member _.Statistics: IReadOnlyList<StatisticFit> = Array.AsReadOnly record.Statistics

    /// With learned statistics: those of the pilot estimate, which are the model's own if it has any. They were not
    /// matched, and show what the model misses.
    member _.Untargeted: IReadOnlyList<StatisticFit> = Array.AsReadOnly record.Untargeted

    /// The test of the overidentifying restrictions, valid for any weights. Null if there are none.
    member _.FitTest: TestResult = record.FitTest

    /// The combinations of parameters that the statistics barely tell apart, the weakest first.
    member _.WeakCombinations: IReadOnlyList<WeakCombination> = Array.AsReadOnly record.Weak

    /// The behaviour of the likelihood ratios. Null if the method has none.
    member _.WeightDiagnostics: WeightDiagnostics = record.Weights

    /// The steps of the search.
    member _.Path: IReadOnlyList<SearchStep> = Array.AsReadOnly record.Path

    /// With several starts, the distance that each reached. It is infinite where the model failed.
    member _.StartDistances: IReadOnlyList<float> = Array.AsReadOnly record.StartDistances

    /// The estimates, with the columns parameter, estimate, std_error, simulation_error and status.
    member _.ParameterTable() : Table =
        let column (name: string) (value: ParameterEstimate -> float) =
            Column.OfNumbers(name, Array.map value record.Parameters)

        Table(
            Column.OfTexts("parameter", names, null),
            column "estimate" _.Estimate,
            column "std_error" (_.StdError >> orNaN),
            column "simulation_error" (_.SimulationError >> orNaN),
            Column.OfTexts("status", record.Parameters |> Array.map (fun each -> Text.word '_' each.Status), null)
        )

    /// The statistics, with the columns statistic, data, model and std_error.
    member _.StatisticTable() : Table =
        let column (name: string) (value: StatisticFit -> float) =
            Column.OfNumbers(name, Array.map value record.Statistics)
        Table(
            Column.OfTexts("statistic", statistics, null),
            column "data" _.Data,
            column "model" _.Model,
            column "std_error" (_.StdError >> orNaN)
        )

    /// The covariance of the estimates, with a row and a column for each parameter.
    member _.Covariance() : Table = labelled "parameter" names names record.Covariance

    /// The derivative of each statistic, in rows, in each parameter.
    member _.Jacobian() : Table = labelled "statistic" statistics names record.Jacobian

    /// The change in each estimate, in columns, for a unit change in each statistic of the data (Andrews, Gentzkow
    /// and Shapiro).
    member _.Sensitivity() : Table = labelled "statistic" statistics names record.Sensitivity.Transposed

    /// Some functions' values, their Jacobian, and their covariance by the delta method.
    member internal _.Delta(functions: ParameterValues -> Real[]) : float[] * Matrix * Matrix =
        let values, jacobian = Gradients.jacobian (fun inputs -> functions (ParameterValues(names, inputs))) point
        let used = Vec.where names.Length (fun j -> Vec.largest (jacobian.Column j) <> 0.0)

        for j in used do
            let each = record.Parameters[j]

            if each.Status <> ParameterStatus.Fixed && not each.StdError.HasValue then
                refuse
                    $"'{each.Name}' has no standard error, so a function of it has none. Fix it, or leave it out of the function."

        values, jacobian, Matrix.sandwich (Matrix.pickColumns used jacobian) (Matrix.pick used used record.Covariance)

    /// A confidence interval for a function of the parameters, by the delta method. That of a parameter itself
    /// stays within its bounds.
    member this.Interval
        (quantity: Func<ParameterValues, Real>, [<Optional; DefaultParameterValue(0.95)>] level: float)
        : Interval =
        if not (level > 0.0 && level < 1.0) then
            refuse $"The confidence level is {show level}. Give one between 0 and 1, such as 0.95."

        let values, slopes, covariance = this.Delta(fun p -> [| quantity.Invoke p |])
        let error = sqrt covariance[0, 0]
        let half = Special.normalQuantile (0.5 + 0.5 * level) * error

        let lower, upper =
            match Vec.where names.Length (fun j -> slopes[0, j] <> 0.0) with
            | [| j |] when slopes[0, j] = 1.0 && values[0] = point[j] -> record.Bounds[j]
            | _ -> -infinity, infinity

        Interval(values[0], error, max lower (values[0] - half), min upper (values[0] + half))

    /// The Wald test that each of these functions of the parameters is zero.
    member this.WaldTest(restrictions: Func<ParameterValues, Real[]>) : TestResult =
        let values, _, covariance = this.Delta restrictions.Invoke
        let factors = Independence.factorAll 1e-10 covariance

        if values.Length = 0 then
            refuse "A Wald test needs at least one restriction."

        for index, _ in factors.Dependent do
            refuse
                $"Restriction {index + 1} follows from those before it, or involves no estimated parameter. Remove it."

        let scores = factors.Whitening.Times values
        TestResult(Vec.dot scores scores, float values.Length)

    /// The estimates as a table, with the reason for stopping and the warnings.
    override this.ToString() : string =
        let verdict = if record.Converged then "converged" else "did not converge"
        let head = $"{record.Model} {verdict} at the distance {Text.number record.Distance}. {record.StopReason}"
        String.Join(
            '\n',
            [
                head
                Text.table (this.ParameterTable())
                for test in Option.toList (Option.ofObj record.FitTest) do
                    $"Test of fit: chi-squared {Text.number test.Statistic} on {show test.DegreesOfFreedom} degrees of freedom, p = {Text.number test.PValue}."
                yield! this.Warnings |> Seq.map ((+) "Warning: ")
            ]
        )
