using Microsoft.Data.Analysis;
using Microsoft.FSharp.Core;

namespace IndirectInference.Tests;

public class ConversionTests : FileTest
{
    private static readonly Interview[] Interviews =
    [
        new(9007199254740993, 1.5, true, 2, DayOfWeek.Monday, new(1990, 1, 2), "Oslo"),
        new(2, null, false, 0, DayOfWeek.Friday, new(1991, 3, 4), ""),
    ];

    [Fact]
    public void RecordsGiveSnakeCaseColumns()
    {
        var table = Tables.FromRecords(Interviews);
        Assert.Equal(["person_id", "log_wage", "married", "kids_under_7", "day", "date", "city"], Names(table));
        Assert.Equal(["9007199254740993", "2"], table.Texts("person_id"));
        Assert.Equal([1.5, NaN], table.Numbers("log_wage"));
        Assert.Equal([1, 0], table.Numbers("married"));
        Assert.Equal(["Monday", "Friday"], table.Texts("day"));
        Assert.Equal(["1990-01-02", "1991-03-04"], table.Texts("date"));
    }

    [Fact]
    public void NamesWithoutCapitalsAreKept() =>
        Assert.Equal(
            ["x1", "x2", "log_wage", "afqt_score"],
            Names(
                Tables.FromRecords([
                    new
                    {
                        x1 = 1,
                        X2 = 1,
                        log_wage = 1,
                        AFQTScore = 1,
                    },
                ])
            )
        );

    [Fact]
    public void RecordsComeBackThroughAFile()
    {
        var path = Path.Combine(Folder, "out.csv");
        DataFile.Write(Tables.FromRecords(Interviews), path);
        Assert.Equal(Interviews, DataFile.Read(path).ToRecords<Interview>());
    }

    [Fact]
    public void OptionsListsAndSettersWorkBothWays()
    {
        var rows = Read("hours,KIDAGES,unused\n40,3.5;1,x\n,,y\n").ToRecords<Settable>();
        Assert.Equal([FSharpOption<int>.Some(40), null], rows.Select(row => row.Hours));
        Assert.Equal(
            [
                [3.5, 1],
                [],
            ],
            rows.Select(row => row.KidAges)
        );
        var table = Tables.FromRecords(rows);
        Assert.Equal([40, NaN], table.Numbers("hours"));
        Assert.Equal(["3.5;1", ""], table.Texts("kid_ages"));
    }

    [Fact]
    public void AnOptionalParameterNeedsNoColumn() =>
        Assert.Equal([new Narrow(3, true, 1)], Read("kids,married\n3,yes\n").ToRecords<Narrow>());

    [Theory]
    [InlineData("kids,married\n1.5,1\n", "row 2, column 'kids'", "'1.5' does not fit")]
    [InlineData("kids,married\n300,1\n", "row 2, column 'kids'", "'300' does not fit")]
    [InlineData("kids,married\n1,-4\n", "row 2, column 'married'", "'-4' does not fit")]
    [InlineData("kids,married\n,1\n", "row 2, column 'kids'", "nullable")]
    [InlineData("kids,maried\n1,1\n", "no column 'married'", "Did you mean 'maried'")]
    public void ValuesThatDoNotFitAreRefused(string text, params string[] phrases) =>
        Refuses(() => Read(text).ToRecords<Narrow>(), phrases);

    [Fact]
    public void WhatIsNoRecordIsRefused()
    {
        Refuses(() => Tables.FromRecords([1.0]), "not a record");
        Refuses(() => Tables.FromRecords([new { Site = new Version() }]), "'Site'", "Version");
        Refuses(() => Tables.FromRecords([Interviews[0], null]), "row 2", "null");
        Refuses(() => Tables.FromRecords([new { LogWage = 1, log_wage = 2 }]), "'LogWage', 'log_wage'");
    }

    [Fact]
    public void DataFramesConvertBothWays()
    {
        var table = Tables.FromDataFrame(
            new DataFrame(
                new Int32DataFrameColumn("id", [1, 2]),
                new SingleDataFrameColumn("Wage", [1.5f, null]),
                new BooleanDataFrameColumn("married", [null, true]),
                new StringDataFrameColumn("city", ["Oslo", null])
            )
        );
        Assert.Equal([1.5, NaN], table.Numbers("wage"));
        var frame = table.ToDataFrame();
        Assert.Equal(["id", "Wage", "married", "city"], frame.Columns.Select(column => column.Name));
        Assert.Equal([1.0, 1.5, null, "Oslo"], frame.Rows[0].ToArray<object?>());
        Assert.Equal([2.0, null, 1.0, null], frame.Rows[1].ToArray<object?>());
    }

    private sealed record Interview(
        long PersonID,
        double? LogWage,
        bool Married,
        int KidsUnder7,
        DayOfWeek Day,
        DateOnly Date,
        string City
    );

    private sealed record Narrow(byte Kids, bool Married, double Weight = 1);

    private sealed class Settable
    {
        public FSharpOption<int>? Hours { get; init; }

        public double[] KidAges { get; set; } = [];
    }
}
