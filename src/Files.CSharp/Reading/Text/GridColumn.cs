using System.Runtime.CompilerServices;

namespace IndirectInference.Reading;

/// <summary>A column of a grid. It becomes numbers unless that would lose something.</summary>
internal sealed class GridColumn
{
    private readonly Grid grid;
    private readonly GridRow[] rows;
    private readonly PlainColumn? plain;

    public GridColumn(Grid grid, GridRow[] rows, int index, string name, PlainColumn? plain)
    {
        (this.grid, this.rows, this.plain, Index, Name) = (grid, rows, plain, index, name);
        Tally = plain?.Tally ?? Count();
    }

    public int Index { get; }

    public string Name { get; }

    public MarkTally Tally { get; }

    private bool IsId =>
        Name.Equals("id", StringComparison.OrdinalIgnoreCase)
        || Name.EndsWith("_id", StringComparison.OrdinalIgnoreCase);

    public Column Build(FileMarks marks, bool verbatim, List<string> notes)
    {
        var (fileMark, (mark, odd)) = (marks.Usual, marks.Settle(Tally));

        // A sheet's numeric cells say nothing of how the numbers stored there as text were typed.
        mark = grid.IsSheet && mark == DecimalMark.Point ? DecimalMark.PlainPoint : mark;

        // Among decimal points, 3,5 may be a list, so the text is kept beside its reading as a number.
        var keepText = verbatim || odd is not null || (mark == DecimalMark.Comma && fileMark != DecimalMark.Comma);
        var isPlain =
            plain is not null && (!plain.HasPoints || (mark is DecimalMark.Point or DecimalMark.PlainPoint && !IsId));
        var unusual = isPlain ? plain!.Padded : [];
        if (!keepText && (isPlain ? plain!.Values : Numbers(mark, unusual)) is { } values)
        {
            return Spellings.Keep(Name, values, unusual, row => CellSyntax.Spelling(grid[rows[row], Index], mark));
        }

        var texts = Texts(verbatim, notes);
        if (fileMark == DecimalMark.Comma && AreCommaLists(texts))
        {
            (texts, mark, odd) = (Array.ConvertAll(texts, text => text.Replace(',', '.')), DecimalMark.Point, null);
        }

        var parse = Parser(texts, mark, odd);
        return Column.OfTexts(Name, texts, verbatim ? Lenient(parse) : parse);
    }

    /// <summary>The count ends at the first cell of text.</summary>
    private MarkTally Count()
    {
        var tally = new MarkTally();
        for (var row = 0; row < rows.Length; row++)
        {
            if (!tally.Add(grid[rows[row], Index], row))
            {
                break;
            }
        }

        return tally;
    }

