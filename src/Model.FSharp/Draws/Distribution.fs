namespace IndirectInference

open System
open System.Collections.Generic

/// A distribution of the user's own, given by a sampler and the logarithm of its density or probability.
/// Its support must not depend on the parameters. The static functions give the standard continuous distributions.
[<Sealed>]
type Distribution(sample: Func<Shocks, float>, logDensity: Func<float, Real>) =
    member internal _.Sample: Func<Shocks, float> = sample
    member internal _.LogDensity: Func<float, Real> = logDensity

    static member private Of
        (family: ContinuousFamily, location: Real, scale: Real, shape: Real)
        : ContinuousDistribution =
        ContinuousDistribution(family, location, scale, shape, Real.One, null, Real.One)

    /// The normal distribution with this mean and standard deviation.
    static member Normal(mean: Real, sd: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Normal, mean, sd, Real.One)

    /// The distribution whose logarithm is normal, with this mean and standard deviation.
    static member LogNormal(meanLog: Real, sdLog: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.LogNormal, meanLog, sdLog, Real.One)

    /// The logistic distribution.
    static member Logistic(location: Real, scale: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Logistic, location, scale, Real.One)

    /// The duration that exceeds t with the chance 1 / (1 + (t / scale)^shape).
    static member LogLogistic(shape: Real, scale: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.LogLogistic, Real.Zero, scale, shape)

    /// The extreme value distribution of a logit's shocks. Its mean is location + 0.5772 scale.
    static member Gumbel(location: Real, scale: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Gumbel, location, scale, Real.One)

    /// Student's t. The degrees of freedom need not be whole.
    static member StudentT(degrees: Real) : ContinuousDistribution = Distribution.StudentT(degrees, Real.Zero, Real.One)

    /// `location` plus `scale` times Student's t.
    static member StudentT(degrees: Real, location: Real, scale: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.StudentT, location, scale, degrees)

    /// The duration with a constant hazard. Its mean is 1 / rate.
    static member Exponential(rate: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Exponential, Real.Zero, Real.One, Real.One).ProportionalHazard rate

    /// The duration that exceeds t with the chance exp(-(t / scale)^shape). At the scale 1 its hazard is
    /// shape t^(shape - 1), which ProportionalHazard multiplies.
    static member Weibull(shape: Real, scale: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Weibull, Real.Zero, scale, shape)

    /// The duration with the hazard rate exp(growth t). If the growth is negative, some spells never end.
    static member Gompertz(rate: Real, growth: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Gompertz, growth, Real.One, Real.One).ProportionalHazard rate

    /// The duration whose hazard is `rates[0]` up to `cuts[0]`, then `rates[1]` up to `cuts[1]`, and the last rate for
    /// ever. Make it once, in the model's definition, and give each life its ProportionalHazard.
    static member PiecewiseExponential(rates: IEnumerable<Real>, cuts: IEnumerable<float>) : ContinuousDistribution =
        let levels, ends = Seq.toArray rates, Seq.toArray cuts

        if levels.Length <> ends.Length + 1 then
            Errors.refuse
                $"PiecewiseExponential got {levels.Length} rates and {ends.Length} cuts. Give one rate more than cuts."

        for low, high in Array.pairwise (Array.append [| 0.0 |] ends) do
            if not (low < high && high < infinity) then
                Errors.refuse (
                    $"PiecewiseExponential got the cut {Errors.show high} after {Errors.show low}. "
                    + "Give finite cuts that rise from above 0."
                )

        for rate in levels do
            if not (rate.Value > 0.0 && rate.Value < infinity) then
                Errors.infeasible
                    $"PiecewiseExponential got the rate {Errors.show rate.Value}. Keep each finite and above 0."

        let one, steps = Real.One, HazardSteps(levels, ends)
        ContinuousDistribution(ContinuousFamily.PiecewiseExponential, Real.Zero, one, one, one, steps, one)

    /// The gamma distribution, whose mean is shape times scale. Gamma(1 / v, v) has the mean 1 and the variance v.
    static member Gamma(shape: Real, scale: Real) : ContinuousDistribution =
        Distribution.Of(ContinuousFamily.Gamma, Real.Zero, scale, shape)

    /// The beta distribution, whose mean is a / (a + b).
    static member Beta(a: Real, b: Real) : ContinuousDistribution =
        ContinuousDistribution(ContinuousFamily.Beta, Real.Zero, Real.One, a, b, null, Real.One)
