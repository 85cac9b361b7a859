namespace IndirectInference

open System
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading
open System.Threading.Tasks
open IndirectInference.Autodiff
open IndirectInference.Errors

/// A dynamic program's values and optimal choices, with their derivatives in the parameters. It is solved
/// when they are first needed.
[<Sealed>]
type Solution<'State when 'State: equality> internal (rules: Rules<'State>, run: DefinitionRun) =
    let space, machine = rules.Space, run.Setting.Machine
    let solving = new Task<Policy<'State>>(fun () -> Policy(rules, run.Basis(), machine))
    let mutable started = 0

    // Lives that wait for a task, unlike those that wait for a lock, make the thread pool replace their threads.
    let policy () : Policy<'State> =
        if not solving.IsCompleted && Interlocked.Exchange(&started, 1) = 0 then
            solving.RunSynchronously()

        solving.GetAwaiter().GetResult()

    /// The expected discounted sum of rewards and shocks from a state on, before that period's shocks are seen.
    member _.Value(period: int, state: 'State) : Real = policy().Value(period, space.IndexOf(period, state))

    /// The probability of a choice in a state.
    member _.Probability(period: int, state: 'State, choice: int) : Real =
        if choice < 0 || choice >= space.Choices then
            refuse $"There is no choice {choice}: the state space has {space.Choices}, numbered from 0."

        policy().Probability(policy().Odds(period, space.IndexOf(period, state)), choice)

    /// The value of the offer above which it is accepted in a state. On a grid it stops at the grid's ends, and it
    /// is infinite where accepting is ruled out.
    member _.Reservation(period: int, state: 'State) : Real =
        if isNull rules.Offers then
            refuse "The program has no offers, so it has no reservation values. Give it Offers."

        policy().Reservation(policy().Odds(period, space.IndexOf(period, state)))

    /// Starts a simulated person in a state, by default in period 0.
    member _.Begin(life: Life, state: 'State, [<Optional; DefaultParameterValue(0)>] period: int) : Walk<'State> =
        Walk(policy (), life, period, space.IndexOf(period, state))

    /// Exact totals over a population that follows the solution. `count` is called for every period, state and choice
    /// that people reach, on several threads, and adds to any of the `totals`. `shares` divides the population among
    /// the starting states, by default equally.
    member _.Totals
        (
            totals: int,
            count: Action<Visit<'State>>,
            [<Optional; DefaultParameterValue(null: IEnumerable<Real>)>] shares: IEnumerable<Real>
        ) : Real[] =
        let starts = space.Starts.Length
        let initial =
            if isNull shares then
                Array.create starts (Real(1.0 / float starts))
            else
                Seq.toArray shares

        if not (obj.ReferenceEquals(Tape.Active, run.Tape)) then
            refuse
                "The totals of a solution were asked for outside its model's definition. Compute them there, once for all lives."
        elif space.IsEndless then
            refuse "An infinite horizon has no totals over its periods. Simulate lives with Begin, and match their statistics."
        elif totals < 1 then
            refuse $"The number of totals is {totals}. Give 1 or more."
        elif initial.Length <> starts then
            refuse
                $"""There are {counted initial.Length "share"} for {counted starts "starting state"}. Give one for each."""
        elif initial |> Array.exists (fun share -> not (share.Value >= 0.0 && share.Value < infinity)) then
            infeasible
                "A starting state's share is negative or not finite. Check the model's arithmetic, and bound the parameters."

        let values, basis = policy().Values, run.Basis()
        let sums, slopes = Flows.totals (rules, values, basis, machine) initial totals count
        sums |> Array.mapi (fun k sum -> Basis.lift basis sum 1.0 slopes (k * basis.Width))

    /// The exact mean of `value(period, state, choice)` in each period, with `shares` as in Totals.
    member this.Means
        (
            value: Func<int, 'State, int, Real>,
            [<Optional; DefaultParameterValue(null: IEnumerable<Real>)>] shares: IEnumerable<Real>
        ) : Real[] =
        let count (visit: Visit<'State>) =
            visit.Add(visit.Period, value.Invoke(visit.Period, visit.State, visit.Choice))
        this.Totals(space.Periods, Action<_> count, shares)
