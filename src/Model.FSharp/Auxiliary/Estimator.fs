namespace IndirectInference

/// A set of dummies: the variable that names it, its values, their ranks, and the levels named as its reference.
/// With `Omits` these are left out even where nothing is collinear, as fixest has it.
type internal Factor = { Name: string; Source: int; Level: int; Reference: Syntax.Expr list; Omits: bool }

/// A regressor, or a set of dummies times a regressor. `Code` is the node of the dummies' joint level. `Absorbed`
/// marks fixed effects, which are not statistics.
type internal Term = { Name: string; Slope: int; Factors: Factor list; Code: int; Absorbed: bool }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Kind =
    | Regression of link: Link * outcome: int * terms: Term[] * within: bool
    | Objective of Unknowns * variables: int[] * System.Func<Real[], Real[], Real>
    | Moments of Unknowns * variables: int[] * count: int * System.Func<Real[], Real[], Real[]>

/// One set of estimating equations.
[<NoEquality; NoComparison>]
type internal Estimator =
    {
        Name: string
        Kind: Kind
        /// The node of the rows' weights.
        Rows: int
        /// The same, before PerPerson keeps one row of each person.
        Usable: Value
        Stage: int
        /// Whether its one statistic takes the estimator's name alone.
        Bare: bool
        /// Whether its outcome is 0 or 1.
        Binary: bool
        Scales: (float * string list) list
    }

    member this.Regressed: Regressed option =
        match this.Kind with
        | Kind.Regression(link, outcome, _, within) ->
            let inverse =
                match link with
                | Link.Logit -> Some Unary.Logistic
                | Link.Probit -> Some Unary.NormalCdf
                | _ -> None

            Some
                {
                    Usable = this.Usable
                    Outcome = outcome
                    Within = within
                    Inverse = inverse
                    Stage = this.Stage
                }
        | _ -> None

/// The estimators of a system: one for each equation, and one for each pair of equations' residuals.
type internal EquationSystem = { Equations: int[]; Covariances: (int * int * int)[] }
