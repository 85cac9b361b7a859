using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace IndirectInference.Reading;

/// <summary>Reads the sheet of an Excel workbook that holds the data.</summary>
internal static class Workbook
{
    public static Grid Read(FileContent file)
    {
        var sheets = Sheets(file);
        var chosen = Choose(file.Source, sheets.FindAll(sheet => sheet.IsVisible));
        var grid = ToGrid(file.Source, chosen.Rows);
        if (sheets.Where(sheet => sheet != chosen).Select(sheet => sheet.Name).ToList() is { Count: > 0 } others)
        {
            grid.Notes.Add(
                $"{file.Source}: read the sheet '{chosen.Name}' and left out "
                    + $"{PlainText.Counted(others.Count, "other sheet")} ({Phrases.Listed(others)})."
            );
        }

        return grid;
    }

    /// <summary>The sheets that are not empty.</summary>
    private static List<Sheet> Sheets(FileContent file)
    {
        try
        {
            var (bytes, faults) =
                file.Format == FileFormat.Zip
                    ? WorkbookArchive.Inspect(file)
                    : (file.Bytes, OldWorkbook.FaultyCells(file));

            // ExcelDataReader asks for code page 1252 by number, whatever the file.
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            using var reader = ExcelReaderFactory.CreateReader(new MemoryStream(bytes));
            var sheets = new List<Sheet>();
            long cells = 0;
            do
            {
                // An empty cell costs memory here too, and one far from the data makes many.
                Limits.CheckShape(file.Source, reader.RowCount, reader.FieldCount);
                Limits.CheckCells(file.Source, cells += (long)reader.RowCount * reader.FieldCount);
                sheets.Add(
                    new Sheet(reader.Name, reader.VisibleState is null or "visible", Rows(reader, faults[reader.Name]))
                );
            } while (reader.NextResult());
            return sheets.FindAll(sheet => sheet.Rows.Count > 0);
        }
        catch (Exception error) when (Limits.MeansDamage(error))
        {
            // Damage surfaces as exceptions of the zip, XML and Excel layers alike.
            throw Phrases.Damaged(file.Source, "Excel", $"it is damaged or cut short ({error.Message})");
        }
    }

    private static List<object?[]> Rows(IExcelDataReader reader, List<FaultyCell> faults)
    {
        var rows = new List<object?[]>();
        var cells = new object?[reader.FieldCount];
        while (reader.Read())
        {
            for (var column = 0; column < cells.Length; column++)
            {
                cells[column] = reader.GetValue(column);
            }

            rows.Add(cells[..(Array.FindLastIndex(cells, cell => cell is not null) + 1)]);
        }

        foreach (var fault in faults.Where(fault => fault.Row < rows.Count))
        {
            Set(rows, fault.Row, fault.Column, fault.Text);
        }

        var used = rows.FindLastIndex(row => row.Length > 0) + 1;
        rows.RemoveRange(used, rows.Count - used);
        FillMerged(rows, reader.MergeCells ?? []);
        return rows;
    }

    /// <summary>A cell merged down over several rows, such as a person's id, holds for each of them.</summary>
    private static void FillMerged(List<object?[]> rows, CellRange[] merges)
    {
        foreach (var merge in merges.Where(merge => merge.FromColumn == merge.ToColumn))
        {
            var value = rows.ElementAtOrDefault(merge.FromRow)?.ElementAtOrDefault(merge.FromColumn);
            for (var row = merge.FromRow + 1; value is not null && row <= merge.ToRow && row < rows.Count; row++)
            {
                Set(rows, row, merge.FromColumn, value);
            }
        }
    }

    private static void Set(List<object?[]> rows, int row, int column, object value)
    {
        var cells = rows[row];
        Array.Resize(ref cells, Math.Max(cells.Length, column + 1));
        cells[column] = value;
        rows[row] = cells;
    }

    private static Sheet Choose(string source, List<Sheet> sheets)
    {
        var named = sheets.FindAll(sheet => sheet.Name.Equals("data", StringComparison.OrdinalIgnoreCase));
        var tables = sheets.FindAll(sheet => sheet.Rows.Exists(row => row.Length > 1 && Array.Exists(row, IsNumber)));
        return (
            named.Count > 0 ? named
            : tables.Count > 0 ? tables
            : sheets
        ) switch
        {
            [] => throw Phrases.NoRows(source),
            [var only] => only,
            var several => throw new InputException(
                $"{source}: each of the sheets {Phrases.Listed(several.Select(sheet => sheet.Name))} could "
                    + "hold the data. "
                    + "Name the right one 'data', or save it as a file of its own."
            ),
        };
    }

    private static bool IsNumber(object? cell) =>
        cell is double or int || (cell is string text && CellSyntax.IsNumber(text));

    /// <summary>Numeric cells are spelled with the decimal mark of the numbers that the sheet stores as text.</summary>
    private static Grid ToGrid(string source, List<object?[]> rows)
    {
        var texts = rows.SelectMany(row => row).OfType<string>().Select(text => text.Trim()).ToList();
        var shown = texts.ConvertAll(text => CellSyntax.Shows(text));
        var proofs = shown.Count(mark => mark == DecimalMark.Comma);
        var unsure = texts.Count(text =>
            CellSyntax.IsNumber(text) && CellSyntax.Number(text, DecimalMark.Unknown) is null
        );
        var commas = proofs > 0 && !shown.Contains(DecimalMark.Point) && MarkTally.Settles(proofs, unsure);
        var format = new NumberFormatInfo { NumberDecimalSeparator = commas ? "," : "." };
        var grid = new Grid(source, 1 << 16)
        {
            IsSheet = true,
            DefaultMark = commas ? DecimalMark.Comma : DecimalMark.PlainPoint,
        };
        for (var row = 0; row < rows.Count; row++)
        {
            foreach (var cell in rows[row])
            {
                grid.Add(cell is double number ? number.ToString(format) : TypedColumn.Text(cell));
            }

            grid.EndRow(row + 1, rows[row] is [string and ['#', ' ', ..], ..]);
        }

        return grid;
    }

    private sealed record Sheet(string Name, bool IsVisible, List<object?[]> Rows);
}
