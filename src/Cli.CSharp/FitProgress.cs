namespace IndirectInference.Cli;

/// <summary>Puts a search's steps into words, with a forecast of the time that remains.</summary>
internal sealed class FitProgress
{
    private double then;

    /// <summary>
    /// The least time that a life, or a step without lives, has taken. The first step also pays for the set-up.
    /// </summary>
    private double pace = double.PositiveInfinity;

    /// <summary>The line for a step that ended this many seconds into the fit.</summary>
    public string Describe(SearchStep step, double now)
    {
        var work = Math.Max(1, step.Lives);
        (pace, then) = (double.IsNaN(step.Distance) || then == 0 ? pace : Math.Min(pace, (now - then) / work), now);
        var line =
            $"step {step.Number}: "
            + $"{(double.IsNaN(step.Distance) ? "the model failed" : $"distance {PlainText.Number(step.Distance)}")}"
            + (step.Lives > 0 ? $" on {step.Lives:N0} lives" : "")
            + $"{(step.Accepted ? "" : ", rejected")}, {now:F1} s";
        if (step.StandardErrorsLeft is not { } errors)
        {
            return line;
        }

        // A step about halves the way to the minimum.
        var seconds = pace * ((work * Math.Log2(Math.Max(1, errors))) + step.LivesLeft.GetValueOrDefault());
        return $"{line}; {(errors < 10 ? $"{errors:F1}" : $"{errors:N0}")} errors to "
            + $"go{(double.IsFinite(seconds) ? $", {Roughly(seconds)}" : "")}";
    }

    private static string Roughly(double seconds) =>
        seconds switch
        {
            < 1 => "under 1 s",
            < 90 => $"about {seconds:F0} s",
            _ => $"about {seconds / 60:F0} min",
        };
}
