namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// Evaluates a solver's function on a tape of its own, whose last inputs are the unknowns. The model's Reals have
/// lower ids, and count as constants. So a search leaves nothing on the model's tape.
[<Sealed; AllowNullLiteral>]
type internal Trials private (first: int) =
    let tape = Tape(first, false)
    let mutable tangents: float[] = [||]

    [<ThreadStatic; DefaultValue>]
    static val mutable private idle: Trials

    /// The next one that this thread keeps, for a solver inside another's function.
    member val private Next: Trials = null with get, set
    member private _.First: int = first

    /// Lends one to a search for this many unknowns.
    static member For(unknowns: int, search: Trials -> 'T) : 'T =
        let outer, kept = Tape.Active, Trials.idle
        let needed = unknowns + (if isNull outer then 1 else outer.First + outer.Count)
        let own = if not (isNull kept) && kept.First >= needed then kept else Trials(2 * needed)
        Trials.idle <- if isNull kept then null else kept.Next

        try
            search own
        finally
            own.Next <- Trials.idle
            Trials.idle <- own

    /// Runs the function. A dynamic program that it solves has derivatives in the last `unknowns` inputs.
    member _.Run(unknowns: int, work: unit -> 'T) : 'T =
        let outer = DefinitionRun.Current
        tape.Rewind()

        if obj.ReferenceEquals(Tape.Active, (if isNull outer then null else outer.Tape)) then
            let setting = if isNull outer then RunSetting.Default else outer.Setting
            let inputs = lazy (Basis.ofParameters (Array.init (first - 1) (fun k -> k + 1 >= first - unknowns)))
            DefinitionRun(setting, false, tape, inputs).During(fun () -> tape.Recording work)
        else
            tape.Recording work

    /// The function's values at a point, and its Jacobian.
    member this.Differentiate(f: Real[] -> Real[], point: float[]) : float[] * Matrix =
        let origin = first - point.Length
        let results = this.Run(point.Length, fun () -> f (point |> Array.mapi (fun k x -> Real(x, origin + k, 1.0))))
        let jacobian = Matrix(results.Length, point.Length)

        if tangents.Length < point.Length + tape.Count then
            tangents <- Array.zeroCreate (2 * (point.Length + tape.Count))

        let moved (id: int) (rate: float) =
            if id < origin || tangents[id - origin] = 0.0 then 0.0 else rate * tangents[id - origin]

        for column in 0 .. point.Length - 1 do
            Array.Clear(tangents, 0, point.Length)
            tangents[column] <- 1.0

            for k in 0 .. tape.Count - 1 do
                let node = tape.Nodes[k]
                tangents[point.Length + k] <- moved node.Left node.ByLeft + moved node.Right node.ByRight

            for row in 0 .. results.Length - 1 do
                jacobian[row, column] <- moved results[row].Id results[row].Scale

        results |> Array.map _.Value, jacobian
