using System.Collections;
using System.Globalization;

namespace IndirectInference.Reading;

/// <summary>Makes columns of values that already have a type: those of records, data frames and binary files.</summary>
internal static class TypedColumn
{
    /// <summary>Text stays as it is, and reads as numbers, yes, no or missing where a number is needed.</summary>
    public static Column OfTexts(string name, IEnumerable<string> texts) =>
        Column.OfTexts(name, texts, text => CellSyntax.Value(text.AsSpan().Trim(), DecimalMark.PlainPoint));

    /// <summary>
    /// Numbers if the type is numeric and no whole number is too long for a double, and otherwise text.
    /// </summary>
    public static Column Of(string name, Type type, IReadOnlyList<object?> values) =>
        IsNumeric(type) && !values.Any(IsTooLong)
            ? Column.OfNumbers(
                name,
                values.Select(value =>
                    value is null ? double.NaN : Convert.ToDouble(value, CultureInfo.InvariantCulture)
                )
            )
            : OfTexts(name, values.Select(Text));

    public static bool Supports(Type type) =>
        IsNumeric(type)
        || type.IsEnum
        || IsNumberList(type)
        || Type.GetTypeCode(type) is TypeCode.String or TypeCode.Char or TypeCode.DateTime
        || type == typeof(Guid)
        || type == typeof(DateOnly)
        || type == typeof(DateTimeOffset)
        || type == typeof(TimeOnly)
        || type == typeof(TimeSpan);

    public static bool IsNumeric(Type type) =>
        !type.IsEnum && Type.GetTypeCode(type) is TypeCode.Boolean or (>= TypeCode.SByte and <= TypeCode.Decimal);

    /// <summary>A value in no culture's notation: dates in ISO 8601, and lists with semicolons.</summary>
    public static string Text(object? value) =>
        value switch
        {
            null => "",
            string text => text,
            bool truth => truth ? "1" : "0",
            DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
            DateTime time => time.ToString(
                time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-ddTHH:mm:ss.FFFFFFF",
                CultureInfo.InvariantCulture
            ),
            DateTimeOffset or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
            IEnumerable items => string.Join(';', items.Cast<object?>().Select(Text)),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    private static bool IsNumberList(Type type) =>
        typeof(IEnumerable<double>).IsAssignableFrom(type) || typeof(IEnumerable<int>).IsAssignableFrom(type);

    private static bool IsTooLong(object? value) =>
        value is long or ulong or decimal
        && Math.Abs(Convert.ToDecimal(value, CultureInfo.InvariantCulture)) >= CellSyntax.ExactIntegers;
}
