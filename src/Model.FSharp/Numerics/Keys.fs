namespace IndirectInference

open System.Runtime.CompilerServices
open IndirectInference.Numerics

/// What random numbers are drawn for. Different purposes never share a shock.
type internal Purpose =
    | Survey = 1
    | Simulate = 2
    | Fit = 3
    | Resample = 4
    | Check = 5
    | Bootstrap = 6
    | Starts = 7
    | Counterfactual = 8
    | Replication = 9

/// A counter-based generator: every random number is a hash of a chain of keys, so it does not depend on the
/// order or the thread in which numbers are drawn. The mixing function is SplitMix64's.
module internal Keys =
    let inline private mix (bits: uint64) : uint64 =
        let a = (bits ^^^ (bits >>> 30)) * 0xBF58476D1CE4E5B9UL
        let b = (a ^^^ (a >>> 27)) * 0x94D049BB133111EBUL
        b ^^^ (b >>> 31)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    let extend (key: uint64) (part: uint64) : uint64 =
        mix (mix (key + 0x9E3779B97F4A7C15UL) ^^^ (part * 0xD1342543DE82EF95UL))

    let child (key: uint64) (index: int) : uint64 = extend key (uint64 index)

    let root (seed: int64) (purpose: Purpose) : uint64 = child (extend 0UL (uint64 seed)) (int purpose)

    let ofName (name: string) : uint64 = name |> Seq.fold (fun key letter -> extend key (uint64 letter)) 1UL

    /// A number strictly between 0 and 1.
    let uniform (bits: uint64) : float = (float (int64 (bits >>> 12)) + 0.5) * (1.0 / 4503599627370496.0)

/// Random numbers for a sampler or a survey design, in the order asked for.
[<Sealed>]
type Shocks internal (start: uint64) =
    let mutable key = start
    let mutable count = 0

    member internal _.Restart(next: uint64) : unit =
        key <- next
        count <- 0

    /// A number strictly between 0 and 1.
    member _.Uniform() : float =
        count <- count + 1
        Keys.uniform (Keys.child key count)

    /// A standard normal number.
    member this.Normal() : float = Special.normalQuantile (this.Uniform())
