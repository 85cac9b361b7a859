/// The root of as many equations as unknowns. A Newton step is halved until the next one would be shorter (Deuflhard's
/// natural monotonicity test), so the units of the equations do not matter.
module internal IndirectInference.DampedNewton

open System
open IndirectInference.Errors
open IndirectInference.Numerics

[<Literal>]
let private MostSteps: int = 100

/// The gap in an equation, over the size of its terms, from which full steps reach the rounding error.
[<Literal>]
let private Tolerance: float = 1e-9

/// A system's values, which are NaN where it has none, and its values with their Jacobian.
[<NoEquality; NoComparison>]
type Equations = { Values: float[] -> float[]; Linearize: float[] -> float[] * Matrix }

/// The inverse of a Jacobian whose rows are in any units.
let invert (jacobian: Matrix) : Matrix =
    let scale = Array.init jacobian.Rows (fun row -> 1.0 / max 1e-300 (Vec.largest (jacobian.Row row)))
    let inverse = Matrix.inverse (Matrix.init jacobian.Rows jacobian.Columns (fun i j -> scale[i] * jacobian[i, j]))
    Matrix.init inverse.Rows inverse.Columns (fun i j -> inverse[i, j] * scale[j])

let private written (point: float[]) : string = $"({listed (Seq.map show point)})"

/// The root, or why there is none.
let solve (system: Equations) (start: float[]) : Result<float[], string> =
    let rec from (steps: int) (seen: float[]) (point: float[]) =
        let values, jacobian = system.Linearize point
        let inverse = invert jacobian
        let step = Vec.scale -1.0 (inverse.Times values)

        // An unknown whose root is 0 takes its size from where it has been.
        let sizes = Array.map2 (fun (x: float) most -> max (abs x) (1e-6 * most)) point seen
        let terms = Matrix(jacobian.Rows, jacobian.Columns, Array.map abs jacobian.Data).Times sizes
        let length = Array.map3 (fun (size: float) (full: float) (x: float) -> if x = 0.0 then 0.0 else x / (size + abs full + 1e-300)) sizes step >> Vec.square

        let rec damped (share: float) =
            let trial = Vec.blend 1.0 point share step

            if share < 1e-12 then None
            elif length (inverse.Times(system.Values trial)) < (1.0 - 0.25 * share) ** 2.0 * length step then Some trial
            else damped (0.5 * share)

        let rec polished (times: int) (at: float[]) (last: float[]) =
            let next = Vec.scale -1.0 (inverse.Times(system.Values at))
            if times > 0 && length next < length last then polished (times - 1) (Vec.add at next) next else at

        if Array.forall ((=) 0.0) values then
            Ok point
        elif not (Array.forall Double.IsFinite values) then
            Error $"its equations have no value at {written point}"
        elif not (Array.forall Double.IsFinite step) then
            Error $"its equations do not determine the unknowns at {written point}, where their gaps are {written values}"
        elif Array.forall2 (fun (gap: float) size -> abs gap <= Tolerance * size) values terms then
            Ok(polished 3 (Vec.add point step) step)
        else
            match (if steps < MostSteps then damped 1.0 else None) with
            | Some next -> from (steps + 1) (Array.map2 (fun most (x: float) -> max most (abs x)) seen next) next
            | None -> Error $"the search ended at {written point}, where the gaps in its equations are {written values}"

    from 0 (Array.map abs start) start
