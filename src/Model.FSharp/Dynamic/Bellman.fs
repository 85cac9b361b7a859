namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Errors
open IndirectInference.Numerics

/// A dynamic program as the solver sees it. Choices fall into nests, within which the taste shocks have the scale
/// `Within`. With offers there are two nests, of which the second is the accepting choice; otherwise the shocks
/// between nests have the scale `Between`.
[<NoEquality; NoComparison>]
type internal Rules<'State when 'State: equality> =
    {
        Space: StateSpace<'State>
        Discount: Real
        Reward: Func<int, 'State, int, Real>
        Chance: Func<int, 'State, int, int, Real>
        Offers: Func<int, 'State, Offer>
        Nests: int[][]
        Within: Real
        Between: Real
    }

    member this.Accept: int = if isNull this.Offers then -1 else this.Nests[1].[0]

/// The expected value of each state of each period, and the rows of its gradient.
[<NoEquality; NoComparison>]
type internal StateValues = { Levels: float[][]; Slopes: float[][] }

/// The choice in one state, given the values of the next period. One thread reuses it, while its sweep's tape is
/// recording.
[<Sealed>]
type internal Bellman<'State when 'State: equality>(rules: Rules<'State>, values: StateValues, basis: Basis) =
    let layers, choices, outcomes = rules.Space.Layers, rules.Space.Choices, rules.Space.Outcomes
    let sweep, width, nests, discount = Sweep basis, basis.Width, rules.Nests, rules.Discount
    let rewards: Real[] = Array.zeroCreate choices
    let chances: Real[] = Array.create (choices * outcomes) Real.One
    let futures: float[] = Array.zeroCreate choices
    let worths: float[] = Array.zeroCreate choices
    let shares: float[] = Array.zeroCreate choices
    let probabilities: float[] = Array.zeroCreate choices
    let rows: float[] = Array.zeroCreate (choices * width)
    let nestWorths: float[] = Array.zeroCreate nests.Length
    let nestShares: float[] = Array.zeroCreate nests.Length
    let nestRows: float[] = Array.zeroCreate (nests.Length * width)
    let scratch: float[] = Array.zeroCreate width
    let inner = nests |> Array.map (fun members -> LogitChoice(members, rules.Within, worths, shares, sweep))
    let outer = LogitChoice(Array.init nests.Length id, rules.Between, nestWorths, nestShares, sweep)
    let cut = Cut sweep
    let mutable period = 0
    let mutable following = 0
    let mutable firstMove = 0
    let mutable offered = false

    member _.Sweep: Sweep = sweep
    member _.Probabilities: float[] = probabilities

    /// After `Differentiate`, the gradient of each probability.
    member _.Rows: float[] = rows

    /// The chance of each outcome of each choice.
    member _.Chances: Real[] = chances

    /// Whether the state has an offer that can be accepted, and its cut.
    member _.Offered: bool = offered
    member _.Cut: Cut = cut

    /// Whether a choice has some chance, however small.
    member _.Possible(choice: int) : bool =
        let tasted = rules.Within.Value > 0.0 && worths[choice] > -infinity

        if isNull rules.Offers then tasted && rules.Between.Value > 0.0
        elif choice = rules.Accept then offered && cut.Unbounded
        else tasted && (nestShares[0] > 0.0 || cut.Unbounded)

    member private _.Fail(state: 'State, choice: int, what: string) : unit =
        infeasible
            $"In period {period} and state {box state}, choice {choice} {what}. Check the model's arithmetic, and bound the parameters."

    member private this.Expected(state: 'State, choice: int) : float =
        let mutable total, sum = 0.0, 0.0

        for outcome in 0 .. outcomes - 1 do
            let chance = rules.Chance.Invoke(period, state, choice, outcome)
            chances[choice * outcomes + outcome] <- chance
            total <- total + chance.Value

            if chance.Value > 0.0 then
                sum <-
                    sum
                    + chance.Value
                      * values.Levels[following].[layers[period].Next[firstMove + choice * outcomes + outcome]]
            elif chance.Value <> 0.0 then
                this.Fail(state, choice, $"gives outcome {outcome} the chance {show chance.Value}")

        if abs (total - 1.0) > 1e-8 then
            this.Fail(state, choice, $"has outcomes whose chances sum to {show total}, not 1")

        sum

    member private _.Accepting(state: 'State) : float =
        let refusing, accepting = nestWorths[0], nestWorths[1]
        offered <- accepting > -infinity

        if offered then
            cut.Place(rules.Offers.Invoke(period, state), refusing - accepting)
            nestShares[1] <- cut.Probability
            nestShares[0] <- 1.0 - cut.Probability
            cut.Gain
            + (if cut.Probability = 1.0 then
                   accepting
               else
                   refusing + cut.Probability * (accepting - refusing))
        else
            nestShares[1] <- 0.0
            nestShares[0] <- 1.0
            refusing

    /// Finds the probabilities in a state, and gives its value. That is minus infinity at a dead end.
    member this.Evaluate(at: int, index: int) : float =
        let state, next = layers[at].States[index], layers[at].Next
        period <- at
        following <- rules.Space.Stage(at + 1)
        let last = following = layers.Length
        firstMove <- index * choices * outcomes
        sweep.Tape.Rewind()

        for choice in 0 .. choices - 1 do
            let target = next[firstMove + choice * outcomes]

            if target < 0 then
                worths[choice] <- -infinity
            else
                let reward = rules.Reward.Invoke(at, state, choice)

                let future =
                    if last then 0.0
                    elif isNull rules.Chance then values.Levels[following].[target]
                    else this.Expected(state, choice)

                if not (reward.Value < infinity) then
                    this.Fail(state, choice, $"has the reward {show reward.Value}")

                rewards[choice] <- reward
                futures[choice] <- future
                worths[choice] <- if future = -infinity then future else reward.Value + discount.Value * future

        for nest in 0 .. nests.Length - 1 do
            inner[nest].Evaluate()
            nestWorths[nest] <- inner[nest].Value

        if isNull rules.Offers then
            outer.Evaluate()

        let value = if isNull rules.Offers then outer.Value else this.Accepting state

        for nest in 0 .. nests.Length - 1 do
            for choice in nests[nest] do
                probabilities[choice] <- nestShares[nest] * shares[choice]

        value

    member private _.AddWorth(target: float[], at: int, factor: float, choice: int) : unit =
        sweep.Add(target, at, factor, rewards[choice])

        if following < layers.Length then
            sweep.Add(target, at, factor * futures[choice], discount)

            for move in choice * outcomes .. (choice + 1) * outcomes - 1 do
                let reached, chance = layers[period].Next[firstMove + move], chances[move]
                Kernels.addPadded
                    target
                    at
                    (factor * discount.Value * chance.Value)
                    values.Slopes[following]
                    (reached * width)
                    width

                if chance.Id <> 0 && values.Levels[following].[reached] > -infinity then
                    sweep.Add(target, at, factor * discount.Value * values.Levels[following].[reached], chance)

    /// Writes the gradient of the state's value. By the envelope theorem it needs none of the probabilities'.
    member this.WriteSlope(target: float[], at: int) : unit =
        Kernels.clearPadded target at width

        for choice in 0 .. choices - 1 do
            if probabilities[choice] > 0.0 then
                this.AddWorth(target, at, probabilities[choice], choice)

        if rules.Within.Id <> 0 then
            for nest in 0 .. nests.Length - 1 do
                inner[nest].AddScale(target, at, nestShares[nest])

        if offered then
            cut.AddSurplus(target, at)
        elif isNull rules.Offers then
            outer.AddScale(target, at, 1.0)

    member private _.DifferentiateOffer() : unit =
        if offered then
            Kernels.addPadded nestRows 0 -1.0 nestRows width width
            cut.Move nestRows

        Kernels.clearPadded nestRows 0 (2 * width)

        if offered then
            cut.AddProbability(nestRows, width, 1.0)
            Kernels.addPadded nestRows 0 -1.0 nestRows width width

    /// Finds the gradients of the probabilities, and prepares those of the cut.
    member this.Differentiate() : unit =
        if width > 0 then
            Kernels.clearPadded rows 0 rows.Length

            for choice in 0 .. choices - 1 do
                if shares[choice] > 0.0 then
                    this.AddWorth(rows, choice * width, 1.0, choice)

            for nest in 0 .. nests.Length - 1 do
                inner[nest].Differentiate(rows, nestRows, nest * width)

            if isNull rules.Offers then
                outer.Differentiate(nestRows, scratch, 0)
            else
                this.DifferentiateOffer()

            for nest in 0 .. nests.Length - 1 do
                for choice in nests[nest] do
                    if shares[choice] > 0.0 then
                        let within, between =
                            Numerics.Vector<float> shares[choice], Numerics.Vector<float> nestShares[nest]
                        let mutable i = 0

                        while i < width do
                            let own = between * Kernels.load rows (choice * width + i)
                            Kernels.store
                                rows
                                (choice * width + i)
                                (Kernels.multiplyAdd within (Kernels.load nestRows (nest * width + i)) own)
                            i <- i + Numerics.Vector<float>.Count

    /// After `Differentiate`, the mean of the offers that are accepted, on the sweep's tape.
    member _.Accepted() : Real =
        let mean = cut.Partial / cut.Probability
        Kernels.clearPadded sweep.SpareRow 0 width
        cut.AddPartial(sweep.SpareRow, 0, 1.0 / cut.Probability)
        Kernels.addPadded sweep.SpareRow 0 (-mean / cut.Probability) nestRows width width
        sweep.Spare mean
