namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Autodiff
open IndirectInference.Errors

/// A model at one value of its parameters.
[<NoEquality; NoComparison>]
type internal Prepared =
    {
        Simulator: Action<Life>
        Predictions: (string * Real)[]
        /// The gradients of what the definition computed, if it ran with derivatives.
        Shared: Gradients option
        /// The tables that a black box's lives are read from.
        Tables: TableSource option
    }

/// A structural model: its parameters, its simulator and the statistics that it should reproduce.
[<Sealed>]
type Model
    internal
    (
        name: string,
        definition: Func<ModelBuilder, Action<Life>>,
        options: Map<string, string>,
        scenario: string option,
        setting: RunSetting,
        box: BlackBox option
    ) =
    let run (context: DefinitionRun) (valueOf: int -> Parameter -> Real) : Declarations * Action<Life> =
        let builder = ModelBuilder(options, scenario, context, valueOf)
        let simulator = context.During(fun () -> definition.Invoke builder)
        builder.Declared, simulator

    let declared =
        let declare () =
            fst (run (DefinitionRun(setting, true, null, [||])) (fun _ parameter -> Real parameter.Start))

        lazy
            (match box with
             | None -> declare ()
             | Some box -> box.Define([||], declare))

    let changed () : 'T =
        refuse
            $"The model '{name}' declared other parameters when their values moved. Declare the same ones on every run."

    internal new(name: string, definition: Func<ModelBuilder, Action<Life>>) =
        Model(name, definition, Map.empty, None, RunSetting.Default, None)

    /// A model whose definition and simulator give no derivatives, and may do anything.
    static member internal OfBlackBox(name: string, definition: Func<ModelBuilder, Action<Life>>) : Model =
        Model(name, definition, Map.empty, None, RunSetting.Default, Some(BlackBox false))

    /// A black box that simulates whole tables. Its lives are read from them, so it has no simulator of its own.
    static member internal OfTables(name: string, definition: ModelBuilder -> TableFunction) : Model =
        let handOver (builder: ModelBuilder) =
            let run = DefinitionRun.Current
            run.Tables <- Some(definition builder)
            Action<Life> ignore

        Model.OfBlackBox(name, Func<_, _> handOver)

    /// The name.
    member _.Name: string = name

    /// What the model is.
    member _.Description: string = declared.Value.Description

    /// The parameters, in the order of their declaration.
    member _.Parameters: IReadOnlyList<Parameter> = declared.Value.Parameters.AsReadOnly()

    /// The options, with the values in force.
    member _.Options: IReadOnlyList<ModelOption> = declared.Value.Options.AsReadOnly()

    /// The parts of the auxiliary model.
    member _.Auxiliaries: IReadOnlyList<Auxiliary> = declared.Value.Auxiliaries.AsReadOnly()

    /// The named counterfactuals.
    member _.Scenarios: IReadOnlyList<Scenario> = declared.Value.Scenarios.AsReadOnly()

    /// The columns that the model reads: the person and time if it has them, the covariates and the outcomes.
    member _.Columns: IReadOnlyList<string> =
        [|
            match declared.Value.Sampling with
            | Sampling.CrossSection -> ()
            | Sampling.Panel(id, time, _) -> yield! id :: Option.toList (Option.ofObj time)
            | Sampling.Series time -> time
            for covariate in declared.Value.Covariates do
                if not (declared.Value.IsInitial covariate.Name) then
                    covariate.Name
            for outcome in declared.Value.Outcomes do
                if not outcome.Kind.IsLatent then
                    outcome.Name
        |]

    /// The model with an option set.
    member this.WithOption(option: string, value: string) : Model =
        let known = this.Options |> Seq.map _.Name

        if not (Seq.contains option known) then
            refuse $"The model '{name}' has no option '{option}'. {suggest option known}"

        let model = Model(name, definition, options.Add(option, value), scenario, setting, box)
        model.Declared |> ignore
        model

    /// The model with these statistics in place of its own.
    member _.WithAuxiliary([<ParamArray>] auxiliaries: Auxiliary[]) : Model =
        let replaced (builder: ModelBuilder) =
            let simulator = definition.Invoke builder
            builder.Declared.Auxiliaries.Clear()
            builder.Match auxiliaries
            simulator

        Model(name, Func<_, _> replaced, options, scenario, setting, box)

    /// The black box with the promise that its code may run on several threads at once. Without that, it runs on one.
    /// Other models always use all threads.
    member _.AsThreadSafe() : Model =
        Model(name, definition, options, scenario, setting, box |> Option.map (fun _ -> BlackBox true))

    member internal _.BlackBox: BlackBox option = box

    member internal this.WithScenario(chosen: string) : Model =
        let known = this.Scenarios |> Seq.map _.Name

        if not (Seq.contains chosen known) then
            refuse $"The model '{name}' has no scenario '{chosen}'. {suggest chosen known}"

        Model(name, definition, options, Some chosen, setting, box)

    /// The model whose definition may use this machine.
    member internal _.On(machine: Machine) : Model =
        Model(name, definition, options, scenario, { setting with Machine = machine }, box)

    /// The model whose predictions include what it reports.
    member internal _.Reporting(machine: Machine) : Model =
        Model(name, definition, options, scenario, { Machine = machine; Reports = true }, box)

    member internal _.Declared: Declarations = declared.Value

    /// Whether it has more parameters to come: the dummies of factors whose levels it takes from a table.
    member _.AwaitsLevels: bool = declared.Value.Indexes.Exists(fun formula -> formula.Waiting.Length > 0)

    member internal this.IndexOf(parameter: string) : int =
        match declared.Value.Parameters.FindIndex(fun p -> p.Name = parameter) with
        | -1 ->
            let hint = suggest parameter (this.Parameters |> Seq.map _.Name)
            refuse $"The model '{name}' has no parameter '{parameter}'. {hint}"
        | index -> index

    /// `values` with the named ones replaced.
    member internal this.Override(values: float[], named: IEnumerable<KeyValuePair<string, float>>) : float[] =
        let result = Array.copy values

        for pair in named do
            if not (Double.IsFinite pair.Value) then
                refuse $"The parameter '{pair.Key}' was given as {show pair.Value}. Give a finite number."

            result[this.IndexOf pair.Key] <- pair.Value

        result

    /// The reference values with the named ones replaced.
    member internal this.Values(named: IEnumerable<KeyValuePair<string, float>>) : float[] =
        this.Override(this.Parameters |> Seq.map _.Reference |> Seq.toArray, named)

    member private _.Run(inputs: Real[], tape: Tape, free: bool[]) : Prepared =
        let expected = declared.Value.Parameters

        let define () =
            let context = DefinitionRun(setting, false, tape, free)

            let found, simulator =
                run context (fun i parameter ->
                    if i < inputs.Length && expected[i].Name = parameter.Name then inputs[i] else changed ())

            if found.Parameters.Count <> inputs.Length then
                changed ()

            { Life = simulator; Tables = context.Tables; Predicted = found.Predictions.ToArray() }

        let defined, tables =
            match box with
            | None -> define (), None
            | Some box ->
                box.Prepare(inputs |> Array.mapi (fun i x -> expected[i].Name, x.Value), setting.Machine, define)

        {
            Simulator = defined.Life
            Predictions = defined.Predicted
            Shared = None
            Tables = tables
        }

    /// Runs the definition without derivatives.
    member internal this.Prepare(values: float[]) : Prepared = this.Run(Array.map Real values, null, [||])

    member private this.Recorded(inputs: Real[], free: bool[]) : Prepared =
        // The run that finds the declarations must not be on the tape.
        declared.Force() |> ignore
        let tape = Tape(free.Length + 1, false)
        let prepared = tape.Recording(fun () -> this.Run(inputs, tape, free))
        { prepared with Shared = Some(Gradients.ofTape tape) }

    /// Runs the definition with derivatives in the parameters that are `free`.
    member internal this.Prepare(values: float[], free: bool[]) : Prepared =
        this.Recorded(Gradients.inputs values |> Array.mapi (fun i x -> if free[i] then x else Real x.Value), free)

    /// Runs the definition with one derivative, along a step in the parameters.
    member internal this.PrepareAlong(values: float[], step: float[]) : Prepared =
        this.Recorded(Gradients.along 1 values step, [| true |])
