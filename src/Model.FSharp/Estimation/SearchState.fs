namespace IndirectInference

open System.IO
open IndirectInference.Numerics

/// Why a search ended.
type internal Ending =
    | Running = 0
    /// The step is within the simulation's noise, with enough lives.
    | Settled = 1
    /// The step is within the noise, but the lives ran out first.
    | SettledCoarsely = 2
    /// The step is within the noise of a few lives, which is all that was asked.
    | Near = 3
    /// The step on a fixed draw is negligible.
    | Solved = 4
    | OutOfSteps = 5
    | Stuck = 6
    /// No step on a fixed draw lowers the distance, and the one that remains is small.
    | Stalled = 7

/// All that a search carries from one step to the next.
[<NoEquality; NoComparison>]
type internal SearchState =
    {
        /// The point to try next or, at the end, the estimate.
        Trial: float[]
        /// The last accepted evaluation, pooled with those before it while the steps were within the noise.
        Accepted: Evaluation option
        /// Whether the trial is to be pooled with it.
        Pooling: bool
        Damping: float
        Radius: float
        /// The largest recent curvature of each coordinate, which scales its damping.
        Stiffness: float[]
        Blocks: int
        Rejections: int
        /// The steps so far, the last first.
        Path: SearchStep list
        Ending: Ending
        /// The model's last complaint about a trial point, or the empty string.
        Complaint: string
    }

    /// Whether the search converged on pooled fresh draws.
    member this.IsSettled: bool = this.Ending = Ending.Settled || this.Ending = Ending.SettledCoarsely

    /// Whether it converged on one fixed draw, or on an exact binding function.
    member this.IsSolved: bool = this.Ending = Ending.Solved || this.Ending = Ending.Stalled

module internal SearchState =
    let start (point: float[]) (blocks: int) : SearchState =
        {
            Trial = point
            Accepted = None
            Pooling = false
            Damping = 0.01
            Radius = 0.5
            Stiffness = Array.zeroCreate point.Length
            Blocks = blocks
            Rejections = 0
            Path = []
            Ending = Ending.Running
            Complaint = ""
        }

    /// A new search from where another ended.
    let resume (blocks: int) (state: SearchState) : SearchState =
        { state with
            Accepted = None
            Pooling = false
            Blocks = blocks
            Rejections = 0
            Ending = Ending.Running
        }

    /// The state's exact bits, for a checkpoint. A change to this layout is a change to the checkpoint's format.
    let write (state: SearchState) : byte[] =
        use stream = new MemoryStream()
        use writer = new BinaryWriter(stream)

        let many (items: 'T seq) (each: 'T -> unit) =
            writer.Write(Seq.length items)
            Seq.iter each items

        let numbers (values: float[]) =
            writer.Write values.Length
            writer.Write(System.Runtime.InteropServices.MemoryMarshal.AsBytes(System.ReadOnlySpan values))

        let slopes (values: float[]) (jacobian: Matrix) = List.iter numbers [ values; jacobian.Data ]
        List.iter numbers [ state.Trial; state.Stiffness; [| state.Damping; state.Radius |] ]
        List.iter (fun (n: int) -> writer.Write n) [ state.Blocks; state.Rejections; int state.Ending ]
        writer.Write state.Pooling
        writer.Write state.Complaint

        many state.Path (fun step ->
            numbers [| float step.Number; step.Distance; float step.Lives; (if step.Accepted then 1.0 else 0.0) |]
            numbers (Seq.toArray step.Parameters))

        many (Option.toList state.Accepted) (fun evaluation ->
            List.iter
                numbers
                [
                    evaluation.Point
                    evaluation.Coefficients
                    [| evaluation.Lives; evaluation.Effective; float evaluation.Draws |]
                ]
            slopes evaluation.Values evaluation.Jacobian
            many evaluation.Noise (fun part -> slopes part.Values part.Jacobian)
            many evaluation.Warnings (fun warning -> writer.Write warning))

        writer.Flush()
        stream.ToArray()

    let read (bytes: byte[]) : SearchState =
        use reader = new BinaryReader(new MemoryStream(bytes))
        let many (each: unit -> 'T) = Array.init (reader.ReadInt32()) (fun _ -> each ())
        let numbers () = many reader.ReadDouble
        let trial, stiffness, controls = numbers (), numbers (), numbers ()
        let blocks, rejections, ending = reader.ReadInt32(), reader.ReadInt32(), enum<Ending>(reader.ReadInt32())
        let pooling, complaint = reader.ReadBoolean(), reader.ReadString()

        let slopes () : Noise =
            let values = numbers ()
            { Values = values; Jacobian = Matrix(values.Length, trial.Length, numbers ()) }

        let step () =
            let head = numbers ()
            SearchStep(int head[0], head[1], int64 head[2], (head[3] = 1.0), numbers ())

        let evaluation () : Evaluation =
            let point, coefficients, sizes, whole = numbers (), numbers (), numbers (), slopes ()
            let noise, warnings = many slopes, many reader.ReadString

            {
                Point = point
                Values = whole.Values
                Jacobian = whole.Jacobian
                Noise = noise
                Lives = sizes[0]
                Effective = sizes[1]
                Draws = int sizes[2]
                Coefficients = coefficients
                Warnings = List.ofArray warnings
            }

        let path = many step

        {
            Trial = trial
            Accepted = Array.tryHead (many evaluation)
            Pooling = pooling
            Damping = controls[0]
            Radius = controls[1]
            Stiffness = stiffness
            Blocks = blocks
            Rejections = rejections
            Path = List.ofArray path
            Ending = ending
            Complaint = complaint
        }

    /// Takes steps until the search ends, going on from the journal's state under this key if it has one.
    let run
        (options: FitOptions)
        (key: string)
        (step: SearchState -> SearchState)
        (initial: SearchState)
        : SearchState =
        let journal = Option.ofObj options.Journal
        let mutable state =
            journal
            |> Option.bind (fun j -> Option.ofObj (j.Find key))
            |> Option.fold (fun _ saved -> read saved) initial

        while state.Ending = Ending.Running do
            options.Cancellation.ThrowIfCancellationRequested()
            let next = step state
            let spent = next.Ending = Ending.Running && next.Path.Length >= options.MaxSteps

            state <-
                match next.Accepted with
                | Some accepted when spent -> { next with Ending = Ending.OutOfSteps; Trial = accepted.Point }
                | _ -> next

            for each in Option.toList journal do
                each.Save(key, write state)

            if not (isNull options.Progress || state.Path.IsEmpty) then
                options.Progress.Invoke state.Path.Head

        state
