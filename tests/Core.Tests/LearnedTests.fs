module IndirectInference.Tests.LearnedTests

open Xunit
open IndirectInference
open IndirectInference.FSharp

/// A panel with a type, a choice that depends on the past, and a wage that only workers show.
let private model =
    Indirect.define "careers" (fun m ->
        m.Panel("t", fun shocks -> Array.init (2 + int (3.0 * shocks.Uniform())) float)
        let x = m.Covariate("x", (fun shocks -> shocks.Normal()), true)
        let works = m.Indicator "works"
        let wage = m.Outcome("wage", works)
        let habit, slope = m.Parameter("habit", 0.5), m.Parameter("slope", 0.4)
        let ability, noise = m.Parameter("ability", 0.6, 0.0), m.Parameter("noise", 0.5, 0.0)

        fun life ->
            let own = ability * life.Normal "type"
            let mutable last = Real.Zero

            for t in 0 .. life.Interviews - 1 do
                last <- life.Logit("works", own + habit * last).Indicator
                life.Record(works, t, last)
                life.Record(wage, t, exp (own + slope * life[x, t] + noise * life.Normal "wage")))

[<Fact>]
let ``the Jacobian of learned statistics is that of the reweighted lives`` () =
    let problem = Problem.create model (FitOptions()) (Evidence.Data(Indirect.simulate 1L 600 model))
    let learned = Learner.learn problem Learner.Effort.Quick problem.Space.Start
    let matched = LearnedProblem.create problem problem.Options 0 learned (LearnedProblem.leftOut learned 600)
    let draw = { matched.Draw(7UL, matched.Binding.Chunks) with At = Some problem.Space.Values }
    let point = problem.Space.Start |> Array.map ((*) 1.05)
    let exact = (matched.Binding.Evaluate draw point).Jacobian
    Assert.True(exact.Rows > 10)

    for k in 0 .. point.Length - 1 do
        let at step =
            matched.Binding.Values draw (Array.updateAt k (point[k] + step) point)

        Array.map2 (fun above below -> (above - below) / 2e-6) (at 1e-6) (at -1e-6)
        |> Array.iteri (fun row difference -> close 1e-5 difference exact[row, k])

[<Fact>]
let ``a few copies give the slopes of many parameters that move an outcome`` () =
    let line =
        Indirect.define "line" (fun m ->
            let xs = Array.init 10 (fun k -> m.Covariate($"x{k}", fun shocks -> shocks.Normal()))
            let slopes, y = Array.init 10 (fun k -> m.Parameter($"b{k}", 0.2)), m.Outcome "y"

            fun life ->
                let mutable sum = Real(life.Normal "e")

                for k in 0..9 do
                    sum <- sum + slopes[k] * life[xs[k]]

                life.Record(y, 0, sum))

    let problem = Problem.create line (FitOptions()) (Evidence.Data(Indirect.simulate 1L 2000 line))
    let learned = Learner.learn problem Learner.Effort.Quick problem.Space.Start
    let matched = LearnedProblem.create problem problem.Options 0 learned (LearnedProblem.leftOut learned 2000)
    let draw = { matched.Draw(7UL, 6 * matched.Binding.Chunks) with Quick = true }
    let slopes = (matched.Binding.Evaluate draw problem.Space.Start).Jacobian

    // A learned statistic is in its parameter's units.
    for k in 0..9 do
        close 0.1 1.0 slopes[k, k]

[<Fact>]
let ``a Gram matrix has the sums of products, over several panels and batches`` () =
    let length, count = 37, 600
    let entry (row: int) (k: int) = sin (float (row * row + 7 * k * row + k))
    let gram = Numerics.Gram length

    for row in 0 .. count - 1 do
        gram.Add(Array.init gram.Width (entry row))

    let sums = gram.Sums()

    for i, j in Seq.allPairs [ 0 .. length - 1 ] [ 0 .. length - 1 ] do
        Assert.Equal(List.sum [ for row in 0 .. count - 1 -> entry row i * entry row j ], sums i j, 1e-6 * float count)

/// Slopes on 1,000 features, of which ten are real, with noise of size 1 from eight parts. `mixed` turns the two
/// parameters' slopes into those of others.
let private noisySlopes (mixed: Numerics.Matrix) =
    let shocks = Shocks 3UL
    let noise () = Numerics.Matrix(1000, 2, Array.init 2000 (fun _ -> shocks.Normal()))
    let truth = Numerics.Matrix(1000, 2, Array.init 2000 (fun at -> if at / 10 = at % 2 then 10.0 else 0.0))
    truth.Times mixed,
    (truth.Plus(noise ()).Times mixed, Array.init 8 (fun _ -> (noise ()).Times(sqrt 0.125).Times mixed))

[<Theory>]
[<InlineData(0.0)>]
[<InlineData(1000.0)>]
let ``shrinkage drops the noise in slopes, and keeps the difference between two similar parameters`` (shared: float) =
    let truth, found = noisySlopes (Numerics.Matrix.ofRows 2 [| [| 1.0; shared |]; [| 0.0; 1.0 |] |])
    let own (slopes: Numerics.Matrix) = Numerics.Vec.blend 1.0 (slopes.Column 1) -shared (slopes.Column 0)
    let shrunk, real = own (fst (Shrinkage.apply found)), own truth

    // The five real slopes have a sum of squares of 500, and the noise one of 1,000: a correlation of 0.58.
    let correlation = Numerics.Vec.dot shrunk real / sqrt (Numerics.Vec.square shrunk * Numerics.Vec.square real)
    Assert.InRange(correlation, 0.93, 1.0)

[<Theory>]
[<InlineData(9.0, 0)>]
[<InlineData(9999.0, 1)>]
let ``a covariate that is nearly always 0 has no outlier in its usual other values`` (last: float) (lost: int) =
    let line =
        Indirect.define "line" (fun m ->
            let x, y, b = m.Covariate "x", m.Outcome "y", m.Parameter("b", 0.0)
            fun life -> life.Record(y, 0, b * life[x] + life.Normal "e"))

    let ages = [| yield! Array.zeroCreate 989; 0.5; yield! [ 1.0 .. 9.0 ]; last |]
    let table = Table(Column.OfNumbers("x", ages), Column.OfNumbers("y", ages))
    Assert.Equal(1000 - lost, (Outliers.trimmed line.Declared table).RowCount)
