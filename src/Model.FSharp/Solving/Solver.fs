namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Autodiff
open IndirectInference.Errors
open IndirectInference.Numerics

/// Solves equations in plain numbers, and gives the solution its derivatives by the implicit function theorem.
module internal Implicit =
    let private absent (subject: string) (reason: string) : 'T =
        infeasible (
            $"The {subject} does not exist, or is out of the search's reach: {reason}. Check the equation, give "
            + "another start or other bounds, or bound the parameters."
        )

    /// The root with its derivatives: a Newton step from it, less the step's value. A second step makes the second
    /// derivatives exact too.
    let private differentiated (subject: unit -> string) (f: Real[] -> Real[]) (root: float[]) : Real[] =
        let inverse = lazy (Trials.For(root.Length, fun trials -> snd (trials.Differentiate(f, root))) |> DampedNewton.invert)

        let stepped (point: Real[]) =
            let gaps = f point

            if gaps |> Array.forall (fun gap -> gap.Id = 0) then
                point
            elif not (Matrix.isFinite inverse.Value) then
                infeasible (
                    $"The {subject ()} has no derivative, since its equation is flat at {listed (Seq.map show root)}. "
                    + "Compute the equation from the Real that it is given, not from its Value, and bound the parameters."
                )
            else
                point
                |> Array.mapi (fun i x ->
                    let mutable sum = x

                    for j in 0 .. gaps.Length - 1 do
                        if inverse.Value[i, j] <> 0.0 then
                            sum <- sum + Real(0.0, gaps[j].Id, -inverse.Value[i, j] * gaps[j].Scale)

                    sum)

        match Tape.Active, Array.map (fun (x: float) -> Real x) root with
        | null, constant -> constant
        | tape, constant -> if tape.SecondOrder then stepped (stepped constant) else stepped constant

    /// The root of one equation, between the two points that `enclose` finds.
    let ofOne
        (subject: unit -> string)
        (f: Real -> Real)
        (enclose: (float -> float) -> (float -> float) -> struct (Bracketing.Point * Bracketing.Point))
        : Real =
        let search (trials: Trials) =
            let strict (x: float) = trials.Run(0, fun () -> f (Real x)).Value

            let lenient (x: float) =
                try
                    strict x
                with :? InfeasibleException ->
                    nan

            let struct (a, b) = enclose strict lenient

            if Bracketing.encloses a b then
                Bracketing.narrow strict a b
            else
                Error $"the gap in its equation is {show a.F} at {show a.X} and {show b.F} at {show b.X}, with no change of sign"

        match Trials.For(1, search) with
        | Ok root when isNull Tape.Active -> Real root
        | Ok root -> (differentiated subject (Array.map f) [| root |])[0]
        | Error reason -> absent (subject ()) reason

    let between (subject: unit -> string) (f: Real -> Real) (lower: Real) (upper: Real) : Real =
        if not (lower.Value <= upper.Value && Double.IsFinite(upper.Value - lower.Value)) then
            infeasible (
                $"The {subject ()} has the bounds {show lower.Value} and {show upper.Value}. Give finite ones, the lower "
                + "first, or give only a start."
            )

        ofOne subject f (fun strict _ -> struct (Bracketing.at strict lower.Value, Bracketing.at strict upper.Value))

    let near (subject: unit -> string) (f: Real -> Real) (start: Real) : Real =
        ofOne subject f (fun strict lenient ->
            match Bracketing.at strict start.Value with
            | first when first.F = 0.0 || Double.IsNaN first.F -> struct (first, first)
            | first -> Bracketing.widen lenient first)

    /// The root of several equations. If Newton's method fails from the start, it is tried again after more and more
    /// steps of `relaxation` times the gaps.
    let ofMany (subject: unit -> string) (f: Real[] -> Real[]) (start: float[]) (relaxation: float) : Real[] =
        if start.Length < 1 || start.Length > 2000 then
            refuse $"The {subject ()} has {start.Length} unknowns. Give a start with 1 to 2000."

        let search (trials: Trials) =
            let values (point: float[]) =
                try
                    trials.Run(0, fun () -> f (point |> Array.map (fun x -> Real x))) |> Array.map _.Value
                with :? InfeasibleException ->
                    Array.create point.Length nan

            let system: DampedNewton.Equations = { Values = values; Linearize = fun point -> trials.Differentiate(f, point) }

            let rec again (steps: int) (point: float[]) =
                let next = Seq.fold (fun at _ -> Vec.blend 1.0 at relaxation (values at)) point (seq { 1..steps })

                if not (Array.forall Double.IsFinite (values next)) then
                    None
                else
                    match DampedNewton.solve system next with
                    | Error _ when steps < 1000 -> again (10 * steps) next
                    | found -> Result.toOption found

            match DampedNewton.solve system start with
            | Error reason when relaxation > 0.0 -> again 10 start |> Option.fold (fun _ root -> Ok root) (Error reason)
            | found -> found

        match Trials.For(start.Length, search) with
        | Ok root -> differentiated subject f root
        | Error reason -> absent (subject ()) reason

    /// The function's values on a copy of the point, which must be as many as the unknowns.
    let square (subject: unit -> string) (f: Func<Real[], Real[]>) (point: Real[]) : Real[] =
        let values = f.Invoke(Array.copy point)

        if values.Length <> point.Length then
            refuse $"""The {subject ()} has {counted values.Length "equation"} for {counted point.Length "unknown"}. Give one for each."""

        values

/// Roots and fixed points, with their exact derivatives in the parameters. They may be solved in a definition, inside a
/// life, or inside each other. The function is called many times, so it must draw nothing and store no Reals. `name`
/// is for errors: where there is no solution, a search rejects the parameters, and anything else stops.
[<AbstractClass; Sealed>]
type Solver =
    /// The x between the bounds at which `f(x)` is 0. The function must change its sign between them.
    static member Root(name: string, f: Func<Real, Real>, lower: Real, upper: Real) : Real =
        Implicit.between (fun () -> $"root '{name}'") f.Invoke lower upper

    /// The x at which `f(x)` is 0, from the first change of sign on either side of the start.
    static member Root(name: string, f: Func<Real, Real>, start: Real) : Real =
        Implicit.near (fun () -> $"root '{name}'") f.Invoke start

    /// The vector x at which every entry of `f(x)` is 0, by Newton's method from the start.
    static member Root(name: string, f: Func<Real[], Real[]>, start: IEnumerable<float>) : Real[] =
        let subject () = $"root '{name}'"
        Implicit.ofMany subject (Implicit.square subject f) (Seq.toArray start) 0.0

    /// The x between the bounds that equals `f(x)`. The difference must change its sign between them.
    static member FixedPoint(name: string, f: Func<Real, Real>, lower: Real, upper: Real) : Real =
        Implicit.between (fun () -> $"fixed point '{name}'") (fun x -> f.Invoke x - x) lower upper

    /// The x that equals `f(x)`, from the first crossing on either side of the start. It need not be stable.
    static member FixedPoint(name: string, f: Func<Real, Real>, start: Real) : Real =
        Implicit.near (fun () -> $"fixed point '{name}'") (fun x -> f.Invoke x - x) start

    /// The vector x that equals `f(x)`, by Newton's method from the start or, if that fails, from damped iterations.
    static member FixedPoint(name: string, f: Func<Real[], Real[]>, start: IEnumerable<float>) : Real[] =
        let subject () = $"fixed point '{name}'"
        let gaps (x: Real[]) = Array.map2 (fun (a: Real) (b: Real) -> a - b) (Implicit.square subject f x) x
        Implicit.ofMany subject gaps (Seq.toArray start) 0.5
