namespace IndirectInference.Benchmarks;

/// <summary>
/// How one problem is written down. Its covariate is <paramref name="Centre"/> plus <paramref name="Scale"/> times a
/// standard one, its outcome is in <paramref name="Outcome"/> times the standard units, and every coefficient starts at
/// <paramref name="Start"/>.
/// </summary>
internal sealed record Units(double Centre, double Scale, double Outcome, double Start)
{
    /// <summary>The centre is 0, that of an age, or that of a calendar year, in standard deviations.</summary>
    public static Units Draw(Random random)
    {
        double Size(double low, double high) =>
            random.Next(3) == 0 ? 1 : Math.Pow(10, low + ((high - low) * random.NextDouble()));
        var scale = Size(-4, 5);
        return new(scale * new[] { 0, 4.5, 230 }[random.Next(3)], scale, Size(-4, 5), random.Next(2));
    }

    public Covariate Covariate(ModelBuilder m, bool varies = false) =>
        m.Covariate("x", shocks => Centre + (Scale * Math.Sqrt(12) * (shocks.Uniform() - 0.5)), varies);

    /// <summary>An index whose true constant and slope are these in the standard covariate.</summary>
    public Func<double, Real> Index(ModelBuilder m, string name, double constant, double slope, double unit = 1)
    {
        var a = m.Parameter($"{name}.const", Start, reference: unit * (constant - (slope * Centre / Scale)));
        var b = m.Parameter($"{name}.x", Start, reference: unit * slope / Scale);
        return x => a + (b * x);
    }

    public override string ToString() => $"centre {Centre:G3}, scale {Scale:G3}, outcome {Outcome:G3}, start {Start}";
}
