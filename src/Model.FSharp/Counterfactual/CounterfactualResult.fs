namespace IndirectInference

open System
open System.Collections.Generic

/// One outcome at one time, in both worlds. `StdError` is that of the difference, and NaN without a fit.
type internal ProfileRow =
    {
        Outcome: string
        Time: float
        Base: float
        Counterfactual: float
        Difference: float
        StdError: float
    }

/// The numbers of a finished counterfactual.
[<NoEquality; NoComparison>]
type internal CounterfactualRecord =
    {
        Model: string
        ModelOptions: IReadOnlyDictionary<string, string>
        Scenario: string
        Description: string
        /// The model's column of time, or null if it has none.
        TimeName: string
        Seed: int64
        People: int
        Lives: int64
        Level: float
        HasBand: bool
        /// Each parameter's name, and its value in the base and in the counterfactual.
        Parameters: (string * float * float)[]
        Rows: ProfileRow[]
        Diagnostics: Diagnostic[]
    }

/// What a change does to the mean of each outcome and latent state over time.
[<Sealed; TypeFormatterSource>]
type CounterfactualResult internal (record: CounterfactualRecord, fit: FitResult option) =
    let table (rows: ProfileRow[]) : Table =
        let column (name: string) (value: ProfileRow -> float) = Column.OfNumbers(name, Array.map value rows)
        let reach = Numerics.Special.normalQuantile (0.5 + 0.5 * record.Level)

        Table(
            Column.OfTexts("outcome", rows |> Array.map _.Outcome, null),
            column "time" _.Time,
            column "base" _.Base,
            column "counterfactual" _.Counterfactual,
            column "difference" _.Difference,
            column "lower" (fun row -> row.Difference - reach * row.StdError),
            column "upper" (fun row -> row.Difference + reach * row.StdError)
        )

    /// The fit whose estimates are the base, or null.
    member _.Fit: FitResult = defaultArg fit Unchecked.defaultof<FitResult>

    /// The name of the scenario, or null.
    member _.Scenario: string = record.Scenario

    /// The model's column of time, or null if it has none.
    member _.TimeName: string = record.TimeName

    /// The people whose covariates the lives have.
    member _.People: int = record.People

    /// The name of the model.
    member _.Model: string = record.Model

    /// The model's options.
    member _.ModelOptions: IReadOnlyDictionary<string, string> = record.ModelOptions

    /// The change, in sentences.
    member _.Description: string = record.Description

    /// The root of all random numbers.
    member _.Seed: int64 = record.Seed

    /// The lives simulated in each world. It is 0 for a model that only predicts.
    member _.Lives: int64 = record.Lives

    /// The confidence level of the band.
    member _.Level: float = record.Level

    /// Whether the differences have a band. They have none without a fit's covariance.
    member _.HasBand: bool = record.HasBand

    /// What was left out and what should not be trusted, the worst first.
    member _.Diagnostics: IReadOnlyList<Diagnostic> = Array.AsReadOnly record.Diagnostics

    /// The messages of the diagnostics.
    member _.Warnings: IReadOnlyList<string> = Array.AsReadOnly(record.Diagnostics |> Array.map _.Message)

    /// The columns outcome, time, base, counterfactual, difference, and the lower and upper ends of the difference's
    /// band. An outcome is averaged over the lives in which it is observed. Without time, the time is 0.
    member _.Profiles() : Table = table record.Rows

    /// The row of `Profiles` at which each outcome's difference is largest in size.
    member _.Peaks() : Table =
        let size (row: ProfileRow) = if Double.IsNaN row.Difference then -1.0 else abs row.Difference
        record.Rows |> Array.groupBy _.Outcome |> Array.map (snd >> Array.maxBy size) |> table

    /// The parameters that the model was given, with the columns parameter, base and counterfactual. A scenario makes
    /// its own changes inside the model.
    member _.ParameterTable() : Table =
        let names, before, after = Array.unzip3 record.Parameters
        Table(
            Column.OfTexts("parameter", names, null),
            Column.OfNumbers("base", before),
            Column.OfNumbers("counterfactual", after)
        )

    /// The peaks for reading: times without trailing zeros, and no empty band.
    member this.PeakText: string =
        let peaks = this.Peaks()
        let shown (column: Column) =
            if column.Name = "time" then Column.OfTexts("time", peaks.Texts "time", null) else column
        Text.table (Table(peaks.Columns |> Seq.map shown |> Seq.take (if record.HasBand then 7 else 5) |> Seq.toArray))

    /// The change, each outcome's largest difference, and the warnings.
    override this.ToString() : string =
        String.Join('\n', [ record.Description; this.PeakText; yield! this.Warnings |> Seq.map ((+) "Warning: ") ])
