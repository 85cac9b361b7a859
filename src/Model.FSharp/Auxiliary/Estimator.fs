namespace IndirectInference

/// A set of dummies: the variable that names it, its values, their ranks, and the levels named as its reference.
/// With `Omits` these are left out even where nothing is collinear, as fixest has it.
type internal Factor = { Name: string; Source: int; Level: int; Reference: Syntax.Expr list; Omits: bool }

/// A regressor, or a set of dummies times a regressor. `Code` is the node of the dummies' joint level. `Absorbed`
/// marks fixed effects, which are not statistics.
type internal Term = { Name: string; Slope: int; Factors: Factor list; Code: int; Absorbed: bool }

/// A model of a choice among several outcomes, with the nodes that show the choice.
[<RequireQualifiedAccess>]
type internal Discrete =
    | Ordered of normal: bool * outcome: Factor
    | Multinomial of outcome: Factor
    /// A multinomial logit with an indicator for each outcome. The first is the base's, which has no label.
    | Indicators of outcomes: int[] * labels: string[]
    /// The rows of a person that agree in the keys are one set of alternatives.
    | Conditional of chosen: int * keys: int[]

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Kind =
    | Regression of link: Link * outcome: int * terms: Term[] * within: bool
    | Discrete of Discrete * terms: Term[]
    | Person of PersonLoss * variables: int[]
    | Learned of LearnedStatistics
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
                | Link.Poisson -> Some Unary.Exp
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

/// An auxiliary model, compiled but not yet fitted to any data.
[<NoEquality; NoComparison>]
type internal Compiled =
    {
        Layout: Layout
        Nodes: Node[]
        Estimators: Estimator[]
        Systems: EquationSystem[]
        Notes: string list
        /// Some if a fit is to learn its statistics.
        Learning: Learning option
    }
