using System.ComponentModel;
using System.Globalization;
using System.Reflection;

namespace IndirectInference.Reading;

/// <summary>Makes records of a table's rows.</summary>
internal static class RecordBuilder
{
    public static T[] Build<T>(Table table)
    {
        var members = RecordMember.Of(typeof(T));
        var constructor = typeof(T).GetConstructors().MaxBy(candidate => candidate.GetParameters().Length);
        var parameters = constructor?.GetParameters() ?? [];
        var setters = members.FindAll(member =>
            member.Set is not null && !parameters.Any(parameter => Same(parameter.Name!, member.Name))
        );
        if ((constructor is null && !typeof(T).IsValueType) || parameters.Length + setters.Count == 0)
        {
            throw new InputException(
                $"{typeof(T).Name} cannot be filled. Give it a public constructor, with parameters or "
                    + "settable properties."
            );
        }

        var arguments = Array.ConvertAll(parameters, parameter => Argument(table, parameter));
        var settings = setters.ConvertAll(member => Values(table, member.Name, member.Type));
        var records = new T[table.RowCount];
        for (var row = 0; row < records.Length; row++)
        {
            var given = Array.ConvertAll(arguments, values => values[row]);
            var record = constructor?.Invoke(BindingFlags.DoNotWrapExceptions, null, given, null)
                ?? Activator.CreateInstance<T>()!;
            for (var index = 0; index < setters.Count; index++)
            {
                setters[index].Set!(record, settings[index][row]);
            }

            records[row] = (T)record;
        }

        return records;
    }

    private static bool Same(string a, string b) =>
        a.Replace("_", "").Equals(b.Replace("_", ""), StringComparison.OrdinalIgnoreCase);

    private static object?[] Argument(Table table, ParameterInfo parameter) =>
        parameter.HasDefaultValue && !table.Columns.Any(column => Same(column.Name, parameter.Name!))
            ? [.. Enumerable.Repeat(Type.Missing, table.RowCount)]
            : Values(table, parameter.Name!, parameter.ParameterType);

    /// <summary>If no column fits, the snake-case name goes to the table, whose error suggests the nearest.</summary>
    private static string FindColumn(Table table, string member)
    {
        var snake = RecordMember.ColumnName(member);
        return table.Columns.Select(column => column.Name).Where(name => Same(name, member)).ToList() switch
        {
            [var only] => only,
            var several when several.Contains(member) => member,
            var several when several.Count == 0 || several.Contains(snake) => snake,
            var several => throw new InputException(
                $"{table.Source}: each of the columns {Phrases.Listed(several)} could fill '{member}'. Rename "
                    + "all but one."
            ),
        };
    }

    private static object?[] Values(Table table, string member, Type declared)
    {
        var type = RecordMember.Inner(declared);
        if (!TypedColumn.Supports(type))
        {
            throw new InputException(
                $"'{member}' has the type {type.Name}, which no column can fill. Use a number, a boolean, "
                    + "text or a date."
            );
        }

        var name = FindColumn(table, member);
        var texts = table.Texts(name);
        var numbers = TypedColumn.IsNumeric(type) ? table.Numbers(name) : null;
        var values = new object?[texts.Length];
        for (var row = 0; row < values.Length; row++)
        {
            var isMissing = numbers is null ? texts[row].Length == 0 : double.IsNaN(numbers[row]);
            if (isMissing && type != declared)
            {
                continue;
            }

            if (isMissing && type.IsValueType && type != typeof(double) && type != typeof(float))
            {
                throw new InputException(
                    $"{table.Locate(row, name)}: the value is missing, but '{member}' is a {type.Name}. Make it "
                        + "nullable, or fill in the value."
                );
            }

            var value = Converted(type, texts[row], numbers?[row])
                ?? throw new InputException(
                    $"{table.Locate(row, name)}: {Phrases.Quoted(texts[row])} does not fit '{member}', a {type.Name}. "
                        + "Change the type or the value."
                );
            values[row] = RecordMember.IsOption(declared) ? Activator.CreateInstance(declared, value) : value;
        }

        return values;
    }

    /// <summary>Null if the value would have to be rounded, or does not fit in another way.</summary>
    private static object? Converted(Type type, string text, double? number)
    {
        var culture = CultureInfo.InvariantCulture;
        try
        {
            return (Type.GetTypeCode(type), number) switch
            {
                (TypeCode.String, _) => text,
                (_, null) when type.IsAssignableFrom(typeof(double[])) => Items(text)
                    .Select(item => double.Parse(item, NumberStyles.Float, culture))
                    .ToArray(),
                (_, null) when type.IsAssignableFrom(typeof(int[])) => Items(text)
                    .Select(item => int.Parse(item, culture))
                    .ToArray(),

                // Only ISO dates are taken, since 01/02/2024 is ambiguous.
                (_, null)
                    when type.Name.StartsWith("Date", StringComparison.Ordinal)
                        && !type.IsEnum
                        && text is not [_, _, _, _, '-', ..] => null,
                (_, null) => TypeDescriptor.GetConverter(type).ConvertFromInvariantString(text),
                (TypeCode.Boolean, _) => number is 0 or 1 ? number == 1 : null,
                (TypeCode.Double or TypeCode.Single, _) => Convert.ChangeType(number, type, culture),

                // The text has every digit of a long id, and the number may not.
                _ when Math.Abs(number.Value) >= CellSyntax.ExactIntegers => Convert.ChangeType(
                    decimal.Parse(text, NumberStyles.Float, culture),
                    type,
                    culture
                ),
                (TypeCode.Decimal, _) => decimal.Parse(number.Value.ToString(culture), NumberStyles.Float, culture),
                _ => double.IsInteger(number.Value) ? Convert.ChangeType(number, type, culture) : null,
            };
        }
        catch (Exception error)
            when (error is FormatException or OverflowException or NotSupportedException or ArgumentException)
        {
            return null;
        }
    }

    private static string[] Items(string text) =>
        text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}
