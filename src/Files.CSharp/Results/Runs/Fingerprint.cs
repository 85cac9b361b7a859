using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace IndirectInference.Results;

/// <summary>
/// What tells one run from another: the weights, the settings that differ from their defaults, and hashes of the rest.
/// </summary>
internal static class Fingerprint
{
    private const string HashMark = "sha256:";

    /// <summary>Other settings can change these too, so they are blamed last, and in this order.</summary>
    private static readonly string[] Consequences = ["model file", "data", "model definition", "estimates"];

    public static OrderedDictionary<string, string> OfFit(FitJob job, string? modelFile)
    {
        var entries = Of(job, job.Options, modelFile);
        entries["data"] = job.TargetTables.Count > 0 ? Hash(job.TargetTables.Select(Hash)) : Short(job.HashData());
        return entries;
    }

    public static OrderedDictionary<string, string> OfStudy(StudyJob job, StudyOptions study, string? modelFile)
    {
        var entries = Of(job.Trial, job.Options, modelFile);
        (entries["people"], entries["replications"]) = ($"{study.People}", $"{study.Replications}");
        entries["truth"] = Show(JsonSerializer.SerializeToElement(study.Truth, StoredJson.Settings));
        entries["data"] = Hash(study.Design);
        return entries;
    }

    public static OrderedDictionary<string, string> OfBootstrap(FitJob job, FitResult fit, int replications)
    {
        var entries = Of(job, job.Options, modelFile: null);
        (entries["replications"], entries["data"]) = ($"{replications}", Short(job.HashData()));
        entries["estimates"] = Hash(fit.Parameters.Select(each => NumberConverter.Show(each.Estimate)));
        return entries;
    }

    /// <summary>
    /// The fingerprint as version 0.1.0 wrote it. Its default weights were the diagonal ones, so a run that names no
    /// weights goes on under those and under today's default.
    /// </summary>
    public static IReadOnlyDictionary<string, string> InFormat1(IReadOnlyDictionary<string, string> entries) =>
        entries.Where(entry => entry is not { Key: "weights", Value: "automatic" or "diagonal" }).ToDictionary();

    /// <summary>A clause that says what changed, or null if nothing did.</summary>
    public static string? Change(IReadOnlyDictionary<string, string> before, IReadOnlyDictionary<string, string> now)
    {
        now = before.ContainsKey("weights") ? now : InFormat1(now);

        // An option that a model has gained since matters only if it changes the model's definition.
        var name = now
            .Keys.Union(before.Keys)
            .Where(key => before.ContainsKey(key) || !key.StartsWith("option ", StringComparison.Ordinal))
            .OrderBy(key => Array.IndexOf(Consequences, key))
            .FirstOrDefault(key => before.GetValueOrDefault(key) != now.GetValueOrDefault(key));
        if (name is null)
        {
            return null;
        }

        var (was, @is) = (
            before.GetValueOrDefault(name) ?? "the default",
            now.GetValueOrDefault(name) ?? "the default"
        );
        return Consequences.Contains(name)
                ? $"the {name} {(name is "data" or "estimates" ? "have" : "has")} changed since"
            : $"{was}{@is}".Contains(HashMark, StringComparison.Ordinal) ? $"'{name}' has changed since"
            : $"'{name}' was {was} and is now {@is}";
    }

    public static string OfFile(string path) => Short(SHA256.HashData(File.ReadAllBytes(path)));

    public static string Hash(IEnumerable<string> lines) =>
        Short(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', lines))));

    private static OrderedDictionary<string, string> Of(FitJob job, FitOptions options, string? modelFile)
    {
        var entries = new OrderedDictionary<string, string> { ["model"] = job.Model.Name };
        foreach (var option in job.Model.Options)
        {
            entries[$"option {option.Name}"] = option.Value;
        }

        var defaults = JsonSerializer.SerializeToElement(new FitOptions(), StoredJson.Settings);
        foreach (var setting in JsonSerializer.SerializeToElement(options, StoredJson.Settings).EnumerateObject())
        {
            if (setting.Name == "weights" || Show(setting.Value) != Show(defaults.GetProperty(setting.Name)))
            {
                entries[setting.Name] = Show(setting.Value);
            }
        }

        if (modelFile is not null)
        {
            entries["model file"] = OfFile(modelFile);
        }

        entries["model definition"] = Hash(job.DescribeModel());
        return entries;
    }

    /// <summary>A setting as a message can quote it. The order of names does not matter.</summary>
    private static string Show(JsonElement value)
    {
        static string Entry(JsonProperty pair) => $"{pair.Name}={Show(pair.Value)}";
        var text =
            value.ValueKind == JsonValueKind.Object
                ? "{" + string.Join(", ", value.EnumerateObject().Select(Entry).Order(StringComparer.Ordinal)) + "}"
                : value.GetRawText().Trim('"');
        return text.Length > 100 ? Hash([text]) : text;
    }

    private static string Hash(Table? table) =>
        Short(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(table, StoredJson.Settings)));

    private static string Short(byte[] hash) => HashMark + Convert.ToHexStringLower(hash, 0, 12);
}
