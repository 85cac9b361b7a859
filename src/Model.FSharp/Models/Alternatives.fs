namespace IndirectInference

open System
open Microsoft.FSharp.NativeInterop

#nowarn "9"

/// Choices in long format. A life's interviews are her rows, in order of occasion and then of alternative.
[<Sealed>]
type Alternatives internal (chosen: Outcome) =
    /// The outcome that is 1 for the alternative chosen. Its name is also that of the choices' random stream.
    member _.Chosen: Outcome = chosen

    /// The number of alternatives in the choice that begins at this interview. The next choice begins after them.
    member _.Count(life: Life, first: int) : int =
        let occasion = life.Time first
        let mutable next = first + 1

        while next < life.Interviews && life.Time next = occasion do
            next <- next + 1

        next - first

    /// The utilities are those of `index`, or of `utility` if that is not null.
    member private this.Choose(life: Life, normal: bool, index: LinearIndex, utility: Func<int, Real>) : unit =
        let room = Span<Real>(NativePtr.toVoidPtr (NativePtr.stackalloc<Real> 64), 64)
        let mutable first = 0

        while first < life.Interviews do
            let count = this.Count(life, first)

            if count > room.Length then
                Errors.refuse $"A choice has {count} alternatives, and the limit is {room.Length}. Merge some of them."

            for k in 0 .. count - 1 do
                room[k] <- if isNull utility then index[life, first + k] else utility.Invoke(first + k)

            let utilities: ReadOnlySpan<Real> = Span.op_Implicit (room.Slice(0, count))

            let selection =
                if normal then
                    life.MultinomialProbit(chosen.Name, utilities)
                else
                    life.MultinomialLogit(chosen.Name, utilities)

            for k in 0 .. count - 1 do
                life.Record(chosen, first + k, selection.Indicator k)

            first <- first + count

    /// Makes and records each of a life's choices: the alternative with the highest utility plus a Gumbel shock.
    member this.Logit(life: Life, utility: LinearIndex) : unit = this.Choose(life, false, utility, null)

    /// As Logit with an index, given the utility at each interview. It may hold the person's random coefficients.
    member this.Logit(life: Life, utility: Func<int, Real>) : unit =
        this.Choose(life, false, Unchecked.defaultof<LinearIndex>, utility)

    /// As Logit, with an independent standard normal shock for each alternative.
    member this.Probit(life: Life, utility: LinearIndex) : unit = this.Choose(life, true, utility, null)

    /// As Probit with an index, given the utility at each interview.
    member this.Probit(life: Life, utility: Func<int, Real>) : unit =
        this.Choose(life, true, Unchecked.defaultof<LinearIndex>, utility)
