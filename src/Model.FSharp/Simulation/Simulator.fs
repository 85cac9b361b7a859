namespace IndirectInference

open System
open System.Numerics
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// Which lives to simulate, and how.
[<NoEquality; NoComparison>]
type internal Population =
    {
        Panel: Panel
        /// The panel's chunks.
        Cuts: int[]
        Blocks: int
        /// The root of all shocks.
        Key: uint64
        /// Whether each life takes a random person's covariates, and not the next one's.
        Resample: bool
        /// Whether each life draws its covariates as the model's own survey does.
        Redraw: bool
        /// For each outcome, the panel's rows on which it is left missing, or null. Empty if there are none.
        Absent: bool[][]
        Settings: LifeSettings
        /// The model where the lives are drawn, if they are reweighted from there.
        Drawing: Prepared option
    }

/// Simulates blocks of lives on one thread.
[<Sealed>]
type internal Simulator(population: Population, model: Prepared, block: Block) =
    let layout = population.Panel.Layout
    let outcomes = layout.Declared.Outcomes.ToArray()
    let derivatives = model.Shared |> Option.map LifeDerivatives
    let tape = derivatives |> Option.map _.Tape |> Option.toObj
    let inputs = model.Shared |> Option.map _.Inputs |> Option.defaultValue 0
    let life = Life(block, layout.FirstOutcome, population.Settings, tape, inputs)
    let lastEntry, lastSlot = Array.zeroCreate<int> layout.Width, Array.zeroCreate<int> layout.Width
    let lived = { population with Panel = BurnIn.extend population.Panel }
    let fillIndexes = IndexColumns.filler lived.Panel block

    let erase (from: int) (rows: int) : unit =
        for column in layout.FirstOutcome .. layout.Width - 1 do
            block.Columns[column].Value.AsSpan(from, rows).Fill nan

    /// Gives each of a life's outcomes a slot of the block's gradients. A run of equal ones shares a slot.
    let export (derivatives: LifeDerivatives) : unit =
        derivatives.Forward(life.Outputs, block.Tangents)
        Array.Clear lastEntry

        for output in life.Outputs do
            if lastEntry[output.Column] <> output.Entry then
                lastEntry[output.Column] <- output.Entry
                lastSlot[output.Column] <- derivatives.Export(output.Entry, block.Tangents)

            block.Columns[output.Column].Slopes[0].Slot[ output.Row ] <- lastSlot[output.Column]

    let live (index: int) (key: uint64) : unit =
        let history = life.History

        let logWeight =
            match population.Drawing with
            | None ->
                life.Live(model.Simulator, index, key, Run.Draw)
                history.LogProposalRatio
            | Some drawing ->
                life.Live(drawing.Simulator, index, key, Run.Record)
                let recorded = history.LogLikelihood
                erase block.Start[index] (block.Start[index + 1] - block.Start[index])
                life.Live(model.Simulator, index, key, Run.Replay)
                history.LogLikelihood - recorded + history.LogProposalRatio

        if logWeight <> 0.0 then
            block.Weight[index] <- Math.Exp logWeight

            if not (block.Weight[index] < infinity) then
                Errors.infeasible
                    "A life's likelihood ratio is not a finite number. Check the model's densities at these parameters."

        match derivatives with
        | Some derivatives ->
            derivatives.Reverse(history.Direct, life.Outputs, block.Score, index * block.ScoreWidth)

            if life.Outputs.Count > 0 then
                export derivatives

            tape.Rewind()
        | None -> ()

    let hide (outcome: Outcome) : unit =
        let series = block.Columns[layout.FirstOutcome + outcome.Index]
        let seen = block.Columns[layout.FirstOutcome + outcome.ObservedIf.Index].Value

        let inline keep (values: float[]) (otherwise: float) =
            Kernels.zip block.Rows seen values values (fun seen x ->
                Vector.ConditionalSelect(Vector.GreaterThan(seen, Vector<float>.Zero), x, Vector<float> otherwise))

        keep series.Value nan

        for slope in series.Slopes do
            keep slope.Scale 0.0

    let leaveOut (outcome: int) (absent: bool[]) : unit =
        let series = block.Columns[layout.FirstOutcome + outcome]

        for k in 0 .. block.Lives - 1 do
            let shift = population.Panel.Start[block.Person[k]] - block.Start[k]

            for row in block.Start[k] .. block.Start[k + 1] - 1 do
                if absent[row + shift] then
                    series.Value[row] <- nan

                    for slope in series.Slopes do
                        slope.Scale[row] <- 0.0

    static member private Redraw(declared: Schema, key: uint64, block: Block) : unit =
        for index, covariate in Seq.indexed declared.Covariates do
            let values, stream, shocks = block.Columns[1 + index].Value, key ^^^ Keys.ofName covariate.Name, Shocks 0UL

            for k in 0 .. block.Lives - 1 do
                shocks.Restart(Keys.child stream block.Person[k])

                for row in block.Start[k] .. block.Start[k + 1] - 1 do
                    let drawn =
                        if covariate.Varies || row = block.Start[k] then
                            covariate.Draw.Invoke shocks
                        else
                            values[row - 1]

                    // A survey's row without a covariate is left out, so the one that stayed stands in for it.
                    if not (Double.IsNaN drawn) then
                        values[row] <- drawn

    /// Seats the people of a block, and gives the key of its copy.
    static member Seat(population: Population, index: int, block: Block) : uint64 =
        let panel, cuts = population.Panel, population.Cuts
        let chunk, key = index % (cuts.Length - 1), Keys.child population.Key (index / (cuts.Length - 1))
        let drawn (life: int) = int (Keys.child key (-1 - cuts[chunk] - life) % uint64 panel.People)
        let person = if population.Resample then drawn else (+) cuts[chunk]
        Sample.seat panel panel.Layout.FirstOutcome (cuts[chunk + 1] - cuts[chunk]) person block

        if population.Redraw then
            Simulator.Redraw(panel.Layout.Declared, key, block)

        key

    member _.Fill(index: int) : unit =
        block.ScoreWidth <- Kernels.padded inputs
        let key = Simulator.Seat(lived, index, block)
        let first = population.Cuts[index % (population.Cuts.Length - 1)]
        erase 0 block.Rows
        life.BeginBlock()
        fillIndexes ()

        let all () =
            for k in 0 .. block.Lives - 1 do
                live k (Keys.child key (first + k))

        if isNull tape then all () else tape.Recording all
        BurnIn.drop layout.Declared.BurnIn block
        InitialWaves.copy layout block

        for outcome in 0 .. population.Absent.Length - 1 do
            if not (isNull population.Absent[outcome]) then
                leaveOut outcome population.Absent[outcome]

        for outcome in outcomes do
            if not (isNull outcome.ObservedIf) then
                hide outcome

