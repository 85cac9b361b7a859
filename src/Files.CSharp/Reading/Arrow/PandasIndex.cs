using System.Globalization;
using System.Text.Json;

namespace IndirectInference.Reading;

/// <summary>A RangeIndex, which pandas stores as three numbers in a file's metadata and not as a column.</summary>
internal sealed record PandasIndex(string Name, long Start, long Stop, long Step)
{
    public Int128 Count => Step == 0 ? 0 : ((Int128)Stop - Start + Step - Math.Sign(Step)) / Step;

    /// <summary>All but the default index, which only counts the rows.</summary>
    public static List<PandasIndex> Ranges(string? metadata)
    {
        try
        {
            using var json = JsonDocument.Parse(metadata ?? "{\"index_columns\":[]}");
            return
            [
                .. from index in json.RootElement.GetProperty("index_columns").EnumerateArray()
                where index.ValueKind == JsonValueKind.Object
                let name = index.GetProperty("name").ToString()
                let range = new PandasIndex(
                    name == "" ? "__index_level_0__" : name,
                    index.GetProperty("start").GetInt64(),
                    index.GetProperty("stop").GetInt64(),
                    index.GetProperty("step").GetInt64()
                )
                where name != "" || (range.Start, range.Step) != (0, 1)
                select range,
            ];
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            // Not pandas's own description, so it names no index.
            return [];
        }
    }

    public Cells Values() =>
        Cells.Parse([
            .. Enumerable
                .Range(0, (int)Count)
                .Select(row => (Start + (row * Step)).ToString(CultureInfo.InvariantCulture)),
        ]);
}
