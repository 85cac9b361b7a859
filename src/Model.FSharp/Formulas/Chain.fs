/// The chain rule on whole blocks: how a result's slopes follow from those of its arguments.
module internal IndirectInference.Chain

open System
open System.Numerics
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// The span of the gradient that these slopes move.
let extent (slopes: Slope seq) : struct (int * int) =
    let mutable low, high = Int32.MaxValue, 0

    for slope in slopes do
        low <- Math.Min(low, slope.Source.Low)
        high <- Math.Max(high, slope.Source.High)

    struct (low, high)

let private replace (block: Block) (sums: Tangents) (perLife: bool) (result: Series) : unit =
    let scale = block.Scratch.Numbers block.Rows
    Kernels.zip block.Rows result.Value result.Value scale (fun x _ ->
        Kernels.where (Kernels.present x) Vector<float>.One)
    result.Slopes.Clear()
    result.Slopes.Add
        {
            Source = sums
            Slot = (if perLife then block.Life else block.Counting)
            Scale = scale
            PerLife = perLife
        }

/// Sums the result's slopes into one, over the rows of each life or on each row by itself.
let merge (block: Block) (perLife: bool) (result: Series) : unit =
    let struct (low, high) = extent result.Slopes
    let sums = block.Scratch.Tangents(low, high, (if perLife then block.Lives else block.Rows))
    let into = if perLife then block.Life else block.Counting

    for slope in result.Slopes do
        Indexed.scatter (sums.From slope.Source.Low) into slope.Scale slope.Source.Rows slope.Slot block.Rows

    replace block sums perLife result

/// Sums into one the slopes of a result that is the same on all rows of a life.
let mergeFirstRows (block: Block) (result: Series) : unit =
    let struct (low, high) = extent result.Slopes
    let sums = block.Scratch.Tangents(low, high, block.Lives)
    let scales, slots = block.Scratch.Numbers block.Lives, block.Scratch.Indices block.Lives

    for slope in result.Slopes do
        for life in 0 .. block.Lives - 1 do
            scales[life] <- slope.Scale[block.Start[life]]
            slots[life] <- slope.Slot[block.Start[life]]

        Indexed.scatter (sums.From slope.Source.Low) block.Counting scales slope.Source.Rows slots block.Lives

    replace block sums true result

/// Adds to the result's derivative, where the result is present, each row's factor times the source's derivative.
/// A zero times anything is zero.
let add (block: Block) (source: Series) (factors: float[]) (result: Series) : unit =
    for slope in source.Slopes do
        let scale, zero = block.Scratch.Numbers block.Rows, Vector<float>.Zero

        let own, values = slope.Scale, result.Value
        let mutable r = 0

        while r < block.Rows do
            let x, y = Kernels.load own r, Kernels.load factors r
            let product = Kernels.unless (Vector.Equals(x, zero) ||| Vector.Equals(y, zero)) (x * y)
            Kernels.store scale r (Kernels.where (Kernels.present (Kernels.load values r)) product)
            r <- r + Vector<float>.Count

        match result.Slopes.FindIndex(fun known -> known.Matches slope) with
        | -1 -> result.Slopes.Add { slope with Scale = scale }
        | known -> Kernels.addPadded result.Slopes[known].Scale 0 1.0 scale 0 (Kernels.padded block.Rows)

/// As `add`, with factors that are a function of two variables' values.
let inline addBy
    (block: Block)
    (source: Series)
    (x: float[], y: float[])
    ([<InlineIfLambda>] factor: Vector<float> -> Vector<float> -> Vector<float>)
    (result: Series)
    : unit =
    if source.Active then
        let factors = block.Scratch.Numbers block.Rows
        Kernels.zip block.Rows x y factors factor
        add block source factors result

/// As `add`, with a function that gives each row's factor.
let inline addEach (block: Block) (source: Series) ([<InlineIfLambda>] factor: int -> float) (result: Series) : unit =
    if source.Active then
        let factors = block.Scratch.Numbers block.Rows

        for r in 0 .. block.Rows - 1 do
            factors[r] <- factor r

        add block source factors result
