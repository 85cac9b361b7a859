/// Operations on each row by itself. NaN is a missing value and spreads; an invalid operation gives an infinity,
/// so that it is reported and not taken for one.
module internal IndirectInference.RowOps

open System
open System.Numerics
open IndirectInference.Numerics
open IndirectInference.Numerics.Kernels

let inline private map (rows: int) (a: Series) (result: Series) ([<InlineIfLambda>] f: float -> float) : unit =
    let x, y = a.Value, result.Value

    for r in 0 .. rows - 1 do
        y[r] <- f x[r]

let inline private zip
    (rows: int)
    (a: Series)
    (b: Series)
    (result: Series)
    ([<InlineIfLambda>] f: Vector<float> -> Vector<float> -> Vector<float>)
    : unit =
    Kernels.zip rows a.Value b.Value result.Value f

let inline private choose (mask: Vector<int64>) (yes: Vector<float>) (no: Vector<float>) : Vector<float> =
    Vector.ConditionalSelect(mask, yes, no)

/// 1 or 0 by the mask, and missing where either side is.
let inline private indicator (mask: Vector<int64>) (x: Vector<float>) (y: Vector<float>) : Vector<float> =
    choose (present x &&& present y) (choose mask Vector<float>.One Vector<float>.Zero) (Vector<float> nan)

let refuseStep (text: string) : unit =
    Errors.refuse (
        $"The auxiliary model's '{text}' compares, rounds or bins a value that moves continuously with the parameters "
        + "or with another regression, so it has no derivative. Use the value itself or a smooth function of it, use "
        + "a quantile, or have the model draw the event with life.Threshold and record it as an Indicator."
    )

let unary (block: Block) (op: Unary) (text: string) (a: Series) (result: Series) : unit =
    let rows = block.Rows

    match op with
    | Unary.Log -> map rows a result (fun x -> if x < 0.0 then -infinity else Math.Log x)
    | Unary.Exp -> map rows a result Math.Exp
    | Unary.Asinh -> map rows a result Math.Asinh
    | Unary.Sin -> map rows a result (fun x -> if Double.IsInfinity x then x else Math.Sin x)
    | Unary.Cos -> map rows a result (fun x -> if Double.IsInfinity x then x else Math.Cos x)
    | Unary.Sqrt -> map rows a result (fun x -> if x < 0.0 then infinity else Math.Sqrt x)
    | Unary.Logistic -> map rows a result Special.logistic
    | Unary.NormalCdf -> map rows a result (fun x -> if Double.IsNaN x then x else Special.normalCdf x)
    | Unary.Abs -> zip rows a a result (fun x _ -> Vector.Abs x)
    | Unary.Floor -> zip rows a a result (fun x _ -> Vector.Floor x)
    | Unary.Ceiling -> zip rows a a result (fun x _ -> Vector.Ceiling x)
    | Unary.Round -> zip rows a a result (fun x _ -> Vector.Round x)
    | Unary.IsMissing -> zip rows a a result (fun x _ -> choose (present x) Vector<float>.Zero Vector<float>.One)

    let x, y = a.Value, result.Value

    match op with
    | _ when not a.Active -> ()
    | Unary.IsMissing -> ()
    | Unary.Log -> Chain.addEach block a (fun r -> 1.0 / x[r]) result
    | Unary.Exp -> Chain.add block a y result
    | Unary.Asinh -> Chain.addEach block a (fun r -> 1.0 / Math.Sqrt(1.0 + x[r] * x[r])) result
    | Unary.Sin -> Chain.addEach block a (fun r -> Math.Cos x[r]) result
    | Unary.Cos -> Chain.addEach block a (fun r -> -(Math.Sin x[r])) result
    | Unary.Sqrt -> Chain.addEach block a (fun r -> 0.5 / y[r]) result
    | Unary.Logistic -> Chain.addEach block a (fun r -> y[r] * (1.0 - y[r])) result
    | Unary.NormalCdf -> Chain.addEach block a (fun r -> Special.normalPdf x[r]) result
    | Unary.Abs -> Chain.addEach block a (fun r -> if x[r] < 0.0 then -1.0 else 1.0) result
    | Unary.Floor
    | Unary.Ceiling
    | Unary.Round -> refuseStep text

