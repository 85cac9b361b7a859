namespace IndirectInference.Reports;

/// <summary>
/// Shows results in a notebook. .NET Interactive finds it through the results' TypeFormatterSource attribute, and calls
/// its members by their names.
/// </summary>
internal sealed class NotebookFormatter
{
    public string MimeType { get; } = "text/html";

    public IEnumerable<object> CreateTypeFormatters() => [this];

    public bool Format(object result, TextWriter writer)
    {
        var html = result switch
        {
            FitResult fit => Report.Html(fit),
            CounterfactualResult counterfactual => Report.Html(counterfactual),
            StudyResult study => Report.Html(study),
            _ => null,
        };
        writer.Write(html);
        return html is not null;
    }
}
