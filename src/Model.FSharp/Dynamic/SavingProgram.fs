namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Errors

/// A saver's optimal consumption, with its derivatives in the parameters.
[<Sealed>]
type SavingSolution internal (periods: int, policies: Interpolant[]) =
    /// What she consumes in a period out of her cash on hand: her savings with their return, plus her income.
    member _.Consumption(period: int, cash: Real) : Real =
        if period < 0 || period >= periods then
            refuse $"There is no period {period}: the saver has {periods}, numbered from 0."
        elif not (cash.Value >= 0.0) then
            infeasible $"The saver has the cash {show cash.Value} in period {period}, but cannot borrow. Keep it at 0 or more."

        policies[min period (policies.Length - 1)].[cash]

/// What one outcome of the shocks brings in the next period.
[<NoEquality; NoComparison>]
type internal Prospect = { Chance: Real; Return: Real; Income: Real; Growth: Real }

/// Carroll's (2006) method of endogenous grid points, which solves the Euler equation backwards from the savings.
module internal EndogenousGrid =
    /// The policy that consumes so much beside each of the savings. With less cash than the first, she consumes it all.
    let policy (grid: float[]) (consumption: Real[]) : Interpolant =
        let cash = Array.map2 (fun (saved: float) (spent: Real) -> saved + spent) grid consumption
        let origin = if consumption[0].Value > 0.0 then [| Real.Zero |] else [||]
        Interpolant.Linear(Array.append origin cash, Array.append origin consumption)

    /// The consumption beside each of the savings, given the next period's policy.
    let step (grid: float[]) (discount: Real, aversion: Real) (prospects: Prospect[]) (next: Interpolant) : Real[] =
        let weights = prospects |> Array.map (fun each -> Real.Log(discount * each.Chance * each.Return))
        let carried = prospects |> Array.map (fun each -> each.Return / each.Growth)
        let marginal = Array.zeroCreate<Real> prospects.Length

        grid
        |> Array.map (fun saved ->
            let mutable starves = false

            for k in 0 .. prospects.Length - 1 do
                let later = prospects[k].Growth * next[carried[k] * saved + prospects[k].Income]
                starves <- starves || later.Value = 0.0
                marginal[k] <- weights[k] - aversion * Real.Log later

            if starves then Real.Zero else Real.Exp(-Real.LogSumExp(ReadOnlySpan marginal) / aversion))

