/// Chooses features from the roles of the inputs and from example lives, the most useful first.
module internal IndirectInference.FeatureChoice

let private narrow: float = Surroundings.narrow

/// The most sums over a life that are multiplied and combined, and the most products of covariates.
let private mostTotals, mostProducts: int * int = 14, 60

/// Bounded functions of random combinations of a few signals, of which one is from `leading`. They are the same for
/// every seed.
let private units (composer: Composer) (count: int) (leading: int list) (others: int list) : int list =
    let shocks = Shocks(Keys.ofName "units")
    let pick (signals: int list) = signals[int (shocks.Uniform() * float signals.Length)]

    [
        for k in 1 .. (if leading.IsEmpty then 0 else count) do
            let chosen = pick leading :: List.init (1 + k % 4) (fun _ -> pick (leading @ others))
            let scale = 2.0 / sqrt (float chosen.Length)
            let sum = composer.Linear(0.0, [ for each in chosen -> shocks.Normal(), each ])
            composer.Curve(Curve.Logistic, 1.5 * shocks.Normal(), scale, sum)
    ]

/// Each signal less what those before it explain, in standard deviations.
let private whitened (composer: Composer) (signals: int list) : int list =
    let next (before: int list) (signal: int) =
        let own = Option.toList (composer.Standard(signal, composer.One, Surroundings.wide, 0.0))

        let rest (x: int) =
            let fitted = composer.Predicted(x, composer.One, [ composer.One, before ])
            composer.Standard(composer.Linear(0.0, [ 1.0, x; -1.0, fitted ]), composer.One, narrow, 0.1)

        before @ (if before.IsEmpty then own else List.choose rest own)

    List.fold next [] signals

/// Tensors of the sums over a life, which show what persists in it: products, and then finer functions.
let private personal
    (composer: Composer)
    (around: Surroundings)
    (residuals: int list)
    (count: int)
    : (int list * int list) list * (int list * int list) list =
    let total (signal: int) = composer.Add(Operation.Total signal)
    let one = total around.First

    let totals =
        residuals @ (List.allPairs around.Varying residuals |> List.map composer.Times)
        |> List.truncate mostTotals
        |> fun lasting -> lasting @ (List.allPairs around.Early (List.truncate 2 residuals) |> List.map composer.Times)
        |> List.map total
        |> whitened composer

    let products =
        [
            for k, a in List.indexed totals do
                for b in List.take (k + 1) totals -> composer.Times(a, b)
        ]
    let levels = List.truncate residuals.Length totals
    let bent =
        [
            for level in levels do
                for centre in [ -1.0; 0.0; 1.0 ] -> composer.Switch(level, centre, 0.7)
        ]

    [ [ one ], products @ (one :: totals) ],
    [ [ one ], units composer count totals []; levels @ bent, List.truncate mostTotals around.Personal ]

/// Tensors that show a hidden state in a long life. An outcome's mean over the rows on both sides says which state a
/// row is in far better than its past does. Switches of that mean multiply those rows, and each other.
let private regimes (composer: Composer) (own: Observable) : (int list * int list) list =
    let lag (signal: int) (rows: int) =
        if rows = 0 then signal else composer.Add(Operation.Lag(signal, rows))
    let window = [ -4 .. 4 ]
    let near = List.map (lag own.Level) window

    let mean (decay: float) =
        let sum = composer.Linear(0.0, List.zip [ for rows in window -> pown decay (abs rows) ] near)
        composer.Standard(sum, composer.One, narrow, 0.0)

    [
        for states in List.choose mean [ 0.5; 0.8 ] |> List.map (Surprises.knots composer) do
            states, composer.One :: near
            states[1..2], states[1..2] |> List.collect (fun state -> List.map (lag state) [ 1..4 ])
    ]

/// As many of the tensors' rows as fit in this many features.
let private within (most: int) (tensors: (int list * int list) list) : Tensor[] =
    let take (room: int) (left: int list, right: int list) =
        let right = List.distinct right |> List.truncate (max 0 room)
        let left = List.distinct left |> List.truncate (room / max 1 right.Length)
        { Left = Array.ofList left; Right = Array.ofList right }, room - left.Length * right.Length

    List.mapFold take most tensors
    |> fst
    |> List.filter (fun each -> each.Left.Length * each.Right.Length > 0)
    |> Array.ofList

