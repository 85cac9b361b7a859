namespace IndirectInference.Tests;

[Trait("Speed", "Slow")]
public sealed class CommandLineTests : IDisposable
{
    private const string Header = "id,exper,educ,working,married,log_wage,kid_ages\n";
    private const string Rows = "1,1,12,1,0,1.5,\n1,2,12,1,1,1.6,0.5\n2,1,16,0,0,,\n2,2,16,1,0,2.0,\n3,1,12,1,0,1.1,\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("id,exper,school,working,married,log_wage,kid_ages\n" + Rows, "", "no column 'educ'", "panel.csv")]
    [InlineData("id,exper,educ,working,married,log_wage,children\n" + Rows, "", "no column 'kid_ages'", "kids_under_7")]
    [InlineData(Header + Rows + "3,2,twelve,1,0,1.2,\n", "", "row 7, column 'educ'", "'twelve'")]
    [InlineData(Header + Rows + "2,1,16,1,0,1.2,\n", "", "row 7", "repeated for the person of row 4")]
    [InlineData(Header + Rows + "3,2,12,-4,0,1.2,\n", "", "row 7, column 'working'", "-4 is not 0 or 1")]
    [InlineData(Header + Rows + "3,2,12,1,0,1.2,4;x\n", "", "row 7, column 'kid_ages'", "not an age")]
    [InlineData(Header + Rows, "--start start.csv", "'noise.sigma' starts at -1", "outside its bounds 0 to 8")]
    [InlineData(Header + Rows, "--start typo.csv", "typo.csv", "Did you mean 'noise.sigma'?")]
    [InlineData(Header + Rows, "--fix noise.sgima=1", "no parameter 'noise.sgima'", "Did you mean 'noise.sigma'?")]
    [InlineData(Header + Rows, "--fix noise.sigma", "--fix", "NAME=V")]
    [InlineData(Header + Rows, "--bound noise.sigma=2:1", "'noise.sigma'", "lower bound below the upper")]
    [InlineData(Header + Rows, "--option level=first", "no option 'level'", "Did you mean 'levels'?")]
    [InlineData(Header + Rows, "--method importence", "--method", "Did you mean 'importance'?")]
    [InlineData(Header + Rows, "--copies 0", "copies is 0", "from 1")]
    [InlineData(Header + Rows, "--copeis 5", "--copeis", "Did you mean '--copies'?")]
    [InlineData(Header + Rows, "--column educ=school", "no column 'school'", "panel.csv")]
    public void BadInputIsNamed(string panel, string flags, string what, string remedy)
    {
        scratch.Write("panel.csv", panel);
        scratch.Write("start.csv", "name,value\nnoise.sigma,-1\n");
        scratch.Write("typo.csv", "name,value\nnoise.sgima,1\n");
        scratch.Indirect($"fit women-2017 --data panel.csv --out out {flags}").Refuses(what, remedy);
        Assert.False(File.Exists(scratch["out/result.json"]));
    }

    [Fact]
    public void AMistypedModelIsNamed() => scratch.Indirect("models women2017").Refuses("Did you mean 'women-2017'?");

    [Fact]
    public void AFitWritesTheContractsFields()
    {
        scratch.Indirect("simulate logit --people 800 --seed 3 --out data.csv").Succeeds();
        scratch.Write("renamed.csv", File.ReadAllText(scratch["data.csv"]).Replace("id,x,y", "id,income,bought"));
        var run = scratch
            .Indirect(
                "fit logit --data renamed.csv --column x=income --column y=bought --seed 4 --copies 7 --fix "
                    + "const=-0.5 --out out"
            )
            .Succeeds();
        var result = scratch.Json("out/result.json");
        Assert.All(run.Output.Split('\n'), line => Assert.True(line.Length <= 80, line));
        Assert.Equal(
            (1, "logit", 4, 7, true),
            (
                (int)result["format_version"]!,
                (string?)result["model"],
                (int)result["seed"]!,
                (int)result["copies"]!,
                (bool)result["converged"]!
            )
        );
        Assert.All(new[] { "stop_reason", "distance", "seconds", "warnings" }, name => Assert.NotNull(result[name]));
        var (held, free) = (result["parameters"]![0]!, result["parameters"]![1]!);
        Assert.Equal(("fixed", -0.5, null), ((string?)held["status"], (double)held["estimate"]!, held["std_error"]));
        Assert.Equal("estimated", (string?)free["status"]);
        Assert.Equal(1, (double)free["estimate"]!, 4 * (double)free["std_error"]!);
        Assert.InRange((double)free["simulation_error"]! / (double)free["std_error"]!, 0.25, 0.45);
        Assert.Equal(
            ["name", "data", "model", "std_error"],
            result["statistics"]![0]!.AsObject().Select(field => field.Key).Take(4)
        );
    }

