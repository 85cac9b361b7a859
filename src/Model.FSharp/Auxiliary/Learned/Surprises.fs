namespace IndirectInference

open System
open IndirectInference.Numerics

/// One thing that a row tells: an outcome, whether it is missing, whether it is at a mass point, or whether it
/// reaches the next of a few levels.
type internal Observable =
    {
        /// The outcome that it tells of.
        Input: int
        Present: int
        Binary: bool
        /// For a whole number: whether it is above its lowest value.
        Above: int option
        /// Its value in standard deviations, on a logarithmic scale if that suits it: within the narrow limit, and
        /// within the wide one.
        Level: int
        Wide: int
        /// The same on its own scale.
        Plain: int
        /// The same on a logarithmic scale, if it is never negative.
        Logarithm: int option
        /// What the surroundings leave unexplained.
        Residual: int
    }

/// What is new in an observable, given the life so far. The likelihood's score is nearly a sum of such surprises,
/// each times a function of what came before.
type internal Surprise =
    {
        Observable: Observable
        /// Its prediction, in standard deviations, and two bounded functions of that.
        Index: int
        Tilts: int list
        /// The error of the prediction in its own standard deviations, and that error over its variance.
        Error: int
        Weighted: int
        /// The logarithms of the recent errors' size, and of the predicted size.
        Volatilities: int list
    }

