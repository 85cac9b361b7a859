using IndirectInference.Results;

namespace IndirectInference;

/// <summary>Stores the results of fits and studies as JSON, and loads them back.</summary>
public static class ResultFile
{
    /// <summary>Writes the whole result. An existing file is replaced only once the new one is whole.</summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static void Save(this FitResult fit, string path) => StoredJson.Write(path, StoredFit.Of(fit));

    /// <summary>
    /// Writes the study with every replication. An existing file is replaced only once the new one is whole.
    /// </summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static void Save(this StudyResult study, string path) => StoredJson.Write(path, StoredStudy.Of(study));

    /// <summary>
    /// Reads a fit's result from its file, or from result.json in a folder. It has neither the model's code nor the
    /// data, so it cannot be fitted again, as a bootstrap would.
    /// </summary>
    /// <exception cref="InputException">The file is missing, damaged or from a newer release.</exception>
    public static FitResult Load(string path)
    {
        var file = Within(path, "result.json");
        return StoredJson.Read<StoredFit>(file, StoredFit.Kind).Restore(file);
    }

    /// <summary>Reads a study's result from its file, or from study.json in a folder.</summary>
    /// <exception cref="InputException">The file is missing, damaged or from a newer release.</exception>
    public static StudyResult LoadStudy(string path)
    {
        var file = Within(path, "study.json");
        return StoredJson.Read<StoredStudy>(file, StoredStudy.Kind).Restore(file);
    }

    /// <summary>Whether a model's file differs from the one that a fit in a <see cref="RunFolder"/> named.</summary>
    public static bool ModelFileChanged(FitResult fit, string modelFile) =>
        fit.Fingerprint?.GetValueOrDefault("model file") is { } was && was != Fingerprint.OfFile(modelFile);

    private static string Within(string path, string name) => Directory.Exists(path) ? Path.Combine(path, name) : path;
}