let private values (op: Binary) (rows: int) (a: Series) (b: Series) (result: Series) : unit =
    let zero = Vector<float>.Zero

    match op with
    | Binary.Add -> zip rows a b result (fun x y -> x + y)
    | Binary.Subtract -> zip rows a b result (fun x y -> x - y)
    | Binary.Multiply -> zip rows a b result (fun x y -> x * y)
    | Binary.Divide ->
        zip rows a b result (fun x y -> choose (Vector.Equals(y, zero) &&& present x) (Vector<float> infinity) (x / y))
    | Binary.Min -> zip rows a b result (fun x y -> Vector.Min(x, y))
    | Binary.Max -> zip rows a b result (fun x y -> Vector.Max(x, y))
    | Binary.Less -> zip rows a b result (fun x y -> indicator (Vector.LessThan(x, y)) x y)
    | Binary.Equal -> zip rows a b result (fun x y -> indicator (Vector.Equals(x, y)) x y)
    | Binary.And ->
        zip rows a b result (fun x y -> choose (Vector.Equals(x, zero) ||| Vector.Equals(y, zero)) zero (x * y))
    | Binary.Coalesce -> zip rows a b result (fun x y -> choose (present x) x y)
    | Binary.When -> zip rows a b result (fun x y -> choose (Vector.GreaterThan(x, zero)) y (Vector<float> nan))
    | Binary.Power ->
        for r in 0 .. rows - 1 do
            let x, y = a.Value[r], b.Value[r]
            let power = Math.Pow(x, y)
            result.Value[r] <-
                if Double.IsNaN(x + y) then nan
                elif Double.IsNaN power then infinity
                else power

let private slopes (block: Block) (op: Binary) (text: string) (a: Series) (b: Series) (result: Series) : unit =
    let x, y, z, one = a.Value, b.Value, result.Value, Vector<float>.One

    match op with
    | Binary.Add ->
        Chain.add block a block.Ones result
        Chain.add block b block.Ones result
    | Binary.Subtract ->
        Chain.add block a block.Ones result
        Chain.addBy block b (z, z) (fun _ _ -> -one) result
    | Binary.Multiply
    | Binary.And ->
        Chain.addBy block a (y, y) (fun y _ -> where (present y) y) result
        Chain.addBy block b (x, x) (fun x _ -> where (present x) x) result
    | Binary.Divide ->
        Chain.addBy block a (y, y) (fun y _ -> one / y) result
        Chain.addBy block b (y, z) (fun y z -> -z / y) result
    | Binary.Power ->
        Chain.addEach block a (fun r -> y[r] * Math.Pow(x[r], y[r] - 1.0)) result
        Chain.addEach block b (fun r -> if z[r] = 0.0 then 0.0 else z[r] * Math.Log x[r]) result
    | Binary.Min
    | Binary.Max
    | Binary.Coalesce ->
        Chain.addBy block a (x, z) (fun x z -> where (Vector.Equals(x, z)) one) result
        Chain.addBy block b (x, z) (fun x z -> unless (Vector.Equals(x, z)) one) result
    | Binary.When -> Chain.add block b block.Ones result
    | Binary.Less
    | Binary.Equal -> refuseStep text

let binary (block: Block) (op: Binary) (text: string) (a: Series) (b: Series) (result: Series) : unit =
    values op block.Rows a b result

    if a.Active || b.Active then
        slopes block op text a b result

let ifElse (block: Block) (condition: Series) (a: Series) (b: Series) (result: Series) : unit =
    let c, x, y, z = condition.Value, a.Value, b.Value, result.Value

    for r in 0 .. block.Rows - 1 do
        z[r] <-
            if c[r] = 1.0 then x[r]
            elif c[r] = 0.0 then y[r]
            else y[r] + c[r] * (x[r] - y[r])

    Chain.addBy block condition (x, y) (fun x y -> where (present (x - y)) (x - y)) result
    Chain.add block a c result
    Chain.addBy block b (c, c) (fun c _ -> Vector<float>.One - c) result

/// The rank of each value among `levels`, or their number for a value that is not among them.
let level (levels: float[]) (rows: int) (a: Series) (result: Series) : unit =
    let first = if levels.Length = 0 then 0.0 else levels[0]

    map rows a result (fun x ->
        let guess = Double.ConvertToIntegerNative<int>(x - first)

        if uint32 guess < uint32 levels.Length && levels[guess] = x then
            float guess
        elif Double.IsNaN x then
            x
        else
            let found = Array.BinarySearch(levels, x)
            float (if found >= 0 then found else levels.Length))

let pair (codes: int) (rows: int) (a: Series) (b: Series) (result: Series) : unit =
    zip rows a b result (fun x y -> x * float codes + y)

/// The weights, with 0 where they or a required value are missing.
let usable (block: Block) (weight: Series) (required: Series list) (result: Series) : unit =
    zip block.Rows weight weight result (fun w _ -> where (present w) w)

    for series in required do
        zip block.Rows series result result (fun x w -> where (present x) w)

    let used (w: Vector<float>) = where (Vector.GreaterThan(w, Vector<float>.Zero)) Vector<float>.One
    Chain.addBy block weight (result.Value, result.Value) (fun w _ -> used w) result
