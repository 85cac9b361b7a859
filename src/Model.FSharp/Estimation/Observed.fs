namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// An auxiliary model solved on a panel.
[<NoEquality; NoComparison>]
type internal Observed =
    {
        Panel: Panel
        Scheme: Scheme
        Passes: Passes
        Solution: Solved[]
        /// Every coefficient that the model asks to match, and those of them that the panel gives.
        Candidates: Candidate[]
        Statistics: Candidate[]
        /// All coefficients' responses to all moments.
        Bread: Lazy<Matrix>
        Influence: Influence
        Warnings: Diagnostic list
    }

    member this.Plan: Plan = this.Passes.Plan
    member this.Guesses: Guess[] = this.Solution |> Array.map _.Guess

    member this.Values(statistics: Candidate[]) : float[] =
        Vec.pick (Array.map _.Position statistics) (AuxiliaryFit.coefficients this.Solution)

    /// The statistics with these names.
    member this.Named(names: string[]) : Candidate[] =
        let byName = this.Statistics |> Seq.map (fun each -> each.Name, each) |> dict
        names |> Array.map (fun name -> byName[name])

    /// How each column of a response rests on the clusters.
    member this.Leverage(response: Matrix) : Leverage[] =
        Leverage.measure this.Passes this.Panel this.Scheme this.Solution response

    member this.Influenced(statistics: Candidate[]) : Influenced =
        let response = Matrix.pickRows (Array.map _.Position statistics) this.Bread.Value
        Influenced(Sample.ofPanel this.Panel, this.Guesses, response.Transposed)

