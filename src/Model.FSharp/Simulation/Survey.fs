/// Simulated data sets.
module internal IndirectInference.Survey

open System
open IndirectInference.Errors
open IndirectInference.Numerics

[<Literal>]
let MaxRows: int = 50_000_000

/// The covariates and interviews of the model's own survey. For a time series, `people` is its length.
let design (model: Model) (people: int) (key: uint64) : Table =
    let declared = model.Declared

    let lacks (what: string) =
        refuse
            $"The model '{model.Name}' does not say how to draw {what}. Give a design: a table of covariates and interviews."

    if people < 1 || people > MaxRows then
        refuse $"The number of people is {people}. Give a number from 1 to {MaxRows}."

    let shocks (stream: string) (person: int) = Shocks(Keys.child (key ^^^ Keys.ofName stream) person)
    let mutable rows = 0

    let times =
        match declared.Sampling with
        | Sampling.CrossSection -> Array.create people [| 0.0 |]
        | Sampling.Series _ -> [| Array.init people (fun t -> float (t + 1)) |]
        | _ when declared.LongFormat.IsSome -> lacks "the alternatives"
        | Sampling.Panel(_, _, null) -> lacks "interview times"
        | Sampling.Panel(_, time, interviews) ->
            let drawn = Array.zeroCreate people

            for person in 0 .. people - 1 do
                drawn[person] <- interviews.Invoke(shocks time person)
                rows <- rows + drawn[person].Length

                if rows > MaxRows then
                    refuse $"{people} people would have more than {MaxRows} interviews. Simulate fewer."

            drawn

    let column (name: string) (values: int -> int -> float[]) =
        let all, at = Array.zeroCreate (Array.sumBy Array.length times), ref 0

        for person in 0 .. times.Length - 1 do
            (values person times[person].Length).CopyTo(all, at.Value)
            at.Value <- at.Value + times[person].Length

        Column.Around(name, all)

    let covariate (declaration: CovariateDeclaration) =
        if isNull declaration.Draw then
            lacks $"the covariate '{declaration.Name}'"

        column declaration.Name (fun person count ->
            let own = shocks declaration.Name person

            if declaration.Varies then
                Array.init count (fun _ -> declaration.Draw.Invoke own)
            else
                Array.create count (declaration.Draw.Invoke own))

    let ids (name: string) =
        column name (fun person count -> Array.create count (float (person + 1)))

    let keys =
        match declared.Sampling with
        | Sampling.CrossSection -> if Seq.contains "id" model.Columns then [] else [ ids "id" ]
        | Sampling.Series time -> [ Column.OfNumbers(time, times[0]) ]
        | Sampling.Panel(id, time, _) -> [ ids id; Column.Around(time, Array.concat times) ]

    Table(Array.ofList (keys @ [ for declaration in declared.Covariates -> covariate declaration ]))

/// The design with the model's outcomes at `values`, and its latent states if asked.
let simulate (machine: Machine) (model: Model) (values: float[]) (design: Table) (key: uint64) (latent: bool) : Table =
    let layout = { Declared = model.Declared; Extra = [||] }
    let panel = PanelReader.read layout None false design
    let outcomes =
        model.Declared.Outcomes.ToArray()
        |> Array.filter (fun outcome -> latent || not outcome.Kind.IsLatent)

    let simulated =
        Population.natural panel key latent
        |> Population.sample (model.On(machine).Prepare values)
        |> Sample.collect
            machine
            layout.Width
            (outcomes |> Array.map (fun outcome -> layout.FirstOutcome + outcome.Index))

    let replaced (column: Column) =
        model.Declared.IsInitial column.Name
        || outcomes
           |> Array.exists (fun outcome -> outcome.Name.Equals(column.Name, StringComparison.OrdinalIgnoreCase))

    let inOrder = panel.Origin |> Seq.indexed |> Seq.forall (fun (place, row) -> place = row)

    let columns =
        [
            for column in panel.Table.Columns do
                if not (replaced column) then
                    if inOrder then column else column.Pick panel.Origin
            for outcome, column in Array.zip outcomes simulated do
                Column.Around(outcome.Name, column)
        ]

    Table(columns, "the simulated data", Array.init panel.Rows ((+) 1), panel.Notes)
