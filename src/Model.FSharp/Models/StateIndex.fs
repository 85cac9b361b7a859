namespace IndirectInference

open System
open IndirectInference.Autodiff

/// A coefficient, and the function of the state that it multiplies. All but one of the functions are null.
[<Struct; NoEquality; NoComparison>]
type internal StateTerm<'State> =
    val mutable Coefficient: Real
    val mutable Number: Func<'State, float>
    val mutable Flag: Func<'State, bool>
    val mutable Count: Func<'State, int>
    val mutable Moving: Func<'State, Real>

    member inline this.Plain(state: 'State) : float =
        if not (isNull this.Number) then this.Number.Invoke state
        elif not (isNull this.Flag) then float (Numerics.Kernels.bit (this.Flag.Invoke state))
        else float (this.Count.Invoke state)

/// A sum of coefficients times functions of a simulated state. Read it with `index[state]`.
/// A term with a name declares its coefficient, which starts at 0 unless Parameter or Fixed declared it before.
[<Sealed>]
type StateIndex<'State> internal (constant: Real, declare: string -> Real) =
    let mutable terms: StateTerm<'State>[] = [||]

    member private this.Add(term: StateTerm<'State>) : StateIndex<'State> =
        terms <- Array.append terms [| term |]
        this

    /// Adds a number times a coefficient that the model has already, and gives the index.
    member this.Term(coefficient: Real, value: Func<'State, float>) : StateIndex<'State> =
        this.Add(StateTerm(Coefficient = coefficient, Number = value))

    /// Adds a coefficient that the model has already where the condition holds, and gives the index.
    member this.Term(coefficient: Real, value: Func<'State, bool>) : StateIndex<'State> =
        this.Add(StateTerm(Coefficient = coefficient, Flag = value))

    /// Adds a count times a coefficient that the model has already, and gives the index.
    member this.Term(coefficient: Real, value: Func<'State, int>) : StateIndex<'State> =
        this.Add(StateTerm(Coefficient = coefficient, Count = value))

    /// Adds a Real times a coefficient that the model has already, and gives the index.
    member this.Term(coefficient: Real, value: Func<'State, Real>) : StateIndex<'State> =
        this.Add(StateTerm(Coefficient = coefficient, Moving = value))

    /// Adds a number times the coefficient `index.name`, and gives the index.
    member this.Term(name: string, value: Func<'State, float>) : StateIndex<'State> = this.Term(declare name, value)

    /// Adds the coefficient `index.name` where the condition holds, and gives the index.
    member this.Term(name: string, value: Func<'State, bool>) : StateIndex<'State> = this.Term(declare name, value)

    /// Adds a count times the coefficient `index.name`, and gives the index.
    member this.Term(name: string, value: Func<'State, int>) : StateIndex<'State> = this.Term(declare name, value)

    /// Adds a Real, such as human capital, times the coefficient `index.name`, and gives the index.
    member this.Term(name: string, value: Func<'State, Real>) : StateIndex<'State> = this.Term(declare name, value)

    /// The index in a state.
    member _.Item
        with get (state: 'State): Real =
            let tape, terms = Tape.Active, terms

            if not (isNull tape) && tape.Fuses then
                let mutable sum = FusedSum(tape, 2 * terms.Length + 1)
                sum.Add(constant, 1.0)

                for j in 0 .. terms.Length - 1 do
                    let term = &terms[j]

                    if isNull term.Moving then
                        sum.Add(term.Coefficient, term.Plain state)
                    else
                        sum.Add(term.Coefficient, term.Moving.Invoke state)

                sum.Total()
            else
                let mutable total = constant

                for j in 0 .. terms.Length - 1 do
                    let term = &terms[j]

                    if isNull term.Moving then
                        total <- total + term.Coefficient * term.Plain state
                    else
                        total <- total + term.Coefficient * term.Moving.Invoke state

                total
