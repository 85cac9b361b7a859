namespace IndirectInference.Hosting

open System
open System.Collections.Generic
open IndirectInference

/// Words, numbers and tables as the library's own messages write them, in any culture.
[<AbstractClass; Sealed>]
type PlainText =
    /// "1 row" or "2 rows".
    static member Counted(count: int, noun: string) : string = Errors.counted count noun

    /// Names joined by commas, cut after the first twelve.
    static member Listed(names: IEnumerable<string>) : string = Errors.listed names

    /// A sentence that offers the known name nearest to a mistyped one, or lists the known ones.
    static member Suggest(name: string, known: IEnumerable<string>) : string = Errors.suggest name known

    /// A number with about four significant digits, or nothing if it is missing.
    static member Number(value: float) : string = Text.number value

    /// An enumeration's value as files and flags write it: AtBound is at_bound with the separator '_'.
    static member Word(separator: char, value: Enum) : string = Text.word separator value

    /// A table with text flush left and numbers flush right.
    static member Table(table: Table) : string = Text.table table
