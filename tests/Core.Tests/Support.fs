[<AutoOpen>]
module IndirectInference.Tests.Support

open Xunit
open IndirectInference

/// Asserts that two numbers agree to a tolerance, which is relative above 1.
let close tolerance (expected: float) (actual: float) =
    Assert.True(abs (actual - expected) <= tolerance * max 1.0 (abs expected), $"Expected {expected}, got {actual}.")

/// Asserts that the work is refused with a message that has these parts.
let refuses (parts: string list) (work: unit -> 'T) =
    let error = Assert.ThrowsAny<InputException>(fun () -> work () |> ignore)

    for part in parts do
        Assert.Contains(part, error.Message)

let table (columns: (string * float list) list) =
    Table([| for name, values in columns -> Column.OfNumbers(name, values) |])
