namespace IndirectInference

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The binding function of a simulator, under each method and metric. `paired` says whether the panel is the data,
/// and not only a design.
[<Sealed>]
type internal Simulated
    (model: Model, space: Space, options: FitOptions, observed: Observed, statistics: Candidate[], paired: bool) =
    let passes, plan, panel = observed.Passes, observed.Plan, observed.Panel
    let cache, cuts = LifeCache panel.Layout, Sample.chunks panel
    let positions = statistics |> Array.map _.Position
    let spreads = Information.Spreads panel
    let chunks, scores = cuts.Length - 1, options.Metric = Metric.Score

    let absent =
        lazy
            (if observed.Scheme.Origin.IsMicrodata then
                 Nonresponse.find passes.Machine model panel [ space.Values; model.Values [] ]
             else
                 [||])

    let population (draw: Draw) (bandwidth: float) : Population =
        {
            Panel = panel
            Cuts = cuts
            Blocks = draw.Blocks
            Key = draw.Key
            Resample = options.Resample && not observed.Scheme.Origin.IsSurvey
            Redraw = observed.Scheme.RedrawsCovariates model.Declared
            Absent = absent.Value
            Settings =
                {
                    Method = options.Method
                    Bandwidth = bandwidth
                    Weighted = options.Reweights
                    Latent = false
                }
            Drawing = draw.At |> Option.filter (fun _ -> options.Reweights) |> Option.map model.Prepare
        }

    /// Coefficients from which one pass over the lives will do, or none.
    let nearby (draw: Draw) (values: Sample) : float[] =
        let leading = lazy (AuxiliaryFit.leadingBlocks plan panel.Rows values)

        if
            draw.Near.Length = 0
            && draw.Quick
            && not scores
            && AuxiliaryFit.isLinear plan
            && values.Blocks >= 2 * leading.Value
        then
            let found = AuxiliaryFit.onSimulation passes observed.Solution { values with Blocks = leading.Value }
            let lacks = Array.exists Double.IsNaN (Vec.pick positions (AuxiliaryFit.coefficients found))
            if lacks then [||] else found |> Array.collect _.Guess.Beta
        else
            draw.Near

    /// Newton's step for all coefficients.
    let newtonStep (bread: Matrix) (batches: BatchSums[]) : float[] =
        bread.Times(batches |> Array.map _.Moments |> Array.reduce Vec.add)

    /// The solution on some lives, their moments batch by batch, and all coefficients' response to the moments.
    let linearize (near: float[]) (values: Sample) (slopes: Sample) : Solved[] * BatchSums[] * Matrix =
        if scores then
            let batches = passes.Slopes(slopes, observed.Guesses, false)
            observed.Solution,
            batches,
            observed.Bread.Value.Times(float panel.People / (batches |> Array.sumBy _.Weights.Lives))
        elif near.Length > 0 then
            let guesses = AuxiliaryFit.guessesAt plan near
            let batches = passes.Slopes(slopes, guesses, true)
            let locals = passes.Read(Array.init guesses.Length id, batches |> Array.map _.Sums)
            let solution = AuxiliaryFit.around plan observed.Solution guesses locals
            solution, batches, Observed.bread plan solution slopes batches
        else
            let solution = AuxiliaryFit.onSimulation passes observed.Solution values
            let batches = passes.Slopes(slopes, solution |> Array.map _.Guess, false)
            solution, batches, Observed.bread plan solution slopes batches

    let pooled (near: float[]) (point: float[]) (values: Sample) (slopes: Sample) : Evaluation =
        let solution, batches, bread = linearize near values slopes
        let lives, width, response =
            batches |> Array.sumBy _.Weights.Lives, slopes.Parameters, Matrix.pickRows positions bread

        let part (_: unit) (k: int) =
            let own = batches[k].Slopes
            let inParameters = if width = 0 then Matrix(own.Rows, space.Size) else space.Reduce own
            batches[k].Weights.Lives / lives,
            { Values = response.Times batches[k].Moments; Jacobian = response.Times inParameters }

        let parts = Batches.map passes.Machine batches.Length ignore part
        let step = if scores || near.Length > 0 then newtonStep bread batches else Array.zeroCreate plan.Size
        let found = Vec.pick positions (Vec.add step (AuxiliaryFit.coefficients solution))
        let jacobian = Matrix.sum positions.Length space.Size (parts |> Seq.map (snd >> _.Jacobian))

        if not (Matrix.isFinite jacobian) then
            Errors.infeasible
                "A derivative of the model is not finite, as that of a square root at 0. Move or bound the parameters."

        {
            Point = point
            Values = found
            Jacobian = jacobian
            Noise = Evaluation.errors passes.Machine parts
            Information = Matrix(0, 0)
            Size = lives
            Effective =
                (batches |> Array.sumBy _.Weights.Sum) ** 2.0 / (batches |> Array.sumBy _.Weights.Squares) / lives
            Draws = 1
            WarmStart =
                if AuxiliaryFit.isLinear plan then
                    Vec.add step (solution |> Array.collect _.Guess.Beta)
                else
                    [||]
            Notes =
                if Array.exists Double.IsNaN found then
                    Statistics.warnings plan panel solution "the simulation" statistics |> Diagnostic.messages
                else
                    []
        }

    /// The mean of one auxiliary fit for each copy.
    let averaged (point: float[]) (values: Sample) (slopes: Sample) : Evaluation =
        let copies = values.Blocks / chunks
        let groups = Array.init (min copies Batches.Count) (fun group -> [| group .. Batches.Count .. copies - 1 |])
        let one (copy: int) =
            { pooled [||] point (Sample.copy copy values) (Sample.copy copy slopes) with
                Noise = [||]
            }
        let means = groups |> Array.map (Seq.map one >> Seq.reduce Evaluation.pool)

        let part (group: int[]) (mean: Evaluation) =
            let share = float group.Length / float copies
            share, { Values = Vec.scale share mean.Values; Jacobian = mean.Jacobian.Times share }

        { Array.reduce Evaluation.pool means with
            Noise = Evaluation.errors passes.Machine (Array.map2 part groups means)
            Draws = 1
            Notes = means |> Seq.collect _.Notes |> Seq.distinct |> List.ofSeq
        }

    let evaluate (differentiate: bool) (bandwidth: float) (draw: Draw) (point: float[]) : Evaluation =
        let parameters = space.Expand point
        let lives = population { draw with At = draw.At |> Option.filter ((<>) parameters) } bandwidth
        let plain = model.Prepare parameters
        let values, slopes =
            cache.Keep(plain, (if differentiate then model.Prepare(parameters, space.Free) else plain), lives)
        let information = Information(panel, spreads, slopes)
        let found =
            if options.AverageCopies && not scores then
                averaged point values information.Sample
            else
                let thinned = if draw.Quick && plan.IsLearned then Thinning.sample panel.Layout else id
                pooled (nearby draw values) point values (thinned information.Sample)
        if differentiate then
            { found with Information = space.Reduce((space.Reduce information.Matrix).Transposed) }
        else
            found

    /// Differences on common random numbers: central for a few parameters, and otherwise one-sided.
    let differenced (draw: Draw) (point: float[]) : Evaluation =
        let side (k: int) = if (draw.Key >>> (k % 64)) % 2UL = 0UL then 1.0 else -1.0
        let around: Secants.Surroundings =
            {
                Centre = evaluate false 0.0 draw point
                Evaluate = evaluate false 0.0 draw
                Region = space.Region
                Side = side
            }

        match draw.Whitening with
        | Some whitening -> Secants.chosen around whitening draw.Slopes
        | None -> Secants.withStep around options.DifferenceStep

    /// Unsmoothed values with the smoothed Jacobian. Their steps have no bias from the kernel.
    let corrected (draw: Draw) (point: float[]) : Evaluation =
        let smooth, hard = evaluate true draw.Bandwidth { draw with Near = [||] } point, evaluate false 0.0 draw point

        { hard with
            Jacobian = smooth.Jacobian
            Information = smooth.Information
            Noise = Array.map2 (fun (a: Noise) (b: Noise) -> { a with Jacobian = b.Jacobian }) hard.Noise smooth.Noise
        }

    let bandwidthOf (draw: Draw) : float = if draw.Corrected then 0.0 else draw.Bandwidth

    let withoutDerivatives (draw: Draw) (point: float[]) : Sample =
        let plain = model.Prepare(space.Expand point)
        fst (cache.Keep(plain, plain, population draw (bandwidthOf draw)))

    member _.Statistics: Candidate[] = statistics

    /// The outcomes that are left missing where the data's are, although at this point the model leaves them missing too.
    member _.MissingTwice(point: float[]) : string[] =
        let masked = Vec.where absent.Value.Length (fun k -> not (isNull absent.Value[k]))
        let outcomes = Vec.pick masked (panel.Layout.Declared.Outcomes.ToArray())
        Nonresponse.explained passes.Machine model panel outcomes (space.Expand point) |> Array.map _.Name

    member _.Population(draw: Draw) : Population = population draw draw.Bandwidth

    /// The lives of a draw, with derivatives or without.
    member _.Sample(draw: Draw, point: float[], differentiate: bool) : Sample =
        let parameters = space.Expand point
        let prepared = if differentiate then model.Prepare(parameters, space.Free) else model.Prepare parameters
        Population.sample prepared (population draw draw.Bandwidth)

    /// The evaluation on the lives of one draw, for each choice of the chunks of people.
    member _.OnParts(draw: Draw, point: float[], parts: (int -> bool) list) : Evaluation[] =
        let parameters, lives = space.Expand point, population { draw with At = None } draw.Bandwidth
        let values, slopes = cache.Keep(model.Prepare parameters, model.Prepare(parameters, space.Free), lives)
        [|
            for keeps in parts -> pooled [||] point (Sample.ofChunks keeps values) (Sample.ofChunks keeps slopes)
        |]

    /// How much a unit of each coordinate changes the lives that it changes at all, or NaN if there are none.
    member this.Leverage(draw: Draw, point: float[]) : float[] =
        let information = Information(panel, spreads, this.Sample(draw, point, true))
        Sample.map passes.Machine panel.Layout.Width information.Sample ignore |> ignore
        space.Locate information.Leverage

    member private _.Values (draw: Draw) (point: float[]) : float[] =
        if scores || options.AverageCopies then
            (evaluate false (bandwidthOf draw) draw point).Values
        else
            withoutDerivatives draw point
            |> AuxiliaryFit.onSimulation passes observed.Solution
            |> AuxiliaryFit.coefficients
            |> Vec.pick positions

    member private _.Covariance (draw: Draw) (point: float[]) : GapSpread =
        let lives = withoutDerivatives draw point

        let guesses, bread =
            match nearby draw lives with
            | _ when scores ->
                let _, _, bread = linearize [||] lives lives
                observed.Guesses, bread
            | [||] ->
                let solution = AuxiliaryFit.onSimulation passes observed.Solution lives
                solution |> Array.map _.Guess, Observed.breadOn passes solution lives
            | near ->
                let _, batches, bread = linearize near lives lives
                AuxiliaryFit.guessesAt plan (Vec.add near (newtonStep bread batches)), bread

        let simulation = Influenced(lives, guesses, (Matrix.pickRows positions bread).Transposed)
        observed.Influence.OfGap((if paired then Some(observed.Influenced statistics) else None), simulation)

    member this.Binding: Binding =
        {
            Evaluate =
                fun draw ->
                    if options.Method = Method.Plain then differenced { draw with Near = [||] }
                    elif draw.Corrected then corrected draw
                    else evaluate true draw.Bandwidth draw
            WithoutSlopes = fun draw -> evaluate false (bandwidthOf draw) draw
            Values = this.Values
            Covariance = this.Covariance
            Chunks = chunks
            People = panel.People
            Rows = panel.Rows
        }