module internal Observed =
    /// All coefficients' responses to all moments, from the batches of a pass over the sample.
    let bread (plan: Plan) (solution: Solved[]) (sample: Sample) (batches: BatchSums[]) : Matrix =
        let from, slopes = Kernels.padded sample.Parameters, Matrix(plan.Size, Array.last plan.Origins)

        for batch in batches do
            for row in 0 .. plan.Size - 1 do
                Kernels.addPadded
                    slopes.Data
                    (row * slopes.Columns)
                    1.0
                    batch.Slopes.Data
                    (row * batch.Slopes.Columns + from)
                    slopes.Columns

        AuxiliaryFit.bread plan solution slopes

    /// The same without a pass, unless an estimator generates regressors.
    let breadOn (passes: Passes) (solution: Solved[]) (sample: Sample) : Matrix =
        let generates = Array.last passes.Plan.Origins > 0
        let batches = if generates then passes.Slopes(sample, solution |> Array.map _.Guess, false) else [||]
        bread passes.Plan solution sample batches

    let ofPanel (machine: Machine) (given: Scheme) (compiled: Compiled) (panel: Panel) : Observed =
        let sample = Sample.ofPanel panel
        let passes = Passes(Calibration.plan machine compiled sample, machine)
        let candidates = Statistics.candidates passes.Plan panel
        Statistics.check passes panel given.Weights

        let passes, solution =
            try
                AuxiliaryFit.onData passes panel sample
            with :? InfeasibleException as error ->
                Statistics.blame passes panel
                refuse error.Message

        let scheme = given.On panel

        {
            Panel = panel
            Scheme = scheme
            Passes = passes
            Solution = solution
            Candidates = candidates
            Statistics =
                candidates |> Array.filter (fun each -> (Statistics.standing passes.Plan solution each).IsEstimable)
            Bread = lazy (breadOn passes solution sample)
            Influence = Influence(passes, panel, scheme)
            Warnings =
                Diagnose.data panel.Notes
                @ Diagnose.formulas compiled.Notes
                @ Statistics.warnings passes.Plan panel solution "the data" candidates
        }

    /// The auxiliaries that a model spells out.
    let own (declared: Declarations) : Auxiliary list =
        let learned = declared.Auxiliaries.Find(fun each -> each.Recipe.IsLearned)
        [
            for each in declared.Auxiliaries do
                if not (obj.ReferenceEquals(each, learned)) then
                    each
        ]

    /// Learned statistics sum up a whole life, which must therefore have one weight.
    let private checkLearnable (options: FitOptions) (scheme: Scheme) (panel: Panel) : unit =
        if options.Method = Method.Smooth || options.Metric = Metric.LikelihoodRatio then
            refuse
                "Learned statistics go with neither the method 'smooth' nor the likelihood-ratio metric. Use the defaults."

        let weights = scheme.RowWeights panel

        for first, last in Array.pairwise panel.Start do
            for row in first + 1 .. last - 1 do
                if abs (weights[row] - weights[first]) > 0.0 then
                    refuse (
                        $"{panel.Table.Locate(panel.Origin[row], scheme.Weights.Value)}: the sampling weight differs from "
                        + "that on the person's first row, but learned statistics sum up her whole life. Give each person "
                        + "one weight, or match statistics of your own."
                    )

    /// Auxiliaries on a cleaned table. `learned` asks for learned statistics, with the number of first auxiliaries that
    /// stay matched beside them.
    let ofCleaned
        (model: Model)
        (options: FitOptions)
        (scheme: Scheme)
        (auxiliaries: Auxiliary list)
        (learned: (Auxiliary * int) option)
        (table: Table)
        : Observed =
        let compiler = Compiler(model.Declared, table, (options.Method = Method.Smooth), scheme.Weights)
        let staying, others = List.splitAt (learned |> Option.fold (fun _ (_, count) -> count) 0) auxiliaries
        let beside, lives = compiler.Add staying, scheme.Dependence.IsPeople || scheme.Dependence.IsClusters
        compiler.Add others |> ignore
        let learning = learned |> Option.map (fun (auxiliary, _) -> compiler.Learning(auxiliary, beside, lives))
        let compiled = { compiler.Compiled with Learning = learning }
        let panel = PanelReader.shuffled compiled.Layout scheme.Cluster table

        if learned.IsSome then
            checkLearnable options scheme panel

        ofPanel options.Machine scheme compiled panel

    /// The auxiliary model on a table whose people have this origin. Where statistics are to be learned, it is that of
    /// the pilot estimate: the model's own, and plain ones if those are fewer than the parameters.
    let ofPeople (model: Model) (options: FitOptions) (origin: Origin) (table: Table) : Observed =
        let declared = model.Declared
        let cleaned, scheme, parts = PanelReader.cleaned declared table, options.Scheme(declared, origin), own declared
        let asked, hasOwn =
            declared.Auxiliaries |> Seq.tryFind _.Recipe.IsLearned, parts |> List.exists (_.Recipe.IsVariable >> not)
        let wanted = asked.IsSome || not hasOwn || options.Statistics <> MatchedStatistics.Declared
        let simulates = declared.Predictions.Count = 0 && isNull declared.Estimator

        if wanted && origin.IsMicrodata && simulates then
            let beside = hasOwn && options.Statistics <> MatchedStatistics.Learned
            let learned = Some(defaultArg asked (Auxiliary.Learned()), (if beside then parts.Length else 0))
            let free =
                model.Parameters |> Seq.filter (fun each -> not (each.IsFixed || options.Fix.ContainsKey each.Name))
            let trimmed = Outliers.trimmed declared cleaned
            let observe (auxiliaries: Auxiliary list) = ofCleaned model options scheme auxiliaries learned trimmed

            (if hasOwn then Some(observe parts) else None)
            |> Option.filter (fun found -> found.Statistics.Length >= Seq.length free)
            |> Option.defaultWith (fun () -> observe (parts @ PlainStatistics.pilot declared trimmed))
        elif not hasOwn then
            refuse (
                $"The model '{model.Name}' names no statistics to compute, and they can be learned only for a simulator "
                + "that is fitted to microdata. Add some with Match."
            )
        elif wanted && not origin.IsMicrodata && options.Statistics <> MatchedStatistics.Declared then
            refuse "Learned statistics need microdata. To fit published targets, leave the statistics at their default."
        else
            let found = ofCleaned model options scheme parts None cleaned
            { found with
                Warnings =
                    found.Warnings
                    @ [
                        if wanted then
                            Diagnose.notLearned
                    ]
            }

    let ofTable (model: Model) (options: FitOptions) (table: Table) : Observed =
        ofPeople model options Origin.Microdata table

    /// The diagnostic for those of these statistics that are quantiles of tied values.
    let ties (observed: Observed) (names: string[]) : Diagnostic list =
        Ties.diagnose observed.Passes observed.Panel observed.Solution (observed.Named names)

    /// The covariance of the panel's statistics, with exact zeros for those that differ from zero by rounding alone.
    let covariance (observed: Observed) : Matrix =
        let raw = observed.Influence.OfData(observed.Influenced observed.Statistics)

        // The root of the bread's diagonal puts coefficients in any units on one scale.
        let varies (k: int) (statistic: Candidate) =
            let solved = observed.Solution[statistic.Estimator]
            let units = solved.Bread.Diagonal |> Array.map (abs >> sqrt)
            let size = Array.map2 (fun b unit -> if unit > 0.0 then b / unit else 0.0) solved.Guess.Beta units
            let own = units[statistic.Position - observed.Plan.Offsets[statistic.Estimator]]
            if sqrt raw[k, k] > 1e-12 * own * Vec.largest size then 1.0 else 0.0

        Matrix.rescale (Array.mapi varies observed.Statistics) raw
