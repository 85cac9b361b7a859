/// Learns statistics at a point, on lives of their own.
module internal IndirectInference.Learner

open System
open IndirectInference.Numerics
open IndirectInference.Optimization

/// How much a round of learning takes on.
[<RequireQualifiedAccess>]
type Effort =
    /// Few features and lives, to come near.
    | Quick
    /// All features and few lives, for one step.
    | Sketch
    /// As many of both as pay.
    | Full
    /// Few features and many lives, for data that are far off. The finer features would only add precision, which the
    /// misfit swamps, and they pull the estimates far towards whatever mimics the data's tails.
    | Wary

/// Every tuned number of learning.
type private Sizes =
    {
        /// The features for each parameter, and the fewest and most in all, for each effort.
        Quick: int * int * int
        Full: int * int * int
        Wary: int * int * int
        /// The first observations for each feature.
        Observations: int
        /// The share of noise in the statistics' information that needs no more lives. It widens errors by half that.
        Noise: float
        /// The same for the variance that a misfit makes of the noise, over that from the data.
        Spread: float
        /// The same from which the data count as far off, if the most lives leave it.
        Drowning: float
        /// The factor by which lives count as too few while a parameter has no statistic for their noise.
        Rescue: float
        /// Where no more lives are added: at so many, or at so many rows. Both grow with the root of the features.
        Most: float * float
        /// The shares of those that a quick round and a wary one may take.
        Shares: float * float
        /// Where the data are far off: the weight of their covariance beside the model's, and the most that it may be for
        /// each person per feature. The second keeps a person's pull on her own statistics to a few percent.
        Pooling: float * float
        /// The rows in a block.
        Block: int
        /// The rows of a long series that are learned on, if it has discrete draws.
        Short: int
        /// For a model without derivatives: how far a difference moves one person's statistics, in standard deviations.
        Difference: float
    }

let private sizes: Sizes =
    {
        Quick = 4, 120, 400
        Full = 27, 500, 1400
        Wary = 4, 250, 400
        Observations = 30
        Noise = 0.025
        Spread = 0.1
        Drowning = 0.25
        Rescue = 2.0
        Most = 2.5e5, 2e6
        Shares = 0.25, 4.0
        Pooling = 0.1, 0.05
        Block = 256
        Short = 160
        Difference = 0.3
    }

/// What was learned at a point.
[<NoEquality; NoComparison>]
type Learned =
    {
        Point: float[]
        Features: Features
        Scores: Scores
        /// The lives that it was learned on, summed.
        Lesson: Lesson
        /// Whether the data are so far from the model that no affordable lives tame the noise of their misfit.
        FarOff: bool
    }

let private reader (problem: Problem) (learning: Learning) : Reader =
    fun sample ->
        let frame = Frame problem.Observed.Value.Plan
        let fill = sample.Open frame.Block

        let load (index: int) =
            fill index
            frame.Advance()
            Array.map frame.Get learning.Inputs

        frame.Block, load

/// The chunks of the first people, at least this many if the panel has them.
let private chunks (panel: Panel) (people: int) : int[] =
    let size = max 1 (int (int64 sizes.Block * int64 panel.People / int64 panel.Rows))
    Array.distinct [| yield! [| 0..size .. min people panel.People |]; min panel.People (people + size) |]

/// For each coordinate, the two ends of a difference. The problem's own statistics say how far apart they should be.
let private differences (problem: Problem) (point: float[]) : (float[] * float[])[] =
    let draw =
        problem.Draw(problem.Key(Purpose.Fit, "differences"), problem.Blocks(Budgets.opening problem, infinity))
    let near = problem.Binding.Evaluate draw point
    let region, units = problem.Space.Region, problem.Binding.Units
    let effects = Matrix.columnSquares ((Residuals.masked near problem.Preconditioner.Whitening).Times near.Jacobian)

    Array.init point.Length (fun k ->
        let length =
            if effects[k] > 0.0 then
                sizes.Difference * sqrt (units / effects[k])
            else
                sizes.Difference

        let towards (sign: float) =
            let step = Array.init point.Length (fun j -> if j = k then sign * length else 0.0)
            region.After(point, Vec.scale (min 1.0 (0.5 * region.Room(point, step))) step)

        towards 1.0, towards -1.0)

