namespace IndirectInference.Tests;

/// <summary>What pandas, pyarrow, DuckDB, pyreadstat and R write is read back as they were given it.</summary>
[Collection(nameof(WrittenFiles))]
[Trait("Speed", "Slow")]
public class RoundTripTests(WrittenFiles written) : FileTest
{
    [SkippableTheory]
    [InlineData("Python", 181)]
    [InlineData("R", 108)]
    public void EveryCellComesBack(string writer, int count)
    {
        var files = Directory.GetFiles(written[writer], "*.expected");
        Assert.Equal(count, files.Length);
        Assert.All(files, expected =>
        {
            var table = DataFile.Read(Path.ChangeExtension(expected, null));
            foreach (var line in File.ReadLines(expected).Select(line => line.Split('\t')))
            {
                if (line[1] == "x")
                {
                    Refuses(() => table.Numbers(line[0]), $"column '{line[0]}'", "default options");
                }
                else if (line[1] == "t")
                {
                    Assert.Equal(line[2..], table.Texts(line[0]));
                }
                else
                {
                    Assert.Equal(line[2..].Select(x => x == "" ? NaN : double.Parse(x)), table.Numbers(line[0]));
                }
            }
        });
    }

    [SkippableTheory]
    [InlineData("labels.dta")]
    [InlineData("labels.dta7")]
    [InlineData("labels.sav")]
    [InlineData("labels.rds")]
    public void FormulasKnowValueLabels(string name)
    {
        var table = DataFile.Read(Path.Combine(written["R"], name));
        Assert.Equal(["1", "2", "2", "2"], table.Texts("answer"));
        Assert.Equal(0.25, MeanOf("answer == 'agree'").Describe(table).Numbers("value")[0], 1e-12);
        Assert.Equal(0.75, MeanOf("answer == 2").Describe(table).Numbers("value")[0], 1e-12);
        Refuses(() => MeanOf("answer == 'agre'").Describe(table), "no label 'agre'", "agree");

        // The outcome is 1 where the answer is "agree", and otherwise 2, 3 and 4.
        var dummies = Matching(Auxiliary.Regression("r", "y ~ i(answer, ref = 'disagree')")).Describe(table);
        Assert.Equal(["r.const", "r.answer[1]"], dummies.Texts("statistic"));
        Assert.Equal(-2, dummies.Numbers("value")[1], 1e-12);
        var own = MeanOf("y %in% c('disagree')").Describe(table.WithRole("y", "answer"));
        Assert.Equal(0.75, own.Numbers("value")[0], 1e-12);
    }

    [SkippableFact]
    public void AnRFactorKeepsItsReferenceLevel()
    {
        var lm = File.ReadAllLines(Path.Combine(written["R"], "factors.lm")).Select(line => line.Split(' ')).ToList();
        var found = Matching(Auxiliary.Regression("r", "y ~ school + grade"))
            .Describe(DataFile.Read(Path.Combine(written["R"], "factors.rds")));
        Assert.Equal(
            lm.Select(pair => "r." + pair[0].Replace("(Intercept)", "const")),
            found.Texts("statistic").Select(name => name.Replace("[", "").Replace("]", ""))
        );
        Assert.Equal(lm.Select(pair => double.Parse(pair[1])), found.Numbers("value"), (a, b) =>
            Math.Abs(a - b) < 1e-10
        );
    }

    [SkippableFact]
    public void ALabelThatSpellsAnotherCodeIsRefused() =>
        Refuses(
            () => MeanOf("size == '2'").Describe(DataFile.Read(Path.Combine(written["R"], "encoded.dta"))),
            "both a code and the label of the code 1"
        );

    [SkippableFact]
    public void TwoDataFramesAreRefused() =>
        Refuses(() => DataFile.Read(Path.Combine(written["R"], "two.RData")), "'survey', 'plain'", "saveRDS");

    [SkippableFact]
    public void JoinedArrowStreamsAreRefused()
    {
        var bytes = File.ReadAllBytes(Path.Combine(written["Python"], "arrow0.arrows"));
        Refuses(() => DataFile.Read(Save([.. bytes, .. bytes])), "more follows");
    }

    [SkippableFact]
    public void FaultyCellsOfAnOldWorkbookAreNotMissing()
    {
        var table = DataFile.Read(Path.Combine(written["Python"], "faulty.xls"));
        Refuses(() => table.Numbers("ratio"), "row 3, column 'ratio'", "#DIV/0!");
        Refuses(() => table.Numbers("twice"), "row 2, column 'twice'", "never computed");
    }

    [SkippableFact]
    public void ADamagedParquetColumnFailsOnlyWhereItIsUsed()
    {
        var bytes = File.ReadAllBytes(Path.Combine(written["Python"], "checked.parquet"));
        bytes[bytes.AsSpan().IndexOf(BitConverter.GetBytes(2.5)) + 6]++;
        var table = DataFile.Read(Save(bytes)).Where(row => row == 1, "a test");
        Assert.Equal([2], table.Numbers("id"));
        Refuses(() => table.Numbers("x"), "column 'x' is damaged");
    }

    [SkippableTheory]
    [InlineData("Python", "packages0.sav packages4.sav packages8.sav", 3000)]
    [InlineData("Python", "packages0.xpt packages4.xpt", 2000)]
    [InlineData("Python", "packages0.xls faulty.xls far.xlsx", 500)]
    [InlineData("Python", "arrow0.feather arrow0.arrows pandas_types0.pandas-feather pandas_types0.views", 1000)]
    [InlineData("Python", "arrow0.parquet arrow0.duck pandas_types0.pandas", 500)]
    [InlineData("Python", "packages0.csv packages4.csv packages8.csv packages1.csv packages5.csv", 500)]
    [InlineData("R", "r1.rds r5.rds r1.ascii r1.RData r5.RData labels.rds", 3000)]
    [InlineData("R", "r1.sav r5.sav r9.sav r1.xpt r1.dta r5.dta labels.dta7 r1.txt r1.bare", 3000)]
    public void DamageGivesATableOrAClearError(string writer, string names, int tries)
    {
        var paths = names.Split(' ').Select(name => Path.Combine(written[writer], name)).ToList();
        var files = paths.SelectMany(path => new[] { File.ReadAllBytes(path), Reading.FileContent.Load(path).Bytes });
        DamageTests.Fuzz([.. files], tries, librariesAllocate: names.Contains("arrow") || names.Contains(".xls"));
    }
}
