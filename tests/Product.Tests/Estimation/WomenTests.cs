using IndirectInference.Papers;

namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class WomenTests
{
    private static Dictionary<string, double> Reference(Model model) =>
        model.Parameters.ToDictionary(each => each.Name, each => each.Reference);

    [SkippableFact]
    public void DescribeMatchesTheIndependentImplementation()
    {
        using var scratch = new Scratch();
        var expected = DataFile.Read(Needs.Shared("data/nlsy79/women_statistics.csv"));
        var run = scratch
            .Indirect("describe women-2017 --data", Needs.Shared("data/nlsy79/nlsy79_women.csv"))
            .Succeeds();
        var found = DataFile.Read(scratch.Write("found.csv", run.Output));
        Assert.StartsWith("statistic,value,std_error\n", run.Output);
        Assert.Contains("left out 3 rows", run.Error);
        Assert.Equal(expected.Texts("statistic"), found.Texts("statistic"));
        Assert.All(expected.Numbers("value").Zip(found.Numbers("value")), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-8)
        );

        // The expected errors come from 200 bootstrap draws, each good to 5%.
        var ratios = found
            .Numbers("std_error")
            .Zip(expected.Numbers("std_error"), (ours, theirs) => ours / theirs)
            .ToArray();
        Assert.All(ratios, ratio => Assert.InRange(ratio, 0.8, 1.2));
        Assert.Equal(1, ratios.Average(), 0.02);
    }

    [Fact]
    public void JacobianMatchesCentralDifferencesOnAFrozenDraw()
    {
        var (model, reference) = (Models.Women2017, Reference(Models.Women2017));
        var nearby = reference.ToDictionary(pair => pair.Key, pair => pair.Value + 0.003);
        var binding = model.Binding(
            model.Simulate(1500),
            new()
            {
                Copies = 1,
                Start = nearby,
                DrawAt = reference,
            }
        );
        var exact = binding.Evaluate();
        var given = Enumerable.Range(0, binding.Statistics.Count).Where(k => !double.IsNaN(exact.Values[k])).ToArray();
        Assert.True(given.Length > 380 && binding.Parameters.Count == 52 && exact.EffectiveShare < 1);
        foreach (var (j, name) in binding.Parameters.Index())
        {
            const double Step = 1e-5;
            IReadOnlyList<double> At(double shift) =>
                binding.Evaluate(new Dictionary<string, double> { [name] = nearby[name] + shift }).Values;
            var (above, below) = (At(Step), At(-Step));

            // A difference of values near 1 is good to about 1e-9 however small the derivative is.
            var floor = 0.01 * Math.Max(1, given.Max(k => Math.Abs(exact.Derivative(k, j))));
            foreach (var k in given)
            {
                var (found, expected) = (exact.Derivative(k, j), (above[k] - below[k]) / (2 * Step));
                Assert.True(
                    Math.Abs(found - expected) <= 1e-6 * Math.Max(Math.Abs(expected), floor),
                    $"{binding.Statistics[k]} in {name}: {found}, not {expected}."
                );
            }
        }
    }

    [Fact]
    public void ThreadsDoNotChangeAResult()
    {
        var data = Models.Women2017.Simulate(2000);
        double[] Bits(int threads)
        {
            var fit = Models.Women2017.Fit(
                data,
                new()
                {
                    Threads = threads,
                    Copies = 3,
                    MaxSteps = 4,
                    Start = Reference(Models.Women2017),
                }
            );
            return
            [
                fit.Distance,
                .. fit.Parameters.SelectMany(each =>
                    new[] { each.Estimate, each.StdError ?? 0, each.SimulationError ?? 0 }
                ),
            ];
        }

        var one = Bits(1);
        Assert.Equal(one, Bits(2));
        Assert.Equal(one, Bits(5));
    }

    [SkippableFact]
    public void TheNlsyFitConvergesAndNamesItsRunawayParameters()
    {
        var data = DataFile.Read(Needs.Shared("data/nlsy79/nlsy79_women.csv"));
        var fit = Models.Women2017.Fit(data, new() { Copies = 10 });
        Assert.True(fit.Converged, fit.StopReason);
        Assert.NotEqual(ParameterStatus.Estimated, fit["birth.working"].Status);
        foreach (var name in new[] { "birth.working", "birth.exper_20_up" })
        {
            Assert.Contains(fit.Diagnostics, each => each.Names.Contains(name));
        }

        // On a draw that the search never saw. The independent implementation stops at 1,846.
        var fresh = Models
            .Women2017.Binding(
                data,
                new()
                {
                    Seed = 99,
                    Copies = 50,
                    Start = fit.Estimates,
                }
            )
            .Evaluate();
        Assert.InRange(fresh.Distance, 1600, 1850);
    }
}
