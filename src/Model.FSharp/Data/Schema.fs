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
    | Panel of id: string * time: string * interviews: Func<Shocks, float[]>
    /// All rows are one person.
    | Series of time: string

/// A covariate, and how the model's own survey draws it.
[<NoEquality; NoComparison>]
type internal CovariateDeclaration = { Name: string; Draw: Func<Shocks, float>; Varies: bool }

/// Evenly spaced times, from `First` up to `Last`.
type internal Timeline = { First: float; Last: float; Step: float }

/// The columns that a table must have, and how its rows make up people.
type internal Schema() =
    member val Sampling: Sampling = Sampling.CrossSection with get, set
    member val Timeline: Timeline option = None with get, set
    member val Covariates: List<CovariateDeclaration> = List()
    member val Outcomes: List<Outcome> = List()
    member val Preparations: List<Func<Table, Table>> = List()
