using System.Text.Json;
using IndirectInference.Results;

namespace IndirectInference.Slurm;

/// <summary>A job array that sbatch took. The checkpoint lists them, since Slurm's queue forgets a job.</summary>
/// <param name="Job">The array's id.</param>
/// <param name="Cluster">Where it went, or the empty string for the user's default cluster.</param>
/// <param name="Parts">The parts that its tasks were to compute.</param>
internal sealed record Submission(string Job, string Cluster, int[] Parts)
{
    /// <summary>No submissions if the list is missing or damaged, since the queue still shows what is alive.</summary>
    public static List<Submission> Load(string file)
    {
        try
        {
            return JsonSerializer.Deserialize<List<Submission>>(File.ReadAllText(file), Strict) ?? [];
        }
        catch (Exception error) when (error is IOException or JsonException)
        {
            return [];
        }
    }

    public static void Save(string file, List<Submission> all) =>
        AtomicFile.WriteText(file, JsonSerializer.Serialize(all));

    private static JsonSerializerOptions Strict { get; } =
        new() { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };
}
