/// Minimizes a convex quadratic under linear inequalities, by a primal active-set method.
module internal IndirectInference.Optimization.QuadraticProgram

open IndirectInference.Numerics

/// The rule that `Normal` times the step is at most `Room`, which is not negative.
type Wall = { Normal: float[]; Room: float }

/// The step s that minimizes g's + s'Hs / 2 within the walls, and the walls that it touches.
/// H must be positive definite, and should have a diagonal near 1.
let solve (curvature: Matrix) (gradient: float[]) (walls: Wall[]) : float[] * int list =
    let size = gradient.Length

    /// The move to the minimum along the active walls, and their multipliers.
    let along (step: float[]) (active: int[]) =
        let entry (i: int) (j: int) =
            if i < size && j < size then curvature[i, j]
            elif i < size then walls[active[j - size]].Normal[i]
            elif j < size then walls[active[i - size]].Normal[j]
            else 0.0

        let slope = Vec.add gradient (curvature.Times step)
        let total = size + active.Length
        Matrix.solve (Matrix.init total total entry) (Array.init total (fun i -> if i < size then -slope[i] else 0.0))
        |> Array.splitAt size

    let rec improve (rounds: int) (step: float[]) (active: int list) =
        let move, multipliers = along step (Array.ofList active)

        let reach (w: int) =
            let speed = Vec.dot walls[w].Normal move

            if speed > 1e-13 * Vec.largest move && not (List.contains w active) then
                max 0.0 (walls[w].Room - Vec.dot walls[w].Normal step) / speed
            else
                infinity

        let length, wall = Seq.init walls.Length (fun w -> reach w, w) |> Seq.fold min (1.0, -1)
        let next = Vec.add step (Vec.scale length move)

        if rounds = 0 || not (Array.forall System.Double.IsFinite next) then
            step, active
        elif wall >= 0 then
            improve (rounds - 1) next (wall :: active)
        elif active.IsEmpty || Array.min multipliers >= 0.0 then
            next, active
        else
            improve (rounds - 1) next (List.removeAt (Array.findIndex ((=) (Array.min multipliers)) multipliers) active)

    improve (20 + 4 * walls.Length) (Array.zeroCreate size) []
