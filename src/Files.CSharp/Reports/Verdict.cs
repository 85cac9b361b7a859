namespace IndirectInference.Reports;

internal enum Grade
{
    Pass,
    Caution,
    Fail,
}

/// <summary>
/// One question about a result. <paramref name="Concern"/> is the clause for the headline if it does not pass.
/// </summary>
internal sealed record Check(string Topic, Grade Grade, string Finding, string Concern = "");

/// <summary>Whether a result can be trusted, and why.</summary>
internal sealed record Verdict(string Subject, IReadOnlyList<Check> Checks, IReadOnlyList<Diagnostic> Warnings)
{
    public Grade Grade =>
        Checks.Any(check => check.Grade == Grade.Fail) || Warnings.Any(each => GradeOf(each) == Grade.Fail) ? Grade.Fail
        : Warnings.Count > 0 || Checks.Any(check => check.Grade == Grade.Caution) ? Grade.Caution
        : Grade.Pass;

    /// <summary>The clauses of the checks with the worst grade.</summary>
    public string Concerns => Clauses(check => check.Grade == Grade && Grade != Grade.Pass);

    public string Headline =>
        Grade switch
        {
            Grade.Fail => $"Do not rely on {Subject}: {(Concerns == "" ? "see the first warning" : Concerns)}.",
            Grade.Caution when Concerns != "" => $"Use {Subject} with care: {Concerns}.",
            Grade.Caution =>
                $"Every check passes, but read the {(Warnings.Count == 1 ? "warning" : "warnings")} below.",
            _ => "Every check passes.",
        };

    public static string Word(Grade grade) =>
        grade switch
        {
            Grade.Pass => "pass",
            Grade.Caution => "caution",
            _ => "fail",
        };

    /// <summary>The whole verdict as one check of a result that rests on it.</summary>
    public Check Summary(string topic, string name) =>
        new(
            topic,
            Grade,
            Concerns != ""
                ? Wording.Sentence(Clauses(check => check.Grade != Grade.Pass))
                : string.Join(' ', Warnings.Select(each => each.Message).Prepend("Every check passes.")),
            $"{name} {(Grade == Grade.Fail ? "fails a check" : "calls for caution")}"
        );

    public Sheet Sheet()
    {
        Check[] all =
        [
            .. Checks,
            .. Warnings.Select(warning => new Check("Warning", GradeOf(warning), warning.Message)),
        ];
        return new Sheet(
            "checks",
            Headline,
            [
                Field.Names("check", "Check", all.Select(check => check.Topic)),
                Field.Names("result", "Result", all.Select(check => Word(check.Grade))),
                Field.Prose("finding", "Finding", all.Select(check => check.Finding)),
            ]
        );
    }

    private static Grade GradeOf(Diagnostic warning) =>
        warning.Severity == Severity.Unusable ? Grade.Fail : Grade.Caution;

    private string Clauses(Func<Check, bool> chosen) =>
        Wording.Series([.. Checks.Where(chosen).Select(check => check.Concern)]);
}
