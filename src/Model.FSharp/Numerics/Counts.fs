/// Quantiles of counts. A count rises with its mean on the same uniform number, as common random numbers need.
module internal IndirectInference.Numerics.Counts

open System

/// Below this mean it is quickest to add up the chances from 0.
[<Literal>]
let private Small: float = 50.0

/// The quantile, found from a count with its chance and distribution function. `rise k` is the chance of k + 1 over
/// that of k.
let inline private walk
    ([<InlineIfLambda>] rise: float -> float)
    (u: float)
    (start: float)
    (own: float)
    (upTo: float)
    : float =
    let mutable k, chance, total = start, own, upTo

    while k > 0.0 && u <= total - chance && total - chance < total do
        total <- total - chance
        k <- k - 1.0
        chance <- chance / rise k

    while u > total && total + chance * rise k > total do
        chance <- chance * rise k
        total <- total + chance
        k <- k + 1.0

    k

/// Cornish and Fisher's approximation. `skew` is the third cumulant over the variance.
let private guess (u: float) (mean: float) (variance: float) (skew: float) : float =
    let z = Special.normalQuantile u
    Math.Max(0.0, Math.Round(mean + z * sqrt variance + skew * (z * z - 1.0) / 6.0))

let poisson (mean: float) (u: float) : float =
    let inline rise (k: float) = mean / (k + 1.0)

    if mean < Small then
        let none = Math.Exp -mean
        walk rise u 0.0 none none
    else
        let k = guess u mean mean 1.0
        let tail = Incomplete.gamma false true (k + 1.0) mean (Math.Log mean)
        walk rise u k (Math.Exp tail.LogDensity.Level / mean) (Math.Exp tail.LogChance.Level)

let rec binomial (trials: float) (p: float) (u: float) : float =
    let inline rise (k: float) = (trials - k) * p / ((k + 1.0) * (1.0 - p))

    if p > 0.5 then
        trials - binomial trials (1.0 - p) (1.0 - u)
    elif trials * p < Small then
        let none = Math.Exp(trials * Special.log1p -p)
        walk rise u 0.0 none none
    else
        let k = Math.Min(trials - 1.0, guess u (trials * p) (trials * p * (1.0 - p)) (1.0 - 2.0 * p))
        let tail = Incomplete.beta false true (k + 1.0) (trials - k) (Math.Log(p / (1.0 - p)))
        walk rise u k (Math.Exp tail.LogDensity.Level / (p * (trials - k))) (Math.Exp tail.LogChance.Level)
