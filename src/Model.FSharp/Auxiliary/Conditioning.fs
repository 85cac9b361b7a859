/// Finds the regressors that the data show to be near a combination of others, and yet distinct from them.
module internal IndirectInference.Conditioning

open IndirectInference.Numerics

/// Sums of products keep fewer than half the digits of a remainder with less than this share of the sum of squares.
[<Literal>]
let private Near: float = 1e-8

/// The remainders of the near regressors after the others before them. Plain dummies are counts, and so exact.
let private suspects (plan: Plan) (index: int) (order: int[]) (local: Local) : Remainder[] =
    let factors = Independence.factor Near local.Size order local.Curvature

    let measured =
        Calibration.terms plan index
        |> Array.filter (fun (term, _) -> not plan.Compiled.Nodes[term.Slope].Op.IsConstant)
        |> Array.collect snd

    let remainder (column: int) =
        let before = order |> Array.takeWhile ((<>) column) |> Array.filter (fun c -> Array.contains c factors.Kept)
        let leading = Array.init before.Length id
        let whitening, weights = Matrix.pick leading leading factors.Whitening, Array.zeroCreate local.Size.Length
        let nearest = whitening.Times(Vec.pick before (local.Curvature.Column column)) |> Matrix.crossVector whitening
        Array.iter2 (fun other weight -> weights[other] <- 0.0 - weight) before nearest
        weights[column] <- 1.0
        { Column = column; Weights = weights }

    factors.Dependent
    |> Array.map fst
    |> Array.filter (fun column -> local.Size[column] > 0.0 && Array.contains column measured)
    |> Array.map remainder

/// The remainders that are more than rounding, given the equations without them and with them.
let private distinct (order: int[]) (plain: Local) (trial: Local) : Remainder[] =
    match trial.Conditioned with
    | None -> [||]
    | Some(remainders, _) ->
        let size = Array.copy trial.Size

        for own in remainders do
            size[own.Column] <- Remainders.Distinct / Newton.Collinear * plain.Size[own.Column]

        let kept = (Remainders.factor Newton.Collinear size order trial).Kept
        remainders |> Array.filter (fun own -> Array.contains own.Column kept)

/// Passes that sum the remainders of near regressors, if a first solution shows any.
let sharpened (passes: Passes) (sample: Sample) (order: int -> float[] -> int[]) (first: Solved[]) : Passes option =
    let plan = passes.Plan
    let tried (index: int) = order index first[index].Local.Size

    let using (remainders: Remainder[][]) =
        if Array.forall Array.isEmpty remainders then
            None
        else
            let shapes = Array.map2 (fun (shape: Shape) own -> { shape with Remainders = own }) plan.Shapes remainders
            Some(Passes({ plan with Shapes = shapes }, passes.Machine))

    plan.Estimators
    |> Array.mapi (fun index estimator ->
        if estimator.Kind.IsRegression then
            suspects plan index (tried index) first[index].Local
        else
            [||])
    |> using
    |> Option.bind (fun trial ->
        trial.Sums(sample, first |> Array.map _.Guess, Array.init first.Length id)
        |> Array.mapi (fun index local -> distinct (tried index) first[index].Local local)
        |> using)
