namespace IndirectInference

open System

/// A column that simulations copy from the data.
[<RequireQualifiedAccess>]
type internal Given =
    | Number of string
    /// Numbers, or text coded by its rank.
    | Category of string
    /// 1 where the column holds this text.
    | Equals of column: string * text: string

/// The columns of a block: time, the model's covariates, the other given columns, and then the outcomes.
[<NoEquality; NoComparison>]
type internal Layout =
    {
        Declared: Schema
        Extra: Given[]
    }

    member this.FirstExtra: int = 1 + this.Declared.Covariates.Count
    member this.FirstOutcome: int = this.FirstExtra + this.Extra.Length
    member this.Width: int = this.FirstOutcome + this.Declared.Outcomes.Count

/// A table sorted into people. Person i has the rows `Start[i] .. Start[i + 1] - 1`, in order of time, and
/// cluster c the people `Clusters[c] .. Clusters[c + 1] - 1`.
[<NoEquality; NoComparison>]
type internal Panel =
    {
        Layout: Layout
        /// The table after cleaning.
        Table: Table
        /// Each row's place in the table.
        Origin: int[]
        Start: int[]
        Clusters: int[]
        /// The layout's columns. Those of outcomes are null in a design.
        Values: float[][]
        /// The labels of each column of coded text, and null for the others.
        Labels: string[][]
        Notes: string list
    }

    member this.People: int = this.Start.Length - 1
    member this.Rows: int = this.Start[this.People]
    member this.ClusterCount: int = this.Clusters.Length - 1

module internal Panel =
    /// Of the runs that `starts` marks, the chosen ones: where each now starts, and their members.
    let private pickRuns (chosen: int[]) (starts: int[]) : int[] * int[] =
        let ends = chosen |> Array.scan (fun at run -> at + starts[run + 1] - starts[run]) 0
        let members = Array.zeroCreate ends[chosen.Length]

        for k in 0 .. chosen.Length - 1 do
            for place in ends[k] .. ends[k + 1] - 1 do
                members[place] <- starts[chosen[k]] + place - ends[k]

        ends, members

    /// The panel of these clusters of another, in this order.
    let pickClusters (clusters: int[]) (panel: Panel) : Panel =
        let firstPeople, people = pickRuns clusters panel.Clusters
        let firstRows, rows = pickRuns people panel.Start

        { panel with
            Origin = Numerics.Vec.pick rows panel.Origin
            Start = firstRows
            Clusters = firstPeople
            Values =
                panel.Values
                |> Array.map (fun values -> if isNull values then null else Numerics.Vec.pick rows values)
        }

    /// Each person's mean of numbers on the panel's rows.
    let personMeans (panel: Panel) (values: float[]) : float[] =
        Array.init panel.People (fun i -> Numerics.Vec.meanBetween values panel.Start[i] panel.Start[i + 1])

    /// The clusters in a fixed pseudo-random order, so that any run of them is like a random sample.
    let shuffled (panel: Panel) : Panel =
        let order = Array.init panel.ClusterCount id
        Array.Sort(order |> Array.map (Keys.child 1UL), order)
        pickClusters order panel

    /// The periods since each row's person was last seen, and 0 on her first row. A period is the shortest step between
    /// two rows if all steps are multiples of it, and otherwise the median step.
    let periodsApart (panel: Panel) : float[] =
        let steps = panel.Values[0] |> Array.mapi (fun r time -> time - panel.Values[0].[max 0 (r - 1)])

        for person in 0 .. panel.People - 1 do
            steps[panel.Start[person]] <- 0.0

        let taken = steps |> Array.filter (fun step -> step > 0.0) |> Array.sort
        let onGrid (step: float) = abs (step / taken[0] - round (step / taken[0])) < 0.15
        let middle = taken.Length / 2
        let place = if Array.forall onGrid taken then 0 else middle
        steps |> Array.map (fun step -> if step > 0.0 then max 1.0 (round (step / taken[place])) else 0.0)

    /// The times and covariates of the first people, with new ids.
    let design (people: int) (panel: Panel) : Table =
        let declared, count = panel.Layout.Declared, min people panel.People
        let column (name: string) (index: int) =
            match Array.sub panel.Values[index] 0 panel.Start[count], panel.Labels[index] with
            | values, null -> Column.OfNumbers(name, values)
            | codes, labels -> Column.OfTexts(name, codes |> Array.map (fun code -> labels[int code]), null)
        let ids (name: string) =
            Column.OfNumbers(
                name,
                Array.concat (
                    Array.init count (fun i -> Array.create (panel.Start[i + 1] - panel.Start[i]) (float (i + 1)))
                )
            )

        Table(
            [|
                match declared.Sampling with
                | Sampling.Panel(id, null, _) -> ids id
                | Sampling.Panel(id, time, _) -> yield! [ ids id; column time 0 ]
                | Sampling.Series time -> column time 0
                | Sampling.CrossSection ->
                    if declared.Covariates.Count = 0 then
                        ids "id"
                for index, covariate in Seq.indexed declared.Covariates do
                    column covariate.Name (index + 1)
            |]
        )
