/// The uncertainty of a series' sum, from its slowest cosine waves (Müller and Watson's low-frequency approach). They
/// are taken for those of an AR(1) of unknown persistence, with a prior that is flat in the log of its memory.
module internal IndirectInference.Numerics.LowFrequency

open System

type Uncertainty =
    {
        /// The standard error whose 1.96-fold is half the 95% interval of the sum.
        Error: float
        /// About how many independent observations the series is worth.
        Observations: float
    }

/// The number of memories tried, from half the series' length down to none.
[<Literal>]
let private Memories: int = 30

let private waves (series: float[]) : float[] =
    let n = float series.Length

    Array.init (int (0.75 * n ** (2.0 / 3.0))) (fun j ->
        let mutable sum = 0.0

        for t in 0 .. series.Length - 1 do
            sum <- sum + series[t] * cos (Math.PI * float (j + 1) * (float t + 0.5) / n)

        sqrt 2.0 * sum)

/// None for a series that is too short or does not vary.
let ofSum (series: float[]) : Uncertainty option =
    let found = waves series
    let count = float found.Length

    // With a memory of 1 / c of the length: the log likelihood, and the scale of the sum's t distribution.
    let given (c: float) =
        let spectrum = Array.init found.Length (fun j -> 1.0 / (1.0 + (Math.PI * float (j + 1) / c) ** 2.0))
        let level = Array.map2 (fun x f -> x * x / f) found spectrum |> Array.average
        -0.5 * (count * log level + Array.sumBy log spectrum), sqrt (level * (1.0 - (1.0 - exp -c) / c))

    if found.Length < 2 || not (Vec.square found > 0.0 && Vec.square found < infinity) then
        None
    else
        let speeds = Array.init Memories (fun k -> 2.0 * (15.0 * Math.PI * count) ** (float k / float (Memories - 1)))
        let logs, scales = Array.map given speeds |> Array.unzip
        let odds = logs |> Array.map (fun x -> exp (x - Array.max logs))
        let chances = Vec.scale (1.0 / Array.sum odds) odds
        let beyond (half: float) =
            Vec.dot chances (scales |> Array.map (fun scale -> Tails.ofF 1.0 count ((half / scale) ** 2.0)))

        Some
            {
                Error = Tails.reaching 0.05 (10.0 * Array.max scales) beyond / Tails.Normal95
                Observations = 0.5 * exp (Vec.dot chances (Array.map log speeds))
            }
