using System.Text.Json;

namespace IndirectInference.Reading;

/// <summary>Parameters as a flat JSON object, or as the estimates in a result.json.</summary>
internal static class ParameterJson
{
    private const int FormatVersion = 1;

    public static bool Matches(FileText file)
    {
        var text = file.Text.AsSpan().TrimStart();
        while (text.StartsWith("//") && text.IndexOf('\n') is > 0 and var end)
        {
            text = text[end..].TrimStart();
        }

        return text is ['{', ..] || file.Source.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
    }

    public static List<ParameterEntry> Entries(FileText file)
    {
        try
        {
            var options = new JsonDocumentOptions
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
            };
            using var document = JsonDocument.Parse(file.Text, options);
            return Entries(file.Source, document.RootElement);
        }
        catch (JsonException error)
        {
            var line = (int)(error.LineNumber ?? 0);
            var text = file.Text.Split('\n').ElementAtOrDefault(line).AsSpan().Trim();
            throw new InputException(
                $"{file.Source}, line {line + 1}: the JSON is invalid or cut short at {Phrases.Quoted(text)}. "
                    + "Write names in double quotes and finite numbers with a decimal point, as in {\"beta\": 0.5}."
            );
        }
        catch (InvalidOperationException)
        {
            throw Phrases.Damaged(file.Source, "JSON", "a \\u escape in it is not a character");
        }
    }

    private static List<ParameterEntry> Entries(string source, JsonElement root)
    {
        if (root.ValueKind != JsonValueKind.Object)
        {
            throw new InputException(
                $"{source} is not a JSON object. Write names and numbers as in {{\"beta\": 0.5}}."
            );
        }

        var version = Member(source, root, "format_version");
        if (version is { } given && Number(given) != FormatVersion)
        {
            throw new InputException(
                $"{source} has format_version {Phrases.Quoted(given.GetRawText())}, but this release reads version "
                    + $"{FormatVersion}. "
                    + "Update IndirectInference, or copy the estimates to a file of names and values."
            );
        }

        if (Member(source, root, "parameters") is { ValueKind: JsonValueKind.Array } list)
        {
            return [.. list.EnumerateArray().Select((item, index) => Estimate(source, item, $"parameter {index + 1}"))];
        }

        return version is null
            ?
            [
                .. root.EnumerateObject()
                    .Select((member, index) => Entry($"key {index + 1}", member.Name, member.Value)),
            ]
            : throw new InputException($"{source} has no list of 'parameters'. Give the result.json of a fit.");
    }

    private static ParameterEntry Estimate(string source, JsonElement item, string place) =>
        item.ValueKind == JsonValueKind.Object
        && Member(source, item, "name") is { ValueKind: JsonValueKind.String } name
        && Member(source, item, "estimate") is { } estimate
            ? Entry(place, name.GetString()!, estimate)
            : throw new InputException(
                $"{source}, {place}: 'name' or 'estimate' is missing. Give each parameter both."
            );

    private static ParameterEntry Entry(string place, string name, JsonElement value) =>
        new(
            place,
            name.Trim(),
            value.ValueKind == JsonValueKind.String ? value.GetString()! : value.GetRawText(),
            Number(value)
        );

    private static double? Number(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Number when value.TryGetDouble(out var number) => number,
            JsonValueKind.String => CellSyntax.Number(value.GetString().AsSpan().Trim(), DecimalMark.PlainPoint),
            _ => null,
        };

    private static JsonElement? Member(string source, JsonElement owner, string name) =>
        owner.EnumerateObject().Where(member => member.NameEquals(name)).ToList() switch
        {
            [] => null,
            [var member] => member.Value,
            _ => throw new InputException($"{source}: the key '{name}' is given twice in one object. Keep one."),
        };
}
