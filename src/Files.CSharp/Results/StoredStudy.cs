namespace IndirectInference.Results;

/// <summary>The layout of study.json.</summary>
internal sealed class StoredStudy
{
    public const string Kind = "the result of a study";

    public int FormatVersion { get; set; } = StoredJson.FormatVersion;
    public required string Model { get; set; }
    public string? ModelPath { get; set; }
    public int People { get; set; }
    public double? Seconds { get; set; }
    public required OrderedDictionary<string, double> Truth { get; set; }
    public FitOptions Options { get; set; } = new();
    public IReadOnlyDictionary<string, string>? Fingerprint { get; set; }
    public required List<StoredReplication> Replications { get; set; }

    public static StoredStudy Of(StudyResult study) =>
        new()
        {
            Model = study.Model,
            ModelPath = study.ModelPath,
            People = study.People,
            Seconds = study.Seconds,
            Truth = new(study.Truth),
            Options = study.Options,
            Fingerprint = study.Fingerprint,
            Replications = [.. study.Replications.Select(StoredReplication.Of)],
        };

    public StudyResult Restore(string path)
    {
        var faulty = Replications.FindIndex(each =>
            each is null
            || (
                (each.Failure is null || each.Parameters.Count > 0)
                && !each.Parameters.Select(parameter => parameter?.Name).SequenceEqual(Truth.Keys)
            )
        );
        return faulty >= 0
            ? throw StoredJson.Damaged(
                path,
                Kind,
                $"replication {faulty + 1} does not have the parameters of 'truth', in their order"
            )
            : new StudyResult(
                Model,
                People,
                [.. Truth.Keys],
                [.. Truth.Values],
                Options,
                [.. Replications.Select(each => each.Restore())]
            )
            {
                Seconds = Seconds,
                ModelPath = ModelPath,
                Fingerprint = Fingerprint,
            };
    }
}
