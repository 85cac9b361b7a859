using IndirectInference.Reading;
using Microsoft.Data.Analysis;

namespace IndirectInference;

/// <summary>Converts between a <see cref="Table"/> and records or a data frame.</summary>
public static class Tables
{
    /// <summary>
    /// A table with a row for each record and a column for each public property or field. Names become snake case:
    /// <c>LogWage</c> gives <c>log_wage</c>, and <c>KidsUnder7</c> gives <c>kids_under_7</c>. Null is missing.
    /// </summary>
    /// <exception cref="InputException">A record is null, or a member's type fits no column.</exception>
    public static Table FromRecords<T>(IEnumerable<T> records)
    {
        ArgumentNullException.ThrowIfNull(records);
        return RecordReader.Read(records);
    }

    /// <summary>A table with a copy of the frame's columns, under the same names. Null is missing.</summary>
    /// <exception cref="InputException">A column's type fits no column of a table.</exception>
    public static Table FromDataFrame(DataFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        const string source = "the data frame";
        Limits.CheckShape(source, frame.Rows.Count, frame.Columns.Count);
        var columns = frame.Columns.Select(column =>
            TypedColumn.Supports(column.DataType)
                ? TypedColumn.Of(column.Name, column.DataType, [.. column.Cast<object?>()])
                : throw new InputException(
                    $"{source}: column '{column.Name}' holds {column.DataType.Name}, which is neither a number nor "
                        + "text. Convert or remove it."
                )
        );
        return new Table(columns, source, Enumerable.Range(1, (int)frame.Rows.Count), []);
    }

    /// <summary>A data frame of <c>double</c> and <c>string</c> columns, with null where a value is missing.</summary>
    /// <exception cref="InputException">Two columns have the same name, or a number is infinite.</exception>
    public static DataFrame ToDataFrame(this Table table)
    {
        ArgumentNullException.ThrowIfNull(table);
        return new DataFrame(
            table.Columns.Select<Column, DataFrameColumn>(column =>
                column.IsText
                    ? new StringDataFrameColumn(
                        column.Name,
                        table.Texts(column.Name).Select(text => text.Length == 0 ? null : text)
                    )
                    : new DoubleDataFrameColumn(
                        column.Name,
                        table.Numbers(column.Name).Select(x => double.IsNaN(x) ? null : (double?)x)
                    )
            )
        );
    }

    /// <summary>
    /// A record for each row. Each constructor parameter and settable member takes the column of its name, ignoring
    /// letter case and underscores. Other columns are not used.
    /// </summary>
    /// <exception cref="InputException">A column is absent, or a value does not fit its member's type.</exception>
    public static IReadOnlyList<T> ToRecords<T>(this Table table)
    {
        ArgumentNullException.ThrowIfNull(table);
        return RecordBuilder.Build<T>(table);
    }
}
