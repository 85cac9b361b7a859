using System.Text;

namespace IndirectInference.Tests;

/// <summary>Writes columns of doubles in Stata's format 114.</summary>
internal static class StataFile
{
    public static void Write(string path, params (string Name, double[] Values)[] columns)
    {
        using var file = new BinaryWriter(File.Create(path));
        void Each(Func<string, string> text, int width) =>
            file.Write([
                .. columns.SelectMany(column => Encoding.ASCII.GetBytes(text(column.Name).PadRight(width, '\0'))),
            ]);

        file.Write([114, 2, 1, 0]);
        file.Write((short)columns.Length);
        file.Write(columns[0].Values.Length);
        file.Write(new byte[81 + 18]);
        file.Write([.. columns.Select(_ => (byte)255)]);
        Each(name => name, 33);
        file.Write(new byte[2 * (columns.Length + 1)]);
        Each(_ => "%10.0g", 49);
        file.Write(new byte[(columns.Length * (33 + 81)) + 5]);
        foreach (
            var value in Enumerable
                .Range(0, columns[0].Values.Length)
                .SelectMany(row => columns.Select(column => column.Values[row]))
        )
        {
            file.Write(double.IsNaN(value) ? Math.ScaleB(1, 1023) : value);
        }
    }
}
