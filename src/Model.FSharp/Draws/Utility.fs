namespace IndirectInference

open System
open System.Collections.Concurrent
open System.Runtime.CompilerServices
open System.Runtime.InteropServices
open IndirectInference.Numerics

/// The lower Cholesky factor of a covariance, by rows.
module internal CholeskyFactor =
    /// Refuses what is not the factor of a covariance. Unless it must be `definite`, a shock may have no variance.
    let check (name: string) (definite: bool) (factor: Real[][]) : unit =
        if isNull factor || factor.Length = 0 then
            Errors.refuse $"The shocks of '{name}' have no covariance. Give the factor that m.Covariance returns."

        for i in 0 .. factor.Length - 1 do
            let row = factor[i]
            let mutable lower = not (isNull row) && row.Length > i && row.Length <= factor.Length

            for j in 0 .. (if lower then row.Length - 1 else -1) do
                lower <- lower && (j <= i || row[j].Value = 0.0 && row[j].Id = 0)

                if
                    not (Double.IsFinite row[j].Value)
                    || j = i && (row[j].Value < 0.0 || definite && row[j].Value = 0.0)
                then
                    Errors.infeasible (
                        $"The covariance of '{name}' is not positive definite: its factor has "
                        + $"{Errors.show row[j].Value} in row {i}, column {j}. Keep the entries finite, and those on "
                        + "the diagonal above 0."
                    )

            if not lower then
                Errors.refuse (
                    $"Row {i} of the factor of '{name}' does not end at the diagonal. Give the lower Cholesky factor "
                    + "that m.Covariance returns, not the covariance itself."
                )

/// Fixed points for integrating over independent standard normals.
module internal NormalPoints =
    let private known = ConcurrentDictionary<struct (int * int), float[]>()

    let private radicalInverse (radix: int) (index: int) : float =
        let digit (rest: int, unit: float) =
            if rest = 0 then
                None
            else
                Some(float (rest % radix) * unit, (rest / radix, unit / float radix))

        Seq.unfold digit (index, 1.0 / float radix) |> Seq.sum

    /// Halton's points and their mirror images, row by row, scaled to the variance 1.
    let private make (struct (dimensions: int, pairs: int)) : float[] =
        let primes =
            Seq.initInfinite ((+) 2)
            |> Seq.filter (fun n -> Seq.forall (fun d -> n % d <> 0) (seq { 2 .. n - 1 }))

        // Ranks keep Halton's order and give each dimension the same even spread.
        let column (radix: int) =
            let order = Array.init pairs id |> Array.sortBy (fun k -> radicalInverse radix (k + 1))
            let z = Array.init pairs (fun rank -> Special.normalQuantile ((float rank + 0.25) / float pairs))
            Vec.scale (sqrt (float pairs / Vec.square z)) z |> Array.permute (Array.get order)

        let half = primes |> Seq.take dimensions |> Seq.map column |> Array.transpose |> Array.concat
        Array.append half (Vec.scale -1.0 half)

    let get (dimensions: int) (points: int) : float[] = known.GetOrAdd(struct (dimensions, (points + 1) / 2), make)

/// The utility of an alternative as a function of its normal shock. A Real stands for itself plus the shock.
[<Struct; IsReadOnly; NoEquality; NoComparison>]
type Utility private (level: Real, logWage: Real, isWage: bool) =
    /// `level` plus the shock. A level of minus infinity rules the alternative out.
    new(level: Real) = Utility(level, Real.Zero, false)

    /// `level` plus the shock.
    static member op_Implicit(level: Real) : Utility = Utility level

    /// `level` plus the shock.
    static member op_Implicit(level: float) : Utility = Utility(Real level)

    /// exp(logWage + shock) + rest, as for an occupation. `rest` holds what else it brings, such as its future.
    static member Wage(logWage: Real, rest: Real) : Utility = Utility(rest, logWage, true)

    member internal _.Level: Real = level
    member internal _.LogWage: Real = logWage
    member internal _.IsWage: bool = isWage

    member internal _.At(shock: Real) : Real = if isWage then level + Real.Exp(logWage + shock) else level + shock

    member internal _.ValueAt(shock: float) : float =
        level.Value + (if isWage then Math.Exp(logWage.Value + shock) else shock)

    /// The shock above which this utility exceeds another.
    member internal _.Exceeding(other: Real) : Real =
        if level.Value = -infinity then Real infinity
        elif other.Value = -infinity || isWage && other.Value <= level.Value then Real -infinity
        elif isWage then Real.Log(other - level) - logWage
        else other - level

    static member internal Check(name: string, utilities: ReadOnlySpan<Utility>, factor: Real[][]) : unit =
        CholeskyFactor.check name true factor
        let mutable any = false

        if utilities.Length > factor.Length + 1 then
            Errors.refuse (
                $"The choice '{name}' has {utilities.Length} alternatives and {factor.Length} shocks. "
                + "Give each alternative a shock, or each but the last."
            )

        for j in 0 .. utilities.Length - 1 do
            let own = &utilities[j]
            any <- any || own.Level.Value > -infinity

            if not (own.Level.Value < infinity && Double.IsFinite own.LogWage.Value) then
                Errors.infeasible (
                    $"Alternative {j} of the choice '{name}' has the utility {Errors.show own.Level.Value} and the log "
                    + $"wage {Errors.show own.LogWage.Value}. Check the model's arithmetic at these parameters."
                )

        if not any then
            Errors.infeasible $"The choice '{name}' has no alternative that is allowed. Give one a finite utility."

    /// The mean of the highest utility, before the shocks are seen: Keane and Wolpin's (1994) Emax. The shocks are those
    /// of a life's MultinomialProbit with this factor. The mean is taken over fixed, evenly spread points.
    static member ExpectedMax
        (utilities: ReadOnlySpan<Utility>, factor: Real[][], [<Optional; DefaultParameterValue(1000)>] points: int)
        : Real =
        Utility.Check("ExpectedMax", utilities, factor)

        if points < 2 || points > 1_000_000 then
            Errors.refuse $"ExpectedMax got {points} points. Give from 2 to 1,000,000."

        let count, size = utilities.Length, factor.Length
        let normals = NormalPoints.get size points

        // For each alternative, over the points where it wins: their number, and the utility's slopes in its shock and
        // in its row of the factor.
        let wins, slopes, byFactor = Array.zeroCreate count, Array.zeroCreate count, Array.zeroCreate (count * size)
        let mutable total = 0.0

        for at in 0..size .. normals.Length - 1 do
            let mutable best, top = 0, -infinity

            for j in 0 .. count - 1 do
                let mutable shock = 0.0

                for i in 0 .. (if j < size then j else -1) do
                    shock <- shock + factor[j].[i].Value * normals[at + i]

                let value = utilities[j].ValueAt shock

                if value > top then
                    best <- j
                    top <- value

            let slope = if utilities[best].IsWage then top - utilities[best].Level.Value else 1.0
            total <- total + top
            wins[best] <- wins[best] + 1.0
            slopes[best] <- slopes[best] + slope

            for i in 0 .. size - 1 do
                byFactor[best * size + i] <- byFactor[best * size + i] + slope * normals[at + i]

        let mutable sum = Real.Zero

        for j in 0 .. count - 1 do
            if wins[j] > 0.0 then
                sum <- sum + wins[j] * utilities[j].Level + slopes[j] * utilities[j].LogWage

                for i in 0 .. (if j < size then j else -1) do
                    sum <- sum + byFactor[j * size + i] * factor[j].[i]

        sum.WithValue total / float (normals.Length / size)
