namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// Differentiates the losses of one person: each in the `size` coefficients, and their weighted sum's gradient in the
/// coefficients and in her variables. One sweep each way, with the coefficients' tangents, serves any number of rows.
[<Sealed>]
type internal PersonFunction(size: int, losses: Real[] -> Real[][] -> Real[]) =
    let width, tape = Kernels.padded size, Tape(size + 1, true)
    let mutable found: Real[] = [||]

    // For each entry of the tape: its derivatives in the coefficients, and those of its adjoint.
    let mutable tangents: float[] = [||]
    let mutable bends: float[] = [||]

    /// A variable that the gradient is to be differentiated in. Call it within `rows` of `Evaluate`.
    static member Input(value: float) : Real = Real(value, Tape.Push(0, 0.0, 0, 0.0, 0.0), 1.0)

    /// The losses: one for each row, or one for the person.
    member _.Losses: Real[] = found

    member _.Evaluate(beta: float[], rows: unit -> Real[][]) : unit =
        tape.Rewind()
        found <- tape.Recording(fun () -> losses (Gradients.inputs beta) (rows ()))
        tangents <- Hessian.Forward(tape, tangents)

        if bends.Length < tangents.Length then
            bends <- Array.zeroCreate tangents.Length

    /// The derivative of loss t in coefficient i.
    member _.Slope(t: int, i: int) : float = found[t].Scale * tangents[found[t].Id * width + i]

    /// Finds the second derivatives of the sum of the losses with these weights.
    member _.Sweep(weights: ResizeArray<float>) : unit =
        let adjoints, bends, tangents = tape.Adjoints, bends, tangents
        Array.Clear(adjoints, 0, tape.First + tape.Count)
        Array.Clear(bends, 0, (tape.First + tape.Count) * width)

        for t in 0 .. found.Length - 1 do
            adjoints[found[t].Id] <- adjoints[found[t].Id] + weights[t] * found[t].Scale

        for k in tape.Count - 1 .. -1 .. 0 do
            let node, id = tape.Nodes[k], tape.First + k
            let adjoint = adjoints[id]
            let factor = adjoint * tape.Curvatures[k]

            let inline pass (parent: int) (by: float) (partner: int) =
                if parent <> 0 then
                    adjoints[parent] <- adjoints[parent] + adjoint * by
                    Kernels.addPadded bends (parent * width) by bends (id * width) width

                    if factor <> 0.0 then
                        Kernels.addPadded bends (parent * width) factor tangents (partner * width) width

            pass node.Left node.ByLeft (if node.Right = 0 then node.Left else node.Right)
            pass node.Right node.ByRight node.Left

    /// After a sweep: the second derivative in coefficient i and in an entry of the tape. Coefficient j is j + 1.
    member _.Second(id: int, i: int) : float = bends[id * width + i]
