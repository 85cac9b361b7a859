using IndirectInference.Hosting;
using IndirectInference.Papers;

namespace IndirectInference.Tests;

/// <summary>A program of a user's own keeps and schedules the work, as the tool does.</summary>
public sealed class HostingTests
{
    private static readonly Table Data = Models.Logit.Simulate(500);

    [Fact]
    public void AJobGoesOnFromAJournalToTheBitsOfAPlainFit()
    {
        var journal = new Journal { Room = 3 };
        Assert.Throws<IOException>(() => new FitJob(Models.Logit, Data, new()).Run(journal));
        var steps = 0;
        journal.Room = int.MaxValue;
        var resumed = new FitJob(Models.Logit, Data, new() { Progress = _ => steps++ }).Run(journal);
        var all = 0;
        Assert.Equal(Models.Logit.Fit(Data, new() { Progress = _ => all++ }).Estimates, resumed.Estimates);
        Assert.Equal(all - 3, steps);
    }

    [Fact]
    public void ResamplesInAnyOrderGiveTheBootstrap()
    {
        var fit = Models.Logit.Fit(Data, new() { Copies = 5 });
        var restored = new FitJob(Models.Logit, Data, fit.Options).Restore(FitContents.Of(fit));
        var job = new BootstrapJob(restored, 4);
        var table = job.Summarize(new[] { 3, 1, 0, 2 }.Select(index => job.Resample(index, threads: 1)));
        Assert.Equal(fit.Bootstrap(4).Numbers("std_error"), table.Numbers("std_error"));
    }

    [Fact]
    public void ContentsOfTheWrongShapeAreRefused()
    {
        var contents = new FitContents { Parameters = [new("a", 1, 0.5, null, ParameterStatus.Estimated)] };
        Assert.Equal(0.25, contents.Restore().Covariance().Numbers("a")[0]);
        contents.Covariance =
        [
            [1, 2],
        ];
        Assert.Contains("1 rows of 1", Assert.Throws<InputException>(contents.Restore).Message);
    }

    [Fact]
    public void AnOptionThatAModelHasGainedDoesNotMakeItAnotherRun()
    {
        using var scratch = new Scratch();
        Model Coin(bool gained, double start) => Indirect.Define("coin", m =>
            {
                _ = gained ? m.Option("side", "Which side counts", "heads", "tails") : "";
                var (p, y) = (m.Parameter("p", start, lower: 0.01, upper: 0.99), m.Indicator("y"));
                m.Match(Auxiliary.Mean("y", "y"));
                return life => life.Record(y, 0, life.Bernoulli("y", p).Indicator);
            });
        var said = new List<string>();
        var folder = new RunFolder(scratch["run"]) { Log = said.Add };
        folder.Fit(Coin(gained: false, 0.5), Data);
        folder.Fit(Coin(gained: true, 0.5), Data);
        Assert.Contains("already holds", Assert.Single(said));
        Assert.Contains(
            "definition has changed",
            Assert.Throws<InputException>(() => folder.Fit(Coin(gained: true, 0.4), Data)).Message
        );
    }

    private sealed class Journal : IJournal
    {
        private readonly Dictionary<string, byte[]> states = [];

        public int Room { get; set; }

        public byte[]? Find(string key) => states.GetValueOrDefault(key);

        public void Save(string key, byte[] state) => states[key] = Room-- > 0 ? state : throw new IOException("full");
    }
}
