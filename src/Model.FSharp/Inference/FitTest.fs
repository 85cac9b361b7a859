/// The test of the overidentifying restrictions.
module internal IndirectInference.FitTest

open System
open IndirectInference.Numerics

let private trace (root: Matrix) (covariance: Matrix) : float = Vec.dot (root.Times covariance).Data root.Data

/// The gap is measured after the step that optimal weights would take, so the test holds for any weights. The
/// Jacobian has a column for each direction that the fit was free to move in.
///
/// The statistic is a sum over pairs of people. The pairs of a person with herself should add up to the degrees of
/// freedom, but with hundreds of statistics or with rare events their sum is larger and far noisier. So that sum,
/// which the data's own covariance gives, is replaced by the degrees of freedom.
let create (spread: GapCovariance) (copies: float) (jacobian: Matrix) (gap: float[]) : TestResult =
    let covariance = spread.With copies

    if Matrix.isFinite covariance then
        let known = Vec.where gap.Length (fun k -> not (Double.IsNaN gap[k]))
        let factors = Independence.factor 1e-9 covariance.Diagonal known covariance
        let kept = factors.Kept
        let slopes = factors.Whitening.Times(Matrix.pickRows kept jacobian)
        let spanned = Independence.factorAll 1e-11 (Matrix.cross slopes slopes)

        // The rows of this matrix give the part of the whitened gap that a step would remove.
        let explaining =
            spanned.Whitening.Times(Matrix.cross (Matrix.pickColumns spanned.Kept slopes) factors.Whitening)
        let excess = Matrix.pick kept kept (spread.Unlimited.Minus spread.UnderModel)

        let measure (root: Matrix) =
            let residual = root.Times(Vec.pick kept gap)
            Vec.dot residual residual - trace root excess

        match kept.Length - spanned.Kept.Length with
        | freedom when freedom > 0 ->
            TestResult(max 0.0 (measure factors.Whitening - measure explaining), float freedom)
        | _ -> null
    else
        null
