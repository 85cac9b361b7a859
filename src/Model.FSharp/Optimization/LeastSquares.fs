namespace IndirectInference.Optimization

open System
open IndirectInference
open IndirectInference.Numerics

/// A distance from a target. Its gradient in the values is twice W times the gap, where W is `Root` transposed times
/// `Root`.
[<NoEquality; NoComparison>]
type internal Distance =
    {
        Root: Matrix
        /// The gap at some values, zero where one is missing, and the distance if it is not the gap's square.
        Gap: float[] -> float[] * float option
    }

    member this.At(values: float[]) : float =
        match this.Gap values with
        | _, Some distance -> distance
        | gap, None -> Vec.square (this.Root.Times gap)

    /// The weighted square of the gap from the target.
    static member Squared(target: float[], root: Matrix) : Distance =
        {
            Root = root
            Gap = fun values -> Array.map2 (fun x y -> if Double.IsNaN x then 0.0 else x - y) values target, None
        }

/// What the search asks of the function. Requests with the same `Draw` share their random numbers.
[<NoEquality; NoComparison>]
type internal Request =
    {
        Draw: int
        Size: float
        Slopes: bool
        /// The last evaluation. It keeps its warm start only if it is within the noise of this one.
        Near: Evaluation option
    }

/// All that the search knows of a problem.
[<NoEquality; NoComparison>]
type internal LeastSquares =
    {
        /// It raises an InfeasibleException where the function has no value.
        Evaluate: Request -> float[] -> Evaluation
        /// Whether each draw gives other values.
        Random: bool
        Region: Region
        /// The distance to minimize, and the one that the path records.
        Distance: Distance
        Reported: Distance
        /// The target's covariance, a matrix that roughly turns it into the identity, and its rank.
        Covariance: Matrix
        Whitening: Matrix
        Independent: int
        /// The length, under the information, of a step that changes each observation by its standard deviation.
        Reach: float
        Settings: Settings
        Machine: Machine
    }

    /// The evaluation, or why there is none.
    member this.TryEvaluate(request: Request, point: float[]) : Result<Evaluation, string> =
        try
            let found = this.Evaluate request point
            let gap, _ = this.Distance.Gap found.Values
            let noise = found.Noise |> Array.sumBy (fun part -> Vec.square part.Jacobian.Data)
            let slopes = Vec.square (this.Whitening.Times found.Jacobian).Data + Vec.square found.Information.Data

            if found.Missing = found.Values.Length then
                Error(String.Join(" ", "It gives none of the values to match." :: found.Notes))
            elif Double.IsFinite(Vec.square [| Vec.square (this.Whitening.Times gap); slopes; noise |]) then
                Ok found
            else
                Error "Its values or their derivatives overflow. Move or bound the parameters."
        with :? InfeasibleException as error ->
            Error error.Message

/// A weighted gap with each batch's error.
[<NoEquality; NoComparison>]
type internal Residuals =
    {
        Gap: float[]
        Errors: float[][]
        /// The distance on the draw.
        Raw: float
    }

    /// What the noise adds to the distance.
    member this.Bias: float = Array.sumBy Vec.square this.Errors

    /// An estimate of the distance without noise.
    member this.Level: float = max 0.0 (this.Raw - this.Bias)

    /// The variance of the gap's length.
    member this.Variance: float =
        let along = this.Errors |> Array.sumBy (fun error -> Vec.dot error this.Gap ** 2.0)
        max (along / max 1e-300 (Vec.square this.Gap)) (this.Bias / float this.Gap.Length)

    /// A lower confidence bound for the distance without noise.
    member this.AtLeast(settings: Settings) : float =
        max 0.0 (sqrt this.Raw - sqrt this.Bias - settings.Significance * sqrt this.Variance) ** 2.0

    /// The difference from residuals on the same random numbers.
    member this.Minus(other: Residuals) : Residuals =
        let gap = Vec.subtract this.Gap other.Gap
        {
            Gap = gap
            Errors = Array.map2 Vec.subtract this.Errors other.Errors
            Raw = Vec.square gap
        }

    member this.Map(linear: float[] -> float[]) : Residuals =
        let gap = linear this.Gap
        { Gap = gap; Errors = Array.map linear this.Errors; Raw = Vec.square gap }

/// How the distance changed between two independent evaluations.
type internal Comparison =
    {
        Fall: float
        /// The fall, or the rise, that noise could give.
        Margin: float
    }

    member this.Fell: bool = this.Fall > this.Margin
    member this.Rose: bool = this.Fall <= -this.Margin

module internal Residuals =
    /// A matrix on the values that ignores the missing ones.
    let masked (evaluation: Evaluation) (root: Matrix) : Matrix =
        if evaluation.Missing = 0 then
            root
        else
            Matrix.init root.Rows root.Columns (fun i k ->
                if Double.IsNaN evaluation.Values[k] then 0.0 else root[i, k])

    let private weigh (distance: Distance) (noise: Noise[]) (evaluation: Evaluation) : Residuals =
        let gap, exact = distance.Gap evaluation.Values
        let known (error: float[]) =
            Array.map2 (fun x v -> if Double.IsNaN(x + v) then 0.0 else x) error evaluation.Values
        let weighted = distance.Root.Times(known gap)

        {
            Gap = weighted
            Errors = noise |> Array.map (fun part -> distance.Root.Times(known part.Values))
            Raw = max 0.0 (defaultArg exact (Vec.square weighted))
        }

    /// On a draw that never changes, the noise is part of the function.
    let create (problem: LeastSquares) (evaluation: Evaluation) : Residuals =
        weigh problem.Distance (if problem.Random then evaluation.Noise else [||]) evaluation

    /// The gap in standard errors of the target.
    let whitened (problem: LeastSquares) (evaluation: Evaluation) : Residuals =
        let distance = { Root = problem.Whitening; Gap = fun values -> fst (problem.Distance.Gap values), None }
        create { problem with Distance = distance } evaluation

    /// If nothing changed, each measures the same noise. The smaller measure counts, so that a wild evaluation cannot
    /// hide behind its own.
    let compare (problem: LeastSquares) (first: Evaluation) (second: Evaluation) : Comparison =
        let before = create problem (Evaluation.sharedWith second first)
        let after = create problem (Evaluation.sharedWith first second)
        let ratio = if problem.Random then first.Size / second.Size else 1.0
        let expected = before.Level + ratio * before.Bias
        let margin = problem.Settings.Significance * sqrt (min before.Variance (after.Variance / ratio) * (1.0 + ratio))
        let fall = expected - after.Raw

        // The margin is that of the gap's length, whose noise is less skewed than its square's.
        { Fall = fall; Margin = margin * (sqrt expected + sqrt after.Raw) }

    /// Whether a whitened gap with these degrees of freedom is too large for chance, at this level.
    let rejects (problem: LeastSquares) (level: float) (freedom: int) (gap: Residuals) : bool =
        let least = 0.5 * gap.AtLeast problem.Settings
        MathNet.Numerics.SpecialFunctions.GammaUpperRegularized(0.5 * float (max 1 freedom), least) < level
