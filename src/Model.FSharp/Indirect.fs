namespace IndirectInference.FSharp

open System
open System.Collections.Generic
open IndirectInference

/// Defines, simulates and fits models. Build the options as in `FitOptions(Seed = 2, Copies = 20)`.
[<RequireQualifiedAccess>]
module Indirect =
    let private simulator (definition: ModelBuilder -> Life -> unit) : Func<ModelBuilder, Action<Life>> =
        Func<_, _>(fun builder ->
            let live = definition builder
            if isNull (box live) then null else Action<Life>(fun life -> live life))

    /// A model from its definition, which declares parameters, columns and statistics, and returns the function
    /// that simulates one life.
    let define (name: string) (definition: ModelBuilder -> Life -> unit) : Model = Model(name, simulator definition)

    /// A model without a simulator, which gives each statistic with Predict.
    let defineExact (name: string) (definition: ModelBuilder -> unit) : Model =
        let none (builder: ModelBuilder) : Action<Life> =
            definition builder
            null

        Model(name, Func<_, _> none)

    /// A model from existing code in plain numbers, which simulates one life from her draws or her Seed. It is fitted
    /// by differences on common random numbers.
    let defineBlackBox (name: string) (definition: ModelBuilder -> Life -> unit) : Model =
        Model.OfBlackBox(name, simulator definition)

    /// A black box whose definition returns a function from a design and a seed to the outcomes of the design's rows.
    let defineBlackBoxOnDesign (name: string) (definition: ModelBuilder -> Table -> int -> Table) : Model =
        let onDesign (builder: ModelBuilder) =
            let simulate = definition builder
            TableFunction.OnDesign(Func<_, _, _> simulate)

        Model.OfTables(name, onDesign)

    /// A black box from its declarations and a function from the parameters and a seed to a table like the data.
    let defineBlackBoxOfTables
        (name: string)
        (declare: ModelBuilder -> unit)
        (simulate: IReadOnlyDictionary<string, float> -> int -> Table)
        : Model =
        let ownPeople (builder: ModelBuilder) =
            declare builder
            TableFunction.OwnPeople(Func<_, _, _> simulate)

        Model.OfTables(name, ownPeople)

    /// The covariates and interviews of this many people of the model's own survey.
    let survey (seed: int64) (people: int) (model: Model) : Table =
        Survey.design model people (Keys.root seed Purpose.Survey)

    /// The design with the model's outcomes, at its reference values with the named ones replaced.
    let simulateOn (seed: int64) (parameters: IDictionary<string, float>) (design: Table) (model: Model) : Table =
        let levelled = FactorLevels.ofTable design model

        Survey.simulate
            (FitOptions().Machine)
            levelled
            (levelled.Values parameters)
            design
            (Keys.root seed Purpose.Simulate)
            false

    /// A data set of this many people, at the model's reference values. For a time series, `people` is its length.
    let simulate (seed: int64) (people: int) (model: Model) : Table =
        simulateOn seed (dict []) (survey seed people model) model

    let private observe (options: FitOptions) (data: Table) (model: Model) : Observed =
        options.Validate()
        Observed.ofTable model (options.Copy()) data

    /// The model's statistics in the data, with the columns statistic, value and std_error. The table's notes say
    /// what was left out.
    let describe (options: FitOptions) (data: Table) (model: Model) : Table =
        let observed = observe options data model
        let target = Target.ofObserved observed
        let doubts = Observed.ties observed target.Names @ Widening.ofStatistics observed

        let columns =
            [
                Column.OfTexts("statistic", target.Names, null)
                Column.OfNumbers("value", target.Values)
                Column.OfNumbers("std_error", Array.map sqrt target.Covariance.Diagonal)
            ]

        Table(
            columns,
            $"the statistics of {data.Source}",
            [ 1 .. target.Names.Length ],
            Diagnostic.messages (target.Warnings @ doubts)
        )

    /// The covariance of the model's statistics in the data, in the layout that Targets reads.
    let describeCovariance (options: FitOptions) (data: Table) (model: Model) : Table =
        let target = observe options data model |> Target.ofObserved
        let columns = target.Names |> Array.mapi (fun k name -> Column.OfNumbers(name, target.Covariance.Column k))
        Table(Array.append [| Column.OfTexts("statistic", target.Names, null) |] columns)

    let private fitTo (options: FitOptions) (evidence: Evidence) (model: Model) : FitResult =
        let problem, record = Problem.create model (options.Copy()) evidence |> Fitting.run
        FitResult(record, Some problem)

    /// Estimates the model from microdata.
    let fit (options: FitOptions) (data: Table) (model: Model) : FitResult = fitTo options (Evidence.Data data) model

    /// Estimates the model from published statistics.
    let fitTargets (options: FitOptions) (targets: Targets) (model: Model) : FitResult =
        fitTo options (Evidence.Published targets) model

    /// The model's statistics as a function of its parameters, for the people of the data.
    let binding (options: FitOptions) (data: Table) (model: Model) : BindingFunction =
        BindingFunction(Problem.create model (options.Copy()) (Evidence.Data data))

    /// Simulates and fits many data sets, on all cores.
    let study (study: StudyOptions) (options: FitOptions) (model: Model) : StudyResult =
        Study.run (FactorLevels.ofDesign (Option.ofObj study.Design) model) study (options.Copy())

    /// Fits this many resamples of the people or clusters. The table has the columns parameter, estimate, std_error,
    /// and the lower and upper ends of a 95% percentile interval. Its notes count the fits that failed.
    let bootstrap (replications: int) (fit: FitResult) : Table = Refits.bootstrap fit replications

    /// Tests that parameters have these values, by the rise in the distance when they are held there.
    let distanceTest (restrictions: IDictionary<string, float>) (fit: FitResult) : TestResult =
        Refits.distanceTest fit restrictions

    /// The values of a parameter at which the test of fit accepts the model, at a confidence level such as 0.95. It
    /// holds for a weakly identified parameter, and may end on a bound or at infinity.
    let distanceInterval (parameter: string) (level: float) (fit: FitResult) : Interval =
        DistanceInterval.find fit parameter level

    /// The 95% distance interval of each parameter that has no standard error or a doubtful one, as text in the columns
    /// parameter, estimate, lower and upper.
    let distanceIntervals (fit: FitResult) : Table = DistanceInterval.table fit

    /// How much precision the fit's statistics lose against learned ones. The table has a row for each free parameter:
    /// its std_error and learned_std_error under the fitted model, their ratio, that ratio with optimal weights
    /// (ratio_optimal) and with the means of a few more formulas too (ratio_with_formulas), a verdict, and the formulas.
    let precision (fit: FitResult) : Table = Precision.table fit

    /// The distance at these values of a parameter, with the others at their estimates, in the columns value and
    /// distance. With no values, it spans four standard errors on each side.
    let slice (parameter: string) (values: float seq) (fit: FitResult) : Table =
        Refits.slice fit parameter (Seq.toArray values)

    /// What a change does at the estimates of a fit made in this process, with a confidence band.
    let counterfactual (options: CounterfactualOptions) (fit: FitResult) : CounterfactualResult =
        Comparison.ofFit options fit.Problem.Model fit

    /// What a change does at the estimates of a fit of this model, such as one loaded from a file.
    let counterfactualOf (options: CounterfactualOptions) (model: Model) (fit: FitResult) : CounterfactualResult =
        Comparison.ofFit options model fit

    /// What a change does at the model's reference values with the named ones replaced. There is no band.
    let counterfactualAt
        (options: CounterfactualOptions)
        (parameters: IDictionary<string, float>)
        (model: Model)
        : CounterfactualResult =
        Comparison.ofValues options model parameters