    [Fact]
    public void AFitThatRunsOutOfStepsStillWritesItsResult()
    {
        scratch.Indirect("simulate job-spells --people 500 --out data.csv").Succeeds();
        Assert.Equal(1, scratch.Indirect("fit job-spells --data data.csv --max-steps 2 --out out").Status);
        Assert.False((bool)scratch.Json("out/result.json")["converged"]!);
    }

    [Fact]
    public void TargetsFromDescribeGiveTheDataEstimates()
    {
        scratch.Indirect("simulate logit --people 3000 --out data.csv").Succeeds();
        scratch.Write(
            "targets.csv",
            scratch.Indirect("describe logit --data data.csv --covariance covariance.csv").Succeeds().Output
        );
        scratch.Indirect("fit logit --data data.csv --copies 100 --out micro").Succeeds();
        var rough = scratch.Indirect("fit logit --targets targets.csv --out rough").Succeeds();
        var exact = scratch
            .Indirect(
                "fit logit --targets targets.csv --design data.csv --covariance covariance.csv --copies 100 --out exact"
            )
            .Succeeds();
        Assert.Contains("approximate", rough.Error);
        Assert.DoesNotContain("approximate", exact.Error);
        var (micro, published) = (
            scratch.Json("micro/result.json")["parameters"]![1]!,
            scratch.Json("exact/result.json")["parameters"]![1]!
        );
        Assert.Equal(
            (double)micro["estimate"]!,
            (double)published["estimate"]!,
            6 * (double)micro["simulation_error"]!
        );
        Assert.Equal(1, (double)published["std_error"]! / (double)micro["std_error"]!, 0.1);
    }

    [Fact]
    public void AStudyCountsItsFailuresAndStillSucceeds()
    {
        // Many samples of four coins are all tails, which leaves no variance to weight by.
        var run = scratch.Indirect("study bernoulli --people 4 --replications 30 --out out").Succeeds();
        Assert.Matches("of which [1-9][0-9]* failed", run.Output.Replace('\n', ' '));
        Assert.StartsWith(
            "parameter,truth,mean,sd,mean_std_error,coverage\nrho,0.3,",
            File.ReadAllText(scratch["out/summary.csv"])
        );
    }

    [Fact]
    public void IntervalsAreShownForAParameterOnItsBound()
    {
        using var own = new Scratch();
        own.Write("data.csv", "y\n" + string.Concat(Enumerable.Range(0, 400).Select(row => $"{row % 2}\n")));
        own.Write(
            "coin.cs",
            """
            return IndirectInference.Indirect.DefineExact("coin", m =>
            {
                m.Indicator("y");
                m.Match(IndirectInference.Auxiliary.Mean("share", "y"));
                m.Predict("share", 0.51 + m.Parameter("excess", 0.1, lower: 0));
            });
            """
        );

        // The share is 0.5 with an error of 0.025, so the test accepts an excess up to 0.049 - 0.01.
        var row = own.Indirect("fit coin.cs --data data.csv --intervals --out fit")
            .Succeeds()
            .Output.Split('\n')
            .Last(line => line.StartsWith("excess", StringComparison.Ordinal));
        var ends = row.Split(' ', StringSplitOptions.RemoveEmptyEntries)[2..].Select(double.Parse).ToArray();
        Assert.Equal(0, ends[0]);
        Assert.InRange(ends[1], 0.038, 0.040);
    }

    [Fact]
    public void TheCheckSuitsItsStepToACovariatesUnits()
    {
        var model = Indirect.Define("cents", m =>
        {
            var (price, buys) = (m.Covariate("price", shocks => 500 * shocks.Normal()), m.Indicator("buys"));
            var slope = m.Parameter("slope", 0);
            m.Match(Auxiliary.Regression("buys", "buys ~ price"));
            return life => life.Record(buys, 0, life.Logit("buys", slope * life[price]).Indicator);
        });
        Assert.Equal([1], model.Binding(model.Simulate(1000)).Check().Numbers("passed"));
    }
}
