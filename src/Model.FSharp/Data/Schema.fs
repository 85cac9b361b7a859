namespace IndirectInference

open System
open System.Collections.Generic

/// A column of the data that the model takes as given. Read it with `life[covariate]`.
[<Sealed>]
type Covariate internal (name: string, column: int) =
    /// The name of the column.
    member _.Name: string = name

    member internal _.Column: int = column

type internal OutcomeKind =
    | Number
    | Indicator
    | Count
    /// Simulated for counterfactuals, and in no data.
    | Latent

/// A variable that the model simulates. Set it with `life.Record`.
[<Sealed; AllowNullLiteral>]
type Outcome internal (name: string, index: int, kind: OutcomeKind, observedIf: Outcome) =
    /// The name of the column.
    member _.Name: string = name

    member internal _.Index: int = index
    member internal _.Kind: OutcomeKind = kind

    /// The indicator that is 1 where the outcome is observed, or null if it always is.
    member internal _.ObservedIf: Outcome = observedIf

/// How the rows of the data make up people.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Sampling =
    /// Each row is a person.
    | CrossSection
    /// The time is null for choices in long format, if a person makes only one.
    | Panel of id: string * time: string * interviews: Func<Shocks, float[]>
    /// All rows are one person.
    | Series of time: string

/// A covariate, and how the model's own survey draws it.
[<NoEquality; NoComparison>]
type internal CovariateDeclaration = { Name: string; Draw: Func<Shocks, float>; Varies: bool }

/// Evenly spaced times, from `First` up to `Last`.
type internal Timeline = { First: float; Last: float; Step: float }

/// An outcome whose first waves are given. The covariate holds them, and the last of them on a person's later rows.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Initial = { Outcome: Outcome; Waves: int; Covariate: Covariate }

/// Choices in long format: a person has a row for each alternative at each time.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal LongFormat = { Alternative: Covariate; Chosen: Outcome }

/// The columns that a table must have, and how its rows make up people.
type internal Schema() =
    member val Sampling: Sampling = Sampling.CrossSection with get, set
    member val Timeline: Timeline option = None with get, set
    member val Covariates: List<CovariateDeclaration> = List()
    member val Outcomes: List<Outcome> = List()
    member val Preparations: List<Func<Table, Table>> = List()
    member val Initials: List<Initial> = List()
    member val LongFormat: LongFormat option = None with get, set

    /// The periods that a series runs before its first row.
    member val BurnIn: int = 0 with get, set

    /// The covariates that the model uses only as categories, which may therefore be text.
    member val Categories: HashSet<string> = HashSet StringComparer.OrdinalIgnoreCase

    member this.Time: string option =
        match this.Sampling with
        | Sampling.CrossSection -> None
        | Sampling.Panel(_, time, _)
        | Sampling.Series time -> Option.ofObj time

    /// Whether this covariate holds the first waves of an outcome.
    member this.IsInitial(covariate: string) : bool =
        this.Initials.Exists(fun each -> each.Covariate.Name.Equals(covariate, StringComparison.OrdinalIgnoreCase))

    /// Whether this covariate is text in the table. A panel then holds its codes, which mean nothing as numbers.
    member this.IsText(covariate: string, table: Table) : bool =
        this.Categories.Contains covariate
        && (let column = table.Find covariate
            column.IsText
            && Seq.exists (fun row -> not (column.Number row).HasValue) (seq { 0 .. table.RowCount - 1 }))
