using IndirectInference.Papers;

namespace IndirectInference.Tests;

public sealed class EarningsDataTests : IDisposable
{
    private const string Header = "id,year,exper,educ,race,working,log_wage,hours,tenure_weeks\n";
    private const double None = double.NaN;
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private Table Simulated(string rows) =>
        Models.Earnings.Simulate(DataFile.Read(scratch.Write("men.csv", Header + rows)));

    [Fact]
    public void ReadsCareerYearsAndWhatEachWaveAsked()
    {
        var table = Simulated(
            """
            1,1990,0.9,12,black,1,2.0,,30
            1,1991,2.1,12,black,1,,40,90
            1,1993,3.8,12,black,0,,,
            2,1990,4.2,16,other,1,2.5,,100
            2,1991,5.0,16,other,1,2.6,45,10
            2,1993,7.1,16,other,1,2.7,,
            """
        );
        Assert.Equal([1, 2, 4, 5, 6, 8], table.Numbers("t"));
        Assert.Equal([1, 1, 1, 0, 0, 0], table.Numbers("black"));
        Assert.Equal([1, 0.5, 1, 1, 0.5, 1], table.Numbers("wage_asked"));
        Assert.Equal([0, 1, 0, 0, 1, 0], table.Numbers("hours_asked"));
        Assert.Equal([1, 1, 0, 1, 1, 0], table.Numbers("tenure_asked"));
        Assert.All(table.Numbers("hours_asked_idle").Concat(table.Numbers("earnings_asked")), share =>
            Assert.Equal(0, share)
        );
    }

    [Fact]
    public void AJobIsNewIfItIsYoungerThanTheTimeBetweenInterviews()
    {
        // 47 weeks is under a year, but the second man's interviews are only 42 weeks apart.
        var data = DataFile.Read(
            scratch.Write(
                "men.csv",
                Header
                    + """
                    1,1990,0.9,12,black,1,2.0,40,30
                    1,1991,2.1,12,black,1,2.1,20,55
                    2,1990,4.2,16,other,1,2.5,40,5
                    2,1991,5.0,16,other,1,2.6,20,47
                    3,1990,1.0,12,other,0,,,
                    3,1991,2.0,12,other,1,2.6,20,3
                    4,1990,1.0,12,other,1,2.0,40,60
                    4,1991,2.0,12,other,1,2.6,40,112
                    """
            )
        );
        var model = Models.Earnings.WithAuxiliary(
            Auxiliary.Mean("changes", "job_change"),
            Auxiliary.Mean("years", "tenure"),
            Auxiliary.Mean("annual", "exp(log_hours)"),
            Auxiliary.Mean("run", "in_work")
        );
        Assert.Equal([1 / 3.0, 4 / 7.0, 52 * 220 / 7.0, 10 / 8.0], model.Describe(data).Numbers("value"), (a, b) =>
            Math.Abs(a - b) < 1e-9
        );
    }

    [Theory]
    [InlineData("1,1990,0.9,12,black,1,2.0,0,30", "hours", "above 0")]
    [InlineData("1,1990,0.9,12,black,1,2.0,40,-4", "tenure_weeks", "negative")]
    [InlineData("1,1990,-2,12,black,1,2.0,40,4", "exper", "negative")]
    [InlineData("1,1990,90,12,black,1,2.0,40,4", "t", "from 1 to 70")]
    [InlineData("1,1990,0.9,12,2,1,2.0,40,4", "race", "'black'")]
    public void RefusesValuesThatCannotBeRight(string row, string column, string rule)
    {
        var error = Assert.Throws<InputException>(() => Simulated(row));
        Assert.Contains($"men.csv, row 2, column '{column}'", error.Message);
        Assert.Contains(rule, error.Message);
    }

    [Fact]
    public void ADesignWithoutOutcomesAsksEverythingUnlessItSaysOtherwise()
    {
        var design = DataFile.Read(
            scratch.Write(
                "design.csv",
                "id,t,educ,black,earnings_asked,earnings_asked_idle\n1,3,12,0,1,1\n1,5,12,0,0,0\n"
            )
        );
        var table = Models.Earnings.Simulate(design);
        Assert.DoesNotContain(None, table.Numbers("log_hours"));
        Assert.Equal([false, true], table.Numbers("log_earnings").Select(double.IsNaN));
    }

    [SkippableFact]
    public void SimulationsHaveTheGapsOfTheNlsy()
    {
        var table = Models.Earnings.Simulate(DataFile.Read(Needs.Shared("data/nlsy79/nlsy79_men.csv")));
        var (years, working, hours, wages) = (
            table.Numbers("year"),
            table.Numbers("working"),
            table.Numbers("log_hours"),
            table.Numbers("log_wage")
        );
        var rows = Enumerable.Range(0, table.RowCount).ToArray();
        var withHours = rows.Where(row => !double.IsNaN(hours[row])).ToArray();
        Assert.Equal(72_724, table.RowCount);
        Assert.Equal([1979, 1982, 1994, 1996, 1998], withHours.Select(row => years[row]).Distinct().Order());
        Assert.All(withHours, row => Assert.Equal(1, working[row]));
        Assert.All(table.Numbers("log_earnings"), value => Assert.Equal(None, value));

        // In the file, 55,586 of the 58,391 rows at work have a wage.
        Assert.InRange(
            rows.Where(row => working[row] == 1).Average(row => double.IsNaN(wages[row]) ? 0.0 : 1.0),
            0.948,
            0.956
        );
    }
}
