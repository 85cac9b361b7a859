namespace IndirectInference

open System
open System.Collections.Concurrent
open System.Runtime.ExceptionServices
open System.Threading
open System.Threading.Tasks
open IndirectInference.Numerics

/// The threads that work may use, and the token that stops it.
[<NoEquality; NoComparison>]
type internal Machine = { Threads: int; Cancellation: CancellationToken }

/// Parallel work whose results do not depend on the number of threads.
module internal Batches =
    /// Sums over people are split into this many parts, which are added in order. The parts are independent,
    /// so their spread also measures the simulation's noise.
    [<Literal>]
    let Count: int = 32

    /// Maps 0 .. count - 1, giving each thread a worker of its own. The first failure in that order is raised.
    let map (machine: Machine) (count: int) (worker: int -> 'Worker) (work: 'Worker -> int -> 'T) : 'T[] =
        let results: 'T[] = Array.zeroCreate count
        let failures: ExceptionDispatchInfo[] = Array.zeroCreate count
        let next, failed = ref -1, ref false

        let run (thread: int) =
            let own = lazy (worker thread)
            let mutable index = Interlocked.Increment &next.contents

            while index < count do
                try
                    machine.Cancellation.ThrowIfCancellationRequested()
                    results[index] <- work own.Value index
                with error ->
                    failures[index] <- ExceptionDispatchInfo.Capture error
                    failed.Value <- true

                index <- if failed.Value then count else Interlocked.Increment &next.contents

        match Math.Min(machine.Threads, count) with
        | threads when threads <= 1 -> run 0
        | threads -> Parallel.For(0, threads, run) |> ignore

        failures |> Array.tryFind (isNull >> not) |> Option.iter _.Throw()
        results

    /// The pieces to cut a batch into, if it has this many blocks: a power of two, so that threads get equal shares. Each
    /// is long enough to pay for its own sums.
    let pieces (blocks: int) : int =
        1 <<< Numerics.BitOperations.Log2(uint32 (Math.Clamp(blocks / 8, 1, 16)))

    /// For each of `count` batches, arrays of these lengths that `work` adds to, given the batch and one of its pieces.
    /// Pieces run side by side, and are added in order as they end, so memory grows with the threads and not with them.
    let sums
        (machine: Machine)
        (count: int, pieces: int)
        (lengths: int[])
        (worker: int -> 'Worker)
        (work: 'Worker -> int -> int -> float[][] -> unit)
        : float[][][] =
        let ended: float[][][][] = Array.init count (fun _ -> Array.zeroCreate pieces)
        let added, spare = Array.create count 1, ConcurrentStack<float[][]>()

        let finish (batch: int) (piece: int) (sums: float[][]) =
            let own = ended[batch]
            own[piece] <- sums

            while added[batch] < pieces && not (isNull own[0] || isNull own[added[batch]]) do
                let next = own[added[batch]]
                Array.iter2 Kernels.addTo own[0] next
                next |> Array.iter (fun each -> Array.Clear each)
                spare.Push next
                own[added[batch]] <- null
                added[batch] <- added[batch] + 1

        map machine (count * pieces) worker (fun own index ->
            let batch, piece = index / pieces, index % pieces

            let sums =
                match spare.TryPop() with
                | true, cleared -> cleared
                | _ -> Array.map Array.zeroCreate lengths

            work own batch piece sums
            lock ended[batch] (fun () -> finish batch piece sums))
        |> ignore

        Array.map Array.head ended
