namespace IndirectInference

open IndirectInference.Numerics

/// The combinations of features that come closest to the score of the data's likelihood.
[<NoEquality; NoComparison>]
type internal Scores =
    {
        /// A row for each of the first features, and a column for each parameter.
        Coefficients: Matrix
        /// The information that they have in one row of data.
        Information: Matrix
        /// The part of that which is the noise of the lives that they were learned on.
        Noise: Matrix
        /// The covariance of their gap, summed over the data, between one set of such lives and another.
        Spread: Matrix
        /// The rows of those data.
        Rows: float
        /// The change in the parameters that would close that gap.
        Step: float[]
        /// What would be left of all features' gap, as a chi-squared statistic over its degrees of freedom.
        Misfit: float
    }

    /// The parameters whose combination adds more than noise to those before it.
    member this.Informative: Independence.Factors =
        let lift (column: int) (left: float) (others: ResizeArray<int>) (coefficients: float[]) =
            let direction = Array.zeroCreate this.Noise.Rows
            others |> Seq.iteri (fun k other -> direction[other] <- -coefficients[k])
            direction[column] <- 1.0
            if Matrix.quadratic this.Noise direction > 0.7 * left then -left else 0.0

        Independence.factorLifted lift 1e-10 this.Information.Diagonal (Array.init this.Noise.Rows id) this.Information

    /// The scores of the first parameters, less what those of the others explain. An error in the others then leaves
    /// their mean as it is, to first order.
    member this.Profiled(count: int) : Scores =
        let all = this.Information.Rows
        let first, others = Array.init count id, [| count .. all - 1 |]
        let inverse =
            Independence.inverse all (Independence.factor 1e-10 this.Information.Diagonal others this.Information)
        let net = Matrix.pickRows first ((Matrix.identity all).Minus(this.Information.Times inverse))

        { this with
            Coefficients = this.Coefficients.Times net.Transposed
            Information = Matrix.sandwich net this.Information
            Noise = Matrix.sandwich net this.Noise
            Spread = Matrix.sandwich net this.Spread
            Step = Array.take count this.Step
        }

    /// A matrix's mean share of the information in those.
    member this.Share(part: Matrix) : float =
        let factors = this.Informative
        let shares = Matrix.sandwich factors.Whitening (Matrix.pick factors.Kept factors.Kept part)
        Array.sum shares.Diagonal / float (max 1 factors.Kept.Length)

    /// The misfit from which the scores mislead away from where they were learned.
    static member Gross: float = 5.0

    /// The variance that the lives' noise gives the estimates, over that from the data. It grows with the misfit.
    member this.Drift: float = this.Share this.Spread / this.Rows

