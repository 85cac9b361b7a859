/// Learned statistics take a sweep over their features for each parameter that moves an outcome. That part of their
/// derivative is far less noisy than the part from the lives' scores, so with many such parameters a few copies give it.
module internal IndirectInference.Thinning

open IndirectInference.Numerics

/// One copy in this many keeps its outcomes' slopes.
[<Literal>]
let private Every: int = 4

/// The most parameters whose sweeps cost no more than the rest of a life.
[<Literal>]
let private Few: int = 8

/// The parameters that move an outcome in the first block.
let private moving (layout: Layout) (sample: Sample) : int =
    let block = Block layout.Width
    sample.Open block 0
    let rows = block.Tangents.Rows
    let moves (k: int) =
        Seq.init block.Tangents.Count (fun slot -> rows.Data[rows.At + slot * rows.Stride + k])
        |> Seq.exists ((<>) 0.0)
    (Vec.where rows.Width moves).Length

/// The same lives, in which the outcomes of every few copies move for those of the others too.
let sample (layout: Layout) (whole: Sample) : Sample =
    let copies = whole.Blocks / whole.Chunks
    let factor = float copies / float ((copies + Every - 1) / Every)

    let thin (block: Block) (index: int) =
        for series in block.Columns do
            if index / whole.Chunks % Every > 0 then
                series.Slopes.Clear()

            for k in 0 .. series.Slopes.Count - 1 do
                let scale, own = block.Scratch.Numbers block.Rows, series.Slopes[k].Scale
                Kernels.zip block.Rows own own scale (fun x _ -> factor * x)
                series.Slopes[k] <- { series.Slopes[k] with Scale = scale }

    if
        copies < 2
        || whole.Blocks % whole.Chunks > 0
        || whole.Parameters <= Few
        || moving layout whole <= Few
    then
        whole
    else
        { whole with
            Open =
                fun block ->
                    let fill = whole.Open block

                    fun index ->
                        fill index
                        thin block index
        }
