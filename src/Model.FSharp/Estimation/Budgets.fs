/// How many lives each stage of a search may simulate.
module internal IndirectInference.Budgets

open IndirectInference.Optimization

/// Every tuned number of lives. A pair is a number of lives and one of rows, of which the first reached counts.
type private Lives =
    {
        /// The first draws, for each of at least ten parameters: enough to show the way, and cheap to throw away.
        Opening: float * float
        /// The copies that a fit to microdata has at least. They widen its standard errors by 5%.
        Copies: float
        /// The same for learned statistics, which widen the errors by 1%, and the most lives that they may take.
        LearnedCopies: float
        Learned: float * float
        /// The simulation variance to reach, over the variance from the data. It puts the simulation error under a
        /// third of the standard error, with room for the error of that measurement.
        Imprecision: float
        /// Where a fit stops adding lives: by default, and if the copies are given.
        Most: float * float
        MostWithCopies: float * float
        /// The draws that the most lives are split into, so that the last one is not needlessly large.
        Draws: float
        /// The only draw of a fit that reweights one set of lives.
        Single: float * float
        /// The fewest blocks whose spread can measure a draw's noise.
        Blocks: int
    }

let private lives: Lives =
    {
        Opening = 300.0, 3000.0
        Copies = 10.0
        LearnedCopies = 50.0
        Learned = 8e5, 8e6
        Imprecision = 0.1
        Most = 4e6, 3e7
        MostWithCopies = 3e5, 3.5e6
        Draws = 6.0
        Single = 2e5, 2e6
        Blocks = 8
    }

let private copies (problem: Problem) (count: float) : float = count * float problem.Binding.People

let private upTo (problem: Problem) (count: float, rows: float) : float =
    float (problem.Blocks(count, rows)) * float problem.Binding.People
    / float (max 1 problem.Binding.Chunks)

/// Whether the given copies are too few to measure their own noise, as with a short run of series.
let isBlind (problem: Problem) : bool =
    problem.Options.Copies.HasValue
    && int64 problem.Binding.Chunks * int64 problem.Options.Copies.Value < lives.Blocks

/// The lives of the first draws.
let opening (problem: Problem) : float =
    let size = float (max 10 problem.Space.Size)
    let batches = copies problem (float Batches.Count / float (max 1 problem.Binding.Chunks))
    let few = max batches (upTo problem (size * fst lives.Opening, size * snd lives.Opening))

    if problem.Options.Copies.HasValue && not (isBlind problem) then
        min few (copies problem (float problem.Options.Copies.Value))
    else
        few

/// The lives of a fit that draws once.
let single (problem: Problem) : float =
    if problem.Options.Copies.HasValue then
        copies problem (float problem.Options.Copies.Value)
    else
        max (copies problem lives.Copies) (upTo problem lives.Single)

/// The stage that gives the estimates.
let final (problem: Problem) : Budget =
    let first, small = opening problem, problem.Space.Size <= Settings.Default.Small
    let learned =
        match problem.Learned with
        | Some run ->
            min
                (copies problem lives.LearnedCopies)
                (upTo problem (if run.FarOff.IsSome then lives.Single else lives.Learned))
        | None -> 0.0
    let least = if problem.Paired then max learned (copies problem lives.Copies) else first
    let useful =
        problem.Learned
        |> Option.bind _.FarOff
        |> Option.fold (fun _ (_, had) -> copies problem had) infinity
    let most, check = max least (min useful (upTo problem lives.Most)), (if small then first else 0.5 * first)

    let chosen =
        {
            First = 2.0 * first
            Largest = max (2.0 * first) (most / lives.Draws)
            Least = least
            Most = most
            Imprecision = lives.Imprecision
            Check = check
            Probe = Some(if small then max least (upTo problem lives.Single / lives.Draws) else check)
            Enough = 0.0
            Steps = problem.Options.MaxSteps
        }

    match Option.ofNullable problem.Options.Copies with
    | None -> chosen
    | Some given ->
        let draw = copies problem (float given)

        // Draws are pooled only for the noise of the slopes, which comes on top of the 1 / copies that was asked for.
        { chosen with
            First = draw
            Largest = draw
            Least = draw
            Most = max draw (min (upTo problem lives.MostWithCopies) (lives.Draws ** 2.0 * draw))
            Imprecision = max lives.Imprecision (2.0 / float given)
        }

/// A stage that only comes near the minimum, on draws that grow to this size.
let rough (problem: Problem) (size: float) : Budget =
    { final problem with
        First = opening problem
        Largest = size
        Least = 0.0
        Most = size
        Probe = None
    }