/// About `most` features. The user's own, and each surprise times each main signal, are always among them.
/// `discrete` says whether the lives have discrete draws, without which features for regimes would only add noise.
let create (roles: Roles) (discrete: Lazy<bool>) (most: int) (examples: Examples) : Features =
    let composer = Composer examples
    let one, around = composer.One, Surroundings.create composer roles
    let observables = Surprises.observables composer roles around
    let recent, older = observables |> List.map (Surprises.history composer around) |> List.unzip
    let main, further = around.Main @ List.concat recent, around.Further @ List.concat older

    // With many outcomes, whole numbers are predicted from whole numbers alone, and then have no derivatives to compute.
    let surprise (k: int) (own: Observable) =
        let isWhole (each: Observable) = each.Binary || each.Above.IsSome
        let usable (other: Observable) = Surprises.isDetailed roles || isWhole other || not (isWhole own)
        let known (histories: int list list) =
            List.zip observables histories |> List.filter (fst >> usable) |> List.collect snd
        let before = List.take k observables |> List.filter (fun other -> other.Input <> own.Input && usable other)
        Surprises.create
            composer
            around
            (around.Main @ known recent @ List.map _.Level before)
            (around.Further @ known older @ around.Wide)
            own

    let surprises = observables |> List.mapi surprise |> List.choose id
    let measured = surprises |> List.filter (_.Observable.Binary >> not)
    let errors, weighted = List.map _.Error surprises, List.map _.Weighted surprises
    let square (each: Surprise) =
        composer.Linear(0.0, [ 1.0, composer.Times(each.Error, each.Error); -1.0, each.Observable.Present ])

    let shapes (each: Surprise) =
        let own = each.Observable

        [
            own.Plain
            yield! Option.toList own.Logarithm
            for centre in [ -1.5; -0.5; 0.5; 1.5 ] do
                composer.Times(own.Present, composer.Switch(each.Error, centre, 0.7))
            composer.Times(own.Plain, own.Plain)
            for centre in [ -2.0; -1.0; 0.0; 1.0; 2.0 ] do
                composer.Times(own.Present, composer.Switch(own.Level, centre, 0.5))
        ]

    let formula (input: int) =
        composer.Standard(composer.Add(Operation.Input input), composer.Add(Operation.Present input), narrow, 0.0)

    let tilted (k: int) =
        surprises |> List.map (fun each -> composer.Times(each.Weighted, each.Tilts[k]))
    let volatilities = List.collect _.Volatilities surprises
    let context = one :: main @ List.truncate (max 0 (errors.Length - 1)) errors
    let lasting =
        if roles.Lives && composer.Longest > 1 then
            List.choose (Surprises.givenOthers composer around) observables
        else
            []
    let products, finer =
        if lasting.IsEmpty then
            [], []
        else
            personal composer around (List.map fst lasting) (most / 6)

    let always =
        [
            [ one ], List.map square measured @ List.choose formula roles.Formulas @ List.map _.Level observables
            weighted, context
        ]

    let rest =
        [
            [ one ], context @ List.collect _.Tilts surprises
            yield! products
            if around.Staggered then
                weighted |> List.map (fun each -> composer.Times(around.First, each)), one :: around.Main @ errors
            for rest, predictions in (if Surprises.isDetailed roles then lasting else []) do
                [ rest ], one :: around.Main @ around.Further
                [ one; rest; composer.Times(rest, rest); predictions.Head ], rest :: predictions
                [
                    composer.Times(rest, rest)
                    composer.Times(rest, predictions.Head)
                    composer.Times(predictions.Head, predictions.Head)
                ],
                around.Main
            if composer.Longest >= Surprises.Long && Surprises.isDetailed roles && discrete.Value then
                yield! measured |> List.collect (_.Observable >> regimes composer)
            tilted 0, context
            [
                for each in measured do
                    if Surprises.isDetailed roles || each.Observable.Above.IsNone then
                        square each
            ],
            context @ volatilities
            for each in measured do
                one :: (if measured.Length = 1 then List.collect _.Tilts surprises else each.Tilts), shapes each
            yield! finer
            weighted, further
            [ one ],
            units
                composer
                (most / 8)
                (errors @ List.map _.Level observables @ List.choose _.Logarithm observables)
                (List.map _.Index surprises @ List.concat recent @ List.concat older @ volatilities)
            weighted, List.truncate mostProducts around.Products
            tilted 1 @ List.collect _.Tilts surprises, context
            tilted 0, further
            measured |> List.map (shapes >> List.take 5) |> List.transpose |> List.concat, context
        ]

    let first = within System.Int32.MaxValue always
    let essential = first |> Array.sumBy (fun each -> each.Left.Length * each.Right.Length)
    let tensors = Array.append first (within (max 0 (most - essential)) rest)
    { Program = composer.Program; Tensors = tensors; Essential = essential; Levels = [] }
