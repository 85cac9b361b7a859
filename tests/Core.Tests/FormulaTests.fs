module IndirectInference.Tests.FormulaTests

open Xunit
open IndirectInference
open IndirectInference.FSharp

/// Two people, in unsorted rows. The second misses the interview at time 2.
let private panel =
    table
        [
            "id", [ 2; 1; 1; 2; 1; 2 ]
            "t", [ 3; 2; 1; 1; 3; 4 ]
            "y", [ 20; nan; 1; 10; 4; 50 ]
            "g", [ 7; 5; 5; 7; 5; 7 ]
        ]

let private describe (data: Table) (auxiliaries: Auxiliary list) =
    Indirect.defineExact "formulas" (fun m ->
        m.Panel "t"
        m.Outcome "y" |> ignore
        m.Match(Array.ofList auxiliaries))
    |> Indirect.describe (FitOptions()) data

let private values (found: Table) =
    Array.zip (found.Texts "statistic") (found.Numbers "value") |> Map.ofArray

[<Theory>]
[<InlineData("y", 17.0)>]
[<InlineData("lag(y)", 10.333333333333334)>]
[<InlineData("lag(y, period = 1)", 10.5)>]
[<InlineData("lag(y, 2, period = 1)", 5.5)>]
[<InlineData("lead(y)", 24.666666666666668)>]
[<InlineData("diff(y)", 20.0)>]
[<InlineData("diff(y, period = 1)", 30.0)>]
[<InlineData("y - last_seen(y)", 14.333333333333334)>]
[<InlineData("person_mean(y)", 14.583333333333334)>]
[<InlineData("person_sum(y) + person_count(y)", 45.0)>]
[<InlineData("person_last(y) - person_first(y)", 21.5)>]
[<InlineData("person_max(y) * person_min(y)", 252.0)>]
[<InlineData("is_first() + 2 * is_last() + 4 * is_missing(y)", 1.6666666666666667)>]
[<InlineData("coalesce(y, -1)", 14.0)>]
[<InlineData("ifelse(y >= 10, 1, y)", 1.6)>]
[<InlineData("when(y != 4 & !(y > 20), y)", 10.333333333333334)>]
[<InlineData("y < 2 | t == 2", 0.3333333333333333)>]
[<InlineData("min(y, percentile(y, 62.5))", 9.0)>]
[<InlineData("-2^2 + floor(t / 2) - abs(-1)", -4.166666666666667)>]
let ``an expression has the mean worked out by hand`` (expression: string) (expected: float) =
    (describe panel [ Auxiliary.Mean("m", expression) ]).Numbers("value").[0] |> close 1e-12 expected

[<Fact>]
let ``dummies are named by level, and measured from the reference`` () =
    let found formula = values (describe panel [ Auxiliary.Regression("r", formula) ])
    close 1e-12 (80.0 / 3.0 - 2.5) (found "y ~ i(g)").["r.g[7]"]
    close 1e-12 (2.5 - 80.0 / 3.0) (found "y ~ i(g, ref = 7)").["r.g[5]"]
    Assert.Equal<string seq>([ "r.g[5]"; "r.g[7]" ], (found "y ~ 0 + i(g)").Keys)
    close 1e-12 1.3 (found "y ~ i(g, t) - 1").["r.g[5]:t"]

[<Fact>]
let ``filters, variables and generated regressors compose`` () =
    let found =
        describe
            panel
            [
                Auxiliary.Variable("y", "2 * y")
                Auxiliary.Regression("level", "y ~ 1").Where("t > 1").Unmatched()
                Auxiliary.Mean("first", "resid(level)").PerPerson()
                Auxiliary.Covariance("spread", "y", "t").Where "g == 5"
            ]

    Assert.Equal<string seq>([ "first"; "spread" ], found.Texts "statistic")
    close 1e-12 (24.0 - 148.0 / 3.0) (values found).["first"]
    close 1e-12 3.0 (values found).["spread"]

[<Fact>]
let ``a regressor that is constant within people is left out beside person effects`` () =
    let found = describe panel [ Auxiliary.Regression("r", "y ~ g + t | id") ]
    Assert.Equal<string seq>([ "r.t" ], found.Texts "statistic")
    Assert.Contains("r.g: in the data its regressor does not vary within a person", found.Notes[0])

[<Fact>]
let ``a collinear term and a perfect predictor are named`` () =
    let found = describe panel [ Auxiliary.Regression("r", "y ~ t + I(2 * t)"); Auxiliary.Logit("l", "y > 5 ~ g") ]
    Assert.Equal<string seq>([ "r.const"; "r.t" ], found.Texts "statistic")
    Assert.Contains(found.Notes, fun note -> note.Contains "r.I(2*t)" && note.Contains "combination of t")
    Assert.Contains(found.Notes, fun note -> note.Contains "l.g" && note.Contains "no finite estimate")

[<Theory>]
[<InlineData("y ~ lagg(y)", "Did you mean 'lag'?")>]
[<InlineData("y ~ t +", "ends too soon")>]
[<InlineData("y t", "needs one ~")>]
[<InlineData("y ~ t - g", "write I(t-g)")>]
[<InlineData("y ~ t | g | id", "too many parts")>]
[<InlineData("y ~ lag(y, 0)", "positive whole count")>]
[<InlineData("y ~ resid(other)", "no regression before it is named 'other'")>]
[<InlineData("y ~ z", "no column 'z'")>]
[<InlineData("y ~ i(g, ref = 6)", "reference level '6'")>]
[<InlineData("log(y - 4) ~ t", "'log(y-4)' in 'r' is not a finite number")>]
let ``a bad formula is explained`` (formula: string) (message: string) =
    refuses [ message ] (fun () -> describe panel [ Auxiliary.Regression("r", formula) ])
