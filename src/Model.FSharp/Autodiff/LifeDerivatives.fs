namespace IndirectInference.Autodiff

open System
open System.Numerics
open System.Runtime.CompilerServices
open IndirectInference.Numerics.Kernels

/// An outcome that moves with the parameters: its entry of the tape, and its column and row in a block.
[<Struct>]
type internal Output = { Entry: int; Column: int; Row: int }

/// Turns one life's tape into derivatives in the parameters: a reverse sweep for the one log likelihood, and a
/// forward sweep, over only the nodes and parameters that matter, for the many outcomes.
/// `shared` holds the gradients of the parameters and of what the model prepared from them.
[<Sealed>]
type internal LifeDerivatives(shared: Gradients) =
    let first = shared.Low.Length
    let tape = Tape(first, false, Fuses = true)

    // Which entries an outcome depends on, and the nodes among them, last first.
    let mutable needed: bool[] = [||]
    let mutable order: int[] = [||]
    let mutable count = 0

    // Gradients from `low` to `high`: of the shared entries that outcomes have used so far, and then of the life's
    // nodes. `places` says where each entry's starts, and is negative for a shared entry that is not there.
    let loaded = ResizeArray<int>()
    let mutable tangents: float[] = [||]
    let mutable places: int[] = Array.create first -1
    let mutable low = 0
    let mutable high = 0

    let addShared (score: float[]) (at: int) (id: int) : unit =
        let adjoint, from = tape.Adjoints[id], shared.Low[id]
        tape.Adjoints[id] <- 0.0

        if adjoint <> 0.0 then
            addPadded score (at + from) adjoint shared.Rows (id * shared.Width + from) (shared.High[id] - from)

    let termsOf (node: TapeNode) : ReadOnlySpan<TapeTerm> = ReadOnlySpan(tape.Terms, node.Right, int node.ByLeft)

    let parentsOf (node: TapeNode) : int[] =
        if node.Left = Fused.Mark then
            (termsOf node).ToArray() |> Array.map _.Parent
        else
            [| node.Left; node.Right |]

    /// Passes a fused node's adjoint on to its parents, and the need for its gradient.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let spread (id: int) : unit =
        let node, adjoints, needed = tape.Nodes[id - first], tape.Adjoints, needed

        if node.Left <> Fused.Mark then
            raise (Tape.Stale())

        let adjoint, wanted = adjoints[id], needed[id]
        let terms = termsOf node
        adjoints[id] <- 0.0

        if adjoint <> 0.0 then
            for j in 0 .. terms.Length - 1 do
                let parent = terms[j].Parent

                if parent >= id then
                    raise (Tape.Stale())

                set adjoints parent (Double.MultiplyAddEstimate(adjoint, terms[j].By, get adjoints parent))

        if wanted then
            for j in 0 .. terms.Length - 1 do
                if terms[j].Parent >= id then
                    raise (Tape.Stale())

                set needed terms[j].Parent true

    /// Writes a fused node's gradient at `at`, unless it uses a shared entry that is not loaded.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let gather (k: int) (at: int) : bool =
        let terms = termsOf tape.Nodes[k]
        let width = high - low
        let mutable ready = true
        clearPadded tangents at width

        for j in 0 .. terms.Length - 1 do
            let parent = terms[j].Parent

            if places[parent] < 0 then
                ready <- false
            elif parent <= shared.Inputs then
                tangents[at + parent - 1 - low] <- tangents[at + parent - 1 - low] + terms[j].By
            else
                addPadded tangents at terms[j].By tangents places[parent] width

        ready

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let sweepBack () : unit =
        let nodes, adjoints, needed, order = tape.Nodes, tape.Adjoints, needed, order
        holds tape.Count nodes
        holds (first + tape.Count) adjoints
        holds (first + tape.Count) needed
        holds tape.Count order
        let mutable found, k, id = 0n, nativeint tape.Count - 1n, nativeint (first + tape.Count - 1)

        while k >= 0n do
            let node = &item nodes k
            let adjoint, left, right = get adjoints id, nativeint node.Left, nativeint node.Right

            if left >= id || right >= id then
                spread (int id)

                if get needed id then
                    set needed id false
                    set order found (int k)
                    found <- found + 1n
            else
                if BitConverter.DoubleToInt64Bits adjoint <> 0L then
                    set adjoints id 0.0
                    set adjoints left (Double.MultiplyAddEstimate(adjoint, node.ByLeft, get adjoints left))
                    set adjoints right (Double.MultiplyAddEstimate(adjoint, node.ByRight, get adjoints right))

                if get needed id then
                    set needed id false
                    set order found (int k)
                    found <- found + 1n
                    set needed left true
                    set needed right true

            k <- k - 1n
            id <- id - 1n

        count <- int found

    /// Computes the needed nodes' gradients, unless one of them uses a shared entry that is not loaded.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let sweepForward () : bool =
        if tangents.Length < (loaded.Count + count) * (high - low) then
            Array.Resize(&tangents, 2 * (loaded.Count + count) * (high - low))

        let width, nodes, order, places, own = nativeint (high - low), tape.Nodes, order, places, tangents
        let placed = &item places first
        let start = &item own 0
        holds count nodes
        holds count order
        let mutable n, at = nativeint count - 1n, nativeint loaded.Count * width

        while n >= 0n do
            let k = nativeint (get order n)
            let node = &item nodes k

            if node.Left = Fused.Mark then
                Unsafe.Add(&placed, k) <- int at
                n <- if gather (int k) (int at) then n - 1n else -2n
                at <- at + width
            elif get places node.Left ||| get places node.Right < 0 then
                n <- -2n
            else
                let left, right = nativeint (get places node.Left), nativeint (get places node.Right)
                let byLeft, byRight = Vector<float> node.ByLeft, Vector<float> node.ByRight
                let x = &Unsafe.Add(&start, left)
                let y = &Unsafe.Add(&start, right)
                let z = &Unsafe.Add(&start, at)
                let mutable i = 0un

                while i < unativeint width do
                    Vector.StoreUnsafe(
                        multiplyAdd byRight (Vector.LoadUnsafe(&y, i)) (byLeft * Vector.LoadUnsafe(&x, i)),
                        &z,
                        i
                    )
                    i <- i + unativeint Vector<float>.Count

                Unsafe.Add(&placed, k) <- int at
                at <- at + width
                n <- n - 1n

        n = -1n

    /// Loads the shared entries that this life's outcomes use. Those of earlier lives stay, up to a limit.
    let load (outputs: ResizeArray<Output>) : unit =
        let parents = order[.. count - 1] |> Array.collect (fun k -> parentsOf tape.Nodes[k])
        let used =
            Seq.append (Seq.map _.Entry outputs) parents
            |> Seq.filter (fun id -> id < first)
            |> Seq.distinct
            |> Seq.toArray
        let from =
            used
            |> Array.fold (fun least id -> min least shared.Low[id]) (if high > 0 then low else shared.Width)
        let until = used |> Array.fold (fun most id -> max most shared.High[id]) high

        if from <> low || until <> high || loaded.Count * (high - low) > 1_000_000 then
            loaded.ForEach(fun id -> places[id] <- -1)
            loaded.Clear()
            low <- min from until
            high <- until

        if tangents.Length < (loaded.Count + used.Length) * (high - low) then
            Array.Resize(&tangents, 2 * (loaded.Count + used.Length) * (high - low))

        for id in used do
            if places[id] < 0 then
                places[id] <- loaded.Count * (high - low)
                loaded.Add id
                Array.Copy(shared.Rows, id * shared.Width + low, tangents, places[id], high - low)

    member _.Tape: Tape = tape

    /// Writes the gradient of the sum whose terms were added to the tape's adjoints, and finds the nodes that the
    /// outputs depend on. `direct` lists the terms that are themselves prepared values.
    member _.Reverse(direct: ResizeArray<int>, outputs: ResizeArray<Output>, score: float[], at: int) : unit =
        let nodes, adjoints, inputs = tape.Nodes, tape.Adjoints, shared.Inputs

        if order.Length < nodes.Length then
            needed <- Array.zeroCreate (first + nodes.Length)
            order <- Array.zeroCreate nodes.Length
            Array.Resize(&places, first + nodes.Length)

        for output in outputs do
            needed[output.Entry] <- true

        sweepBack ()
        let whole = inputs - inputs % Vector<float>.Count
        holds (at + shared.Width) score
        clearPadded score (at + whole) (shared.Width - whole)
        copyPadded score at adjoints 1 whole
        clearPadded adjoints 1 whole
        adjoints[0] <- 0.0

        for k in whole .. inputs - 1 do
            score[at + k] <- adjoints[k + 1]
            adjoints[k + 1] <- 0.0

        if first - inputs <= 2 * tape.Count then
            for id in inputs + 1 .. first - 1 do
                addShared score at id
        else
            for id in direct do
                addShared score at id

            for k in 0 .. tape.Count - 1 do
                if nodes[k].Left < first then
                    addShared score at nodes[k].Left

                if nodes[k].Left = Fused.Mark then
                    for term in termsOf nodes[k] do
                        if term.Parent < first then
                            addShared score at term.Parent
                elif nodes[k].Right < first then
                    addShared score at nodes[k].Right

    /// After `Reverse`, computes the gradients of the outputs, and makes the target wide enough for them.
    member _.Forward(outputs: ResizeArray<Output>, target: Tangents) : unit =
        let mutable ready = true

        for output in outputs do
            ready <- ready && places[output.Entry] >= 0

        if not (ready && sweepForward ()) then
            load outputs
            sweepForward () |> ignore

        if target.Low <> low || target.High <> high then
            target.Widen(low, high)

    /// Copies the gradient of one of the outputs to a new slot of the target.
    member _.Export(id: int, target: Tangents) : int = target.Append(tangents, places[id])
