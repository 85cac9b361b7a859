/// Operations across the interviews of one person. None reaches another person's rows.
module internal IndirectInference.PersonOps

open System
open System.Numerics
open System.Runtime.CompilerServices
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

let private gather (rows: int) (from: int[]) (source: float[]) (missing: float) (result: float[]) : float[] =
    source[rows] <- missing
    Narrow.pick result source from rows
    result

/// Gives row r the source's row `from[r]`. The row past the last stands for a missing value.
let private take (block: Block) (from: int[]) (perLife: bool) (source: Series) (result: Series) : unit =
    let rows, scratch = block.Rows, block.Scratch
    gather rows from source.Value nan result.Value |> ignore

    for slope in source.Slopes do
        let slot = if slope.PerLife then slope.Slot else scratch.Indices rows

        if not slope.PerLife then
            for r in 0 .. rows - 1 do
                set slot r (get slope.Slot (get from r) ||| -(bit (get from r = rows)))

        let scale = gather rows from slope.Scale 0.0 (scratch.Numbers rows)
        result.Slopes.Add { slope with Slot = slot; Scale = scale; PerLife = perLife || slope.PerLife }

let shift (block: Block) (interviews: int) (a: Series) (result: Series) : unit =
    let rows, start, from = block.Rows, block.Start, block.Scratch.Indices block.Rows
    let by = Math.Clamp(interviews, -rows, rows)
    Array.Copy(block.Counting, Math.Max(-by, 0), from, Math.Max(by, 0), rows - abs by)

    for life in 0 .. block.Lives - 1 do
        let first, last = start[life], start[life + 1]
        let lost = Math.Min(abs by, last - first)
        let edge = if by > 0 then first else last - lost

        for r in edge .. edge + lost - 1 do
            from[r] <- rows

    take block from false a result

let shiftTime (block: Block) (back: float) (period: float) (a: Series) (result: Series) : unit =
    let time, from = block.Columns[0].Value, block.Scratch.Indices block.Rows

    for life in 0 .. block.Lives - 1 do
        let last = block.Start[life + 1]
        let mutable nearest = block.Start[life]

        for r in block.Start[life] .. last - 1 do
            let wanted = time[r] - back

            while nearest + 1 < last && abs (time[nearest + 1] - wanted) < abs (time[nearest] - wanted) do
                nearest <- nearest + 1

            from[r] <- if abs (time[nearest] - wanted) < 0.5 * period then nearest else block.Rows

    take block from false a result

let lastSeen (block: Block) (a: Series) (result: Series) : unit =
    let rows, start, life, x, from = block.Rows, block.Start, block.Life, a.Value, block.Scratch.Indices block.Rows
    let mutable seen = -1

    for r in 0 .. rows - 1 do
        set from r (either (bit (seen >= get start (get life r))) seen rows)
        seen <- either (bit (Double.IsNaN(get x r))) seen r

    take block from false a result

/// Keeps the weight of each person's first row that has one.
let firstOnly (block: Block) (a: Series) (result: Series) : unit =
    let kept = block.Scratch.Zeros block.Rows
    let mutable last = -1

    for r in 0 .. block.Rows - 1 do
        if a.Value[r] > 0.0 && block.Life[r] <> last then
            last <- block.Life[r]
            kept[r] <- 1.0

    zip block.Rows kept a.Value result.Value (fun kept w -> where (Vector.Equals(kept, Vector<float>.One)) w)
    Chain.add block a kept result

/// Gives every row the sum of `terms` over its life. The result may be the terms' own buffer.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let private totals (block: Block) (terms: float[]) (result: float[]) : unit =
    let running, start, lives = block.Scratch.Numbers block.Lives, block.Start, block.Lives

    for life in 0 .. lives - 1 do
        let mutable sum = 0.0

        for r in start[life] .. start[life + 1] - 1 do
            sum <- sum + get terms r

        running[life] <- sum

    Narrow.pick result running block.Life block.Rows

let private sum (block: Block) (a: Series) (result: Series) : unit =
    zip block.Rows a.Value a.Value result.Value (fun x _ -> where (present x) x)
    totals block result.Value result.Value

    if a.Active then
        Chain.add block a block.Ones result
        Chain.merge block true result

/// Gives all of a person's rows the one that `better` prefers to each before it. With `first`, none is better.
let inline private best
    (block: Block)
    (first: bool)
    (a: Series)
    (result: Series)
    ([<InlineIfLambda>] better: float -> float -> bool)
    : unit =
    let rows, x, life = block.Rows, a.Value, block.Life
    let chosen, from = block.Scratch.Indices block.Lives, block.Scratch.Indices rows

    for k in 0 .. block.Lives - 1 do
        let mutable found, r = rows, block.Start[k]

        while r < block.Start[k + 1] && not (first && found < rows) do
            if not (Double.IsNaN x[r]) && (found = rows || better x[r] x[found]) then
                found <- r

            r <- r + 1

        chosen[k] <- found

    for r in 0 .. rows - 1 do
        set from r (get chosen (get life r))

    take block from true a result

let summary (block: Block) (op: Summary) (a: Series) (result: Series) : unit =
    match op with
    | Summary.Sum -> sum block a result
    | Summary.First -> best block true a result (fun _ _ -> false)
    | Summary.Last -> best block false a result (fun _ _ -> true)
    | Summary.Min -> best block false a result (fun x y -> x < y)
    | Summary.Max -> best block false a result (fun x y -> x > y)

let mean (block: Block) (a: Series) (weight: Series) (result: Series) : unit =
    let rows, x, z = block.Rows, a.Value, result.Value
    let w, mass = block.Scratch.Numbers rows, block.Scratch.Numbers rows
    let inline counts (w: Vector<float>) = Vector.GreaterThan(w, Vector<float>.Zero)
    zip rows weight.Value x w (fun w x -> where (counts w &&& present x) w)
    zip rows w x z (fun w x -> where (counts w) (w * x))
    totals block w mass
    totals block z z
    zip rows z mass z (fun total mass -> total / mass)

    if a.Active || weight.Active then
        Chain.addBy block a (w, mass) (fun w mass -> w / mass) result
        Chain.addEach block weight (fun r -> if w[r] > 0.0 then (x[r] - z[r]) / mass[r] else 0.0) result
        Chain.merge block true result
