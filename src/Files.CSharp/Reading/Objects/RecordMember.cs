using System.Reflection;
using System.Text.RegularExpressions;

namespace IndirectInference.Reading;

/// <summary>A public property or field of a record. <c>Set</c> is null if it is read-only.</summary>
internal sealed partial record RecordMember(
    string Name,
    Type Type,
    Func<object?, object?> Get,
    Action<object?, object?>? Set
)
{
    public static List<RecordMember> Of(Type type)
    {
        const BindingFlags flags = BindingFlags.Public | BindingFlags.Instance;
        var properties = type.GetProperties(flags)
            .Where(property => property.GetMethod is { IsPublic: true } && property.GetIndexParameters().Length == 0)
            .Select(property => new RecordMember(
                property.Name,
                property.PropertyType,
                property.GetValue,
                property.SetMethod is { IsPublic: true } ? property.SetValue : null
            ));
        var fields = type.GetFields(flags)
            .Select(field => new RecordMember(
                field.Name,
                field.FieldType,
                field.GetValue,
                field.IsInitOnly ? null : field.SetValue
            ));
        var members = properties.Concat(fields).ToList();
        return
            members.Count > 0
            && !TypedColumn.Supports(type)
            && !type.IsAssignableTo(typeof(System.Collections.IEnumerable))
            ? members
            : throw new InputException(
                $"{type.Name} is not a record. Use a type with a public property for each column."
            );
    }

    /// <summary>The name in snake case. One without capitals is kept.</summary>
    public static string ColumnName(string member) =>
        member.Any(char.IsUpper) ? WordBreak().Replace(member, "_").ToLowerInvariant() : member;

    /// <summary>F#'s option, whose None is null.</summary>
    public static bool IsOption(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition().FullName == "Microsoft.FSharp.Core.FSharpOption`1";

    /// <summary>The type inside a nullable or an option, or else the type itself.</summary>
    public static Type Inner(Type type) =>
        IsOption(type) ? type.GenericTypeArguments[0] : Nullable.GetUnderlyingType(type) ?? type;

    [GeneratedRegex(@"(?<=\p{Ll})(?=[\p{Lu}\d])|(?<=\d)(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})")]
    private static partial Regex WordBreak();
}