/// The lessons of a range of groups at a point, with their slopes in the coordinates.
let private lessons
    (problem: Problem)
    (learning: Learning)
    (lives: int -> Population)
    (point: float[])
    (features: Features)
    (groups: int * int)
    : Lesson[] =
    let space, machine, read = problem.Space, problem.Options.Machine, reader problem learning
    let layout = problem.Observed.Value.Panel.Layout
    let sample (model: Prepared) = Population.sample model (lives (snd groups))
    let learn (model: Prepared) =
        Lessons.learn machine read learning.Roles features (Thinning.sample layout (sample model)) groups

    // The levels' slopes come last, and stay as they are.
    let withSlopes (slopes: Matrix -> Matrix) (own: Lesson) =
        let first = own.Slopes.Columns - learning.Roles.Unlevelled.Length
        let found = slopes (Matrix.pickColumns (Array.init first id) own.Slopes)
        let entry (i: int) (k: int) =
            if k < space.Size then found[i, k] else own.Slopes[i, first + k - space.Size]
        { own with
            Slopes = Matrix.init features.Count (space.Size + own.Slopes.Columns - first) entry
        }

    if problem.Options.Method = Method.Plain then
        let totals (at: float[]) =
            Lessons.totalsOfGroups machine read features (sample (problem.Model.Prepare(space.Expand at))) groups

        let slopes (k: int) (above: float[], below: float[]) =
            Array.map2
                (fun a b -> Vec.scale (1.0 / max 1e-300 (above[k] - below[k])) (Vec.subtract a b))
                (totals above)
                (totals below)

        let columns = differences problem point |> Array.mapi slopes

        learn (problem.Model.Prepare(space.Expand point))
        |> Array.mapi (fun fold ->
            withSlopes (fun _ -> (Matrix.ofRows features.Count (Array.map (Array.item fold) columns)).Transposed))
    else
        learn (problem.Model.Prepare(space.Expand point, space.Free)) |> Array.map (withSlopes space.Reduce)

/// The numbers of first features that are tried, each about twice the last.
let private choices (features: Features) : int[] =
    Array.distinct
        [|
            for share in [ 8; 4; 2; 1 ] -> features.Holding(max features.Essential (features.Count / share)).Count
        |]

/// The factor by which the lives are too few, for data with so many people or periods. A quick round needs only to keep
/// their noise well below its step, which is at most a standard deviation of one person's score.
let private excess (full: bool) (units: float) (scores: Scores) : float =
    let kept, moving = scores.Informative.Kept.Length, (Independence.factorAll 1e-10 scores.Information).Kept.Length

    // A parameter that noise has drowned counts in no share, but more lives may save it.
    let drowned = if kept < moving && (full || kept = 0) then sizes.Rescue else 0.0

    if full then
        List.max [ scores.Share scores.Noise / sizes.Noise; scores.Drift / sizes.Spread; drowned ]
    else
        let step = min units (scores.Rows * Matrix.quadratic scores.Information scores.Step)
        max drowned (scores.Drift / max 1.0 (sizes.Spread * step / float scores.Step.Length))

/// By how much the data's mean of an outcome exceeds that of some lives.
let private level (data: Panel) (examples: Examples) (input: int, outcome: Outcome) : int * float =
    let mean (values: float[]) =
        let known = Array.filter Double.IsFinite values
        Array.sum known / float (max 1 known.Length)

    let simulated = Array.take (Array.last examples.Start) examples.Inputs[input]
    input, mean (Array.take data.Rows data.Values[data.Layout.FirstOutcome + outcome.Index]) - mean simulated

/// Whether the lives are reweighted, and the parameters move the chances of their draws.
let private hasScore (problem: Problem) (point: float[]) : bool =
    let lives () =
        problem.Simulated.Value.Sample(problem.Draw(problem.Key(Purpose.Fit, "examples"), 1), point, true)

    problem.Options.Reweights
    && Sample.map problem.Options.Machine problem.Observed.Value.Panel.Layout.Width (lives ()) (fun block ->
        block.MovingScores().Width)
       |> Array.exists ((<) 0)