module internal Population =
    /// One copy of the panel's people, living as the model says, with nothing reweighted.
    let natural (panel: Panel) (key: uint64) (latent: bool) : Population =
        let cuts = Sample.chunks panel

        {
            Panel = panel
            Cuts = cuts
            Blocks = cuts.Length - 1
            Key = key
            Resample = false
            Redraw = false
            Absent = [||]
            Settings = { Method = Method.Plain; Bandwidth = 0.0; Weighted = false; Latent = latent }
            Drawing = None
        }

    let sample (model: Prepared) (population: Population) : Sample =
        if isNull model.Simulator then
            Errors.refuse
                "The model has no simulator. Return one from its definition, or give each statistic with Predict."

        {
            Blocks = population.Blocks
            Chunks = population.Cuts.Length - 1
            Parameters = model.Shared |> Option.map _.Inputs |> Option.defaultValue 0
            Open =
                match model.Tables with
                | None -> fun block -> Simulator(population, model, block).Fill
                | Some source ->
                    let seat (index: int) (block: Block) = Simulator.Seat(population, index, block) |> ignore
                    let lives =
                        TableLives.simulate
                            source
                            population.Panel
                            (population.Key, population.Blocks, population.Cuts.Length - 1)
                            population.Settings.Latent
                            seat
                    fun block -> lives (fun live -> Simulator(population, { model with Simulator = live }, block).Fill)
        }
