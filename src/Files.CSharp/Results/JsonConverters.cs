using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace IndirectInference.Results;

/// <summary>
/// Numbers read back to the same bits. JSON lacks NaN and the infinities, which become null, "inf" and "-inf".
/// </summary>
internal sealed class NumberConverter : JsonConverter<double>
{
    public static string Show(double value) =>
        double.IsFinite(value) ? value.ToString("R", CultureInfo.InvariantCulture)
        : value > 0 ? "\"inf\""
        : value < 0 ? "\"-inf\""
        : "null";

    public static double Parse(ref Utf8JsonReader reader) =>
        reader.TokenType switch
        {
            JsonTokenType.Null => double.NaN,
            JsonTokenType.String when reader.ValueTextEquals("inf") => double.PositiveInfinity,
            JsonTokenType.String when reader.ValueTextEquals("-inf") => double.NegativeInfinity,
            _ => reader.GetDouble(),
        };

    public override double Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Parse(ref reader);

    public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options) =>
        writer.WriteRawValue(Show(value));
}

/// <summary>An array of numbers takes one line.</summary>
internal sealed class NumbersConverter : JsonConverter<double[]>
{
    public override double[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var values = reader.TokenType == JsonTokenType.StartArray ? new List<double>() : throw new JsonException();
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            values.Add(NumberConverter.Parse(ref reader));
        }

        return [.. values];
    }

    public override void Write(Utf8JsonWriter writer, double[] value, JsonSerializerOptions options) =>
        writer.WriteRawValue($"[{string.Join(',', value.Select(NumberConverter.Show))}]", skipInputValidation: true);
}

/// <summary>An array of names takes one line.</summary>
internal sealed class NamesConverter : JsonConverter<string[]>
{
    public override string[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonElement.ParseValue(ref reader) is { ValueKind: JsonValueKind.Array } names
        && names.EnumerateArray().All(name => name.ValueKind == JsonValueKind.String)
            ? [.. names.EnumerateArray().Select(name => name.GetString()!)]
            : throw new JsonException();

    public override void Write(Utf8JsonWriter writer, string[] value, JsonSerializerOptions options) =>
        writer.WriteRawValue(
            $"[{string.Join(',', value.Select(name => $"\"{JsonEncodedText.Encode(name, options.Encoder)}\""))}]"
        );
}

/// <summary>Bounds are [lower, upper].</summary>
internal sealed class BoundsConverter : JsonConverter<(double, double)>
{
    private readonly NumbersConverter numbers = new();

    public override (double, double) Read(
        ref Utf8JsonReader reader,
        Type typeToConvert,
        JsonSerializerOptions options
    ) =>
        numbers.Read(ref reader, typeof(double[]), options) is [var lower, var upper]
            ? (lower, upper)
            : throw new JsonException();

    public override void Write(Utf8JsonWriter writer, (double, double) value, JsonSerializerOptions options) =>
        numbers.Write(writer, [value.Item1, value.Item2], options);
}

/// <summary>A table is an object with an array for each column.</summary>
internal sealed class TableConverter : JsonConverter<Table>
{
    public override Table Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var table =
            reader.TokenType == JsonTokenType.StartObject
                ? JsonElement.ParseValue(ref reader)
                : throw new JsonException();
        Column[] columns =
        [
            .. table
                .EnumerateObject()
                .Select(column =>
                    column.Value.ValueKind != JsonValueKind.Array ? throw new JsonException()
                    : column.Value.GetArrayLength() > 0
                    && column.Value.EnumerateArray().All(cell => cell.ValueKind == JsonValueKind.String)
                        ? Column.OfTexts(column.Name, column.Value.Deserialize<string[]>(options))
                    : Column.OfNumbers(column.Name, column.Value.Deserialize<double[]>(options))
                ),
        ];
        return columns.All(column => column.Length == columns[0].Length)
            ? new Table(columns)
            : throw new JsonException();
    }

    public override void Write(Utf8JsonWriter writer, Table value, JsonSerializerOptions options)
    {
        var rows = Enumerable.Range(0, value.RowCount);
        writer.WriteStartObject();
        foreach (var column in value.Columns)
        {
            writer.WritePropertyName(column.Name);
            object cells = column.IsText
                ? rows.Select(column.Text).ToArray()
                : rows.Select(row => column.Number(row)!.Value).ToArray();
            JsonSerializer.Serialize(writer, cells, options);
        }

        writer.WriteEndObject();
    }
}