    /// <summary>The values, or null if the column must stay text.</summary>
    private double[]? Numbers(DecimalMark mark, List<int> unusual)
    {
        var values = new double[rows.Length];
        var markChar =
            mark == DecimalMark.Unknown ? CellSyntax.NoMark
            : mark == DecimalMark.Comma ? ','
            : '.';
        var isId = IsId;
        bool letterYes = false,
            letterNo = false;
        for (var row = 0; row < rows.Length; row++)
        {
            var cell = grid[rows[row], Index];
            var value = double.NaN;
            if (!cell.IsEmpty && !CellSyntax.TryShort(cell, markChar, out value))
            {
                if (CellSyntax.Value(cell, mark) is not { } other)
                {
                    return null;
                }

                value = other;
                letterYes |= cell.Length == 1 && value == 1;
                letterNo |= cell.Length == 1 && value == 0;
                if (!double.IsNaN(value))
                {
                    unusual.Add(row);
                }
            }
            else if (cell.Length > 1 && Spellings.IsPadded(cell, cell.IndexOfAny('.', ',')))
            {
                unusual.Add(row);
            }

            // As numbers, the ids 007 and 7 would merge, as would 1.1 and 1.10, or two that differ in the 17th digit.
            var mayMerge = (cell.Length > 1 && cell[0] == '0') || value >= CellSyntax.ExactIntegers;
            if ((mayMerge && IsDigits(cell)) || (isId && value > Math.Floor(value)))
            {
                return null;
            }

            values[row] = value;
        }

        // A lone F may mean female as well as false.
        return letterYes == letterNo ? values : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private string[] Texts(bool verbatim, List<string> notes)
    {
        var known = new Dictionary<string, string>();
        var lookup = known.GetAlternateLookup<ReadOnlySpan<char>>();
        var texts = new string[rows.Length];
        int blanked = 0,
            first = 0;
        for (var row = 0; row < rows.Length; row++)
        {
            var cell = grid[rows[row], Index];
            if (!lookup.TryGetValue(cell, out var text))
            {
                var raw = cell.ToString();
                known[raw] = text = !verbatim && CellSyntax.IsMissing(cell) ? "" : FormulaGuard.Remove(raw);
            }

            if (text.Length == 0 && !cell.IsEmpty && blanked++ == 0)
            {
                first = row;
            }

            texts[row] = text;
        }

        if (blanked > 0)
        {
            notes.Add(
                $"{grid.Source}: read {PlainText.Counted(blanked, "cell")} of the text column '{Name}' as missing "
                    + $"(the first is {Phrases.Quoted(grid[rows[first], Index])} in row {rows[first].Number})."
            );
        }

        return texts;
    }

    /// <summary>
    /// Lists such as 3,5;1,2 get decimal points, so that their readers need not know the file's habits.
    /// </summary>
    private static bool AreCommaLists(string[] texts) =>
        texts.Any(text => text.Contains(';'))
        && texts
            .SelectMany(text => text.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            .All(item => CellSyntax.TryShort(item, ',', out _));

    /// <summary>If only the decimal mark keeps the column from being numbers, asking for them says so.</summary>
    private Func<string, double?> Parser(string[] texts, DecimalMark mark, int? odd)
    {
        if (odd is { } at)
        {
            return Refuser(
                $"{grid.Source}, row {rows[at].Number}, column '{Name}': the decimal mark of '{texts[at]}' is unlike "
                    + "that of the other cells, or cannot be told from theirs. Correct the cell, or save the file with "
                    + "decimal points and no thousands separators."
            );
        }

        var refusals = new Dictionary<string, int>();
        for (var row = 0; row < texts.Length; row++)
        {
            if (CellSyntax.Value(texts[row], mark) is not null)
            {
                continue;
            }

            if (!CellSyntax.IsNumber(texts[row]))
            {
                refusals.Clear();
                break;
            }

            refusals.TryAdd(texts[row], rows[row].Number);
        }

        return Parser(grid.Source, Name, mark, refusals);
    }

    /// <summary>Static, so that the table does not keep the grid alive.</summary>
    private static Func<string, double?> Parser(
        string source,
        string name,
        DecimalMark mark,
        Dictionary<string, int> refusals
    ) =>
        text =>
            refusals.TryGetValue(text, out var row)
                ? throw new InputException(
                    $"{source}, row {row}, column '{name}': the decimal mark of '{text}' is ambiguous or unlike "
                        + "the others. "
                        + "Save the file with commas between cells, decimal points and no thousands separators."
                )
                : CellSyntax.Value(text, mark);

    /// <summary>With the mark in doubt, no cell that has one is read, even if the odd cell's row is left out.</summary>
    private static Func<string, double?> Refuser(string message) =>
        text =>
            text.AsSpan().ContainsAny('.', ',') && CellSyntax.IsNumber(text)
                ? throw new InputException(message)
                : CellSyntax.Value(text, DecimalMark.Point);

    private static Func<string, double?> Lenient(Func<string, double?> parse) =>
        text => parse(text) is { } value && double.IsFinite(value) ? value : double.NaN;

    private static bool IsDigits(ReadOnlySpan<char> cell)
    {
        foreach (var c in cell)
        {
            if (!char.IsAsciiDigit(c))
            {
                return false;
            }
        }

        return true;
    }
}