/// Learns on lives for a panel, which is the data's or the start of their one series.
let private learnOn (problem: Problem) (learning: Learning) (panel: Panel) (effort: Effort) (point: float[]) : Learned =
    let observed, machine = problem.Observed.Value.Panel, problem.Options.Machine
    let full = not effort.IsQuick

    let each, fewest, most =
        match effort with
        | Effort.Quick -> sizes.Quick
        | Effort.Sketch
        | Effort.Full -> sizes.Full
        | Effort.Wary -> sizes.Wary

    let wanted = Math.Clamp(each * problem.Space.Size, fewest, most)

    // A misfit magnifies the lives' noise, so the estimates' own statistics are learned on copies of everyone.
    let cuts = chunks panel (if full then panel.People else sizes.Observations * wanted / Lessons.Copies)
    let count, people = cuts.Length - 1, float (Array.last cuts)

    let lives (label: string) (groups: int) =
        { problem.Simulated.Value.Population(problem.Draw(problem.Key(Purpose.Fit, label), 0)) with
            Panel = panel
            Cuts = cuts
            Blocks = (groups + count - 1) / count * count * Lessons.Copies
            Resample = false
        }

    let read, rows = reader problem learning, float panel.Start[Array.last cuts]

    let examples =
        Population.sample
            (problem.Model.Prepare(problem.Space.Expand point))
            (lives "examples" (count * int (1.0 + Lessons.ExampleRows / rows)))
        |> Lessons.examples read

    let all =
        { FeatureChoice.create learning.Roles (lazy (hasScore problem point)) wanted examples with
            Levels = List.map (level observed examples) learning.Roles.Unlevelled
        }

    let data, seen =
        Lessons.totals machine read all (Sample.ofPeople observed cuts), float observed.Start[Array.last cuts]

    // Whole copies of the people, in enough groups for every fold.
    let groupsOf (copies: float) =
        count * max (int (ceil (copies / float Lessons.Copies))) ((2 * Lessons.Folds + count - 1) / count)

    let affordable = sqrt (float wanted / float fewest) * min (fst sizes.Most / people) (snd sizes.Most / rows)

    let limit =
        match effort with
        | Effort.Quick -> groupsOf (fst sizes.Shares * affordable)
        | Effort.Sketch -> groupsOf (float (sizes.Observations * all.Count) / people)
        | Effort.Full -> groupsOf affordable
        | Effort.Wary ->
            groupsOf (max 1.0 (snd sizes.Shares * float wanted / float (max wanted all.Count)) * affordable)

    let scatter =
        lazy (Lessons.scatter machine read all (Sample.ofPeople observed cuts) (Vec.scale (1.0 / seen) data))

    // Where real people vary far more than simulated ones, the model alone trusts a feature far too much. Their
    // covariance cuts the noise several times, but the estimates are then no longer those of the likelihood.
    let pooled (tried: int[]) (gap: float[]) (folds: Lesson[]) (misfit: float) =
        let most = min (fst sizes.Pooling) (snd sizes.Pooling * people / float all.Count)
        let more = scatter.Value.Times(most * (1.0 - Scores.Gross / misfit) / seen)
        { fst (ScoreRegression.fit machine tried (gap, seen) (folds |> Array.map _.Widened(more))) with
            Misfit = misfit
        }

    let profiled (scores: Scores) =
        if learning.Roles.Unlevelled.IsEmpty then scores else scores.Profiled point.Length

    let rec grow (features: Features) (known: Lesson[]) (had: int) (groups: int) =
        let fresh = lessons problem learning (lives "learning") point features (had, groups)
        let folds =
            if had = 0 then
                fresh
            else
                Array.map2 (fun (a: Lesson) b -> a.First(features.Count).Plus b) known fresh
        let whole = folds |> Array.reduce (fun a b -> a.Plus b)
        let gap = Vec.blend 1.0 data[.. features.Count - 1] (-seen / whole.Rows) whole.Totals
        let tried = if effort.IsWary || effort.IsSketch then [| features.Count |] else choices features
        let plain, sparse = ScoreRegression.fit machine tried (gap, seen) folds
        let drowns = plain.Drift * float groups / float limit > sizes.Drowning
        let farOff = effort.IsWary || plain.Misfit >= Scores.Gross && drowns
        let pools = farOff && learning.Roles.Lives && plain.Misfit > Scores.Gross
        let scores = profiled (if pools then pooled tried gap folds plain.Misfit else plain)
        let excess = excess full (if panel.People = 1 then seen else people) scores

        if excess > 1.0 && groups < limit then
            // With more lives a few more features may pay, but not many more.
            let next =
                tried
                |> Array.tryFind (fun size -> size > scores.Coefficients.Rows)
                |> Option.defaultValue features.Count
            grow (features.Holding next) folds groups (min limit (groups * int (ceil (1.5 * excess))))
        else
            let noisy = effort.IsFull && not farOff && scores.Share scores.Noise > sizes.Noise
            {
                Point = point
                Features = features
                Scores = (if noisy then profiled sparse.Value else scores)
                Lesson = whole
                FarOff = farOff
            }

    let observations = people * float (Lessons.parts learning.Roles (int (rows / people)))
    let given =
        if full && not effort.IsSketch then
            float (problem.Options.Copies.GetValueOrDefault())
        else
            0.0
    grow
        all
        [||]
        0
        (max (groupsOf given) (min limit (groupsOf (float (sizes.Observations * all.Count) / observations))))

/// Learns at a point. A series has one score however long it is, so many short ones teach more than a few long ones,
/// unless a parameter shows only late or through the time.
let learn (problem: Problem) (effort: Effort) (point: float[]) : Learned =
    let learning, panel = problem.Observed.Value.Plan.Compiled.Learning.Value, problem.Observed.Value.Panel
    let kept (learned: Learned) = learned.Scores.Informative.Kept.Length

    if panel.People = 1 && panel.Rows > 2 * sizes.Short && hasScore problem point then
        let values = panel.Values |> Array.map (fun own -> if isNull own then null else Array.take sizes.Short own)
        let short =
            { panel with
                Start = [| 0; sizes.Short |]
                Values = values
                Origin = Array.take sizes.Short panel.Origin
            }
        let first = learnOn problem { learning with Roles = { learning.Roles with Time = None } } short effort point
        if kept first = point.Length then
            first
        else
            List.maxBy kept [ first; learnOn problem learning panel effort point ]
    else
        learnOn problem learning panel effort point
