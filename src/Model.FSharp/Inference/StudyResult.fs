namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics

/// One simulated data set of a study, and its fit.
[<Sealed>]
type Replication(number: int, failure: string, parameters: ParameterEstimate[], fitPValue: Nullable<float>) =
    /// Its number, from 1.
    member _.Number: int = number

    /// Why it gave no converged fit, or null if it did.
    member _.Failure: string = failure

    /// The estimates. There are none if the fit stopped with an error.
    member _.Parameters: IReadOnlyList<ParameterEstimate> = Array.AsReadOnly parameters

    /// The p-value of the test of fit, if there is one.
    member _.FitPValue: Nullable<float> = fitPValue

/// What a Monte Carlo study repeats.
[<Sealed; AllowNullLiteral>]
type StudyOptions() =
    /// The people in each data set. For a time series, its length.
    member val People: int = 1000 with get, set

    /// The number of data sets.
    member val Replications: int = 100 with get, set

    /// True values in place of the model's reference values.
    member val Truth: IDictionary<string, float> = Dictionary() with get, set

    /// Covariates and interviews for every data set, in place of a new draw of the model's survey.
    member val Design: Table = null with get, set

    /// Called as each replication ends, on any thread.
    member val Progress: Action<Replication> = null with get, set

/// A Monte Carlo study: data simulated at known values, and fitted, many times.
[<Sealed; TypeFormatterSource>]
type StudyResult
    (model: string, people: int, names: string[], truth: float[], options: FitOptions, replications: Replication[]) =
    let good = replications |> Array.filter (fun each -> isNull each.Failure)
    let mean (values: float[]) : float = Array.sum values / float values.Length

    /// The name of the model.
    member _.Model: string = model

    /// The people in each data set.
    member _.People: int = people

    /// The true values.
    member _.Truth: IReadOnlyDictionary<string, float> = readOnlyDict (Array.zip names truth)

    /// A copy of the fits' settings.
    member _.Options: FitOptions = options.Copy()

    /// Every replication, in order.
    member _.Replications: IReadOnlyList<Replication> = Array.AsReadOnly replications

    /// The number that gave no converged fit. The summary leaves them out.
    member _.Failed: int = replications.Length - good.Length

    /// The share of fits whose test of fit rejects at the 5% level, if they have one.
    member _.RejectionRate: Nullable<float> =
        match good |> Array.choose (fun each -> Option.ofNullable each.FitPValue) with
        | [||] -> Nullable()
        | values -> Nullable(values |> Array.averageBy (fun p -> if p < 0.05 then 1.0 else 0.0))

    /// How long the study took, if it was timed.
    member val Seconds: Nullable<float> = Nullable() with get, set

    /// The model's file, if it was loaded from one, or null.
    member val ModelPath: string = null with get, set

    /// What tells this run from another in the same folder, if it was kept in one, or null.
    member val Fingerprint: IReadOnlyDictionary<string, string> = null with get, set

    /// The columns parameter, truth, mean, sd, mean_std_error and coverage, for each parameter that was not fixed.
    /// The last two are over the fits that gave the parameter a standard error, and coverage is of 95% intervals.
    member _.Summary() : Table =
        let free =
            Vec.where names.Length (fun j ->
                good |> Array.forall (fun each -> each.Parameters[j].Status <> ParameterStatus.Fixed))
        let column (name: string) (summary: int -> ParameterEstimate[] -> float) =
            Column.OfNumbers(
                name,
                free |> Array.map (fun j -> summary j (good |> Array.map (fun each -> each.Parameters[j])))
            )
        let withErrors (value: ParameterEstimate -> float) (all: ParameterEstimate[]) =
            all |> Array.filter _.StdError.HasValue |> Array.map value |> mean
        let covers (j: int) (each: ParameterEstimate) =
            if abs (each.Estimate - truth[j]) <= Special.normalQuantile 0.975 * each.StdError.Value then
                1.0
            else
                0.0

        Table(
            Column.OfTexts("parameter", Vec.pick free names, null),
            column "truth" (fun j _ -> truth[j]),
            column "mean" (fun _ -> Array.map _.Estimate >> mean),
            column "sd" (fun _ -> Array.map _.Estimate >> Vec.deviation),
            column "mean_std_error" (fun _ -> withErrors _.StdError.Value),
            column "coverage" (covers >> withErrors)
        )

    /// The summary as a table, with the count of failures.
    override this.ToString() : string =
        $"""{model}: {counted replications.Length "replication"}, {this.Failed} failed.{'\n'}{Text.table (this.Summary())}"""
