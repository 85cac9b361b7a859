namespace IndirectInference.Autodiff

open System
open IndirectInference
open IndirectInference.Numerics

/// The gradient of every entry of a finished tape in its inputs: row `id`, of `Width` numbers, is zero outside
/// `Low[id] .. High[id] - 1`.
type internal Gradients = { Inputs: int; Width: int; Rows: float[]; Low: int[]; High: int[] }

/// Derivatives of whole computations, by a forward pass over their tape.
module internal Gradients =
    /// The inputs of a tape, as Reals.
    let inputs (values: float[]) : Real[] = values |> Array.mapi (fun i value -> Real(value, i + 1, 1.0))

    /// Numbers that move at these rates with one input of a tape.
    let along (input: int) (values: float[]) (rates: float[]) : Real[] =
        Array.map2 (fun value rate -> if rate = 0.0 then Real value else Real(value, input, rate)) values rates

    let ofTape (tape: Tape) : Gradients =
        let inputs, entries = tape.First - 1, tape.First + tape.Count
        let width = Kernels.padded inputs

        if int64 entries * int64 width > 1_000_000_000L then
            Errors.refuse (
                $"The model's preparation took {tape.Count} operations on {inputs} parameters, and their "
                + "derivatives would need more than 8 GB. Make the step smaller, or fix some parameters."
            )

        let rows = Array.zeroCreate (entries * width)
        let low, high = Array.create entries width, Array.zeroCreate entries

        for id in 1..inputs do
            rows[id * width + id - 1] <- 1.0
            high[id] <- Kernels.padded id
            low[id] <- high[id] - Numerics.Vector<float>.Count

        for id in tape.First .. entries - 1 do
            let node = tape.Nodes[id - tape.First]

            let inline add (parent: int) (by: float) =
                let from = low[parent]
                Kernels.addPadded rows (id * width + from) by rows (parent * width + from) (high[parent] - from)

            add node.Left node.ByLeft
            add node.Right node.ByRight
            low[id] <- Math.Min(low[node.Left], low[node.Right])
            high[id] <- Math.Max(high[node.Left], high[node.Right])

        { Inputs = inputs; Width = width; Rows = rows; Low = low; High = high }

    let gradient (gradients: Gradients) (x: Real) : float[] =
        Array.init gradients.Inputs (fun i ->
            let entry = gradients.Rows[x.Id * gradients.Width + i]
            if entry = 0.0 then 0.0 else x.Scale * entry)

    /// The values of `f` at `point`, and its Jacobian.
    let jacobian (f: Real[] -> Real[]) (point: float[]) : float[] * Matrix =
        let tape = Tape(point.Length + 1, false)
        let results = tape.Recording(fun () -> f (inputs point))
        let gradients = ofTape tape
        results |> Array.map _.Value, Matrix.ofRows point.Length (Array.map (gradient gradients) results)
