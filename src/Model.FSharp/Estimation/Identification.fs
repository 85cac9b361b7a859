namespace IndirectInference

open IndirectInference.Numerics

/// Which directions the statistics pin down.
[<NoEquality; NoComparison>]
type internal Identification =
    {
        /// The inverse of H as simulated, and of H less its noise. Both are zero for held coordinates and along
        /// directions that move no statistic.
        RawInverse: Matrix
        Inverse: Matrix
        Unidentified: bool[]
        /// Each coordinate's share of noise in the curvature that determines it.
        NoiseShare: float[]
        /// Each direction's curvature, where a parameter alone has 1, and its loadings in the same units.
        Directions: (float * float[])[]
    }

module internal Identification =
    /// A direction is lost when more than this share of its curvature is the Jacobian's noise.
    [<Literal>]
    let NoiseLimit: float = 0.7

    /// A search adds lives until the noise's share is below this.
    [<Literal>]
    let ClearLimit: float = 0.3

    let analyse (surface: Surface) (given: bool[]) : Identification =
        let size = given.Length

        // A coordinate whose own column is noise is held, or the noise would spread to the others.
        let silent =
            Array.init size (fun k ->
                not given[k] && surface.CurvatureNoise[k, k] > NoiseLimit * surface.Curvature[k, k])
        let held = Array.map2 (||) given silent
        let scale = Surface.unitScale surface.Curvature.Diagonal |> Array.mapi (fun k s -> if held[k] then 0.0 else s)
        let moving = Vec.where size (fun k -> not held[k])
        let values, compact = Matrix.eigen (Matrix.pick moving moving (Matrix.rescale scale surface.Curvature))
        let vectors = (Matrix.pickColumns moving (Matrix.identity size)).Times compact
        let flat, curved = Array.init values.Length id |> Array.partition (fun d -> values[d] < 1e-11)

        // In this basis H is the identity and its noise is diagonal.
        let whitening =
            Matrix.init size curved.Length (fun k d -> scale[k] * vectors[k, curved[d]] / sqrt values[curved[d]])
        let noise, rotation = Matrix.eigen (Matrix.sandwich whitening.Transposed surface.CurvatureNoise)
        let basis = whitening.Times rotation
        let inverse (weight: float -> float) = Matrix.sandwich basis (Matrix.ofDiagonal (Array.map weight noise))
        let inflation (share: float) = 1.0 / (1.0 - min share NoiseLimit)
        let whole, raw = (inverse inflation).Diagonal, inverse (fun _ -> 1.0)
        let lost = (inverse (fun share -> if share > NoiseLimit then inflation share else 0.0)).Diagonal

        {
            RawInverse = raw
            Inverse = inverse (fun share -> if share > NoiseLimit then 1.0 else inflation share)
            Unidentified =
                Array.init size (fun k ->
                    silent[k] || lost[k] > 0.5 * whole[k] || flat |> Array.exists (fun d -> abs vectors[k, d] > 1e-4))
            NoiseShare =
                Array.init size (fun k ->
                    if silent[k] then 1.0
                    elif whole[k] > 0.0 then 1.0 - raw[k, k] / whole[k]
                    else 0.0)
            Directions = values |> Array.mapi (fun d value -> max 0.0 value, vectors.Column d)
        }
