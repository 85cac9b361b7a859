/// Bounded features tame an outlier in an outcome. One in a covariate moves the person's simulated copies too, so that
/// she seems to hold most of the information, and statistics would be learned from her alone.
module internal IndirectInference.Outliers

open System.Collections.Generic

/// The centre of some numbers, and their spread. One that is nearly always the same, such as the age of a third child,
/// spreads at least as far as its other values typically lie.
let private scale (values: float[]) : float * float =
    let (centre, spread), middle = Composer.Moments values, (Array.sort values).[values.Length / 2]
    let others = values |> Array.filter ((<>) middle) |> Array.map (fun x -> abs (x - middle)) |> Array.sort
    centre, max spread others[(others.Length - 1) / 2]

/// The table without the people whose covariates lie beyond the widest limit of a signal, which its notes count.
let trimmed (declared: Schema) (table: Table) : Table =
    let trim (table: Table) (name: string) =
        let values = table.Numbers name

        if (Array.distinct values).Length <= 2 then
            table
        else
            let (centre, spread), people = scale values, Coding.people declared table
            let isFar (row: int) = abs (values[row] - centre) > Surroundings.wide * spread
            let far = HashSet(Numerics.Vec.pick (Numerics.Vec.where values.Length isFar) people)

            table.Where(
                (fun row -> not (far.Contains people[row])),
                $"the person's '{name}' is over {Errors.show Surroundings.wide} standard deviations from the others', so "
                + "learned statistics would rest on her alone. Correct it, or use its logarithm"
            )

    PlainStatistics.numbers declared
    |> List.filter (fun name -> not (declared.Sampling.IsSeries || declared.IsInitial name))
    |> List.fold trim table
