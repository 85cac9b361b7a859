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
        {
            Sample = Sample.ofPanel this.Panel
            Guesses = this.Guesses
            Response = (Matrix.pickRows (Array.map _.Position statistics) this.Bread.Value).Transposed
        }

module internal Observed =
    let private compile (model: Model) (options: FitOptions) (scheme: Scheme) (table: Table) : Compiled =
        if model.Declared.Auxiliaries.Count = 0 then
            refuse
                $"The model '{model.Name}' names no statistics to compute. Add some with Match, or fit it to targets."

        Compiler(model.Declared, table, (options.Method = Method.Smooth), scheme.Weights).Compile()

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
            Bread =
                lazy
                    (passes.Slopes(sample, Array.map (fun (s: Solved) -> s.Guess) solution, false)
                     |> bread passes.Plan solution sample)
            Influence = Influence(passes, panel, scheme)
            Warnings =
                Diagnose.data panel.Notes
                @ Diagnose.formulas compiled.Notes
                @ Statistics.warnings passes.Plan panel solution "the data" candidates
        }

    /// The auxiliary model on a table whose people have this origin.
    let ofPeople (model: Model) (options: FitOptions) (origin: Origin) (table: Table) : Observed =
        let cleaned, scheme = PanelReader.cleaned model.Declared table, options.Scheme(model.Declared, origin)
        let compiled = compile model options scheme cleaned
        PanelReader.ofCleaned compiled.Layout scheme.Cluster true cleaned
        |> Panel.shuffled
        |> ofPanel options.Machine scheme compiled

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
