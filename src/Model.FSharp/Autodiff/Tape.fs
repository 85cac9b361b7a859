namespace IndirectInference.Autodiff

open System
open System.Runtime.CompilerServices
open IndirectInference

/// A value computed from two earlier ones, with its derivative in each.
[<Struct>]
type internal TapeNode =
    val mutable Left: int
    val mutable Right: int
    val mutable ByLeft: float
    val mutable ByRight: float

    new(left: int, byLeft: float, right: int, byRight: float) =
        { Left = left; Right = right; ByLeft = byLeft; ByRight = byRight }

/// One of the many parents of a fused node, with the node's derivative in it.
[<Struct>]
type internal TapeTerm =
    val mutable Parent: int
    val mutable By: float

module internal Fused =
    /// The `Left` of a fused node. Its parents are the tape's terms from `Right` on, and `ByLeft` counts them.
    [<Literal>]
    let Mark: int = Int32.MaxValue

/// The record of a computation on one thread. Id 0 is a constant, ids below `first` are inputs, and the others
/// are nodes. A second-order tape also keeps each node's one second derivative: across its two parents, or in
/// its left parent if it has no right one.
[<Sealed; AllowNullLiteral>]
type internal Tape(first: int, secondOrder: bool) =
    let mutable nodes: TapeNode[] = Array.zeroCreate 1024
    let mutable curvatures: float[] = Array.zeroCreate 1024
    let mutable adjoints: float[] = Array.zeroCreate (first + 1024)
    let mutable count = 0
    let mutable terms: TapeTerm[] = [||]
    let mutable reserved = 0

    // The nodes that fit without more ado. A second-order tape has none.
    let mutable room = if secondOrder then 0 else 1024

    [<ThreadStatic; DefaultValue>]
    static val mutable private current: Tape

    [<DefaultValue>]
    static val mutable private anySecondOrder: bool

    /// Whether any thread has recorded second derivatives. Until one has, no function need ask its thread's tape.
    static member AnySecondOrder: bool = Tape.anySecondOrder

    member _.First: int = first
    member _.SecondOrder: bool = secondOrder
    member _.Nodes: TapeNode[] = nodes
    member _.Curvatures: float[] = curvatures

    /// The derivative of the output in each id. A sweep leaves the nodes' entries at zero.
    member _.Adjoints: float[] = adjoints

    member _.Count: int = count

    /// Whether the tape's reader knows fused nodes. Other tapes get a node for each term of a sum.
    member val Fuses: bool = false with get, set

    member _.Terms: TapeTerm[] = terms

    member _.Rewind() : unit =
        count <- 0
        reserved <- 0

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.GrowTerms() : unit =
        if reserved >= 200_000_000 then
            Errors.infeasible "The model's indexes took more than 200 million terms in one life. Check its loops."

        Array.Resize(&terms, 2 * reserved)

    /// Sets aside this many terms, and gives the place of the first.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member this.Reserve(size: int) : int =
        reserved <- reserved + size

        if reserved > terms.Length then
            this.GrowTerms()

        reserved - size

    member private _.Grow() : unit =
        if count >= 100_000_000 then
            Errors.infeasible "The model took more than 100 million operations in one go. Check its loops."

        Array.Resize(&nodes, 2 * count)
        Array.Resize(&curvatures, 2 * count)
        Array.Resize(&adjoints, first + 2 * count)
        room <- if secondOrder then 0 else nodes.Length

    member private this.Append(left: int, byLeft: float, right: int, byRight: float, curvature: float) : int =
        if count = nodes.Length then
            this.Grow()

        nodes[count] <- TapeNode(left, byLeft, right, byRight)
        curvatures[count] <- curvature
        count <- count + 1
        first + count - 1

    member private _.HasRoom: bool = count < room

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member private _.AppendInRoom(left: int, byLeft: float, right: int, byRight: float) : int =
        let at = count
        let node = &Numerics.Kernels.item nodes at
        node.Left <- left
        node.Right <- right
        node.ByLeft <- byLeft
        node.ByRight <- byRight
        count <- at + 1
        first + at

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member private Absent() : Tape =
        Errors.refuse (
            "A Real that depends on the parameters was used outside its model, or on a thread of the model's own. "
            + "Compute with it only inside the model's functions, or take its Value."
        )

    static member Stale() : exn =
        InputException(
            "The simulator used a Real that it had computed for an earlier life. "
            + "Compute what lives share in the model's definition, before the simulator."
        )

    /// The tape that this thread records on, or null.
    static member Active: Tape = Tape.current

    /// The tape that this thread records on.
    static member Current: Tape =
        let tape = Tape.current
        if isNull tape then Tape.Absent() else tape

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member Push(left: int, byLeft: float, right: int, byRight: float, curvature: float) : int =
        Tape.Current.Append(left, byLeft, right, byRight, curvature)

    /// As `Push`, given the thread's `Active` tape.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member PushOn(tape: Tape, left: int, byLeft: float, right: int, byRight: float, curvature: float) : int =
        if not (isNull tape) && tape.HasRoom then
            tape.AppendInRoom(left, byLeft, right, byRight)
        else
            Tape.Push(left, byLeft, right, byRight, curvature)

    /// Runs `work` with this thread's operations recorded here.
    member this.Recording(work: unit -> 'T) : 'T =
        let previous = Tape.current
        Tape.current <- this

        if secondOrder && not Tape.anySecondOrder then
            Tape.anySecondOrder <- true

        try
            work ()
        finally
            Tape.current <- previous
