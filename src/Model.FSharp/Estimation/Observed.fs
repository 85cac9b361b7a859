namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics

/// An auxiliary model solved on a panel.
[<NoEquality; NoComparison>]
type internal Observed =
    {
        Panel: Panel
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

    member this.Influenced(statistics: Candidate[]) : Influenced =
        {
            Sample = Sample.ofPanel this.Panel
            Guesses = this.Guesses
            Response = (Matrix.pickRows (Array.map _.Position statistics) this.Bread.Value).Transposed
        }

module internal Observed =
    let compile (model: Model) (options: FitOptions) (table: Table) : Compiled =
        if model.Declared.Auxiliaries.Count = 0 then
            refuse
                $"The model '{model.Name}' names no statistics to compute. Add some with Match, or fit it to targets."

        Compiler(model.Declared, table, (options.Method = Method.Smooth), Option.ofObj options.SamplingWeights)
            .Compile()

    let private lags (options: FitOptions) (panel: Panel) : int option =
        match Option.ofNullable options.Lags, panel.Layout.Declared.Sampling with
        | None, Sampling.Series _ -> Some(int (ceil (Math.Cbrt(float panel.Rows) - 1e-9)))
        | None, _ when panel.Clusters.Length < 3 ->
            refuse
                $"{panel.Table.Source} has a single person or cluster, which gives no standard errors. Add more, or give Newey-West lags."
        | given, _ -> given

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

    let ofPanel (options: FitOptions) (compiled: Compiled) (panel: Panel) : Observed =
        let sample = Sample.ofPanel panel
        let passes = Passes(Calibration.plan options.Machine compiled sample, options.Machine)
        let candidates = Statistics.candidates passes.Plan panel
        Statistics.check passes panel (Option.ofObj options.SamplingWeights)

        let passes, solution =
            try
                AuxiliaryFit.onData passes panel sample
            with :? InfeasibleException as error ->
                Statistics.blame passes panel
                refuse error.Message

        {
            Panel = panel
            Passes = passes
            Solution = solution
            Candidates = candidates
            Statistics =
                candidates |> Array.filter (fun each -> (Statistics.standing passes.Plan solution each).IsEstimable)
            Bread =
                lazy
                    (passes.Slopes(sample, Array.map (fun (s: Solved) -> s.Guess) solution, false)
                     |> bread passes.Plan solution sample)
            Influence = Influence(passes, panel, lags options panel)
            Warnings =
                Diagnose.data panel.Notes
                @ Diagnose.formulas compiled.Notes
                @ Statistics.warnings passes.Plan panel solution "the data" candidates
        }

    let ofTable (model: Model) (options: FitOptions) (table: Table) : Observed =
        let cleaned = PanelReader.cleaned model.Declared table
        let compiled = compile model options cleaned
        PanelReader.ofCleaned compiled.Layout (Option.ofObj options.Cluster) true cleaned
        |> Panel.shuffled
        |> ofPanel options compiled

    /// The covariance of the panel's statistics, with exact zeros for those that differ from zero by rounding alone.
    let covariance (observed: Observed) : Matrix =
        let raw = observed.Influence.OfData(observed.Influenced observed.Statistics)

        let varies (k: int) (statistic: Candidate) =
            if sqrt raw[k, k] > 1e-12 * Vec.largest observed.Solution[statistic.Estimator].Guess.Beta then
                1.0
            else
                0.0

        Matrix.rescale (Array.mapi varies observed.Statistics) raw
