namespace IndirectInference.Hosting

open System.Collections.Generic
open IndirectInference
open IndirectInference.Numerics

/// All that a FitResult holds, for a program that stores results in its own way. What is left at its default is unknown.
/// Matrices are arrays of rows, in the order of `Parameters` and `Statistics`.
[<Sealed>]
type FitContents() =
    /// The name of the model.
    member val Model: string = "" with get, set
    /// The model's options.
    member val ModelOptions: IReadOnlyDictionary<string, string> = readOnlyDict [] with get, set
    /// The fit's settings.
    member val Options: FitOptions = FitOptions() with get, set
    /// The people in the data or design.
    member val People: int = 0 with get, set
    /// The copies of each person.
    member val Copies: int = 0 with get, set
    /// The simulated lives that the estimates rest on.
    member val Lives: int64 = 0L with get, set
    /// Whether the search reached a minimum.
    member val Converged: bool = false with get, set
    /// Why it stopped.
    member val StopReason: string = "" with get, set
    /// The distance at the estimates.
    member val Distance: float = nan with get, set
    /// Whether the standard errors take published targets as uncorrelated.
    member val Approximate: bool = false with get, set
    /// What the standard errors take for granted.
    member val Errors: StandardErrors = StandardErrors.Model with get, set
    /// The weights that the fit ended with.
    member val Weights: Weights = Weights.Diagonal with get, set
    /// The lower and upper bounds of the parameters that have any.
    member val Bounds: IReadOnlyDictionary<string, struct (float * float)> = readOnlyDict [] with get, set
    /// The diagnostics.
    member val Diagnostics: Diagnostic[] = [||] with get, set
    /// Warnings that are known only by their text, and so are not among the diagnostics.
    member val OtherWarnings: string[] = [||] with get, set
    /// The estimates.
    member val Parameters: ParameterEstimate[] = [||] with get, set
    /// The statistics that were matched.
    member val Statistics: StatisticFit[] = [||] with get, set
    /// Those that were not.
    member val Untargeted: StatisticFit[] = [||] with get, set
    /// The covariance of the estimates, or null.
    member val Covariance: float[][] = null with get, set
    /// For each statistic, its derivative in each parameter, or null.
    member val Jacobian: float[][] = null with get, set
    /// For each statistic, each estimate's response to it, or null.
    member val Sensitivity: float[][] = null with get, set
    /// The test of fit, or null.
    member val FitTest: TestResult = null with get, set
    /// The weak combinations of parameters.
    member val WeakCombinations: WeakCombination[] = [||] with get, set
    /// The behaviour of the likelihood ratios, or null.
    member val WeightDiagnostics: WeightDiagnostics = null with get, set
    /// The steps of the search.
    member val Path: SearchStep[] = [||] with get, set
    /// With several starts, the distance that each reached.
    member val StartDistances: float[] = [||] with get, set
    /// The covariates and interviews of the people whom counterfactuals simulate, or null.
    member val Design: Table = null with get, set
    /// Whether those people stand for the population.
    member val DesignIsRepresentative: bool = false with get, set

    /// The contents of a result.
    static member Of(fit: FitResult) : FitContents =
        let record = fit.Record

        let bounds =
            Array.zip record.Parameters record.Bounds
            |> Array.filter (fun (_, (lower, upper)) -> lower > -infinity || upper < infinity)
            |> Array.map (fun (each, (lower, upper)) -> each.Name, struct (lower, upper))

        FitContents(
            Model = record.Model,
            ModelOptions = record.ModelOptions,
            Options = fit.Options,
            People = record.People,
            Copies = record.Copies,
            Lives = record.Lives,
            Converged = record.Converged,
            StopReason = record.StopReason,
            Distance = record.Distance,
            Approximate = record.Approximate,
            Errors = record.Errors,
            Weights = record.Weighting,
            Bounds = readOnlyDict bounds,
            Diagnostics = Array.copy record.Diagnostics,
            Parameters = Array.copy record.Parameters,
            Statistics = Array.copy record.Statistics,
            Untargeted = Array.copy record.Untargeted,
            Covariance = Matrix.toRows record.Covariance,
            Jacobian = Matrix.toRows record.Jacobian,
            Sensitivity = Matrix.toRows record.Sensitivity.Transposed,
            FitTest = record.FitTest,
            WeakCombinations = Array.copy record.Weak,
            WeightDiagnostics = record.Weights,
            Path = Array.copy record.Path,
            StartDistances = Array.copy record.StartDistances,
            Design = record.Design,
            DesignIsRepresentative = record.Representative
        )

    member private this.Matrix(name: string, count: int, rows: float[][]) : Matrix =
        let width = this.Parameters.Length

        if isNull rows then
            Matrix.init count width (fun _ _ -> nan)
        elif rows.Length = count && rows |> Array.forall (fun row -> not (isNull row) && row.Length = width) then
            Matrix.ofRows width rows
        else
            Errors.refuse
                $"The {name} of a fit's contents must have {count} rows of {width} numbers. Give those, or null."

    /// What the standard errors alone say of the covariance.
    member private this.Variances: Matrix =
        let all = this.Parameters

        Matrix.init all.Length all.Length (fun i j ->
            if all[i].Status = ParameterStatus.Fixed || all[j].Status = ParameterStatus.Fixed then 0.0
            elif i = j then pown (all[i].StdError.GetValueOrDefault nan) 2
            else nan)

    member internal this.Record: FitRecord =
        let bounds (each: ParameterEstimate) =
            match this.Bounds.TryGetValue each.Name with
            | true, struct (lower, upper) -> lower, upper
            | _ -> -infinity, infinity

        {
            Model = this.Model
            ModelOptions = this.ModelOptions
            Options = this.Options.Copy()
            People = this.People
            Copies = this.Copies
            Lives = this.Lives
            Converged = this.Converged
            StopReason = this.StopReason
            Distance = this.Distance
            Approximate = this.Approximate
            Errors = this.Errors
            Weighting = this.Weights
            Bounds = Array.map bounds this.Parameters
            Diagnostics =
                Diagnostic.ranked
                    [
                        yield! this.Diagnostics
                        yield! Array.map Diagnose.stored this.OtherWarnings
                        if isNull this.Covariance then
                            Diagnose.noCovariance
                    ]
            Parameters = Array.copy this.Parameters
            Statistics = Array.copy this.Statistics
            Untargeted = Array.copy this.Untargeted
            Covariance =
                if isNull this.Covariance then
                    this.Variances
                else
                    this.Matrix("covariance", this.Parameters.Length, this.Covariance)
            Jacobian = this.Matrix("Jacobian", this.Statistics.Length, this.Jacobian)
            Sensitivity = this.Matrix("sensitivity", this.Statistics.Length, this.Sensitivity).Transposed
            FitTest = this.FitTest
            Weak = Array.copy this.WeakCombinations
            Weights = this.WeightDiagnostics
            Path = Array.copy this.Path
            StartDistances = Array.copy this.StartDistances
            Design = this.Design
            Representative = this.DesignIsRepresentative
        }

    /// The result. It has neither the model's code nor the data; `FitJob.Restore` gives one that has.
    member this.Restore() : FitResult = FitResult(this.Record, None)

    /// What the numbers themselves show, whatever the diagnostics say: a rejection, a noisy simulation or heavy tails.
    member this.Findings() : IReadOnlyList<Diagnostic> = Array.ofList (Verdicts.measured this.Record)