/// Ridge regressions of the score on features. They minimize E[f² - 2 (f s + df/dy dy/dθ)], whose normal equations
/// need only the features' covariance and the derivative of their mean.
module internal ScoreRegression =
    /// The penalties that are tried, as shares of each feature's variance.
    let private penalties: float[] = [| 1e-5; 3e-4; 3e-3; 3e-2 |]

    /// A further penalty, as a share of each feature's mean square, that outweighs the rounding of their covariance.
    [<Literal>]
    let private Rounding: float = 1e-6

    /// The lessons that are held out to choose the penalty and the number of features.
    [<Literal>]
    let private HeldOut: int = 2

    /// The share of the best gain on them that a choice may fall short of.
    [<Literal>]
    let private Worse: float = 0.5

    let private leading (count: int) (a: Matrix) : Matrix =
        Matrix(count, a.Columns, Array.sub a.Data 0 (count * a.Columns))

    /// A large matrix's upper left part, transposed, times coefficients on its first rows. It is read once, in place.
    let private timesFirst (large: Matrix) (coefficients: Matrix) : Matrix =
        let size = coefficients.Rows
        let result = Matrix(coefficients.Columns, size)

        for i in 0 .. size - 1 do
            for j in 0 .. coefficients.Columns - 1 do
                Kernels.addScaled result.Data (j * size) coefficients[i, j] large.Data (i * large.Columns) size

        result.Transposed

    /// One penalty's regression on some lessons, for any number of first features. `gap` is the data's sum of
    /// features less the model's, over `rows` rows.
    [<Sealed>]
    type private Ridge(lessons: Lesson[], whole: Lesson, penalty: float, count: int, gap: float[], rows: float) =
        let typical = (Array.sort whole.Within).[whole.Within.Length / 2]

        let factors =
            Matrix.init count count (fun i j ->
                whole.Covariance[i, j]
                + (if i = j then
                       penalty * (whole.Within[i] + typical) + Rounding * whole.Covariance[i, i]
                   else
                       0.0))
            |> Independence.factorAll 1e-12

        let slopes = factors.Whitening.Times(Matrix.pickRows factors.Kept whole.Slopes)
        let whitenedGap = factors.Whitening.Times(Vec.pick factors.Kept gap)
        let keptOf (size: int) : int = factors.Kept |> Array.sumBy (fun k -> Kernels.bit (k < size))

        /// Whitened columns as coefficients on the first features.
        let coefficients (size: int) (whitened: Matrix) : Matrix =
            let found, result = timesFirst factors.Whitening whitened, Matrix(size, whitened.Columns)

            for k in 0 .. whitened.Rows - 1 do
                for j in 0 .. whitened.Columns - 1 do
                    result[factors.Kept[k], j] <- found[k, j]

            result

        /// Each lesson's error in a sum over them. The errors' outer products sum to its covariance.
        let errors (parts: Matrix[]) : Matrix[] =
            let count = float parts.Length
            let mean = (Array.reduce (fun (a: Matrix) b -> a.Plus b) parts).Times(1.0 / count)
            parts |> Array.map (fun part -> (part.Minus mean).Times(sqrt (count / (count - 1.0))))

        /// The scores with these whitened slopes on the first features, without the noise in their information.
        /// `misled` gives the errors in their gap, from their coefficients and the whitened gap that no step closes.
        let scoresOf (size: int) (own: Matrix) (misled: Matrix -> Matrix -> Matrix[]) : Scores =
            let information, found = Matrix.cross own own, coefficients size own
            let gap = Array.sub whitenedGap 0 own.Rows
            let step =
                (Independence.inverse own.Columns (Independence.factorAll 1e-10 information))
                    .Times(Matrix.crossVector own gap)
            let rest, ratio = Vec.subtract gap (own.Times step), whole.Rows / rows

            {
                Coefficients = found
                Information = information.Times(1.0 / whole.Rows)
                Noise = Matrix(own.Columns, own.Columns)
                Spread = Matrix.sumOfSquares (misled found (Matrix(own.Rows, 1, rest)))
                Rows = rows
                Step = Vec.scale ratio step
                Misfit = Vec.square rest * ratio / (1.0 + 1.0 / ratio) / float (max 1 (own.Rows - own.Columns))
            }

        /// The lessons' errors in the whitened slopes, which matter beyond what the features explain.
        let slopeErrors: Lazy<Matrix[]> =
            lazy
                (let found = coefficients count slopes

                 let part (lesson: Lesson) =
                     (leading count lesson.Slopes).Minus(timesFirst lesson.Covariance found)
                     |> Matrix.pickRows factors.Kept
                     |> factors.Whitening.Times

                 errors (Array.map part lessons))

        let withErrors (own: Matrix, errors: Matrix[]) : Scores =
            scoresOf count own (fun _ rest -> Array.map (Matrix.cross rest) errors)

        /// The scores on the first features, without the noise in their information.
        member _.Scores(size: int) : Scores =
            scoresOf size (leading (keptOf size) slopes) (fun found rest ->
                let misfit = coefficients size rest

                let part (lesson: Lesson) =
                    (Matrix.cross misfit (leading size lesson.Slopes))
                        .Minus(Matrix.cross (timesFirst lesson.Covariance misfit) found)

                errors (Array.map part lessons))

        /// The scores on all features.
        member _.Measured() : Scores =
            { withErrors (slopes, slopeErrors.Value) with
                Noise = (Matrix.sumOfSquares slopeErrors.Value).Times(1.0 / whole.Rows)
            }

        /// The same without the slopes that could be noise. A search on other lives shows whether what is left is real.
        member _.Sparse() : Scores = withErrors (Shrinkage.apply (slopes, slopeErrors.Value))

        /// What the scores gain on other lives, and the information that they have there given what their own noise
        /// makes of the gap. Both are shares of the information that `inverse` is the inverse of.
        member this.Merit(size: int, held: Lesson, inverse: Matrix) : float * float =
            let scores = this.Scores size
            let perRow (sums: Matrix) = (Matrix.cross scores.Coefficients sums).Times(1.0 / held.Rows)
            let slopes, squares =
                perRow (leading size held.Slopes), perRow (timesFirst held.Covariance scores.Coefficients)
            let variance = Matrix.blend 1.0 squares (1.0 / rows) scores.Spread
            let weights = Independence.inverse variance.Rows (Independence.factorAll 1e-10 variance)

            Vec.dot inverse.Data (Matrix.blend 2.0 slopes -1.0 squares).Data,
            Vec.dot inverse.Data (Matrix.sandwich slopes.Transposed weights).Data

    /// The scores with the penalty and the number of features, among `sizes`, that do best on held-out lives: as they
    /// are, and without the slopes that could be noise.
    let fit (machine: Machine) (sizes: int[]) (gap: float[], rows: float) (lessons: Lesson[]) : Scores * Lazy<Scores> =
        let sum (parts: Lesson[]) = Array.reduce (fun (a: Lesson) b -> a.Plus b) parts
        let training, held, count = lessons[HeldOut..], sum lessons[.. HeldOut - 1], Array.last sizes
        let taught = sum training
        let ridges =
            Batches.map machine penalties.Length ignore (fun () k ->
                Ridge(training, taught, penalties[k], count, gap, rows))
        let reference = (ridges[1].Scores count).Information
        let inverse = Independence.inverse reference.Rows (Independence.factorAll 1e-10 reference)
        let choices = Array.allPairs sizes (Array.init penalties.Length id)
        let merits =
            Batches.map machine choices.Length ignore (fun () k ->
                ridges[snd choices[k]].Merit(fst choices[k], held, inverse))
        let top = merits |> Array.map fst |> Array.max

        // The information squares the held-out slopes, so their noise can pass for it. The gain shows when it does.
        let size, penalty =
            Array.zip choices merits
            |> Array.filter (fun (_, (gain, _)) -> not (gain < top - Worse * abs top))
            |> Array.maxBy (snd >> snd)
            |> fst

        let whole = taught.Plus held

        let solve (penalty: float) =
            let ridge = Ridge(lessons, whole, penalty, size, gap, rows)
            ridge.Measured(), lazy (ridge.Sparse())

        let best, kept = solve penalties[penalty], fun (scores: Scores, _) -> scores.Informative.Kept.Length

        // One life with a steep derivative among the held-out ones flatters a light penalty, and then drowns the rest.
        if
            penalty < penalties.Length - 1
            && kept best < reference.Rows
            && reference.Rows <= Optimization.Settings.Default.Small
        then
            List.maxBy kept [ best; solve (Array.last penalties) ]
        else
            best
