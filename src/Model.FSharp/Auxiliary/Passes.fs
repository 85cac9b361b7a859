namespace IndirectInference

open System
open System.Collections.Concurrent
open IndirectInference.Numerics

/// One thread's buffers for an auxiliary model.
[<Sealed>]
type internal Worker(plan: Plan) =
    let frame = Frame plan
    let regressions = RegressionSlopes(frame, RegressionRows frame)

    let ofSystems =
        plan.Compiled.Systems
        |> Array.filter (fun system -> SystemEquations.Suits(plan, system))
        |> Array.collect (fun system -> SystemEquations(frame, plan, system).Estimators)
        |> Map.ofArray

    let equations (index: int) (estimator: Estimator) : IEquations =
        let shape, offset = plan.Shapes[index], plan.Offsets[index]

        match estimator.Kind with
        | _ when ofSystems.ContainsKey index -> ofSystems[index]
        | Kind.Regression(link, outcome, _, within) ->
            let regression =
                {
                    Shape = shape
                    Offset = offset
                    Rows = estimator.Rows
                    Link = link
                    Outcome = outcome
                    Within = within
                }
            RegressionEquations(frame.Block, regression, regressions)
        | Kind.Discrete(model, _) -> DiscreteEquations(frame, plan, index, model)
        | Kind.Person(loss, variables) -> PersonEquations(frame, offset, estimator, variables, loss)
        | Kind.Learned learned -> LearnedEquations(frame, offset, estimator.Rows, learned)
        | Kind.Objective(_, variables, loss) ->
            CustomEquations(frame, shape.Size, offset, estimator.Rows, variables, 0, fun b x -> [| loss.Invoke(b, x) |])
        | Kind.Moments(_, variables, count, moments) ->
            CustomEquations(
                frame,
                shape.Size,
                offset,
                estimator.Rows,
                variables,
                count,
                fun b x -> moments.Invoke(b, x)
            )

    member _.Frame: Frame = frame
    member val Equations: IEquations[] = Array.mapi equations plan.Estimators
    member val Sink: Sink = Sink frame.Block

    /// A function that loads a block of the sample into the frame.
    member _.Open(sample: Sample) : int -> unit =
        let fill = sample.Open frame.Block

        fun index ->
            fill index
            frame.Advance()

    /// Fills the sink with the current block's moments, and adds to each estimator's sums if there are any.
    member this.Moments(guesses: Guess[], sums: float[][]) : unit =
        frame.Guesses <- guesses
        this.Sink.Begin()

        for index in 0 .. guesses.Length - 1 do
            this.Equations[index].AddMoments(guesses[index], this.Sink, (if sums.Length = 0 then null else sums[index]))

/// The likelihood ratios of some lives: their number, sum and sum of squares.
type internal WeightSums = { Lives: float; Sum: float; Squares: float }

/// One batch's sum of all estimators' moments, and of their derivatives: a row for each moment.
[<NoEquality; NoComparison>]
type internal BatchSums = { Moments: float[]; Slopes: Matrix; Weights: WeightSums; Sums: float[][] }

/// The passes of an auxiliary model over a sample. Each streams the blocks, batch by batch.
[<Sealed>]
type internal Passes(plan: Plan, machine: Machine) =
    let workers = ConcurrentDictionary<int, Worker>()
    let worker (thread: int) : Worker = workers.GetOrAdd(thread, fun _ -> Worker plan)

    /// The worker of a thread, ready for these guesses.
    let ready (guesses: Guess[]) (differentiates: bool) (sample: Sample) (thread: int) : Worker * (int -> unit) =
        let own = worker thread
        own.Frame.Guesses <- guesses
        own.Frame.Differentiates <- differentiates
        own, own.Open sample

    let lengths (chosen: int[]) : int[] = chosen |> Array.map (fun index -> (worker 0).Equations[index].Length)

    member _.Plan: Plan = plan

    /// The equations of the chosen estimators, from each batch's sums for each of them.
    member _.Read(chosen: int[], batches: float[][][]) : Local[] =
        chosen
        |> Array.mapi (fun k index ->
            for batch in 1 .. batches.Length - 1 do
                Kernels.addTo batches[0].[k] batches[batch].[k]

            (worker 0).Equations[index].Read batches[0].[k])

    member _.Machine: Machine = machine
    member _.Worker(thread: int) : Worker = worker thread

    /// The equations of the chosen estimators.
    member this.Sums(sample: Sample, guesses: Guess[], chosen: int[]) : Local[] =
        let batches =
            Sample.sums machine sample (lengths chosen) (ready guesses false sample) (fun (own, load) block sums ->
                load block

                for k in 0 .. chosen.Length - 1 do
                    own.Equations[chosen[k]].AddSums(guesses[chosen[k]], sums[k]))

        this.Read(chosen, batches)

    /// The moments, and their derivatives in the parameters and the generating coefficients, for each batch with lives.
    member _.Slopes(sample: Sample, guesses: Guess[], withSums: bool) : BatchSums[] =
        let width = Kernels.padded sample.Parameters + Array.last plan.Origins

        let all =
            Array.append [| plan.Size; plan.Size * width; 3 |] (lengths (Vec.where guesses.Length (fun _ -> withSums)))

        Sample.sums machine sample all (ready guesses true sample) (fun (own, load) index sums ->
            let block, sink, weights = own.Frame.Block, own.Sink, sums[2]
            sink.ByRow <- false
            sink.Moments <- sums[0]
            sink.Slopes <- sums[1]
            sink.Width <- width
            load index
            own.Moments(guesses, sums[3..])
            sink.AddListed()
            weights[0] <- weights[0] + float block.Lives
            weights[1] <- weights[1] + Narrow.dot block.Weight block.Ones block.Lives
            weights[2] <- weights[2] + Narrow.dot block.Weight block.Weight block.Lives)
        |> Array.map (fun sums ->
            {
                Moments = sums[0]
                Slopes = Matrix(plan.Size, width, sums[1])
                Sums = sums[3..]
                Weights = { Lives = sums[2].[0]; Sum = sums[2].[1]; Squares = sums[2].[2] }
            })
        |> Array.filter (fun batch -> batch.Weights.Lives > 0.0)

    /// Some nodes' values on every row, in the order of the blocks.
    member _.Collect(sample: Sample, guesses: Guess[], nodes: int[]) : float[][] =
        let parts =
            Batches.map machine sample.Blocks (ready guesses false sample) (fun (own, load) index ->
                load index
                nodes |> Array.map (fun node -> Array.sub (own.Frame.Get node).Value 0 own.Frame.Block.Rows))

        Array.init nodes.Length (fun k -> parts |> Array.collect (fun part -> part[k]))

    /// The different values that a node has, but for NaN.
    member _.Distinct(sample: Sample, node: int) : float[] =
        Batches.map machine sample.Blocks (ready [||] false sample) (fun (own, load) index ->
            load index
            Array.sub (own.Frame.Get node).Value 0 own.Frame.Block.Rows
            |> Array.filter (Double.IsNaN >> not)
            |> Array.distinct)
        |> Array.concat
        |> Array.distinct
