namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Autodiff
open IndirectInference.Errors

/// A person's choices over a finite or infinite horizon. In each period she takes the choice with the highest
/// `reward(period, state, choice)`, plus its shock, plus `discount` times the expected value of the next period.
/// A reward of minus infinity rules a choice out. The functions run on several threads, and must not store Reals.
[<Sealed>]
type DynamicProgram<'State when 'State: equality>
    (space: StateSpace<'State>, discount: Real, reward: Func<int, 'State, int, Real>) =
    /// The scale of the Gumbel taste shocks, which have mean 0 and make the choice a logit. It may be 0.
    member val Taste: Real = Real.One with get, set

    /// For a nested logit, the nest of each choice. `Taste` is then the scale between nests.
    member val Nests: IReadOnlyList<int> = null with get, set

    /// The scale of the taste shocks within a nest. It may be 0.
    member val NestTaste: Real = Real.One with get, set

    /// The offer that she gets in `(period, state)`. She decides first whether to take the choice `Accept`, and then,
    /// if she refuses, sees the taste shocks of the others. States may share an offer, which saves time.
    member val Offers: Func<int, 'State, Offer> = null with get, set

    /// The choice to whose reward an offer adds.
    member val Accept: int = 1 with get, set

    /// The probability of `(period, state, choice, outcome)`, for a space with outcomes.
    member val Chance: Func<int, 'State, int, int, Real> = null with get, set

    member private this.Grouping() : int[][] =
        let all = Array.init space.Choices id

        match this.Nests, this.Offers with
        | null, null -> [| all |]
        | null, _ when this.Accept < 0 || this.Accept >= all.Length ->
            refuse
                $"Offers are accepted by choice {this.Accept}, but the state space has {all.Length}, numbered from 0. Set Accept."
        | null, _ -> [| Array.removeAt this.Accept all; [| this.Accept |] |]
        | nests, null when nests.Count <> all.Length ->
            refuse $"Nests has {nests.Count} entries for {all.Length} choices. Give the nest of each."
        | nests, null -> all |> Array.groupBy (fun choice -> nests[choice]) |> Array.map snd
        | _ -> refuse "The program has both Nests and Offers. Give only one of them."

    /// Solves the program by backward induction or policy iteration, on all cores. Call it in a model's definition, where the solution
    /// carries derivatives in the parameters, or outside any model.
    member this.Solve() : Solution<'State> =
        let run =
            if isNull DefinitionRun.Current then
                DefinitionRun(RunSetting.Default, false, null, [||])
            else
                DefinitionRun.Current

        if not (obj.ReferenceEquals(Tape.Active, run.Tape)) then
            refuse
                "A dynamic program was solved inside a life or another program. Solve it in the model's definition, once for each type of person."

        if space.Outcomes > 1 && isNull this.Chance then
            refuse
                $"The state space has {space.Outcomes} outcomes for each choice. Give their probabilities as the program's Chance."

        for name, value in [ "discount", discount; "Taste", this.Taste; "NestTaste", this.NestTaste ] do
            if not (value.Value >= 0.0 && value.Value < infinity) then
                infeasible $"The program's {name} is {show value.Value}. Keep it at 0 or more."

        if space.IsEndless && discount.Value >= 1.0 then
            infeasible (
                $"The program's discount is {show discount.Value}, so its values over an infinite horizon have no fixed "
                + "point. Keep the discount below 1."
            )

        let rules =
            {
                Space = space
                Discount = discount
                Reward = reward
                Chance = this.Chance
                Offers = this.Offers
                Nests = this.Grouping()
                Within = if isNull this.Nests then this.Taste else this.NestTaste
                Between = this.Taste
            }

        Solution(rules, run)
