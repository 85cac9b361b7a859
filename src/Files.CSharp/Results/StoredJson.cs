using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using IndirectInference.Reading;

namespace IndirectInference.Results;

/// <summary>
/// Reads and writes the JSON files that the library stores, each of which begins with its format version.
/// </summary>
internal static class StoredJson
{
    /// <summary>A new field needs no new version. A field that changes its meaning does.</summary>
    public const int FormatVersion = 1;

    public static JsonSerializerOptions Settings { get; } =
        new()
        {
            WriteIndented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            AllowTrailingCommas = true,
            AllowDuplicateProperties = false,
            ReadCommentHandling = JsonCommentHandling.Skip,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { KeepWhatChangesAResult } },
            Converters =
            {
                new NumberConverter(),
                new NumbersConverter(),
                new NamesConverter(),
                new BoundsConverter(),
                new TableConverter(),
                new JsonStringEnumConverter<ParameterStatus>(
                    JsonNamingPolicy.SnakeCaseLower,
                    allowIntegerValues: false
                ),
                new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false),
            },
        };

    public static void Write<T>(string path, T content) => AtomicFile.Write(path, stream =>
        {
            JsonSerializer.Serialize(stream, content, Settings);
            stream.WriteByte((byte)'\n');
        });

    /// <summary><paramref name="kind"/> says what the file should be, as in "the result of a fit".</summary>
    public static T Read<T>(string path, string kind)
    {
        var bytes = FileContent.Load(path).Bytes;
        try
        {
            using var document = JsonDocument.Parse(
                bytes.AsMemory(bytes is [0xEF, 0xBB, 0xBF, ..] ? 3 : 0),
                new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip }
            );
            var root = document.RootElement;
            if (
                root.ValueKind != JsonValueKind.Object
                || !root.TryGetProperty("format_version", out var given)
                || given.ValueKind != JsonValueKind.Number
                || !given.TryGetInt64(out var version)
                || version < 1
            )
            {
                throw Damaged(path, kind, "it has no format_version of 1 or more");
            }

            return version > FormatVersion ? throw Newer(path, version, FormatVersion) : Fields<T>(root, path, kind);
        }
        catch (JsonException error)
        {
            throw Damaged(path, kind, $"its JSON is invalid or cut short at line {error.LineNumber + 1}");
        }
    }

    public static InputException Newer(string path, long version, int known) =>
        new(
            $"{path} has format version {version}, from a newer release, and this one reads up to version {known}. "
                + "Update IndirectInference."
        );

    public static InputException Damaged(string path, string kind, string cause) =>
        new($"{path} cannot be read as {kind}: {cause}. Correct the file, or run again to write a new one.");

    private static T Fields<T>(JsonElement root, string path, string kind)
    {
        try
        {
            return root.Deserialize<T>(Settings)!;
        }
        catch (JsonException error)
        {
            var place = error.Path is null or "$" ? "it" : $"'{error.Path.TrimStart('$', '.')}'";
            var lacks = error.Message.Contains("missing required", StringComparison.Ordinal);
            throw Damaged(
                path,
                kind,
                lacks
                    ? $"{place} lacks "
                        + $"{error.Message[(error.Message.IndexOf(": ", StringComparison.Ordinal) + 2)..].TrimEnd('.')}"
                    : $"{place} is given twice or holds the wrong kind of value"
            );
        }
    }

    /// <summary>Every option is stored, also one added later, except those that only steer this process.</summary>
    private static void KeepWhatChangesAResult(JsonTypeInfo type)
    {
        if (type.Type != typeof(FitOptions))
        {
            return;
        }

        foreach (var property in type.Properties.ToList())
        {
            var kind = property.PropertyType;
            if (
                property.Name == "threads"
                || kind == typeof(CancellationToken)
                || kind.IsAssignableTo(typeof(Delegate))
            )
            {
                type.Properties.Remove(property);
            }
            else if (kind.IsInterface)
            {
                property.IsSetNullable = false;
            }
        }
    }
}
