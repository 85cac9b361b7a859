namespace IndirectInference

open System
open System.Collections.Generic
open System.Globalization
open System.Runtime.InteropServices
open IndirectInference.Errors

/// A column's values. Numbers have texts as well only where the file writes one number in several ways.
[<NoEquality; NoComparison>]
type internal ColumnCells =
    {
        Numbers: float[]
        Texts: string[]
        Parse: Func<string, Nullable<float>>
        ValueLabels: IReadOnlyDictionary<float, string>
        Levels: string[]
    }

/// A named column of numbers or of text. NaN and the empty string mean missing.
[<Sealed>]
type Column private (name: string, length: int, cells: Lazy<ColumnCells>) =
    static member private Of(name: string, cells: ColumnCells) : Column =
        Column(name, (if isNull cells.Numbers then cells.Texts.Length else cells.Numbers.Length), Lazy<_> cells)

    static member private ParseInvariant(text: string) : Nullable<float> =
        match Double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture) with
        | true, value -> Nullable value
        | _ -> if String.IsNullOrWhiteSpace text then Nullable nan else Nullable()

    /// A column that keeps this array, which must not change.
    static member internal Around(name: string, values: float[]) : Column =
        Column.Of(name, { Numbers = values; Texts = null; Parse = null; ValueLabels = null; Levels = null })

    /// A column of numbers.
    static member OfNumbers(name: string, values: IEnumerable<float>) : Column = Column.Around(name, Seq.toArray values)

    /// A column of text. Where a number is needed, `parse` reads each cell: it returns NaN for a missing value
    /// and null for text that is no number. The default reads numbers with a decimal point.
    static member OfTexts
        (
            name: string,
            values: IEnumerable<string>,
            [<Optional; DefaultParameterValue(null: Func<string, Nullable<float>>)>] parse:
                Func<string, Nullable<float>>
        ) : Column =
        let texts = values |> Seq.map (fun text -> if isNull text then "" else text) |> Seq.toArray
        let reader = if isNull parse then Func<_, _> Column.ParseInvariant else parse
        Column.Of(name, { Numbers = null; Texts = texts; Parse = reader; ValueLabels = null; Levels = null })

    /// A column that is read when it is first used.
    static member Deferred(name: string, length: int, read: Func<Column>) : Column =
        Column(name, length, lazy (read.Invoke().Cells))

    /// The column's name.
    member _.Name: string = name

    /// Whether the column holds text.
    member _.IsText: bool = isNull cells.Value.Numbers

    member private _.Cells: ColumnCells = cells.Value

    /// The number of rows.
    member _.Length: int = length

    /// Whether cells that are the same number differ as text, as the codes 1.1 and 1.10 do.
    member internal this.HasSpellings: bool = not (this.IsText || isNull cells.Value.Texts)

    /// The names that the file gives to numeric codes, or null.
    member internal _.ValueLabels: IReadOnlyDictionary<float, string> = cells.Value.ValueLabels

    /// The levels of a column that the file declares a factor, in their order, or null.
    member internal _.Levels: string[] = cells.Value.Levels

    /// The column of text as a factor with these levels, of which the first is the reference of its dummies.
    member _.WithLevels(levels: IEnumerable<string>) : Column =
        Column.Of(name, { cells.Value with Levels = Seq.toArray levels })

    /// The column of numbers with each cell as its file wrote it, so that the ids 1.1 and 1.10 stay apart.
    member this.WithSpellings(texts: IEnumerable<string>) : Column =
        let all = Seq.toArray texts

        if this.IsText || all.Length <> length then
            refuse $"Spellings go with a column of numbers, one for each row. Give {length} for '{name}', if it is one."

        Column.Of(name, { cells.Value with Texts = all })

    /// The column of numbers with the names that its file gives to their codes.
    member _.WithValueLabels(labels: IReadOnlyDictionary<float, string>) : Column =
        Column.Of(name, { cells.Value with ValueLabels = labels })

    /// The number in a row, counted from 0. It is NaN if the value is missing, and null for text that is no number.
    member _.Number(row: int) : Nullable<float> =
        let own = cells.Value
        if isNull own.Numbers then own.Parse.Invoke own.Texts[row] else Nullable own.Numbers[row]

    /// The text in a row, counted from 0. It is empty if the value is missing.
    member _.Text(row: int) : string =
        let own = cells.Value

        if not (isNull own.Texts) then own.Texts[row]
        elif Double.IsNaN own.Numbers[row] then ""
        else own.Numbers[row].ToString("R", CultureInfo.InvariantCulture)

    /// Its own array, if it holds only numbers that are finite or missing, and otherwise null.
    member internal _.Finite: float[] =
        let values = cells.Value.Numbers
        if isNull values || values.AsSpan().ContainsAny(infinity, -infinity) then null else values

    /// These columns end to end, under the name of the first. It holds text if any of them does.
    static member Concat(parts: IEnumerable<Column>) : Column =
        let all = Seq.toArray parts

        if all.Length = 0 then
            refuse "Concat got no columns. Give it one or more."

        let name, texts = all[0].Name, fun () -> all |> Array.collect (fun part -> Array.init part.Length part.Text)

        match all |> Array.filter _.IsText |> Array.map _.Cells.Parse with
        | [||] ->
            let joined = Column.Around(name, all |> Array.collect _.Cells.Numbers)
            if Array.exists (fun (part: Column) -> part.HasSpellings) all then
                joined.WithSpellings(texts ())
            else
                joined
        | parsers ->
            let readers =
                if parsers.Length < all.Length then
                    Array.append parsers [| Func<_, _> Column.ParseInvariant |]
                else
                    parsers

            // The parts may read a decimal mark differently, and a cell is then no number.
            let parse (text: string) =
                let first = parsers[0].Invoke text
                let agrees (other: Func<string, Nullable<float>>) = first.Equals(other.Invoke text)
                if text.AsSpan().ContainsAny('.', ',') && not (Array.forall agrees readers) then
                    Nullable()
                else
                    first

            Column.OfTexts(name, texts (), parse)

    member internal _.Renamed(other: string) : Column = Column(other, length, cells)

    member internal _.Pick(rows: int[]) : Column =
        let pick (values: 'T[]) : 'T[] = if isNull values then null else Array.map (Array.get values) rows
        let picked () =
            { cells.Value with Numbers = pick cells.Value.Numbers; Texts = pick cells.Value.Texts }
        Column(name, rows.Length, (if cells.IsValueCreated then Lazy<_>(picked ()) else lazy (picked ())))

/// Immutable data in long form: a row for each person and interview. Column names ignore letter case.
[<Sealed; AllowNullLiteral>]
type Table private (columns: Column[], source: string, rowNumbers: int[], notes: string[]) =
    let rowCount = if columns.Length = 0 then 0 else columns[0].Length

    let same (a: string) (b: string) : bool = String.Equals(a, b, StringComparison.OrdinalIgnoreCase)

    do
        for column in columns do
            if column.Length <> rowCount then
                refuse (
                    $"{source}: column '{column.Name}' has {column.Length} values but '{columns[0].Name}' has "
                    + $"{rowCount}. Give every column one value for each row."
                )

        if not (isNull rowNumbers) && rowNumbers.Length <> rowCount then
            refuse $"{source}: there are {rowNumbers.Length} row numbers for {rowCount} rows. Give one for each row."

    /// A table of these columns.
    new([<ParamArray>] columns: Column[]) = Table(Array.copy columns, "the data", null, [||])

    /// A table read from `source`. Errors quote the source and the row's number in it;
    /// `notes` say what the reader left out.
    new(columns: IEnumerable<Column>, source: string, rowNumbers: IEnumerable<int>, notes: IEnumerable<string>) =
        Table(Seq.toArray columns, source, Seq.toArray rowNumbers, Seq.toArray notes)

    /// The file that the table came from, as errors name it.
    member _.Source: string = source

    /// The number of rows.
    member _.RowCount: int = rowCount

    /// The columns, in order.
    member _.Columns: IReadOnlyList<Column> = Array.AsReadOnly columns

    /// What has been left out of the table, with counts and reasons.
    member _.Notes: IReadOnlyList<string> = Array.AsReadOnly notes

    /// Whether there is a column of this name.
    member _.Has(name: string) : bool = columns |> Array.exists (fun column -> same column.Name name)

    /// The number that the source gives to a row, which is counted from 0 here.
    member _.RowNumber(row: int) : int = if isNull rowNumbers then row + 1 else rowNumbers[row]

    /// A cell's place for an error message, such as "women.csv, row 12, column 'educ'". Rows count from 0.
    member this.Locate(row: int, column: string) : string = $"{source}, row {this.RowNumber row}, column '{column}'"

    /// The column of this name.
    member _.Find(name: string) : Column =
        match columns |> Array.filter (fun column -> same column.Name name) with
        | [| column |] -> column
        | [||] ->
            let hint = suggest name (columns |> Seq.map _.Name)
            refuse $"{source} has no column '{name}'. {hint} Add the column, or say which one plays its role."
        | several ->
            match several |> Array.filter (fun column -> column.Name = name) with
            | [| column |] -> column
            | _ -> refuse $"{source} has {several.Length} columns named '{name}'. Rename or remove all but one."

    /// A copy of a column as numbers, with NaN where a value is missing.
    member this.Numbers(name: string) : float[] =
        let column = this.Find name

        match column.Finite with
        | null -> this.Parsed column
        | values -> Array.copy values

    /// The same without a copy, so it must not be changed.
    member internal this.View(name: string) : float[] =
        let column = this.Find name

        match column.Finite with
        | null -> this.Parsed column
        | values -> values

    member private this.Parsed(column: Column) : float[] =
        let values = Array.zeroCreate rowCount

        for row in 0 .. rowCount - 1 do
            let value = column.Number row

            if not value.HasValue || Double.IsInfinity value.Value then
                refuse (
                    $"{this.Locate(row, column.Name)}: '{column.Text row}' is not a finite number. "
                    + "Write a number, or leave the cell empty if the value is missing."
                )

            values[row] <- value.Value

        values

    /// A copy of a column as text, with the empty string where a value is missing.
    member this.Texts(name: string) : string[] = Array.init rowCount (this.Find name).Text

    /// The table with this column added, in place of any of the same name.
    member _.With(column: Column) : Table =
        let others = columns |> Array.filter (fun other -> not (same other.Name column.Name))
        Table(Array.append others [| column |], source, rowNumbers, notes)

    /// The table in which the column `name` also plays `role`, the name that a model expects.
    member this.WithRole(role: string, name: string) : Table = this.With((this.Find name).Renamed role)

    /// The rows, counted from 0, for which `keep` holds. The others are counted in `Notes` with the reason.
    member this.Where(keep: Func<int, bool>, reason: string) : Table =
        let keeps = Array.init rowCount keep.Invoke

        if not (Array.contains false keeps) then
            this
        else
            let kept = Numerics.Vec.where rowCount (Array.get keeps)
            let rows, first = counted (rowCount - kept.Length) "row", this.RowNumber(Array.IndexOf(keeps, false))
            let note = $"{source}: left out {rows} (the first is row {first}): {reason}."
            let picked = columns |> Array.map (fun column -> column.Pick kept)
            Table(picked, source, Array.map this.RowNumber kept, Array.append notes [| note |])
