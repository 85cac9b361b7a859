/// What tells one fit from another. Checkpoints hold hashes of these, so a change here is a change to their format.
module internal IndirectInference.Hosting.Identity

open System
open System.Runtime.InteropServices
open System.Security.Cryptography
open IndirectInference

/// Computed numbers are summed and rounded, so that processors which differ in the last bits agree.
let private sum (values: float[]) : string =
    let term (index: int) (x: float) =
        (if Double.IsNaN x then -1.0 else x) * (1.0 + float (index % 97) / 97.0)
    (Array.mapi term values |> Array.sum).ToString("G7", Globalization.CultureInfo.InvariantCulture)

let private behaviour (problem: Problem) (values: float[]) : string option =
    try
        if problem.Simulated.IsNone then
            Some(sum [| for _, value in problem.Model.Prepare(values).Predictions -> value.Value |])
        else
            let design = Panel.design 1000 problem.Observed.Value.Panel
            let data = Survey.simulate problem.Options.Machine problem.Model values design 1UL false
            let total (column: Column) =
                sum (Array.init data.RowCount (column.Number >> _.GetValueOrDefault()))
            Some(String.Join(' ', Seq.map total data.Columns))
    with :? InputException ->
        None

/// Describes a model by what it declares and does, since its code cannot be compared.
let ofModel (problem: Problem) : string[] =
    let space = problem.Space
    // Starting values are often 0, where a term of the model would leave no trace.
    let moved (k: int) (x: float) =
        x + min (0.05 + 0.01 * float (k % 11)) ((space.Region.Upper[k] - x) / 3.0)

    [|
        for each in problem.Model.Parameters do
            let numbers = [ each.Start; each.Lower; each.Upper; each.Reference ] |> List.map (Array.singleton >> sum)
            String.Join(' ', each.Name :: each.IsFixed.ToString() :: numbers)
        for each in problem.Model.Declared.Inequalities do
            each.Rule
        yield! problem.Target.Names
        sum problem.Target.Scales
        sum (problem.Observed |> Option.fold (fun _ observed -> observed.Values observed.Statistics) [||])
        [ space.Expand(Array.mapi moved space.Start); space.Values ]
        |> List.tryPick (behaviour problem)
        |> Option.defaultValue "fails"
    |]

/// Hashes only what a fit reads, in its own order, so that a file's format and its other columns may change.
let ofPanel (panel: Panel) : byte[] =
    use hash = IncrementalHash.CreateHash HashAlgorithmName.SHA256
    hash.AppendData(MemoryMarshal.AsBytes(ReadOnlySpan panel.Start))
    hash.AppendData(MemoryMarshal.AsBytes(ReadOnlySpan panel.Clusters))
    let part = Array.zeroCreate<float> 4096

    for values in panel.Values |> Array.filter (isNull >> not) do
        for first in 0 .. part.Length .. values.Length - 1 do
            let count = min part.Length (values.Length - first)

            for k in 0 .. count - 1 do
                // Adding 0 makes -0 the same as 0.
                part[k] <- if Double.IsNaN values[first + k] then -infinity else values[first + k] + 0.0

            hash.AppendData(MemoryMarshal.AsBytes(ReadOnlySpan(part, 0, count)))

    hash.GetHashAndReset()