module internal Surprises =
    let private narrow, wide: float * float = Surroundings.narrow, Surroundings.wide

    /// The rows from which a life counts as a time series.
    [<Literal>]
    let Long: int = 50

    /// The smallest residual that counts as one standard deviation, in those of its outcome. What the past determines
    /// in the model may not hold in the data.
    [<Literal>]
    let private Determined: float = 0.02

    /// The scale on which the values are closest to normal, by Box and Cox's criterion: their own, or the inverse
    /// hyperbolic sine of their ratio to a low quantile.
    let private transformed (composer: Composer) (value: int) (present: int) : int =
        let sorted = Composer.Sorted(composer.Values(value, present))
        let positive = sorted |> Array.filter (fun y -> y > 0.0)

        let misfit (unit: float) =
            log (Vec.deviation (sorted |> Array.map (fun y -> Math.Asinh(y / unit))))
            + (sorted |> Array.averageBy (fun y -> log (Double.Hypot(y, unit))))

        if positive.Length < 2 || sorted[0] < 0.0 then
            value
        else
            let unit =
                [ 0.002; 0.1; 0.5; 0.9 ]
                |> List.map (fun p -> positive[int (p * float positive.Length)])
                |> List.minBy misfit

            if misfit unit < log (Vec.deviation sorted) - 0.05 then
                composer.Curve(Curve.Asinh, 0.0, 1.0 / unit, value)
            else
                value

    let private logarithm (composer: Composer) (value: int) (present: int) : int option =
        let sorted = Composer.Sorted(composer.Values(value, present))

        sorted[sorted.Length / 500 ..]
        |> Array.tryFind (fun y -> y > 0.0 && sorted[0] >= 0.0)
        |> Option.bind (fun unit ->
            composer.Standard(composer.Curve(Curve.Asinh, 0.0, 1.0 / unit, value), present, narrow, 0.0))

    let private above (composer: Composer) (value: int) (present: int) : int option =
        let sorted = Composer.Sorted(composer.Values(value, present))

        if Array.forall Double.IsInteger sorted then
            Some(composer.Times(present, composer.Step(value, sorted[0] + 0.25, sorted[0] + 0.75)))
        else
            None

    /// Whether there are so few outcomes that each may have many features.
    let isDetailed (roles: Roles) : bool = roles.Outcomes.Length <= 3

    /// An outcome's parts, each with where it is present and whether it is binary.
    let private split (composer: Composer) (detailed: bool) (value: int) (present: int) : (int * int * bool) list =
        let chain (steps: int list) =
            let reached = steps |> List.scan (fun before step -> composer.Times(before, step)) present
            List.map2 (fun step before -> step, before, true) steps (List.take steps.Length reached), List.last reached

        match composer.Levels(value, present, (if detailed then 5 else 2)) with
        | Some levels -> fst (chain (Surroundings.steps composer value levels))
        | None ->
            let sorted = Composer.Sorted(composer.Values(value, present))
            let tail = sorted.Length / 25

            // A ramp, and no step, since the outcome may slide onto the mass point as the parameters move.
            let away (point: float) =
                let others = sorted |> Array.filter ((<>) point) |> Array.sortBy (fun y -> abs (y - point))
                let edge = if Array.forall Double.IsInteger others then 0 else others.Length / 6
                [ for far in Option.toList (Array.tryItem edge others) -> composer.Step(value, point, far) ]

            let masses =
                [
                    for point, near in [ sorted[0], sorted[tail]; Array.last sorted, sorted[sorted.Length - 1 - tail] ] do
                        if detailed && point = near then
                            yield! away point
                ]

            let before, inside = chain masses
            before @ [ value, inside, false ]

    /// The observables of the outcomes, those with few values first.
    let observables (composer: Composer) (roles: Roles) (around: Surroundings) : Observable list =
        let parts (input: int, unexplained: bool) =
            let present = composer.Add(Operation.Present input)
            let value, known =
                composer.Add(Operation.Input input), (if composer.Varies present then present else composer.One)

            if composer.Where(value, present).Length < 2 then
                []
            else
                (if unexplained then [ present, composer.One, true ] else [])
                @ split composer (isDetailed roles) value known
                |> List.map (fun (value, present, binary) -> input, value, present, binary)

        let observable (input: int, value: int, present: int, binary: bool) =
            composer.Standard(value, present, narrow, 0.0)
            |> Option.bind (fun plain ->
                let scaled = if binary then value else transformed composer value present
                composer.Standard(scaled, present, narrow, 0.0) |> Option.map (fun level -> plain, scaled, level))
            |> Option.bind (fun (plain, scaled, level) ->
                let far = composer.Standard(scaled, present, wide, 0.0).Value
                let fitted = composer.Predicted(far, present, [ composer.One, around.Main @ around.Wide ])

                composer.Standard(composer.Linear(0.0, [ 1.0, far; -1.0, fitted ]), present, narrow, Determined)
                |> Option.map (fun residual ->
                    {
                        Input = input
                        Logarithm = (if binary then None else logarithm composer value present)
                        Present = present
                        Binary = binary
                        Above = if binary then None else above composer value present
                        Level = level
                        Wide = far
                        Plain = plain
                        Residual = residual
                    }))

        roles.Outcomes |> List.collect parts |> List.choose observable |> List.sortBy (_.Binary >> not)

    let private lags (composer: Composer) (count: int) (signal: int) : int list =
        [ for rows in 1..count -> composer.Add(Operation.Lag(signal, rows)) ]

    /// What a life's earlier rows say of an observable: the main signals, and further ones.
    let history (composer: Composer) (around: Surroundings) (own: Observable) : int list * int list =
        let past (decay: float) (signal: int) = composer.Add(Operation.Past(signal, decay))
        let standard = List.choose (fun signal -> composer.Standard(signal, composer.One, narrow, 0.0))

        let running () =
            let count = composer.Curve(Curve.Log, 1.0, 1.0, past 1.0 own.Present)
            composer.Times(past 1.0 own.Residual, composer.Curve(Curve.Exp, 0.0, -1.0, count))

        if composer.Longest = 1 then
            [], []
        elif composer.Longest >= Long then
            let memories (decays: float list) =
                standard
                    [
                        for decay in decays do
                            if decay <= around.Slowest then
                                past decay own.Residual
                    ]

            lags composer 2 own.Level @ memories [ 0.7; 0.9 ],
            List.skip 2 (lags composer 4 own.Level)
            @ memories [ -0.7; 0.97 ]
            @ (if around.Slowest = 1.0 then standard [ running () ] else [])
        else
            List.collect (lags composer 1) (own.Level :: Option.toList own.Above) @ standard [ running () ],
            standard [ past 0.5 own.Residual; past 1.0 (composer.Times(around.First, own.Level)) ]

    /// Switches that together can follow any smooth function of an index in standard deviations.
    let knots (composer: Composer) (index: int) : int list =
        [ for centre in [ -1.5; -0.5; 0.5; 1.5 ] -> composer.Switch(index, centre, 0.7) ]

    /// The logarithm of the errors' variance, by a few steps of a gamma regression.
    let private logVariance (composer: Composer) (error: int) (present: int) (regressors: int list) : int =
        let rows = composer.Where(error, present)
        let squares = composer.Values(error, rows) |> Array.map (fun e -> e * e)
        let solve = Composer.Regression(rows.Length, [| for each in regressors -> composer.Values(each, rows) |])

        let step (known: int) (_: int) =
            let working (square: float) (level: float) = level + min (square * exp -level) 20.0 - 1.0
            let constant, slopes = solve (Array.map2 working squares (composer.Values(known, rows)))
            composer.Curve(
                Curve.Bounded 4.0,
                0.0,
                1.0,
                composer.Linear(constant, List.zip (List.ofArray slopes) regressors)
            )

        List.fold step (composer.Linear(0.0, [])) [ 1..4 ]

    /// What is left of an observable after a flexible function of its linear prediction from these groups.
    let private unexplained
        (composer: Composer)
        (own: Observable)
        (groups: (int * int list) list)
        : (int * int list) option =
        composer.Standard(composer.Predicted(own.Wide, own.Present, groups), own.Present, wide, Determined)
        |> Option.bind (fun index ->
            let mean = composer.Predicted(own.Wide, own.Present, [ composer.One, index :: knots composer index ])
            composer.Standard(composer.Linear(0.0, [ 1.0, own.Wide; -1.0, mean ]), own.Present, narrow, Determined)
            |> Option.map (fun rest -> rest, index :: knots composer index))

    /// What is new in an observable given all other rows of the life, in which the covariates may have effects of her
    /// own. With normal random effects or coefficients, the score of the mean's parameters is a sum of these.
    let givenOthers (composer: Composer) (around: Surroundings) (own: Observable) : (int * int list) option =
        let given, factors =
            (composer.One, around.Main @ around.Further), composer.One :: List.truncate 10 around.Varying
        let residual = unexplained composer own [ given ] |> Option.fold (fun _ (rest, _) -> rest) own.Residual

        let others (factor: int) =
            let term = composer.Times(residual, factor)
            let sum =
                composer.Linear(
                    0.0,
                    [ 1.0, composer.Add(Operation.Spread(composer.Add(Operation.Total term))); -1.0, term ]
                )
            composer.Standard(sum, composer.One, narrow, 0.0)

        unexplained composer own (given :: [ for factor in factors -> factor, List.choose others factors ])

    /// The surprise in an observable. `main` and `further` are known before it. None if they determine it.
    let create
        (composer: Composer)
        (around: Surroundings)
        (main: int list)
        (further: int list)
        (own: Observable)
        : Surprise option =
        let one, present = composer.One, own.Present
        let linear = main @ further @ (if own.Binary || composer.Longest = 1 then [] else lags composer 1 own.Wide)
        let line = composer.Predicted(own.Wide, present, [ one, linear ])
        let index =
            composer.Standard(line, present, narrow, Determined)
            |> Option.defaultValue (composer.Linear(0.0, []))
        let tilt = composer.Times(present, composer.Switch(index, 0.0, 1.3))
        let tilts = [ tilt; composer.Times(tilt, tilt) ]
        let mean = composer.Predicted(own.Wide, present, [ one, linear @ knots composer index; tilt, main ])
        let gap = composer.Linear(0.0, [ 1.0, own.Wide; -1.0, mean ])

        composer.Standard(gap, present, (if own.Binary then narrow else wide), Determined)
        |> Option.map (fun error ->
            let plain =
                {
                    Observable = own
                    Index = index
                    Tilts = tilts
                    Error = error
                    Weighted = error
                    Volatilities = []
                }

            if own.Binary then
                plain
            else
                let excess = composer.Times(present, composer.Linear(-1.0, [ 1.0, composer.Times(error, error) ]))

                let decays = if composer.Longest >= Long then [ 0.5; 0.8; 0.9; 0.95; 0.98 ] else [ 0.7 ]

                let recent =
                    [
                        for decay in decays |> List.filter ((>=) around.Slowest) do
                            let size =
                                composer.Curve(
                                    Curve.Log,
                                    1.05,
                                    1.0 - decay,
                                    composer.Add(Operation.Past(excess, decay))
                                )
                            yield! Option.toList (composer.Standard(size, one, narrow, 0.0))
                    ]

                let variance = logVariance composer error present (main @ tilts @ recent)
                let precision = composer.Curve(Curve.Exp, 0.0, -0.5, variance)
                let scaled = composer.Curve(Curve.Bounded narrow, 0.0, 1.0, composer.Times(error, precision))

                { plain with
                    Error = scaled
                    Weighted = composer.Times(scaled, precision)
                    Volatilities = recent
                })
