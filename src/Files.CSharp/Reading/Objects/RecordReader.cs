namespace IndirectInference.Reading;

/// <summary>Makes a table of records.</summary>
internal static class RecordReader
{
    private const string Source = "the records";

    public static Table Read<T>(IEnumerable<T> records)
    {
        var members = RecordMember.Of(typeof(T));
        if (
            members
                .GroupBy(member => RecordMember.ColumnName(member.Name))
                .FirstOrDefault(group => group.Count() > 1) is
            { } clash
        )
        {
            throw new InputException(
                $"{Source}: the members {Phrases.Listed(clash.Select(member => member.Name))} all give the column "
                    + $"'{clash.Key}'. Rename all but one."
            );
        }

        var rows = new List<object>();
        foreach (var record in records)
        {
            Limits.CheckShape(Source, rows.Count + 1, members.Count);
            rows.Add(
                record ?? throw new InputException($"{Source}, row {rows.Count + 1}: the record is null. Remove it.")
            );
        }

        return new Table(members.Select(member => ToColumn(member, rows)), Source, Enumerable.Range(1, rows.Count), []);
    }

    private static Column ToColumn(RecordMember member, List<object> rows)
    {
        var type = RecordMember.Inner(member.Type);
        if (!TypedColumn.Supports(type))
        {
            throw new InputException(
                $"{Source}: '{member.Name}' has the type {type.Name}, which fits no column. "
                    + "Select numbers, booleans, text, dates or lists of numbers into a new record."
            );
        }

        var values = rows.ConvertAll(row => member.Get(row));
        if (RecordMember.IsOption(member.Type))
        {
            var content = member.Type.GetProperty("Value")!;
            values = values.ConvertAll(option => option is null ? null : content.GetValue(option));
        }

        return TypedColumn.Of(RecordMember.ColumnName(member.Name), type, values);
    }
}
