namespace IndirectInference

open System.Collections.Generic
open System.Runtime.InteropServices
open IndirectInference.Optimization

/// The simulated statistics at some parameters, with their derivatives.
[<Sealed>]
type BindingValue internal (problem: Problem, evaluation: Evaluation) =
    /// The statistics, in the order of BindingFunction.Statistics. One that the lives do not give is NaN.
    member _.Values: IReadOnlyList<float> = System.Array.AsReadOnly evaluation.Values

    /// The derivative of a statistic in a parameter, by their places in Statistics and Parameters.
    member _.Derivative(statistic: int, parameter: int) : float = evaluation.Jacobian[statistic, parameter]

    /// The distance from the data.
    member _.Distance: float = problem.Distance.At evaluation.Values

    /// The effective sample size, as a share of the lives.
    member _.EffectiveShare: float = evaluation.Effective

/// The statistics that a model gives as a function of its parameters, on one set of shocks: for an optimizer or a
/// check of the user's own. It is not for use by several threads at once.
[<Sealed>]
type BindingFunction internal (problem: Problem) =
    let space, model = problem.Space, problem.Model
    let blocks = problem.Binding.Chunks * problem.Options.Copies.GetValueOrDefault 10
    let at = problem.DrawingPoint

    let pointOf (parameters: IDictionary<string, float>) : float[] =
        space.Locate(if isNull parameters then space.Values else model.Override(space.Values, parameters))

    /// The names of the statistics.
    member _.Statistics: IReadOnlyList<string> = System.Array.AsReadOnly problem.Target.Names

    /// The statistics' values in the data.
    member _.Data: IReadOnlyList<float> = System.Array.AsReadOnly problem.Target.Values

    /// The names of the free parameters.
    member _.Parameters: IReadOnlyList<string> = Array.init space.Size space.NameOf

    /// The statistics and their whole Jacobian, at the start with these free parameters replaced. With the option
    /// DrawAt the lives are always the same, the statistics are smooth in the parameters, and the Jacobian is their
    /// derivative to rounding.
    member _.Evaluate
        ([<Optional; DefaultParameterValue(null: IDictionary<string, float>)>] parameters: IDictionary<string, float>)
        : BindingValue =
        BindingValue(
            problem,
            problem.Binding.Evaluate
                { problem.Draw(Keys.child (problem.Key(Purpose.Fit, "only")) 0, blocks) with
                    At = at
                    Quick = at.IsNone
                }
                (pointOf parameters)
        )

    /// Compares the exact Jacobian with central differences of fresh plain simulations. The table has a row for each
    /// free parameter: its worst_statistic, that one's exact derivative and difference, their distance z in
    /// standard errors, and whether it passed.
    member _.Check
        ([<Optional; DefaultParameterValue(null: IDictionary<string, float>)>] parameters: IDictionary<string, float>)
        : Table =
        if model.BlackBox.IsSome then
            Errors.refuse
                $"The model '{model.Name}' is a black box, which has no derivatives to check. Fit it as it is."
        elif problem.Binding.IsExact || problem.Options.Method = Method.Plain then
            Errors.refuse
                "The check compares a simulator's exact derivatives with differences. Use a simulator, and a method other than 'plain'."

        let size = if problem.Options.Copies.HasValue then blocks else problem.Blocks(2e5, 2e6)
        ModelChecks.jacobian problem (pointOf parameters) size problem.Options.DifferenceStep
