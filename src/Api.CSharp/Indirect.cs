using System.Diagnostics;
using Microsoft.FSharp.Core;
using Core = IndirectInference.FSharp.Indirect;

namespace IndirectInference;

/// <summary>Defines, simulates and fits models.</summary>
public static partial class Indirect
{
    /// <summary>
    /// A model from its definition, which declares parameters, columns and statistics, and returns the function that
    /// simulates one life.
    /// </summary>
    public static Model Define(string name, Func<ModelBuilder, Action<Life>> definition) =>
        Core.define(name, Curried(definition));

    /// <summary>
    /// A model without a simulator, which gives each statistic with <see cref="ModelBuilder.Predict(string, Real)"/>.
    /// </summary>
    public static Model DefineExact(string name, Action<ModelBuilder> definition) =>
        Core.defineExact(name, FuncConvert.FromAction(definition));

    /// <summary>
    /// A model from existing code in plain numbers, which simulates one life from her draws or her
    /// <see cref="Life.Seed"/>. It is fitted by differences on common random numbers.
    /// </summary>
    public static Model DefineBlackBox(string name, Func<ModelBuilder, Action<Life>> definition) =>
        Core.defineBlackBox(name, Curried(definition));

    /// <summary>
    /// A black box whose definition returns a function from a design and a seed to the outcomes of the design's rows.
    /// </summary>
    public static Model DefineBlackBox(string name, Func<ModelBuilder, Func<Table, int, Table>> definition) =>
        Core.defineBlackBoxOnDesign(
            name,
            FuncConvert.FromFunc((ModelBuilder m) => FuncConvert.FromFunc(definition(m)))
        );

    /// <summary>
    /// A black box from its declarations and a function from the parameters and a seed to a table like the data.
    /// </summary>
    public static Model DefineBlackBox(
        string name,
        Action<ModelBuilder> declare,
        Func<IReadOnlyDictionary<string, double>, int, Table> simulate
    ) => Core.defineBlackBoxOfTables(name, FuncConvert.FromAction(declare), FuncConvert.FromFunc(simulate));

    /// <summary>The covariates and interviews of this many people of the model's own survey.</summary>
    public static Table Survey(this Model model, int people, long seed = 1) => Core.survey(seed, people, model);

    /// <summary>
    /// A data set of this many people, at the model's reference values with the named ones replaced. For a time
    /// series, <paramref name="people"/> is its length.
    /// </summary>
    public static Table Simulate(
        this Model model,
        int people,
        long seed = 1,
        IDictionary<string, double>? parameters = null
    ) => model.Simulate(model.Survey(people, seed), seed, parameters);

    /// <summary>The design with the model's outcomes, at its reference values with the named ones replaced.</summary>
    public static Table Simulate(
        this Model model,
        Table design,
        long seed = 1,
        IDictionary<string, double>? parameters = null
    ) => Core.simulateOn(seed, parameters ?? new Dictionary<string, double>(), design, model);

    /// <summary>
    /// The model's statistics in the data, with the columns statistic, value and std_error. The table's notes say what
    /// was left out.
    /// </summary>
    public static Table Describe(this Model model, Table data, FitOptions? options = null) =>
        Core.describe(options ?? new(), data, model);

    /// <summary>
    /// The covariance of the model's statistics in the data, in the layout that <see cref="Targets"/> reads.
    /// </summary>
    public static Table DescribeCovariance(this Model model, Table data, FitOptions? options = null) =>
        Core.describeCovariance(options ?? new(), data, model);

    /// <summary>Estimates the model from microdata.</summary>
    public static FitResult Fit(this Model model, Table data, FitOptions? options = null) =>
        Timed(() => Core.fit(options ?? new(), data, model), (fit, seconds) => fit.Seconds = seconds);

    /// <summary>Estimates the model from published statistics.</summary>
    public static FitResult Fit(this Model model, Targets targets, FitOptions? options = null) =>
        Timed(() => Core.fitTargets(options ?? new(), targets, model), (fit, seconds) => fit.Seconds = seconds);

    /// <summary>The model's statistics as a function of its parameters, for the people of the data.</summary>
    public static BindingFunction Binding(this Model model, Table data, FitOptions? options = null) =>
        Core.binding(options ?? new(), data, model);

    /// <summary>Simulates and fits many data sets, on all cores.</summary>
    public static StudyResult Study(this Model model, StudyOptions study, FitOptions? options = null) =>
        Timed(() => Core.study(study, options ?? new(), model), (result, seconds) => result.Seconds = seconds);

    /// <summary>
    /// Fits this many resamples of the people or clusters. The table has the columns parameter, estimate, std_error,
    /// and the lower and upper ends of a 95% percentile interval. Its notes count the fits that failed.
    /// </summary>
    public static Table Bootstrap(this FitResult fit, int replications) => Core.bootstrap(replications, fit);

    /// <summary>
    /// Tests that parameters have these values, by the rise in the distance when they are held there.
    /// </summary>
    public static TestResult DistanceTest(this FitResult fit, IDictionary<string, double> restrictions) =>
        Core.distanceTest(restrictions, fit);

    /// <summary>
    /// The values of a parameter at which the test of fit accepts the model. It holds for a weakly identified
    /// parameter, and may end on a bound or at infinity.
    /// </summary>
    public static Interval DistanceInterval(this FitResult fit, string parameter, double level = 0.95) =>
        Core.distanceInterval(parameter, level, fit);

    /// <summary>
    /// The 95% distance interval of each parameter that has no standard error or a doubtful one, as text in the columns
    /// parameter, estimate, lower and upper.
    /// </summary>
    public static Table DistanceIntervals(this FitResult fit) => Core.distanceIntervals(fit);

    /// <summary>
    /// The distance at these values of a parameter, with the others at their estimates, in the columns value and
    /// distance. With no values, it spans four standard errors on each side.
    /// </summary>
    public static Table Slice(this FitResult fit, string parameter, params double[] values) =>
        Core.slice(parameter, values, fit);

    /// <summary>
    /// How much precision the fit's statistics lose against learned ones. The table has a row for each free parameter:
    /// its std_error and learned_std_error under the fitted model, their ratio, that ratio with optimal weights
    /// (ratio_optimal) and with the means of a few more formulas too (ratio_with_formulas), a verdict, and the
    /// formulas.
    /// </summary>
    public static Table Precision(this FitResult fit) => Core.precision(fit);

    private static FSharpFunc<ModelBuilder, FSharpFunc<Life, Unit>?> Curried(
        Func<ModelBuilder, Action<Life>> definition
    ) => FuncConvert.FromFunc((ModelBuilder m) => definition(m) is { } live ? FuncConvert.FromAction(live) : null);

    private static T Timed<T>(Func<T> work, Action<T, double> record)
    {
        var clock = Stopwatch.StartNew();
        var result = work();
        record(result, clock.Elapsed.TotalSeconds);
        return result;
    }
}
