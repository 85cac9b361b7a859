using IndirectInference.Reports;

namespace IndirectInference;

/// <summary>
/// Writes a result into a folder: report.html, which opens offline, its tables as CSV, Markdown and LaTeX in
/// tables/, and its charts as SVG in figures/. It replaces an earlier report there, and leaves other files alone.
/// </summary>
public static class Report
{
    /// <summary>Writes the report of a fit, and returns the path of its page.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public static string Write(FitResult fit, string folder) => Write(fit, folder, new());

    /// <summary>The same, with more to show.</summary>
    /// <exception cref="InputException">The folder cannot be written, or the truth is of other parameters.</exception>
    public static string Write(FitResult fit, string folder, ReportOptions options) =>
        options.Truth is null || options.Truth.Count == fit.Parameters.Count
            ? ReportFolder.Write(FitPage.Of(fit, options.Settings, options.Truth?.ToArray()), folder)
            : throw new InputException(
                $"The truth has {options.Truth.Count} values for {fit.Parameters.Count} parameters. Give one for each."
            );

    /// <summary>Writes the report of a counterfactual, and returns the path of its page.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public static string Write(CounterfactualResult counterfactual, string folder) =>
        Write(counterfactual, folder, new());

    /// <summary>The same, with more to show.</summary>
    public static string Write(CounterfactualResult counterfactual, string folder, ReportOptions options) =>
        ReportFolder.Write(CounterfactualPage.Of(counterfactual, options.Settings), folder);

    /// <summary>Writes the report of a Monte Carlo study, and returns the path of its page.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public static string Write(StudyResult study, string folder) => Write(study, folder, new());

    /// <summary>The same, with more to show.</summary>
    public static string Write(StudyResult study, string folder, ReportOptions options) =>
        ReportFolder.Write(StudyPage.Of(study, options.Settings), folder);

    /// <summary>
    /// Writes a report of several fits side by side, each under its label, and returns the path of its page.
    /// </summary>
    /// <exception cref="InputException">
    /// There is no fit, a label is empty or repeated, or the folder cannot be written.
    /// </exception>
    public static string Compare(IEnumerable<KeyValuePair<string, FitResult>> fits, string folder) =>
        Compare(fits, folder, new());

    /// <summary>The same, with more to show.</summary>
    public static string Compare(
        IEnumerable<KeyValuePair<string, FitResult>> fits,
        string folder,
        ReportOptions options
    ) => ReportFolder.Write(ComparisonPage.Of(fits, options.Settings), folder);

    /// <summary>A fit's main tables and charts, as HTML for a notebook's cell.</summary>
    public static string Html(FitResult fit) => Reports.Html.Fragment(FitPage.Of(fit, []));

    /// <summary>A counterfactual's main tables and charts, as HTML for a notebook's cell.</summary>
    public static string Html(CounterfactualResult counterfactual) =>
        Reports.Html.Fragment(CounterfactualPage.Of(counterfactual, []));

    /// <summary>A study's main tables and charts, as HTML for a notebook's cell.</summary>
    public static string Html(StudyResult study) => Reports.Html.Fragment(StudyPage.Of(study, []));

    /// <summary>Any table as LaTeX. It needs the package booktabs, and longtable if it runs over a page.</summary>
    public static string Latex(Table table, string caption = "") => Reports.Latex.Table(Sheet.Of(table, caption));

    /// <summary>Any table as Markdown.</summary>
    public static string Markdown(Table table, string caption = "") => Reports.Markdown.Table(Sheet.Of(table, caption));
}
