namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Errors

/// One simulated person's way through a solved program. Under the method Smooth she is a blend of states.
[<Sealed>]
type Walk<'State when 'State: equality> internal (policy: Policy<'State>, life: Life, firstPeriod: int, firstIndex: int)
    =
    let rules, bandwidth = policy.Rules, life.Bandwidth
    let space, choices, outcomes = rules.Space, rules.Space.Choices, rules.Space.Outcomes
    let mutable period = firstPeriod
    let mutable index = firstIndex
    let mutable previous = -1
    let mutable rank = 0.0

    // Under Smooth: the weight of each state now, and of each last state among those who accepted its offer.
    let mutable blend: (int * Real)[] = if bandwidth > 0.0 then [| firstIndex, Real.One |] else null
    let mutable accepters: (int * Real)[] = null

    let ongoing () : unit =
        if period = space.Periods then
            refuse
                $"The person has been through all {space.Periods} periods of the program. Stop there, or give it more."

    let chances (state: 'State) (choice: int) : Real[] =
        Array.init outcomes (fun outcome -> rules.Chance.Invoke(space.Stage period, state, choice, outcome))
    let gumbels (stream: string) (count: int) : float[] =
        Array.init count (fun _ -> -Math.Log(-Math.Log(life.Uniform stream)))

    let soften (shocks: float[]) (logs: Real[]) : Real[] =
        let scaled =
            Array.map2
                (fun (log: Real) (shock: float) -> if log.Value = -infinity then log else (log + shock) / bandwidth)
                logs
                shocks
        let total = Real.LogSumExp(ReadOnlySpan scaled)
        scaled
        |> Array.map (fun each -> if each.Value = -infinity then Real.Zero else Real.Exp(each - total))

    /// The weights that matter, scaled to sum to 1.
    let pruned (weights: (int * Real) seq) : (int * Real)[] =
        let least = 1e-6 * (weights |> Seq.sumBy (fun (_, weight) -> weight.Value))
        let kept = weights |> Seq.filter (fun (_, weight) -> weight.Value > least) |> Seq.toArray
        let inverse = 1.0 / Array.sumBy snd kept
        kept |> Array.map (fun (state, weight) -> state, weight * inverse)

    let chooseBlended (stream: string) : Selection =
        let layer, moving = space.Layer(period), period < space.Periods - 1
        let tastes, lucks =
            gumbels stream choices, gumbels stream (if moving && not (isNull rules.Chance) then outcomes else 0)
        let shares, reached, accepting = Array.create choices Real.Zero, Dictionary<int, Real>(), List()

        let send (state: int) (choice: int) (mass: Real) =
            let logOf (chance: Real) = if chance.Value = 0.0 then Real -infinity else Real.Log chance
            let splits =
                if isNull rules.Chance then
                    [| Real.One |]
                else
                    chances layer.States[state] choice |> Array.map logOf |> soften lucks

            for outcome in 0 .. outcomes - 1 do
                let target = layer.Next[(state * choices + choice) * outcomes + outcome]
                reached[target] <- reached.GetValueOrDefault target + mass * splits[outcome]

        for state, weight in blend do
            let odds = policy.Odds(period, state)
            let soft =
                odds.Logs |> Array.mapi (fun choice log -> policy.Score(odds, choice, log.Value)) |> soften tastes

            for choice in 0 .. choices - 1 do
                if soft[choice].Value > 0.0 then
                    let mass = weight * soft[choice]
                    shares[choice] <- shares[choice] + mass

                    if choice = rules.Accept then
                        accepting.Add((state, mass))

                    if moving then
                        send state choice mass

        accepters <- if accepting.Exists(fun (_, mass) -> mass.Value > 1e-200) then pruned accepting else blend
        blend <- pruned (reached |> Seq.map (fun pair -> pair.Key, pair.Value))
        Selection(0, choices, shares, 0)

    let chooseOne (stream: string) : Selection =
        let layer, odds = space.Layer(period), policy.Odds(period, index)
        let selection = life.MultinomialLogit(stream, ReadOnlySpan odds.Logs)
        let choice = selection.Index

        // The draw has weighed the life by a constant, so only the chosen alternative's gradient need be taped.
        if life.History.Weighs then
            life.History.Add(policy.Score(odds, choice, 0.0))

        if period < space.Periods - 1 then
            let outcome =
                if isNull rules.Chance then
                    0
                else
                    life.Categorical(stream, ReadOnlySpan(chances layer.States[index] choice)).Index
            let target = layer.Next[(index * choices + choice) * outcomes + outcome]

            if target < 0 then
                infeasible
                    $"Choice {choice} is no longer allowed in period {period}. Keep the state space the same for all parameters."

            previous <- index
            index <- target
        else
            previous <- index

        selection

    /// The period of her next choice.
    member _.Period: int = period

    /// Her state before that choice. A model that reads this cannot use the method Smooth.
    member _.State: 'State =
        ongoing ()

        if bandwidth > 0.0 then
            refuse
                "The method 'smooth' blends a person's states, but the model reads a walk's State. Use the walk's Select in its place, or fit with the method 'importance'."

        space.Layer(period).States[index]

    /// A function of her state before that choice. The method Smooth gives a blend of its values.
    member _.Select(value: Func<'State, Real>) : Real =
        ongoing ()
        let states = space.Layer(period).States
        if isNull blend then
            value.Invoke states[index]
        else
            blend |> Array.sumBy (fun (state, weight) -> weight * value.Invoke states[state])

    /// Draws her choice from the random stream of this name, and moves her to the next period.
    member _.Choose(stream: string) : Selection =
        ongoing ()
        let selection = if isNull blend then chooseOne stream else chooseBlended stream

        if not (isNull rules.Offers) then
            rank <- life.Uniform stream

        period <- period + 1
        selection

    /// The value of the last period's offer, drawn from those that she would accept. It has a meaning only if her
    /// choice was to accept.
    member _.Accepted: Real =
        if isNull rules.Offers || period = firstPeriod then
            refuse "There is no accepted offer to read. Give the program Offers, and read it after Choose."

        let drawn (state: int) =
            let odds = policy.Odds(period - 1, state)

            if odds.Reservation = infinity then
                Real.Zero
            else
                rules.Offers
                    .Invoke(space.Stage(period - 1), space.Layer(period - 1).States[state])
                    .Exceeded(rank * policy.Probability(odds, rules.Accept))

        if isNull blend then
            drawn previous
        else
            accepters |> Array.sumBy (fun (state, weight) -> weight * drawn state)
