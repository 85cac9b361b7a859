/// Finds parameters on their way to infinity, such as the logarithm of a rate that the data put at zero. Their
/// standard errors mean nothing: within two of them, the statistics go flat on one side and soar on the other.
module internal IndirectInference.Runaways

open System
open IndirectInference.Numerics

/// How the statistics move within two standard errors of an estimate, by the ratio of the two sides' slopes.
[<RequireQualifiedAccess>]
type Bend =
    | Slight
    /// Over 2.2, as an exponential is from a standard error of 0.4. The interval is too short on the flat side.
    | Lopsided
    /// Over 4, as an exponential is from a standard error of 0.7.
    | Runaway

let find (problem: Problem) (sandwich: Sandwich) (point: float[]) : Bend[] =
    let space = problem.Space
    let draw =
        { problem.Draw(problem.Key(Purpose.Check, "runaways"), 4 * Search.opening problem) with
            At = Some(space.Expand point)
        }
    let centre = lazy (problem.Binding.Values draw point)

    /// How fast the weighted statistics move on the way to a point, or None if the model fails there.
    let slope (k: int) (by: float) : float option =
        let moved = Surface.after space point (Array.init space.Size (fun j -> if j = k then by else 0.0))

        try
            let change =
                Array.map2
                    (fun (a: float) b -> if Double.IsNaN(a - b) then 0.0 else a - b)
                    (problem.Binding.Values draw moved)
                    centre.Value
            let weighted = problem.Distance.Root.Times change
            if moved[k] = point[k] then
                None
            else
                Some(sqrt (Vec.dot weighted weighted) / abs (moved[k] - point[k]))
        with :? InfeasibleException ->
            None

    Array.init space.Size (fun k ->
        let error = sqrt sandwich.Covariance[k, k]

        let ratio (reach: float) =
            match slope k -reach, slope k reach with
            | Some below, Some above when max below above > 0.0 -> max below above / min below above
            | _ -> 1.0

        if error > 0.4 && not sandwich.Bound[k] && not sandwich.Identification.Unidentified[k] then
            let wide = ratio (2.0 * error)

            // A large error is tried at a short distance too, before the statistics saturate on the steep side.
            if error > 0.65 && wide > 4.0 || error > 2.0 && ratio 4.0 > 4.0 then Bend.Runaway
            elif wide > 2.2 then Bend.Lopsided
            else Bend.Slight
        else
            Bend.Slight)
