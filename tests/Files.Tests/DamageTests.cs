using System.Text;
using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;
using IndirectInference.Reading;

namespace IndirectInference.Tests;

/// <summary>Damaged input gives a table or an InputException, with no crash or hang, and little memory.</summary>
[Trait("Speed", "Slow")]
public class DamageTests : FileTest
{
    private const int Little = 20_000_000;

    private static readonly byte[] Text = Encoding.UTF8.GetBytes(
        "Title\n# a\nname;value;x\n\"a;b\";1,5;NA\n\nc;1.234;yes\nTotal;2;0\n"
    );

    [Property(Replay = "(1,3)", MaxTest = 5000)]
    public Property Stata() => Prop.ForAll(Damaged(Samples("*.dta")), Survives);

    [SkippableFact]
    public void StataFromOtherWriters() =>
        Fuzz([.. Directory.GetFiles(Shared("stata"), "*.dta").Order().Select(File.ReadAllBytes)], 5000);

    [Fact]
    public void StataCutBeforeTheEndOfItsDataIsRefused()
    {
        var bytes = File.ReadAllBytes(Sample("panel_118_little.dta"));
        for (var length = "<stata_dta>".Length; length < bytes.AsSpan().IndexOf("<value_labels>"u8); length++)
        {
            Refuses(() => TableReader.Read(new FileContent("cut", bytes[..length]), TextOptions.Data), "cut short");
        }
    }

    [Property(Replay = "(1,3)", MaxTest = 300)]
    public Property Excel() => Prop.ForAll(Damaged(Samples("*.xlsx")), Survives);

    /// <summary>The native library's memory is not counted.</summary>
    [Property(Replay = "(77,5)", MaxTest = 1000)]
    public Property Parquet() => Prop.ForAll(Damaged(Samples("*.parquet")), Survives);

    [Property(Replay = "(1,3)", MaxTest = 5000)]
    public Property DelimitedText() => Prop.ForAll(Damaged([Text]), Survives);

    [Property(Replay = "(1,3)", MaxTest = 5000)]
    public Property Parameters() =>
        Prop.ForAll(
            Damaged([
                Text,
                "a = 1,5 # b\nc[x=1]: 2\n"u8.ToArray(),
                """{"format_version":1,"parameters":[{"name":"\u00e9","estimate":1}]}"""u8.ToArray(),
            ]),
            bytes =>
                EndsWell(() =>
                    Assert.All(ParameterReader.Read(new FileContent("damaged", bytes)).Values, x =>
                        Assert.True(double.IsFinite(x))
                    )
                )
        );

    /// <summary>A library may ask for as much as a damaged length says, up to the limit on a file's size.</summary>
    internal static void Fuzz(byte[][] files, int tries, bool librariesAllocate = false) =>
        Check.One(
            Config.QuickThrowOnFailure.WithMaxTest(tries).WithReplay(1, 3).WithQuietOnSuccess(true),
            Prop.ForAll(Damaged(files), bytes =>
                EndsWell(() => ReadAll(bytes), librariesAllocate ? Limits.Bytes : Little)
            )
        );

    private static byte[][] Samples(string pattern) =>
        [.. Directory.GetFiles(Sample(""), pattern).Order().Select(File.ReadAllBytes)];

    /// <summary>Up to four edits. Half fall in the first 400 bytes, where the counts and lengths are.</summary>
    private static Arbitrary<byte[]> Damaged(byte[][] files) =>
        Gen.Choose(0, int.MaxValue - 1)
            .Select(seed =>
            {
                var random = new Random(seed);
                var bytes = files[random.Next(files.Length)].ToList();
                for (var edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
                {
                    var at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Count, 400) : bytes.Count);
                    var run = Math.Min(random.Next(1, 9), bytes.Count - at);
                    var (removed, added) = random.Next(8) switch
                    {
                        0 => (bytes.Count - at, []),
                        1 => (run, []),
                        2 => (0, bytes.GetRange(random.Next(bytes.Count - run), run)),
                        3 => (run, Enumerable.Repeat(random.GetItems<byte>([0, 0x7F, 0xFF], 1)[0], run)),
                        _ => (1, (IEnumerable<byte>)[(byte)random.Next(256)]),
                    };
                    bytes.RemoveRange(at, removed);
                    bytes.InsertRange(at, added);
                }

                return bytes.ToArray();
            })
            .ToArbitrary();

    private static void Survives(byte[] bytes) => EndsWell(() => ReadAll(bytes));

    private static void ReadAll(byte[] bytes)
    {
        var file = new FileContent("damaged", Compression.Unpack("damaged", bytes));
        foreach (var column in TableReader.Read(file, TextOptions.Data).Columns)
        {
            _ = column.IsText; // Decodes a column that was put off.
        }
    }

    private static void EndsWell(Action read, int mostBytes = Little)
    {
        var attempt = Task.Factory.StartNew(
            () =>
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                if (Record.Exception(read) is { } error)
                {
                    Assert.True(error is InputException && error.Message.StartsWith("damaged"), error.ToString());
                }

                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, mostBytes);
            },
            TaskCreationOptions.LongRunning
        );
        Assert.True(attempt.Wait(TimeSpan.FromSeconds(30)), "The reader hangs.");
    }
}
