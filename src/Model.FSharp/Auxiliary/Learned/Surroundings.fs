namespace IndirectInference

/// What each input of the features is.
type internal Roles =
    {
        /// The input with the time, if the rows have one.
        Time: int option
        /// Each covariate's input, and whether it is a category.
        Covariates: (int * bool) list
        /// The inputs of those that the model's indexes use only within other terms, as in a difference of two prices.
        Ingredients: int list
        /// Each outcome's input, and whether the model says in no other outcome where it is missing.
        Outcomes: (int * bool) list
        /// The outcomes whose level the model does not explain, each with its input.
        Unlevelled: (int * Outcome) list
        /// The user's own features.
        Formulas: int list
        /// Whether the data are independent lives, so that a feature may be any function of a whole life.
        Lives: bool
    }

/// The signals that no parameter moves: covariates and times, each of size about 1.
type internal Surroundings =
    {
        /// Those that a model most likely uses as they are.
        Main: int list
        /// Lags and other waves of covariates.
        Further: int list
        /// Products of the main ones.
        Products: int list
        /// The main ones without their squares, which a linear prediction may follow further out.
        Wide: int list
        /// The covariates that change within a life.
        Varying: int list
        /// What fades soon after the earliest time, as the effect of a model's initial state does. Empty without ages.
        Early: int list
        /// Signals with one value for each life.
        Personal: int list
        /// 1 on a life's first row.
        First: int
        /// Whether lives are first seen at different times. A first row then sums up a past of its own length.
        Staggered: bool
        /// The slowest decay of a memory. Errors from one series need features that forget well within it.
        Slowest: float
    }

module internal Surroundings =
    /// The standard deviations beyond which a feature's factor stops growing, and at which a prediction does.
    let narrow, wide: float * float = 5.0, 30.0

    /// The most values that each get a dummy: of a covariate, of the time, and of a category.
    let private levels, waves, categories: int * int * int = 5, 12, 200

    /// For each of these rising values but the first, 1 from there on.
    let steps (composer: Composer) (signal: int) (values: float[]) : int list =
        [
            for low, high in Array.pairwise values ->
                composer.Step(signal, 0.75 * low + 0.25 * high, 0.25 * low + 0.75 * high)
        ]

    /// A signal's mean over each life.
    let lifeMean (composer: Composer) (signal: int) : int =
        let logRows = composer.Curve(Curve.Log, 0.0, 1.0, composer.Add(Operation.Total composer.One))
        composer.Times(composer.Add(Operation.Total signal), composer.Curve(Curve.Exp, 0.0, -1.0, logRows))

    let create (composer: Composer) (roles: Roles) : Surroundings =
        let one, longest = composer.One, composer.Longest
        let standard (limit: float) (signal: int) = Option.toList (composer.Standard(signal, one, limit, 0.0))
        let lag (signal: int) = composer.Add(Operation.Lag(signal, 1))
        let first = composer.Linear(1.0, [ -1.0, lag one ])

        // An input as a line, with whether it is missing; what bends the line; and the line further out.
        let expanded (most: int) (input: int) =
            let value, present = composer.Add(Operation.Input input), composer.Add(Operation.Present input)
            let known = if composer.Varies present then present else one
            let line (limit: float) = Option.toList (composer.Standard(value, known, limit, 0.0))

            match composer.Levels(value, known, most) with
            | Some found -> line narrow @ standard narrow present, steps composer value found[1..], []
            | None ->
                line narrow @ standard narrow present,
                line narrow |> List.map (fun x -> composer.Times(x, x)),
                line wide

        let covariate (input: int, isCategory: bool) =
            match expanded (if isCategory then categories else levels) input with
            | line, dummies, [] when isCategory -> line @ dummies, [], []
            | parts -> parts

        let lines, bends, far = roles.Covariates |> List.map covariate |> List.unzip3
        let times, timeBends, farTimes =
            if longest > 1 && roles.Time.IsSome then expanded waves roles.Time.Value else [], [], []

        let timing =
            [
                if longest > 1 then
                    first

                if not farTimes.IsEmpty then
                    let time = composer.Add(Operation.Input roles.Time.Value)
                    let gap = composer.Linear(0.0, [ 1.0, time; -1.0, lag time ])
                    yield! Option.toList (composer.Standard(gap, lag one, narrow, 0.0))
            ]

        let isVarying (x: int) =
            composer.Varies(composer.Times(lag one, composer.Linear(0.0, [ 1.0, x; -1.0, lag x ])))

        let varying, constant =
            List.zip roles.Covariates lines
            |> List.collect (fun ((input, _), own) -> if List.contains input roles.Ingredients then [] else own)
            |> List.partition isVarying

        let means =
            if roles.Lives && longest > 1 then
                List.map (lifeMean composer) (constant @ varying)
            else
                []
        let position = composer.Add(Operation.Past(one, 1.0))

        let byWave =
            [
                if roles.Lives && longest <= waves && longest * varying.Length <= 2 * waves then
                    let marks = steps composer position (Array.init (longest + 2) (fun k -> float (k - 1)))

                    for x in varying do
                        for from, after in List.pairwise marks do
                            composer.Add(
                                Operation.Total(composer.Times(x, composer.Linear(0.0, [ 1.0, from; -1.0, after ])))
                            )
            ]

        let personal = if byWave.IsEmpty then List.skip (min means.Length constant.Length) means else byWave

        let ages =
            [
                for centre in (if roles.Lives && not farTimes.IsEmpty then [ -1.2; -0.6; 0.0; 0.6; 1.2 ] else []) ->
                    composer.Switch(times.Head, centre, 0.3)
            ]

        let early =
            [
                if not ages.IsEmpty then
                    let earliest = Array.min (composer.Values(times.Head, one))
                    composer.Curve(Curve.Logistic, 10.0 * earliest, -10.0, times.Head)
            ]

        let factors = (times @ (if farTimes.IsEmpty then timeBends else [])) :: lines

        {
            Main =
                List.concat lines
                @ times
                @ timing
                @ (if ages.IsEmpty then timeBends else ages @ early)
                @ List.concat bends
            Further =
                [
                    yield! personal |> List.map (Operation.Spread >> composer.Add)
                    if byWave.IsEmpty then
                        yield! List.map lag varying
                ]
            Products =
                [
                    for k, own in List.indexed factors do
                        for a, b in List.allPairs (List.concat (List.take k factors)) own do
                            composer.Times(a, b)
                ]
            Wide = List.concat far
            Varying = varying
            Early = early
            Personal =
                List.truncate constant.Length means @ personal @ standard narrow (composer.Add(Operation.Total one))
            First = first
            Staggered = not times.IsEmpty && composer.Levels(times.Head, first, 1).IsNone
            Slowest = if roles.Lives then 1.0 else min 0.99 (1.0 - 12.0 / float longest)
        }
