/// The point of a polyhedron nearest to another, by a primal active-set method.
module internal IndirectInference.Optimization.QuadraticProgram

open IndirectInference.Numerics

/// The rule that `Normal` times the step is at most `Room`, which is not negative.
type Wall = { Normal: float[]; Room: float }

/// The step s that minimizes g's + s's / 2 within the walls, and the walls that it touches.
let solve (gradient: float[]) (walls: Wall[]) : float[] * int list =
    let size = gradient.Length

    /// The move to the minimum along the active walls, and their multipliers.
    let along (step: float[]) (active: int list) =
        let normals = (Matrix.ofRows size [| for w in active -> walls[w].Normal |]).Transposed
        let left, values, right = Matrix.svd normals
        let downhill = Vec.scale -1.0 (Vec.add gradient step)
        let blocked = Matrix.crossVector left downhill
        Vec.subtract downhill (left.Times blocked), right.Times(Array.map2 (/) blocked values)

    let rec improve (rounds: int) (step: float[]) (active: int list) =
        let move, multipliers = along step active

        let reach (w: int) =
            let speed = Vec.dot walls[w].Normal move

            if speed > 1e-13 * Vec.largest move && active.Length < size && not (List.contains w active) then
                max 0.0 (walls[w].Room - Vec.dot walls[w].Normal step) / speed
            else
                infinity

        let length, wall = Seq.init walls.Length (fun w -> reach w, w) |> Seq.fold min (1.0, -1)
        let next = Vec.add step (Vec.scale length move)

        if rounds = 0 || not (Array.forall System.Double.IsFinite (Array.append next multipliers)) then
            step, active
        elif wall >= 0 then
            improve (rounds - 1) next (wall :: active)
        elif active.IsEmpty || Array.min multipliers >= 0.0 then
            next, active
        else
            improve (rounds - 1) next (List.removeAt (Array.findIndex ((=) (Array.min multipliers)) multipliers) active)

    improve (20 + 4 * walls.Length) (Array.zeroCreate size) []
