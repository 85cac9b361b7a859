/// A column that formulas use and the model does not declare is copied from the data into every simulation. That is
/// wrong if it follows from the outcomes.
module internal IndirectInference.CopiedColumns

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// The coefficient of dependence above which one variable counts as a function of another.
[<Literal>]
let private Determined: float = 0.9

/// For each value, how many are at most as large.
let private ranks (values: float[]) : float[] =
    let sorted = Array.sort values
    let last = sorted |> Seq.mapi (fun k x -> x, float (k + 1)) |> dict
    values |> Array.map (fun x -> last[x])

/// Chatterjee's (2021) coefficient, from the ranks of y: 1 if y is a function of x, and 0 if they are independent.
/// A missing x is a value of its own, and ties in x are broken at random.
let private dependence (ranked: float[]) (x: float[]) : float =
    let count = float x.Length
    let order =
        Array.init x.Length (fun k -> struct ((if Double.IsNaN x[k] then infinity else x[k]), Keys.child 1UL k))
    let inOrder = Array.copy ranked
    Array.Sort(order, inOrder)
    let moves = Array.pairwise inOrder |> Array.sumBy (fun (a, b) -> abs (a - b))
    let spread = ranks (Vec.scale -1.0 ranked) |> Array.sumBy (fun above -> above * (count - above))
    if spread = 0.0 then 0.0 else 1.0 - count * moves / (2.0 * spread)

/// A copied column, and some of its rows with their people. A person gives one row, since her rows are alike.
type private Copied = { Name: string; Values: float[]; Rows: (int * int)[]; Ranks: float[] }

/// Whether the column is a function of this value. Where rows repeat, as in a resample or under an outcome of a whole
/// cluster, any column is. So among many different values, neighbours must also be alike.
let private determines (column: Copied) (value: int * int -> float) : bool =
    let x = Array.map value column.Rows
    let own, others =
        Array.zip column.Ranks x
        |> Array.distinctBy (fun (rank, at) -> rank, BitConverter.DoubleToInt64Bits at)
        |> Array.unzip
    dependence column.Ranks x >= Determined && (own.Length <= 30 || dependence (ranks own) others > 0.4)

/// The copied columns, but for the sampling weights and those that follow from the time or a covariate.
let private suspects (problem: Problem) : Copied[] =
    let panel = problem.Observed.Value.Panel

    let copied (index: int) (name: string) =
        let values = panel.Values[panel.Layout.FirstExtra + index]

        let rowsOf (person: int) =
            let known =
                [| panel.Start[person] .. panel.Start[person + 1] - 1 |]
                |> Array.filter (fun r -> not (Double.IsNaN values[r]))
            known
            |> Array.sortBy (Keys.child 2UL)
            |> Array.truncate (if panel.People = 1 then 2000 else 1)
            |> Array.map (fun r -> person, r)

        let rows = Seq.init panel.People rowsOf |> Seq.concat |> Seq.truncate 2000 |> Seq.toArray
        {
            Name = name
            Values = values
            Rows = rows
            Ranks = ranks (rows |> Array.map (snd >> Array.get values))
        }

    panel.Layout.Extra
    |> Array.mapi (fun index (Given.Number name | Given.Category name | Given.Equals(name, _)) -> copied index name)
    |> Array.filter (fun column ->
        not (
            column.Name.Equals(Option.toObj problem.Observed.Value.Scheme.Weights, StringComparison.OrdinalIgnoreCase)
        )
        && panel.Values[.. panel.Layout.FirstExtra - 1]
           |> Array.forall (fun given -> not (determines column (snd >> Array.get given))))

let private observedOutcomes (panel: Panel) : Outcome[] =
    panel.Layout.Declared.Outcomes.ToArray() |> Array.filter (fun each -> not each.Kind.IsLatent)

/// An outcome on a person's row, and what users commonly make of it.
let private forms (panel: Panel) (values: float[]) : (int * int -> float) list =
    let shifted (by: int) (person: int, row: int) =
        if row + by >= panel.Start[person] && row + by < panel.Start[person + 1] then
            values[row + by]
        else
            nan

    let mean (person: int, _: int) =
        let known = values[panel.Start[person] .. panel.Start[person + 1] - 1] |> Array.filter Double.IsFinite
        Array.sum known / float known.Length

    [
        shifted 0
        if panel.Rows > panel.People then
            yield! [ shifted -1; shifted 1; fun at -> shifted 0 at - shifted -1 at ]
        if panel.Rows > panel.People && panel.People > 1 then
            yield! [ mean; fun (person, _) -> values[panel.Start[person]] ]
    ]

/// Refuses a copied column that is a function of an outcome in the data.
let check (problem: Problem) : unit =
    for column in (if problem.Paired then suspects problem else [||]) do
        let panel = problem.Observed.Value.Panel

        for outcome in observedOutcomes panel do
            if
                forms panel panel.Values[panel.Layout.FirstOutcome + outcome.Index]
                |> List.exists (determines column)
            then
                refuse (
                    $"The column '{column.Name}' follows from the outcome '{outcome.Name}' in the data, but the model does "
                    + "not declare it, so every simulation would copy it from the data. Declare it as an outcome and "
                    + $"record it, or compute it from '{outcome.Name}' in the formula. If it is given, declare it as a "
                    + "covariate or, if it is the outcome's first wave, with Initial."
                )

/// Names the copied columns that predict how a person's outcomes differ from those of her copy at these parameters. Under
/// the model none does.
let atEstimates (problem: Problem) (values: float[]) : Diagnostic list =
    match (if problem.Paired then suspects problem else [||]) with
    | [||] -> []
    | columns ->
        let panel, scheme, options = problem.Observed.Value.Panel, problem.Observed.Value.Scheme, problem.Options
        let lives = Population.natural panel (problem.Key(Purpose.Check, "copied")) false
        let outcomes = observedOutcomes panel |> Array.map (fun each -> panel.Layout.FirstOutcome + each.Index)
        let weights = scheme.Weights |> Option.map (fun _ -> scheme.RowWeights panel)

        let simulated =
            Population.sample (problem.Model.Prepare values) { lives with Blocks = min lives.Blocks 100 }
            |> Sample.collect options.Machine panel.Layout.Width outcomes

        let predicts (column: Copied) (data: float[]) (copy: float[]) =
            let rows = Vec.where copy.Length (fun r -> Double.IsFinite(column.Values[r] + data[r] + copy[r]))
            let ranked, starts = ranks (Vec.pick rows column.Values), Vec.pick panel.Clusters panel.Start
            let centre, sums = Array.sum ranked / float rows.Length, Array.zeroCreate starts.Length

            for rank, r in Array.zip ranked rows do
                let found = Array.BinarySearch(starts, r)
                let cluster, weight =
                    (if found < 0 then ~~~found - 1 else found), weights |> Option.fold (fun _ all -> all[r]) 1.0
                sums[cluster] <- sums[cluster] + weight * (rank - centre) * float (sign (data[r] - copy[r]))

            abs (Array.sum sums) > 5.0 * sqrt (Vec.square sums)

        columns
        |> Array.filter (fun column -> Array.exists2 (predicts column) (Vec.pick outcomes panel.Values) simulated)
        |> Array.map _.Name
        |> Array.distinct
        |> fun names -> Diagnostic.about names Diagnose.copiedColumn
