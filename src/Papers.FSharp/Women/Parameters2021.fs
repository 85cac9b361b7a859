/// The parameters of the 2021 women's model, with their starts, bounds and reference values.
module internal IndirectInference.Papers.Parameters2021

open IndirectInference

/// The effects of education and of two independent standard normal shocks, from which the factors are made.
[<NoEquality; NoComparison>]
type Loadings = { Educ: Real; First: Real; Second: Real }

/// A log hazard, with its spline's value in each year of experience.
[<NoEquality; NoComparison>]
type Equation = { Loadings: Loadings; Terms: Real[]; Years: Real[] }

/// A logit on education and the taste for work.
[<NoEquality; NoComparison>]
type Chance = { Const: Real; Slopes: Loadings }

[<NoEquality; NoComparison>]
type Parameters =
    {
        Marry: Equation
        Divorce: Equation
        FindJob: Equation
        LeaveJob: Equation
        Birth: Equation
        InitialWork: Chance
        LeaveAtBirth: Chance
        Production: float -> bool -> Production
        WageConst: Real
        Wage: Loadings
        WageTerms: Real[]
        Sigma: Real
    }

/// The hazards stay as they are from this year of experience on.
[<Literal>]
let LastYear: int = 35

/// The line through these values at these knots, continued past the last, in the middle of each year.
let private spline (knots: (float * Real)[]) : Real[] =
    Array.init (LastYear + 1) (fun year ->
        let time = float year + 0.5
        let k = min (knots.Length - 2) (Array.findIndexBack (fun (knot, _) -> knot <= time) knots)
        let (left, low), (right, high) = knots[k], knots[k + 1]
        let share = (time - left) / (right - left)
        low * (1.0 - share) + high * share)

/// The supplement prints no estimates. The reference values are our own: round numbers near the 2017 model's.
let declare (m: ModelBuilder) (experiments: Experiments) : Parameters =
    let free (name: string) (start: float) (reference: float) = m.Parameter(name, start, -8.0, 8.0, reference)
    let positive (name: string) (start: float) (reference: float) = m.Parameter(name, start, 0.0, 8.0, reference)
    let correlation = m.Parameter("factors.correlation", 0.3, -0.99, 0.99, 0.5)

    // The taste for work, nu2, is the second shock, and ability, nu1, mixes both. The correlation then acts on wages
    // and not on the many changes of job, whose likelihood would make its derivative noisy.
    let mixed (byEduc: Real) (byAbility: Real) (byTaste: Real) =
        {
            Educ = byEduc
            First = byAbility * Real.Sqrt(1.0 - correlation * correlation)
            Second = byTaste + byAbility * correlation
        }

    // The taste's sign is set by making it keep a job.
    let loadings (name: string) (educ: float) (ability: float option) (taste: float) =
        let byEduc = free $"{name}.educ" 0.0 educ
        let byAbility = ability |> Option.fold (fun _ reference -> free $"{name}.nu1" 0.0 reference) Real.Zero

        let byTaste =
            match name with
            | "leave_job" -> m.Parameter("leave_job.nu2", -0.5, -8.0, 0.0, taste)
            | "find_job" -> free "find_job.nu2" 0.5 taste
            | _ -> free $"{name}.nu2" 0.0 taste

        mixed byEduc byAbility byTaste

    let equation
        (name: string)
        (level: float)
        (educ: float, ability: float option, taste: float)
        (terms: (string * float) list)
        (knots: (int * float) list)
        =
        {
            Loadings = loadings name educ ability taste
            Terms = [| for term, reference in terms -> free $"{name}.{term}" 0.0 reference |]
            Years = spline [| for knot, reference in knots -> float knot, free $"{name}.exper_{knot}" level reference |]
        }

    let work (equation: Equation) =
        { equation with Terms = [| equation.Terms[0]; experiments.OnWork equation.Terms[1] |] }
    let chance (name: string) (start: float) (level: float, educ: float, taste: float) =
        { Const = free $"{name}.const" start level; Slopes = loadings name educ None taste }

    let production () =
        let learning =
            [|
                free "learning.const" -2.5 -2.0
                free "learning.educ" 0.0 0.1
                free "learning.married" 0.0 -0.1
            |]
        let ceiling, ceilingByEduc =
            positive "capital.ceiling" 0.8 0.9, m.Parameter("capital.ceiling_educ", 0.0, -1.0, 1.0, 0.05)
        let aging, agingByEduc =
            positive "capital.aging" 0.02 0.02, m.Parameter("capital.aging_educ", 0.0, -0.1, 0.1, 0.002)
        let depreciation = positive "capital.depreciation" 0.05 0.055

        fun (educ: float) (married: bool) ->
            {
                Learning = learning[0] + learning[1] * educ + (if married then learning[2] else Real.Zero)
                Ceiling = ceiling * Real.Exp(ceilingByEduc * educ)
                Aging = aging + agingByEduc * educ
                Depreciation = depreciation
            }

    {
        Marry = equation "marry" -2.5 (0.0, Some 0.1, -0.1) [ "divorced", 0.3 ] [ 0, -2.6; 5, -2.1; 10, -2.5; 20, -3.2 ]
        Divorce = equation "divorce" -3.5 (-0.1, Some -0.3, 0.2) [] [ 0, -3.3; 10, -3.5; 20, -3.8 ]
        FindJob =
            work (
                equation
                    "find_job"
                    -0.5
                    (0.05, None, 0.4)
                    [ "married", -0.25; "kids_under_7", -0.25 ]
                    [ 0, 0.0; 5, -0.2; 10, -0.4; 20, -0.8 ]
            )
        LeaveJob =
            work (
                equation
                    "leave_job"
                    -1.5
                    (-0.19, None, -0.8)
                    [ "married", 0.1; "kids_under_7", 0.2 ]
                    [ 0, -1.3; 5, -1.6; 10, -1.8; 20, -2.1 ]
            )
        Birth =
            equation
                "birth"
                -2.5
                (-0.16, Some 0.1, -0.1)
                [
                    "married", 1.8
                    "working", -0.5
                    "one_kid", -0.1
                    "two_kids", -1.2
                    "more_kids", -1.6
                    "kids_by_educ", 0.03
                    "youngest_age", -0.02
                ]
                [ 0, -2.4; 5, -2.4; 10, -2.6; 20, -3.8 ]
        InitialWork = chance "initial_work" 0.0 (-0.3, 0.2, 0.5)
        LeaveAtBirth = chance "leave_at_birth" -1.5 (-1.2, -0.1, -0.3)
        Production = production ()
        WageConst = free "wage.const" 1.5 2.0
        Wage = mixed (free "wage.educ" 0.0 0.06) (positive "wage.nu1" 0.3 0.45) Real.Zero
        WageTerms =
            [|
                free "wage.married" 0.0 0.015
                experiments.OnWages(free "wage.kids_under_18" 0.0 -0.004)
                experiments.OnWages(free "wage.kids_under_7" 0.0 -0.002)
            |]
        Sigma = positive "noise.sigma" 0.3 0.29
    }
