namespace IndirectInference.Reading;

/// <summary>Settles each column's decimal mark from its own cells, the other columns and the file's custom.</summary>
internal sealed class FileMarks
{
    private readonly DecimalMark custom;
    private readonly int points;
    private readonly int commas;

    public FileMarks(IEnumerable<MarkTally> columns, DecimalMark custom)
    {
        this.custom = custom;
        foreach (var column in columns)
        {
            (column.Shown == DecimalMark.Point ? ref points : ref commas) += column.Proofs.Count;
        }
    }

    /// <summary>The mark of the file as a whole.</summary>
    public DecimalMark Usual =>
        (points > 0, commas > 0) switch
        {
            (true, true) => DecimalMark.Unknown,
            (true, false) => DecimalMark.Point,
            (false, true) => DecimalMark.Comma,
            _ => custom,
        };

    /// <summary>The column's mark, and the index of a cell that puts it in doubt, if there is one.</summary>
    public (DecimalMark Mark, int? Odd) Settle(MarkTally column)
    {
        var mark = column.Shown;
        if (column.Dissenter is not null || mark == DecimalMark.Unknown)
        {
            return (mark == DecimalMark.Unknown ? Inherited(column) : mark, column.Dissenter);
        }

        var (proofs, against) = mark == DecimalMark.Point ? (points, commas) : (commas, points);
        var isOutvoted = against >= proofs && column.Unsure > column.Proofs.Count;
        var isCustom = custom == (mark == DecimalMark.Point ? DecimalMark.PlainPoint : DecimalMark.Comma);
        var holds = !isOutvoted && (isCustom || MarkTally.Settles(proofs, column.Unsure));
        return (mark, holds ? null : column.Proofs.First);
    }

    /// <summary>Where points are the custom, another column's commas do not prove that 1.234 is 1234.</summary>
    private DecimalMark Inherited(MarkTally column) =>
        Usual == DecimalMark.Comma && custom != DecimalMark.Unknown && column.HasUnsurePoints ? DecimalMark.Unknown
        : MarkTally.Settles(points + commas, column.Unsure) ? Usual
        : custom;
}
