namespace IndirectInference

open System
open System.Collections.Generic

/// How a regression's index explains its outcome.
[<RequireQualifiedAccess>]
type internal Link =
    | Linear
    | Logit
    | Probit
    | Poisson
    | Quantile of float

/// The discrete-choice models that have more than one index.
[<RequireQualifiedAccess>]
type internal Family =
    | Ordered of normal: bool
    | Multinomial
    | Conditional

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Recipe =
    | Variable of string
    | Regression of Link * string
    | System of string
    /// A regression on a constant, whose statistic has no suffix.
    | Location of Link * string
    | Covariance of string * string
    | Correlation of string * string
    | Autocorrelations of string * lags: int
    | Discrete of Family * string
    | Person of PersonLoss
    | Learned of features: string list
    | Objective of Unknowns * Func<Real[], Real[], Real>
    | Moments of Unknowns * Func<Real[], Real[], Real[]>

/// What narrows an auxiliary estimator, and scales its statistics. No terms means every term.
type internal Qualifiers =
    {
        Filters: string list
        PerPerson: bool
        Scales: (float * string list) list
        Groups: string list
    }

/// A part of the auxiliary model: statistics that are computed in the same way on data and on simulations.
/// A coefficient's statistic is named `name.term`.
[<Sealed>]
type Auxiliary private (name: string, recipe: Recipe, qualifiers: Qualifiers) =
    static member private Of(name: string, recipe: Recipe) : Auxiliary =
        if String.IsNullOrWhiteSpace name then
            Errors.refuse "Each part of the auxiliary model needs a name."

        Auxiliary(name, recipe, { Filters = []; PerPerson = false; Scales = []; Groups = [] })

    static member private Read
        (starts: IEnumerable<struct (string * float)>, variables: IEnumerable<string>)
        : Unknowns =
        let names, values = starts |> Seq.map (fun (struct (name, start)) -> name, start) |> Seq.toArray |> Array.unzip
        { Names = names; Starts = values; Variables = Seq.toArray variables }

    member internal _.Name: string = name
    member internal _.Recipe: Recipe = recipe
    member internal _.Qualifiers: Qualifiers = qualifiers

    static member internal LearnedName: string = "learned"

    /// Statistics that the fit learns from the model's own simulated lives, one for each parameter, with nearly the
    /// precision of maximum likelihood. `features` are expressions whose sums they may use beside their own.
    static member Learned([<ParamArray>] features: string[]) : Auxiliary =
        Auxiliary.Of(Auxiliary.LearnedName, Recipe.Learned(List.ofArray features))

    /// Names an expression for the formulas that follow. It may take the name of a column.
    static member Variable(name: string, expression: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Variable expression)

    /// Least squares, as in "log_wage ~ i(floor(exper)) + married | id + year". A last part such as
    /// "| educ ~ distance" gives two-stage least squares.
    static member Regression(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Regression(Link.Linear, formula))

    /// Regressions of several outcomes on the same terms, as in "y, z ~ x", with the covariance of their residuals.
    /// The statistics are `name.y.x`, `name.var[y]` and `name.cov[y:z]`.
    static member System(name: string, formula: string) : Auxiliary = Auxiliary.Of(name, Recipe.System formula)

    /// A logit.
    static member Logit(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Regression(Link.Logit, formula))

    /// A probit.
    static member Probit(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Regression(Link.Probit, formula))

    /// A Poisson regression, for any outcome that is 0 or more.
    static member Poisson(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Regression(Link.Poisson, formula))

    /// An ordered logit. The cut points `name.cut1`, `name.cut2` and so on take the place of the constant.
    static member OrderedLogit(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Discrete(Family.Ordered false, formula))

    /// An ordered probit. The cut points `name.cut1`, `name.cut2` and so on take the place of the constant.
    static member OrderedProbit(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Discrete(Family.Ordered true, formula))

    /// A multinomial logit. For "job ~ x" the lowest level is the base, and the statistics are `name.job[2].x`. For
    /// the indicators "bus, train ~ x" the base is neither of them, and the statistics are `name.bus.x`.
    static member MultinomialLogit(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Discrete(Family.Multinomial, formula))

    /// McFadden's conditional logit, for a row for each alternative, as in "chosen ~ price + i(mode)". A person's
    /// rows are one choice set or, with "| task" at the end, one for each of her tasks.
    static member ConditionalLogit(name: string, formula: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Discrete(Family.Conditional, formula))

    /// A quantile regression, at a probability strictly between 0 and 1.
    static member QuantileRegression(name: string, formula: string, probability: float) : Auxiliary =
        Auxiliary.Of(name, Recipe.Regression(Link.Quantile probability, formula))

    /// The mean of an expression.
    static member Mean(name: string, expression: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Location(Link.Linear, expression))

    /// A quantile of a continuous expression, at a probability strictly between 0 and 1.
    static member Quantile(name: string, expression: string, probability: float) : Auxiliary =
        Auxiliary.Of(name, Recipe.Location(Link.Quantile probability, expression))

    /// The mean squared deviation of an expression from its mean.
    static member Variance(name: string, expression: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Covariance(expression, expression))

    /// The mean product of two expressions' deviations from their means, on the rows that have both.
    static member Covariance(name: string, first: string, second: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Covariance(first, second))

    /// The correlation of two expressions, on the rows that have both.
    static member Correlation(name: string, first: string, second: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Correlation(first, second))

    /// The autocorrelations `name[1]` to `name[lags]`. In a series they are those of R's acf. In a panel each is the
    /// correlation of the pairs that lie so many interviews apart.
    static member Autocorrelations(name: string, expression: string, lags: int) : Auxiliary =
        if lags < 1 || lags > 200 then
            Errors.refuse $"'{name}' asks for {lags} autocorrelations. Ask for 1 to 200."

        Auxiliary.Of(name, Recipe.Autocorrelations(expression, lags))

    /// A GARCH(1, 1) by normal quasi-likelihood, with the coefficients `mean`, `omega`, `alpha` and `beta`.
    static member Garch(name: string, expression: string) : Auxiliary =
        Auxiliary.Of(name, Recipe.Person(PersonLoss.garch expression))

    /// An ARMA(p, q) by conditional least squares, with the coefficients `mean`, `ar1`, ..., `ma1`, ... and `variance`.
    static member Arma(name: string, expression: string, p: int, q: int) : Auxiliary =
        if min p q < 0 || max p q > 50 then
            Errors.refuse $"'{name}' has the orders {p} and {q}. Give whole numbers from 0 to 50."

        Auxiliary.Of(name, Recipe.Person(PersonLoss.arma expression p q))

    /// An M-estimator whose loss depends on earlier rows. For each person or series, `start(coefficients)` gives a
    /// function that is called with the variables of each row in turn, keeps what it needs, and returns the row's loss.
    static member Recursive
        (
            name: string,
            starts: IEnumerable<struct (string * float)>,
            variables: IEnumerable<string>,
            start: Func<Real[], Func<Real[], Real>>
        ) : Auxiliary =
        let losses (beta: Real[]) (rows: Real[][]) = rows |> Array.map (start.Invoke beta).Invoke
        let unknowns = Auxiliary.Read(starts, variables)
        Auxiliary.Of(name, Recipe.Person { Unknowns = unknowns; Losses = losses; ByRow = true; Start = None })

    /// An M-estimator that minimizes the sum over people of `loss(coefficients, rows)`, where `rows[t][v]` is
    /// a person's variable v on her usable row t.
    static member PersonObjective
        (
            name: string,
            starts: IEnumerable<struct (string * float)>,
            variables: IEnumerable<string>,
            loss: Func<Real[], Real[][], Real>
        ) : Auxiliary =
        let losses (beta: Real[]) (rows: Real[][]) = [| loss.Invoke(beta, rows) |]
        let unknowns = Auxiliary.Read(starts, variables)
        Auxiliary.Of(name, Recipe.Person { Unknowns = unknowns; Losses = losses; ByRow = false; Start = None })

    /// An M-estimator: the coefficients that minimize the sum over rows of `loss(coefficients, variables)`.
    /// `starts` names the coefficients. For the likelihood-ratio metric, the loss is minus a log likelihood.
    static member Objective
        (
            name: string,
            starts: IEnumerable<struct (string * float)>,
            variables: IEnumerable<string>,
            loss: Func<Real[], Real[], Real>
        ) : Auxiliary =
        Auxiliary.Of(name, Recipe.Objective(Auxiliary.Read(starts, variables), loss))

    /// The generalized method of moments: the coefficients that bring the mean of `moments(coefficients, variables)`
    /// closest to zero. With more moments than coefficients, the weights come from a first step on the data.
    static member Moments
        (
            name: string,
            starts: IEnumerable<struct (string * float)>,
            variables: IEnumerable<string>,
            moments: Func<Real[], Real[], Real[]>
        ) : Auxiliary =
        Auxiliary.Of(name, Recipe.Moments(Auxiliary.Read(starts, variables), moments))

    member private _.Qualified(next: Qualifiers) : Auxiliary =
        if recipe.IsVariable then
            Errors.refuse $"The variable '{name}' has no statistics to narrow or scale. To restrict it, use when()."

        Auxiliary(name, recipe, next)

    /// Uses only the rows where the condition holds.
    member this.Where(condition: string) : Auxiliary =
        this.Qualified { qualifiers with Filters = qualifiers.Filters @ [ condition ] }

    /// Computes the statistics apart for each level that a column or expression has in the data. For "age" they are
    /// `name.age[30]` or `name.age[30].term`.
    member this.By(group: string) : Auxiliary =
        this.Qualified { qualifiers with Groups = qualifiers.Groups @ [ group ] }

    /// Uses only the first usable row of each person.
    member this.PerPerson() : Auxiliary = this.Qualified { qualifiers with PerPerson = true }

    /// Multiplies the weight of these terms, or of all, under the weights Scaled. A later scale replaces an earlier.
    member this.Scale(scale: float, [<ParamArray>] terms: string[]) : Auxiliary =
        if not (scale > 0.0 && scale < infinity) then
            Errors.refuse $"'{name}' has the scale {Errors.show scale}. Give a positive one, or use Unmatched."

        this.Qualified { qualifiers with Scales = qualifiers.Scales @ [ scale, List.ofArray terms ] }

    /// Estimates these terms, or all, without matching them.
    member this.Unmatched([<ParamArray>] terms: string[]) : Auxiliary =
        this.Qualified { qualifiers with Scales = qualifiers.Scales @ [ 0.0, List.ofArray terms ] }