/// A person who divides her cash between consumption and savings, and cannot borrow. Her utility has constant relative
/// risk aversion, and is the logarithm at 1. In her last period, unless `periods` is Horizon.Infinite, she consumes all.
/// `grid` has the savings at which the program is solved, rising from 0.
[<Sealed>]
type SavingProgram(periods: int, discount: Real, riskAversion: Real, grid: IEnumerable<float>) =
    let savings = Seq.toArray grid

    /// The probabilities of the outcomes that chance picks among at the start of each period. The default is one outcome.
    member val Chances: IReadOnlyList<Real> = [| Real.One |] with get, set

    /// Her income in `(period, outcome)`. The default is 0.
    member val Income: Func<int, int, Real> = Func<_, _, _>(fun _ _ -> Real.Zero) with get, set

    /// What a unit of the last period's savings is worth in `(period, outcome)`, such as 1.03. The default is 1.
    member val Return: Func<int, int, Real> = Func<_, _, _>(fun _ _ -> Real.One) with get, set

    /// The factor by which permanent income has grown in `(period, outcome)`. Cash, income, savings and consumption are
    /// all in units of their period's permanent income. The default is 1.
    member val Growth: Func<int, int, Real> = Func<_, _, _>(fun _ _ -> Real.One) with get, set

    /// The outcomes of a period that can happen.
    member private this.Prospects(period: int) : Prospect[] =
        let prospect (outcome: int) =
            let found =
                {
                    Chance = this.Chances[outcome]
                    Return = this.Return.Invoke(period, outcome)
                    Income = this.Income.Invoke(period, outcome)
                    Growth = this.Growth.Invoke(period, outcome)
                }

            let gross, income, growth = found.Return.Value, found.Income.Value, found.Growth.Value

            if not (gross > 0.0 && growth > 0.0 && income >= 0.0 && Double.IsFinite(gross + growth + income)) then
                infeasible (
                    $"In period {period} and outcome {outcome}, the saver has the return {show gross}, the growth "
                    + $"{show growth} and the income {show income}. Keep the first two above 0, and the income at 0 or more."
                )

            found

        Array.init this.Chances.Count prospect |> Array.filter (fun each -> each.Chance.Value > 0.0)

    member private this.Validate() : unit =
        let chances = this.Chances |> Seq.map _.Value |> Seq.toArray

        if periods < 1 || periods > 1_000_000 && periods <> Horizon.Infinite then
            refuse $"The saver has {periods} periods. Give from one to a million, or Horizon.Infinite."
        elif savings.Length < 2 || savings[0] <> 0.0 || Array.pairwise savings |> Array.exists (fun (a, b) -> not (a < b)) then
            refuse "The saver's grid of savings must start at 0 and rise. Give two or more such points."
        elif not (abs (Array.sum chances - 1.0) <= 1e-8) || Array.min chances < 0.0 then
            infeasible $"The saver's Chances sum to {show (Array.sum chances)}. Make them 0 or more, with the sum 1."

        for name, value in [ "discount", discount.Value; "risk aversion", riskAversion.Value ] do
            if not (value > 0.0 && value < infinity) then
                infeasible $"The saver's {name} is {show value}. Keep it above 0."

    member private this.Stationary(last: Interpolant) : Interpolant =
        let prospects, tastes = this.Prospects 0, (discount, riskAversion)
        let plain (each: Prospect) = each.Return.Value, each.Income.Value, each.Growth.Value
        let patience = prospects |> Array.sumBy (fun each -> discount.Value * each.Chance.Value * each.Return.Value ** (1.0 - riskAversion.Value))

        if Array.map plain prospects <> Array.map plain (this.Prospects 1) then
            refuse "The saver's income, return or growth depends on the period, but the horizon is infinite. Make them constant."
        elif patience >= 1.0 then
            infeasible (
                "The saver's consumption over an infinite horizon has no fixed point: she would put it off for ever. Keep "
                + $"discount times the mean of return^(1 - risk aversion) below 1. It is {show patience}."
            )

        // In logarithms, consuming nothing is no fixed point. A saver who may starve does consume nothing beside no savings.
        let skipped = if prospects |> Array.exists (fun each -> each.Income.Value = 0.0) then 1 else 0
        let policy (logs: Real[]) = EndogenousGrid.policy savings (Array.append (Array.create skipped Real.Zero) (Array.map exp logs))
        let earlier (next: Interpolant) = EndogenousGrid.step savings tastes prospects next |> Array.skip skipped |> Array.map log

        // Newton's method needs a policy that is already some way from consuming everything.
        let start =
            Trials.For(1, fun trials ->
                let back (logs: float[]) (_: int) = trials.Run(0, fun () -> earlier (policy (logs |> Array.map (fun x -> Real x))) |> Array.map _.Value)
                Seq.fold back (trials.Run(0, fun () -> earlier last |> Array.map _.Value)) (seq { 1..50 }))

        policy (Solver.FixedPoint("the saver's consumption", Func<Real[], Real[]>(policy >> earlier), start))

    /// Solves the program. Call it in a model's definition, where the solution carries derivatives in the parameters, or
    /// outside any model.
    member this.Solve() : SavingSolution =
        this.Validate()
        let last = Interpolant.Linear([| 0.0; 1.0 |], [| Real.Zero; Real.One |])

        let earlier (period: int) (next: Interpolant) =
            EndogenousGrid.step savings (discount, riskAversion) (this.Prospects period) next |> EndogenousGrid.policy savings

        if periods = Horizon.Infinite then
            SavingSolution(periods, [| this.Stationary last |])
        else
            SavingSolution(periods, Array.scanBack earlier [| 1 .. periods - 1 |] last)
