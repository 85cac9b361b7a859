namespace IndirectInference

open System
open System.Runtime.CompilerServices

module internal Smoothing =
    let cannotRead (what: string) : 'T =
        Errors.refuse (
            $"The method 'smooth' blends the outcomes of each choice, but the model reads a choice's {what}. "
            + "Use the choice's Indicator and Select in its place, or fit with the method 'importance'."
        )

/// The outcome of a choice between yes and no.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Choice internal (indicator: Real, blended: bool) =
    /// 1 for yes and 0 for no. The method Smooth gives a number between them.
    member _.Indicator: Real = indicator

    /// Whether the answer is yes. A model that reads this cannot use the method Smooth.
    member _.Happened: bool = if blended then Smoothing.cannotRead "Happened" else indicator.Value = 1.0

    /// `ifYes` or `ifNo`. The method Smooth gives a blend of the two.
    member _.Select(ifYes: Real, ifNo: Real) : Real =
        if indicator.Value = 1.0 then ifYes
        elif indicator.Value = 0.0 then ifNo
        else ifNo + indicator * (ifYes - ifNo)

/// The outcome of a choice among alternatives numbered from 0.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Selection internal (index: int, count: int, blend: Real[], at: int) =
    /// The alternative chosen. A model that reads this cannot use the method Smooth.
    member _.Index: int = if isNull blend then index else Smoothing.cannotRead "Index"

    /// 1 if this alternative was chosen, and otherwise 0. The method Smooth gives a number between them.
    member _.Indicator(alternative: int) : Real =
        if alternative < 0 || alternative >= count then
            Errors.refuse $"There is no alternative {alternative}: the choice has {count}, numbered from 0."
        elif isNull blend then
            Real(if alternative = index then 1.0 else 0.0)
        else
            blend[at + alternative]

    /// The value of the alternative chosen. The method Smooth gives a blend of the values.
    member _.Select(values: ReadOnlySpan<Real>) : Real =
        if values.Length <> count then
            Errors.refuse $"Select got {values.Length} values for {count} alternatives. Give one for each."
        elif isNull blend then
            values[index]
        else
            let mutable sum = Real.Zero

            for j in 0 .. count - 1 do
                if blend[at + j].Value <> 0.0 then
                    sum <- sum + blend[at + j] * values[j]

            sum

/// Whether an index plus a standard normal shock is above zero, with the shock for later periods to use.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Crossing internal (choice: Choice, shock: Real) =
    /// Yes if the sum is above zero.
    member _.Choice: Choice = choice

    /// The shock.
    member _.Shock: Real = shock

/// The interval into which an index plus a standard normal shock falls, with the shock.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type OrderedCrossing internal (selection: Selection, shock: Real) =
    /// The number of cut points below the sum.
    member _.Selection: Selection = selection

    /// The shock.
    member _.Shock: Real = shock

/// A risk in continuous time: a random stream and its rate for each unit of time.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Hazard(stream: string, rate: Real) =
    /// The name of the stream.
    member _.Stream: string = stream

    /// The rate, which is not negative.
    member _.Rate: Real = rate

/// The first of several competing risks to strike, if any did before the horizon.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Arrival internal (index: int, time: float) =
    /// The position of the hazard that struck, from 0, or -1 if none did.
    member _.Index: int = index

    /// When it struck, or the horizon.
    member _.Time: float = time

    /// Whether a hazard struck before the horizon.
    member _.Happened: bool = index >= 0
