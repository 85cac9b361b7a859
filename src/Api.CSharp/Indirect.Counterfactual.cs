using Core = IndirectInference.FSharp.Indirect;

namespace IndirectInference;

public static partial class Indirect
{
    /// <summary>What a change does at the estimates of a fit made in this process, with a confidence band.</summary>
    public static CounterfactualResult Counterfactual(this FitResult fit, CounterfactualOptions options) =>
        Core.counterfactual(options, fit);

    /// <summary>What a change does at the estimates of a fit of this model, such as one loaded from a file.</summary>
    public static CounterfactualResult Counterfactual(this Model model, FitResult fit, CounterfactualOptions options) =>
        Core.counterfactualOf(options, model, fit);

    /// <summary>
    /// What a change does at the model's reference values with the named ones replaced. There is no band.
    /// </summary>
    public static CounterfactualResult Counterfactual(
        this Model model,
        CounterfactualOptions options,
        IDictionary<string, double>? parameters = null
    ) => Core.counterfactualAt(options, parameters ?? new Dictionary<string, double>(), model);
}
