namespace IndirectInference.Autodiff

open System
open IndirectInference
open IndirectInference.Numerics

/// The value, gradient and Hessian of a function of `size` numbers, in buffers that each call reuses.
[<Sealed>]
type internal Hessian(size: int) =
    let width = Kernels.padded size
    let tape = Tape(size + 1, true)
    let gradient: float[] = Array.zeroCreate size
    let second = Matrix(size, width)
    let mutable tangents: float[] = [||]

    member _.Gradient: float[] = gradient

    /// The second derivatives. Columns past `size` are padding.
    member _.Second: Matrix = second

    /// Each entry's derivatives in the tape's inputs, in padded rows. `buffer` is empty, or the last call's result.
    static member Forward(tape: Tape, buffer: float[]) : float[] =
        let size, width = tape.First - 1, Kernels.padded (tape.First - 1)
        let needed = (tape.First + tape.Count) * width
        let mutable tangents = buffer

        if tangents.Length < needed then
            tangents <- Array.zeroCreate (2 * needed)

            for id in 1..size do
                tangents[id * width + id - 1] <- 1.0

        for k in 0 .. tape.Count - 1 do
            let node, at = tape.Nodes[k], (tape.First + k) * width
            Kernels.clearPadded tangents at width
            Kernels.addPadded tangents at node.ByLeft tangents (node.Left * width) width
            Kernels.addPadded tangents at node.ByRight tangents (node.Right * width) width

        tangents

    member private _.AddOuter(factor: float, a: int, b: int) : unit =
        for i in 0 .. size - 1 do
            let entry = tangents[a * width + i]

            if entry <> 0.0 then
                Kernels.addPadded second.Data (i * width) (factor * entry) tangents (b * width) width

    /// Evaluates `f`, whose inputs are those of `Gradients.inputs`, and fills the derivatives.
    member this.Evaluate(f: unit -> Real) : float =
        tape.Rewind()
        let result = tape.Recording f
        tangents <- Hessian.Forward(tape, tangents)
        Array.Clear second.Data
        let adjoints = tape.Adjoints
        Array.Clear(adjoints, 0, tape.First + tape.Count)
        adjoints[result.Id] <- result.Scale

        for k in tape.Count - 1 .. -1 .. 0 do
            let node, adjoint = tape.Nodes[k], adjoints[tape.First + k]

            if adjoint <> 0.0 then
                adjoints[node.Left] <- adjoints[node.Left] + adjoint * node.ByLeft
                adjoints[node.Right] <- adjoints[node.Right] + adjoint * node.ByRight
                let factor = adjoint * tape.Curvatures[k]

                if factor <> 0.0 && node.Right = 0 then
                    this.AddOuter(factor, node.Left, node.Left)
                elif factor <> 0.0 then
                    this.AddOuter(factor, node.Left, node.Right)
                    this.AddOuter(factor, node.Right, node.Left)

        Array.blit adjoints 1 gradient 0 size
        result.Value
