using System.IO.Compression;
using System.Text;

namespace IndirectInference.Tests;

/// <summary>Gives each test a folder of its own.</summary>
public abstract class FileTest : IDisposable
{
    protected const double NaN = double.NaN;

    protected string Folder { get; } = Directory.CreateTempSubdirectory("files-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Sample(string name) => Path.Combine(AppContext.BaseDirectory, "Samples", name);

    protected static string Shared(string name) => Needs.Shared(Path.Combine("data", name));

    protected static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    protected static void Refuses(Func<object> action, params string[] phrases)
    {
        var message = Assert.Throws<InputException>(action).Message;
        Assert.All(phrases, phrase => Assert.Contains(phrase, message));
    }

    protected static Model MeanOf(string formula) => Matching(Auxiliary.Mean("mean", formula));

    protected static Model Matching(Auxiliary auxiliary) => Indirect.Define("mean", m =>
        {
            var (level, y) = (m.Parameter("level", 0), m.Outcome("y"));
            m.Match(auxiliary);
            return life => life.Record(y, 0, level);
        });

    protected static string[] Names(Table table) => [.. table.Columns.Select(column => column.Name)];

    protected string Save(byte[] bytes, string name = "data.csv")
    {
        var path = Path.Combine(Folder, name);
        File.WriteAllBytes(path, bytes);
        return path;
    }

    protected string Save(string text, string name = "data.csv") => Save(Encoding.UTF8.GetBytes(text), name);

    protected Table Read(string text) => DataFile.Read(Save(text));
}
