namespace IndirectInference

open System
open System.Runtime.ExceptionServices
open System.Threading
open System.Threading.Tasks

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
