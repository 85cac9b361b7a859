/// The parameters of the 2017 women's model, with their starts, bounds and reference values.
module internal IndirectInference.Papers.Parameters2017

open IndirectInference

/// A log hazard: a level for each ten years of experience, and slopes in education and the woman's type.
[<NoEquality; NoComparison>]
type Equation = { Educ: Real; Nu: Real; Terms: Real[]; Bands: Real[] }

[<NoEquality; NoComparison>]
type Parameters =
    {
        Marry: Equation
        Divorce: Equation
        FindJob: Equation
        LeaveJob: Equation
        Birth: Equation
        Learning: Real[]
        Wage: Real[]
        Depreciation: Real
        Aging: Real
        Ceiling: Real
        Sigma: Real
    }

/// The birth terms whose printed values cannot be right.
let private doubtful: string list = [ "birth.married"; "birth.kids_by_educ"; "birth.youngest_age" ]

/// The reference values are the paper's Tables 2a to 2c. The doubtful terms are estimated from its Tables 1 and 3.
let declare (m: ModelBuilder) (experiments: Experiments) (onlyDoubtful: bool) : Parameters =
    let bounded (lower: float) (name: string) (start: float) (reference: float) =
        if onlyDoubtful && not (List.contains name doubtful) then
            m.Fixed(name, reference)
        else
            m.Parameter(name, start, lower, 8.0, reference)

    let free, positive = bounded -8.0, bounded 0.0

    let equation
        (name: string)
        (level: float)
        (educ: float, nu: float)
        (terms: (string * float) list)
        (bands: float list)
        =
        {
            Educ = free $"{name}.educ" 0.0 educ
            Nu = free $"{name}.nu" 0.0 nu
            Terms = [| for term, reference in terms -> free $"{name}.{term}" 0.0 reference |]
            Bands =
                [|
                    for band, reference in List.zip [ "0_10"; "10_20"; "20_up" ] bands ->
                        free $"{name}.exper_{band}" level reference
                |]
        }

    // The first term of a hazard of work is marriage, and the others are children.
    let work (equation: Equation) =
        { equation with
            Terms = equation.Terms |> Array.mapi (fun k term -> if k = 0 then term else experiments.OnWork term)
        }

    {
        Marry = equation "marry" -2.5 (-0.005, 0.016) [] [ -2.250; -2.840; -3.561 ]
        Divorce = equation "divorce" -3.5 (-0.111, -0.288) [ "kids_under_18", 0.037 ] [ -3.682; -3.449; -4.218 ]
        FindJob =
            equation
                "find_job"
                -0.5
                (0.050, -0.395)
                [ "married", -0.245; "kids_under_18", 0.071; "kids_under_7", -0.181; "any_under_7", -0.241 ]
                [ -0.158; -0.612; -1.168 ]
            |> work
        LeaveJob =
            equation
                "leave_job"
                -1.5
                (-0.189, -0.539)
                [ "married", -0.067; "kids_under_18", 0.051; "kids_under_7", 0.205 ]
                [ -1.544; -1.971; -2.194 ]
            |> work
        Birth =
            equation
                "birth"
                -2.5
                (-0.162, 0.130)
                [
                    "married", 2.29
                    "working", -0.826
                    "one_kid", -0.314
                    "two_kids", -1.752
                    "more_kids", -5.102
                    "kids_by_educ", 0.01
                    "youngest_age", 0.026
                ]
                [ -2.271; -2.930; -4.154 ]
        Learning =
            [|
                free "learning.const" -2.5 -3.069
                free "learning.educ" 0.0 0.307
                free "learning.married" 0.0 -0.119
            |]
        Wage =
            [|
                free "wage.educ" 0.0 0.026
                positive "wage.nu" 0.3 0.446
                free "wage.married" 0.0 0.014
                experiments.OnWages(free "wage.kids_under_18" 0.0 -0.004)
                experiments.OnWages(free "wage.kids_under_7" 0.0 -0.002)
            |]
        Depreciation = positive "capital.depreciation" 0.05 0.055
        Aging = positive "capital.aging" 0.02 0.002
        Ceiling = positive "capital.ceiling" 0.8 0.987
        Sigma = positive "noise.sigma" 0.3 0.290
    }
