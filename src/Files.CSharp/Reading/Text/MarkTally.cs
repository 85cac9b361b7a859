using System.Runtime.CompilerServices;

namespace IndirectInference.Reading;

/// <summary>The cells of one kind in a column: how many, and the index of the first.</summary>
internal readonly record struct Witnesses(int Count, int First)
{
    public static Witnesses operator +(Witnesses a, Witnesses b) =>
        a.Count == 0 ? b
        : b.Count == 0 ? a
        : new(a.Count + b.Count, Math.Min(a.First, b.First));
}

/// <summary>What the numbers of one column say about its decimal mark.</summary>
internal sealed class MarkTally
{
    // 1.5 proves the point and 1,5 the comma. 1.234 and 1,234 prove nothing.
    private Witnesses points,
        commas,
        unsurePoints,
        unsureCommas;

    // Whether some proof, such as 1,234.5, also shows that the other sign groups thousands.
    private bool commasGroup,
        pointsGroup;

    /// <summary>The mark that the column proves, unless most of its cells are against it.</summary>
    public DecimalMark Shown =>
        ForPoint.Count >= ForComma.Count
            ? (points.Count > 0 ? DecimalMark.Point : DecimalMark.Unknown)
            : (commas.Count > 0 ? DecimalMark.Comma : DecimalMark.Unknown);

    /// <summary>The cells that prove <see cref="Shown"/>.</summary>
    public Witnesses Proofs =>
        Shown switch
        {
            DecimalMark.Point => points,
            DecimalMark.Comma => commas,
            _ => default,
        };

    /// <summary>The number of cells whose value depends on the mark.</summary>
    public int Unsure => unsurePoints.Count + unsureCommas.Count;

    public bool HasUnsurePoints => unsurePoints.Count > 0;

    /// <summary>If the column uses both marks, the first cell of the rarer.</summary>
    public int? Dissenter =>
        ForPoint.Count == 0 || ForComma.Count == 0
            ? null
            : (ForPoint.Count >= ForComma.Count ? ForComma : ForPoint).First;

    private bool CommasGroup => commasGroup && points.Count >= commas.Count;

    private bool PointsGroup => pointsGroup && commas.Count > points.Count;

    private Witnesses ForPoint =>
        points + (PointsGroup ? default : unsurePoints) + (CommasGroup ? unsureCommas : default);

    private Witnesses ForComma =>
        commas + (CommasGroup ? default : unsureCommas) + (PointsGroup ? unsurePoints : default);

    /// <summary>One cell may be a typo, so it settles no more than one other.</summary>
    public static bool Settles(int proofs, int unsure) => proofs > 1 || proofs >= unsure;

    /// <summary>Counts a plain number such as -12.5, whose point is at this place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddPlain(ReadOnlySpan<char> cell, int point, int index)
    {
        var start = cell[0] == '-' ? 1 : 0;
        var isUnsure = cell.Length - point == 4 && point - start is >= 1 and <= 3 && cell[start] != '0';
        (isUnsure ? ref unsurePoints : ref points) += new Witnesses(1, index);
    }

    /// <summary>Counts any cell, and tells whether it is a number or missing.</summary>
    public bool Add(ReadOnlySpan<char> cell, int index)
    {
        // Most cells are digits around a point, and need no parsing.
        var point = cell.IndexOf('.');
        var whole = cell[(cell is ['-', ..] ? 1 : 0)..(point < 0 ? cell.Length : point)];
        if (AreDigits(whole) && (point < 0 || AreDigits(cell[(point + 1)..])))
        {
            if (point >= 0)
            {
                AddPlain(cell, point, index);
            }

            return true;
        }

        var (hasPoint, hasComma, one) = (point >= 0, cell.Contains(','), new Witnesses(1, index));
        switch (CellSyntax.Shows(cell))
        {
            case DecimalMark.Point:
                (points, commasGroup) = (points + one, commasGroup || hasComma);
                return true;
            case DecimalMark.Comma:
                (commas, pointsGroup) = (commas + one, pointsGroup || hasPoint);
                return true;
            case var _ when (hasPoint || hasComma) && CellSyntax.IsNumber(cell):
                (hasPoint ? ref unsurePoints : ref unsureCommas) += one;
                return true;
            default:
                return CellSyntax.Value(cell, DecimalMark.Point) is not null;
        }
    }

    private static bool AreDigits(ReadOnlySpan<char> part) => !part.IsEmpty && !part.ContainsAnyExceptInRange('0', '9');
}
