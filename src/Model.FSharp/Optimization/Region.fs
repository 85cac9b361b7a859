namespace IndirectInference.Optimization

open System
open IndirectInference.Numerics

/// The rule that a weighted sum of coordinates is at most a limit.
type internal Inequality =
    {
        Terms: (int * float)[]
        Limit: float
        Rule: string
    }

    member this.At(point: float[]) : float = this.Terms |> Array.sumBy (fun (k, a) -> a * point[k])

/// The points that a search may visit.
[<NoEquality; NoComparison>]
type internal Region =
    {
        Lower: float[]
        Upper: float[]
        Rules: Inequality[]
    }

    member this.Size: int = this.Lower.Length

    /// The rules, and the finite bounds as rules.
    member this.Constraints: Inequality[] =
        [|
            for k in 0 .. this.Size - 1 do
                for sign, bound in [ -1.0, this.Lower[k]; 1.0, this.Upper[k] ] do
                    if Double.IsFinite bound then
                        { Terms = [| k, sign |]; Limit = sign * bound; Rule = "" }
            yield! this.Rules
        |]

    member this.Broken(point: float[]) : Inequality option =
        this.Rules |> Array.tryFind (fun rule -> rule.At point > rule.Limit + 1e-12)

    member this.Clamp(point: float[]) : float[] =
        point |> Array.mapi (fun k x -> Math.Clamp(x, this.Lower[k], this.Upper[k]))

    /// The point after a step, within the bounds despite rounding.
    member this.After(point: float[], step: float[]) : float[] = this.Clamp(Vec.add point step)

    /// The largest multiple of a step that stays inside.
    member this.Room(point: float[], step: float[]) : float =
        this.Constraints
        |> Array.filter (fun rule -> rule.At step > 0.0)
        |> Array.fold (fun room rule -> min room (max 0.0 (rule.Limit - rule.At point) / rule.At step)) infinity
