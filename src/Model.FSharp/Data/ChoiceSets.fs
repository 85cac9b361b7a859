/// Checks choices in long format, where the rows of one person and time are the alternatives of one choice.
module internal IndirectInference.ChoiceSets

open System
open System.Collections.Generic
open IndirectInference.Errors

/// The table without the choices in which any alternative lacks this column. To leave out only that row would change
/// what the person chose from.
let complete (declared: Schema) (name: string) (known: int -> bool) (table: Table) : Table =
    let person, times = Coding.people declared table, Coding.times declared table
    let choice (row: int) = struct (person[row], times[row])
    let broken = HashSet(seq { 0 .. table.RowCount - 1 } |> Seq.filter (known >> not) |> Seq.map choice)

    table.Where(
        Func<int, bool>(choice >> broken.Contains >> not),
        $"'{name}' is missing for an alternative of the same choice. If it was not on offer, remove its row"
    )

/// `keys` are each row's person, time and alternative, by which `order` sorts them. `chosen` is null in a design.
let check (long: LongFormat) (table: Table) (keys: float[][]) (chosen: float[]) (order: int[]) : unit =
    let same (key: int) (k: int) = keys[key].[order[k]] = keys[key].[order[k - 1]]
    let starts =
        Numerics.Vec.where (order.Length + 1) (fun k -> k = 0 || k = order.Length || not (same 0 k && same 1 k))
    let name = long.Alternative.Name

    for first, last in Array.pairwise starts do
        for k in first + 1 .. last - 1 do
            if same 2 k then
                refuse (
                    $"{table.Locate(order[k], name)}: '{(table.Find name).Text order[k]}' is in row "
                    + $"{table.RowNumber order[k - 1]} of the same choice too. Remove the duplicate or, if a person "
                    + "chooses several times, give Alternatives the column of her occasions."
                )

        if not (isNull chosen) then
            let marks = order[first .. last - 1] |> Array.map (Array.get chosen)

            if Array.sum marks <> 1.0 && not (Array.forall Double.IsNaN marks) then
                refuse (
                    $"{table.Locate(Array.min order[first .. last - 1], long.Chosen.Name)}: the alternatives of this "
                    + $"""choice have {listed (marks |> Seq.map (fun x -> if Double.IsNaN x then "nothing" else show x))}. """
                    + "Give 1 to one of them and 0 to the others. If a person may choose none, add a row for that."
                )
