namespace IndirectInference.Reports;

internal enum FieldKind
{
    Name,
    Number,
    Prose,
}

/// <summary>A column of a table: its exact values for CSV, and its cells as a reader sees them.</summary>
internal sealed record Field(Column Values, string Heading, FieldKind Kind, string[] Cells)
{
    /// <summary>Whether a phone leaves it out, to make room for the others.</summary>
    public bool Minor { get; init; }

    public static Field Names(string name, string heading, IEnumerable<string> texts) =>
        Texts(name, heading, FieldKind.Name, [.. texts]);

    public static Field Prose(string name, string heading, IEnumerable<string> texts) =>
        Texts(name, heading, FieldKind.Prose, [.. texts]);

    public static Field Numbers(string name, string heading, double[] values, int decimals) =>
        Numbers(name, heading, values, Array.ConvertAll(values, _ => decimals));

    /// <summary>Numbers with their own count of decimals in each row.</summary>
    public static Field Numbers(string name, string heading, double[] values, int[] decimals) =>
        new(
            Column.OfNumbers(name, values),
            heading,
            FieldKind.Number,
            [.. values.Select((value, row) => Digits.Fixed(value, decimals[row]))]
        );

    /// <summary>Whether a cell of a numeric column is a number, and not a word such as "fixed".</summary>
    public static bool IsNumber(string cell) => cell.AsSpan().TrimStart("0123456789.,-e()<").IsEmpty || cell == "-inf";

    /// <summary>For each cell, the invisible text after it that lines up the decimal points above the footer.</summary>
    public string[] Padding(int footer)
    {
        string[] tails =
        [
            .. Cells.Select(
                (cell, row) =>
                    Kind == FieldKind.Number && row < Cells.Length - footer && cell.Contains('.')
                        ? cell[cell.IndexOf('.')..]
                        : ""
            ),
        ];
        var digits = Array.ConvertAll(tails, tail => tail.TrimEnd(')').Length);
        var (most, closed) = (digits.DefaultIfEmpty().Max(), Array.Exists(tails, tail => tail.EndsWith(')')));
        return
        [
            .. tails.Select(
                (tail, row) =>
                    tail == "" ? "" : new string('0', most - digits[row]) + (closed && !tail.EndsWith(')') ? ")" : "")
            ),
        ];
    }

    private static Field Texts(string name, string heading, FieldKind kind, string[] texts) =>
        new(Column.OfTexts(name, texts), heading, kind, texts);
}

/// <summary>A table of a report, with the name of its files.</summary>
internal sealed record Sheet(string Name, string Caption, Field[] Fields, string Note = "") : Part
{
    /// <summary>What the CSV file holds. By default, the exact values of the fields.</summary>
    public Table Data { get; init; } = new([.. Fields.Select(field => field.Values)]);

    /// <summary>Whether the page shows only its caption until it is opened.</summary>
    public bool Folded { get; init; }

    /// <summary>The number of rows at the end that stand below a rule.</summary>
    public int Footer { get; init; }

    /// <summary>
    /// Whether a little space parts the rows whose names differ before the dot, such as wage.x and birth.x.
    /// </summary>
    public bool Grouped { get; init; }

    public int Rows => Fields.Length == 0 ? 0 : Fields[0].Cells.Length;

    /// <summary>Any table. Whole numbers stay whole, and others get at least three significant digits.</summary>
    public static Sheet Of(Table table, string caption) =>
        new(
            "",
            caption,
            [
                .. table.Columns.Select(column =>
                {
                    var rows = Enumerable.Range(0, table.RowCount);
                    if (column.IsText)
                    {
                        return Field.Names(column.Name, column.Name, rows.Select(column.Text));
                    }

                    double[] values = [.. rows.Select(row => column.Number(row) ?? double.NaN)];
                    var whole = Array.TrueForAll(values, value => !double.IsFinite(value) || double.IsInteger(value));
                    return Field.Numbers(
                        column.Name,
                        column.Name,
                        values,
                        Array.ConvertAll(values, value => whole ? 0 : Digits.Decimals(value / 10))
                    );
                }),
            ],
            string.Join(' ', table.Notes)
        );

    /// <summary>Whether a row begins a group other than the first.</summary>
    public bool Opens(int row)
    {
        string Group(int at) =>
            Continues(at) ? Group(at - 1) : Fields[0].Cells[at][..(Fields[0].Cells[at].IndexOf('.') + 1)];
        return Grouped && row > 0 && row < Rows - Footer && Group(row) != Group(row - 1);
    }

    /// <summary>Whether a row belongs with the one above, as a standard error does with its estimate.</summary>
    public bool Continues(int row) =>
        row > 0 && row < Rows && Fields[0].Kind == FieldKind.Name && Fields[0].Cells[row] == "";
}
