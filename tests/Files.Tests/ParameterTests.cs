namespace IndirectInference.Tests;

public class ParameterTests : FileTest
{
    [Theory]
    [InlineData("name,value\nwage.educ,0.085\nb[x=1],-2\n")]
    [InlineData("Estimates\n\nParameter;Estimate;std_error\nwage.educ;0,085;0,1\n#old;1;1\nb[x=1];-2;\n")]
    [InlineData("wage.educ,0.085\nb[x=1],-2\n")]
    [InlineData("wage.educ 0.085\nb[x=1] -2\n")]
    [InlineData("\"\",\"Estimate\",\"Std. Error\"\n\"wage.educ\",0.085,1\n\"b[x=1]\",-2,1\n")]
    [InlineData("# start\nwage.educ=0.085\n\nb[x=1] = -2  # a guess\n")]
    [InlineData("[parameters]\r\n\"wage.educ\" = 0,085;\r\nb[x=1] = \u22122\r\n")]
    [InlineData("wage.educ: 8.5e-2\nb[x=1]: -2\n")]
    [InlineData("\uFEFF{\"wage.educ\": 0.085, \"b[x=1]\": \"-2\",}")]
    [InlineData("// start\n{\"wage.educ\": 0.085, \"b[x=1]\": -2}")]
    [InlineData(
        """{"format_version":1,"seed":3,"parameters":["""
            + """{"name":"wage.educ","estimate":0.085,"std_error":null},{"name":"b[x=1]","estimate":-2}]}"""
    )]
    public void EveryLayoutGivesTheSameValuesInOrder(string text) =>
        Assert.Equal(
            [new("wage.educ", 0.085), new("b[x=1]", -2)],
            DataFile.ReadParameters(Save(text, "start")).ToList()
        );

    [Fact]
    public void NamesAreNeverReadAsValues() =>
        Assert.Equal(["y", "n", "NA"], DataFile.ReadParameters(Save("name,value\ny,1\nn,2\nNA,3\n")).Keys);

    [Fact]
    public void AWorkbookMayHoldThem() => Assert.Equal(0.5, DataFile.ReadParameters(Sample("data_sheet.xlsx"))["beta"]);

    [Theory]
    [InlineData("name,value\na,1\na,2\n", "'a' is given twice", "row 2", "row 3")]
    [InlineData("a=1\nb=1\na=2\n", "'a' is given twice", "line 1", "line 3")]
    [InlineData("{\"a\":1,\"a\":2}", "'a' is given twice")]
    [InlineData("name,value\na,\n", "row 2", "'a' has no value")]
    [InlineData("name,value\na,1\nb,yes\n", "row 3", "'b' is 'yes'")]
    [InlineData("name,value\na,inf\n", "'a' is 'inf'")]
    [InlineData("name,value\n,1\n", "has no name")]
    [InlineData("a,\nb,1\n", "row 1", "'a' has no value")]
    [InlineData("a,high\nb,1\n", "no column of parameter names")]
    [InlineData("name,value,estimate\na,1,2\n", "'value', 'estimate'")]
    [InlineData("a=1,234\n", "line 1", "ambiguous")]
    [InlineData("a=NaN\n", "'a' is 'NaN'")]
    [InlineData("a=1\n[wage]\nb=2\n", "line 2", "name = value")]
    [InlineData("{\"a\":null}", "'a' is 'null'")]
    [InlineData("{\"a\":{\"b\":1}}", "not a finite number")]
    [InlineData("{\"a\":1,\n\"b\":", "line 2", "cut short")]
    [InlineData("{}", "no parameters")]
    [InlineData("{\"format_version\":2,\"parameters\":[]}", "format_version '2'", "Update")]
    [InlineData("{\"format_version\":1}", "no list of 'parameters'")]
    [InlineData("{\"format_version\":1,\"parameters\":[{\"name\":\"a\"}]}", "parameter 1", "'estimate'")]
    public void BadFilesAreRefused(string text, params string[] phrases) =>
        Refuses(() => DataFile.ReadParameters(Save(text, "start")), ["start", .. phrases]);

    [SkippableFact]
    public void APublishedTableReads()
    {
        var path = Shared("published/sauer-taber-2017.csv");
        Assert.Equal(0.009, DataFile.ReadParameters(path)["log_wage.married"]);
        Assert.Equal(0.006, DataFile.Read(path).Numbers("std_error")[0]);
    }
}
