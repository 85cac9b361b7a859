namespace IndirectInference.Tests;

/// <summary>Models that the tool loads from this assembly, as it would a user's.</summary>
public static class OwnModels
{
    public static Model Coin { get; } = Indirect.Define("own-coin", m =>
        {
            var flipped = m.Option("side", "The side that counts", "heads", "tails") == "tails";
            var (p, y) = (m.Parameter("p", 0.5, 0, 1, 0.3), m.Indicator("y"));
            m.Match(Auxiliary.Mean("mean", "y"));
            return life => life.Record(y, 0, life.Bernoulli("y", flipped ? 1.0 - p : p).Indicator);
        });

    public static Model Faulty() => Indirect.Define("own-faulty", m =>
        {
            var (p, y) = (m.Parameter("p", 0.5), m.Outcome("y"));
            m.Match(Auxiliary.Mean("mean", "y"));
            return _ => throw new InvalidOperationException("The wage offer is missing.");
        });

    /// <summary>
    /// A coin that, in the task whose share begins with the first replication, hangs once a certain file exists.
    /// </summary>
    public static Model Stalling => Indirect.Define("own-stalling", m =>
        {
            if (
                Environment.GetEnvironmentVariable("INDIRECT_SLURM_TASK") is ['0', ..]
                && Path.Exists(Environment.GetEnvironmentVariable(StallAt))
            )
            {
                Thread.Sleep(TimeSpan.FromMinutes(5));
            }

            var (p, y) = (m.Parameter("p", 0.5, 0, 1, 0.3), m.Indicator("y"));
            m.Match(Auxiliary.Mean("mean", "y"));
            return life => life.Record(y, 0, life.Bernoulli("y", p).Indicator);
        });

    internal static string StallAt => "STALL_AT";

    internal static string File { get; } = typeof(OwnModels).Assembly.Location;

    internal static string Address(string name) => $"{File}:OwnModels.{name}";
}
