namespace IndirectInference

open System
open System.Collections.Concurrent
open IndirectInference.Autodiff

/// The choice in one state. `Rows` has the gradient of each probability, and then that of the reservation value.
[<Sealed; AllowNullLiteral>]
type internal Odds(probabilities: float[], logs: Real[], reservation: float, rows: float[]) =
    member _.Probabilities: float[] = probabilities

    /// The logarithms of the probabilities, as constants.
    member _.Logs: Real[] = logs

    member _.Reservation: float = reservation
    member _.Rows: float[] = rows

/// A solved program. Only the values of the states are stored; the choice in a state is worked out when it is
/// first asked for, on any thread.
[<Sealed>]
type internal Policy<'State when 'State: equality>(rules: Rules<'State>, basis: Basis, machine: Machine) =
    let values = (if rules.Space.IsEndless then PolicyIteration.solve else Induction.solve) rules basis machine
    let width, choices = basis.Width, rules.Space.Choices
    let known = rules.Space.Layers |> Array.map (fun layer -> lazy (Array.zeroCreate<Odds> layer.States.Length))
    let idle = ConcurrentBag<Bellman<'State>>()

    let evaluate (worker: Bellman<'State>) (period: int) (index: int) : Odds =
        if worker.Evaluate(period, index) = -infinity then
            Induction.deadEnd period rules.Space.Layers[period].States[index]

        worker.Differentiate()
        let rows = Array.append worker.Rows (Array.zeroCreate width)

        if worker.Offered then
            worker.Cut.AddReservation(rows, choices * width)

        // A probability that has only underflowed must not count as impossible, or no weight could revive it.
        let logOf (choice: int) (probability: float) =
            Real(Math.Log(if worker.Possible choice then max probability 1e-300 else probability))
        Odds(
            Array.copy worker.Probabilities,
            Array.mapi logOf worker.Probabilities,
            (if worker.Offered then worker.Cut.Reservation else infinity),
            rows
        )

    member _.Rules: Rules<'State> = rules
    member _.Values: StateValues = values

    member _.Odds(at: int, index: int) : Odds =
        let period = rules.Space.Stage at
        let layer = known[period].Value

        if isNull layer[index] then
            let worker =
                match idle.TryTake() with
                | true, worker -> worker
                | _ -> Bellman(rules, values, basis)

            layer[index] <- worker.Sweep.Tape.Recording(fun () -> evaluate worker period index)
            idle.Add worker

        layer[index]

    member _.Value(at: int, index: int) : Real =
        let period = rules.Space.Stage at
        Basis.lift basis values.Levels[period].[index] 1.0 values.Slopes[period] (index * width)
    member _.Probability(odds: Odds, choice: int) : Real =
        Basis.lift basis odds.Probabilities[choice] 1.0 odds.Rows (choice * width)
    member _.Reservation(odds: Odds) : Real = Basis.lift basis odds.Reservation 1.0 odds.Rows (choices * width)

    /// A Real with this value, and the gradient of the logarithm of a choice's probability.
    member _.Score(odds: Odds, choice: int, value: float) : Real =
        if odds.Probabilities[choice] > 1e-300 then
            Basis.lift basis value (1.0 / odds.Probabilities[choice]) odds.Rows (choice * width)
        else
            Real value
