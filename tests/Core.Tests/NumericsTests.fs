/// The kernels that stand in for a library's, against that library or the plain loop.
module IndirectInference.Tests.NumericsTests

open System
open System.Threading
open Xunit
open IndirectInference
open IndirectInference.Numerics

[<Fact>]
let ``exp is within two units in the last place of the C library's`` () =
    let random = Random 1

    for size in [ 1e-9; 0.01; 1.0; 30.0; 720.0 ] do
        for _ in 1..100_000 do
            let x = size * (2.0 * random.NextDouble() - 1.0)
            let apart = BitConverter.DoubleToInt64Bits(Special.exp x) - BitConverter.DoubleToInt64Bits(Math.Exp x)
            Assert.InRange(apart, -2L, 2L)

    Assert.Equal<float list>([ 1.0; 0.0; infinity; nan ], List.map Special.exp [ 0.0; -infinity; infinity; nan ])

[<Fact>]
let ``normal quantiles are R's in the centre and in both tails`` () =
    for p, quantile in
        [
            0.6, 0.25334710313579978
            0.975, 1.9599639845400536
            1e-3, -3.0902323061678132
            1e-9, -5.9978070150076865
            1e-12, -7.0344838253011321
        ] do
        close 1e-14 quantile (Special.normalQuantile p)

[<Theory>]
[<InlineData(1, 3)>]
[<InlineData(300, 21)>]
let ``outer products are those of the plain loop`` (count: int) (length: int) =
    let random, width = Random 2, Kernels.tiled length
    let rows, sums = Array.init (count * width) (fun _ -> random.NextDouble()), Array.create (width * width) 1.0
    Products.addOuter sums rows count width

    for i in 0 .. length - 1 do
        for j in 0..i do
            let products = Array.init count (fun r -> rows[r * width + i] * rows[r * width + j])
            close 1e-13 (1.0 + Array.sum products) sums[i * width + j]

[<Fact>]
let ``pieces are added in order, whichever ends first`` () =
    // Any other order of these terms gives another sum.
    let terms = [| 1e16; 1.0; -1e16; 1.0; 0.1; 1e8; 0.3; -1e8 |]

    let work () (batch: int) (piece: int) (sums: float[][]) =
        Thread.Sleep(2 * (terms.Length - piece))
        sums[0].[0] <- sums[0].[0] + float (batch + 1) * terms[piece]

    let found =
        Batches.sums { Threads = 8; Cancellation = CancellationToken.None } (2, terms.Length) [| 1 |] ignore work
    Assert.Equal<float[]>([| Array.sum terms; 2.0 * Array.sum terms |], found |> Array.map (fun sums -> sums[0].[0]))
