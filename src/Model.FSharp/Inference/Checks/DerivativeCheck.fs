/// Checks a fit's derivatives along one short line: through the definition, the lives and the auxiliary model.
module internal IndirectInference.DerivativeCheck

open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The draws that test a distribution of the user's own.
[<Literal>]
let private Draws: float = 20_000.0

/// The equations of the auxiliary model's own functions on each row, at the data's coefficients.
let private ownFunctions (observed: Observed) : Replay.Gauge<string> =
    let plan, guesses = observed.Plan, observed.Guesses

    let functions () =
        Array.indexed plan.Estimators
        |> Array.choose (fun (index, each) -> RowFunction.Of each |> Option.map (fun own -> index, own))

    let readings (frame: Frame) (index: int, own: RowFunction) : Replay.Reading[] =
        let block, weights = frame.Block, (frame.Get plan.Estimators[index].Rows).Value
        let width, beta =
            block.ScoreWidth + Array.last plan.Origins, guesses[index].Beta[.. own.Unknowns.Names.Length - 1]
        let variables = own.Variables |> Array.map (frame.Get >> Replay.read width block.Rows)

        let equations (r: int) =
            if weights[r] > 0.0 then
                let row, rates = variables |> Array.map (fun each -> each.Values[r], each.Slopes[r]) |> Array.unzip
                own.Along(beta, Array.zeroCreate beta.Length, row, rates)
            else
                Array.create own.Count nan, Array.zeroCreate own.Count

        let values, slopes = Array.init block.Rows equations |> Array.unzip
        Array.init own.Count (fun j ->
            { Values = Array.map (Array.item j) values; Slopes = Array.map (Array.item j) slopes })

    {
        Subjects =
            functions ()
            |> Array.collect (fun (index, own) -> Array.create own.Count plan.Estimators[index].Name)
        Open =
            fun sample ->
                let frame, all = Frame(plan, Guesses = guesses), functions ()
                let fill = sample.Open frame.Block

                fun index ->
                    fill index
                    frame.Advance()
                    Array.collect (readings frame) all
    }

/// Refuses if `fault` finds one along the step. The message names a parameter that shows the same fault alone.
let private along
    (space: Space)
    (step: float[])
    (fault: float[] -> 'T option)
    (message: 'T -> string -> string)
    : unit =
    let found (step: float[]) =
        try
            fault step
        with :? InfeasibleException ->
            None

    for subject in Option.toList (found step) do
        Seq.init space.Size id
        |> Seq.tryFind (fun k -> found (step |> Array.mapi (fun j x -> if j = k then x else 0.0)) = Some subject)
        |> Option.fold (fun _ k -> $"'{space.NameOf k}'") "the parameters"
        |> message subject
        |> refuse

let private lostInLives (outcome: Outcome option) (parameter: string) : string =
    let subject = outcome |> Option.fold (fun _ each -> $"The outcome '{each.Name}'") "The chance of a life's draws"

    $"{subject} moves with {parameter} in a way that its derivative does not show: the model computes it from the Value "
    + "of a Real. Keep it a Real, draw the event with life.Probit, life.Logit, life.Threshold or life.NextEvent, or fit "
    + "with the method 'plain'."

let private lostInDraw (stream: string) (parameter: string) : string =
    $"The draws of '{stream}' move with {parameter} otherwise than their density says: its support moves with the "
    + "parameters, or it is not the sampler's density. Compute the draw as a Real from life.Uniform by its quantile "
    + "function, correct the density, or fit with the method 'plain'."

let private lostInFunction (name: string) (parameter: string) : string =
    $"The function of the auxiliary model's '{name}' moves with {parameter} in a way that its derivative does not show: it "
    + "reads the Value of a simulated variable. Keep it a Real and make the equations continuous in it, or fit with the "
    + "method 'plain'."

let private lostInPrediction (name: string) (parameter: string) : string =
    $"The prediction of '{name}' moves with {parameter} in a way that its derivative does not show: the model computes it "
    + "from the Value of a Real. Keep it a Real. After solving an equation in plain numbers, take one Newton step in Reals."

let private ofLives (problem: Problem) (simulated: Simulated) (shocks: Shocks) (point: float[]) : unit =
    let space, blocks = problem.Space, problem.Blocks(1000.0, 5000.0)
    let draw = problem.Draw(problem.Key(Purpose.Check, "replay"), blocks)
    let leverage, population = simulated.Leverage(draw, point), simulated.Population draw
    let step (size: float) = Line.step size space.Region leverage shocks point

    let line (blocks: int) (step: float[]) =
        {
            Model = problem.Model
            Population = { population with Blocks = blocks }
            Machine = problem.Options.Machine
            From = space.Expand point
            Step = Vec.subtract (space.Expand(Vec.add point step)) (space.Expand point)
        }

    let short, own = step 0.03, ownFunctions problem.Observed.Value
    let draws = if problem.Options.Reweights then Samplers.count (line blocks short) else 0

    // Two parameters can cancel along one line, as a mean and a cut-off do.
    for _ in 1 .. (if draws = 0 then 0 else min 3 space.Size) do
        along
            space
            (step 0.1)
            (line (blocks * int (min 20.0 (ceil (Draws / float draws)))) >> Samplers.fault)
            lostInDraw

    along space short (line blocks >> Replay.fault (Replay.lives population)) lostInLives

    if own.Subjects.Length > 0 then
        along space short (line blocks >> Replay.fault own) lostInFunction

/// Predictions can be costly, so an evaluation that is `known` at the point is checked as it stands. A start is not, since
/// it often sits on a kink.
let private ofPredictions (problem: Problem) (shocks: Shocks) (known: Evaluation option) (point: float[]) : unit =
    let space, binding, draw = problem.Space, problem.Binding, problem.Draw(0UL, 0)
    let here = known |> Option.defaultWith (fun () -> binding.Evaluate draw point)
    let sizes = Array.map2 (fun a b -> abs a + abs b) here.Values problem.Target.Values
    let step = Line.step 0.03 space.Region (Line.leverage sizes here.Jacobian) shocks point
    let centre = lazy (known |> Option.defaultWith (fun () -> binding.Evaluate draw (Vec.add point step)))

    let fault (step: float[]) =
        Line.twoSided space.Region centre.Value.Point step
        |> Line.wrongValues (binding.Values draw) (centre.Value.Values, centre.Value.Jacobian) centre.Value.Point
        |> Array.tryHead
        |> Option.map (Array.get problem.Target.Names)

    along space (Vec.scale 0.5 step) fault lostInPrediction

let private at (problem: Problem) (label: string) (known: Evaluation option) (point: float[]) : unit =
    let shocks = Shocks(problem.Key(Purpose.Check, label))

    match problem.Simulated with
    | _ when point.Length = 0 -> ()
    | None -> ofPredictions problem shocks known point
    | Some _ when problem.Options.Method = Method.Plain -> ()
    | Some simulated -> ofLives problem simulated shocks point

/// Refuses a model whose derivatives are wrong at its start.
let atStart (problem: Problem) : unit = Problem.nearStart problem.Space (at problem "direction" None)

/// A fault can be too small to see at the start, and matter where the search ends.
let atEstimates (problem: Problem) (evaluation: Evaluation) : Diagnostic list =
    try
        at problem "end" (Some evaluation) evaluation.Point
        []
    with
    | :? InfeasibleException -> []
    | :? InputException as error -> [ Diagnose.wrongDerivative error.Message ]
