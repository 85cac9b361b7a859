namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The points that a search may visit. A point has a coordinate for each parameter that is neither fixed nor tied.
[<NoEquality; NoComparison>]
type internal Space =
    {
        /// For each of the model's parameters: its name, its coordinate or -1 if it is fixed, and its starting value.
        Names: string[]
        Coordinate: int[]
        Values: float[]
        Start: float[]
        Region: Region
    }

    member this.Size: int = this.Start.Length
    member this.Free: bool[] = this.Coordinate |> Array.map (fun k -> k >= 0)

    /// The model's parameters at a point.
    member this.Expand(point: float[]) : float[] =
        Array.map2 (fun k value -> if k < 0 then value else point[k]) this.Coordinate this.Values

    /// The point of the model's parameters.
    member this.Locate(values: float[]) : float[] =
        Array.init this.Size (fun k -> values[Array.IndexOf(this.Coordinate, k)])

    member this.NameOf(coordinate: int) : string = this.Names[Array.IndexOf(this.Coordinate, coordinate)]

    /// A Jacobian in the parameters, whose later columns are ignored, as one in the coordinates.
    member this.Reduce(jacobian: Matrix) : Matrix =
        let result = Matrix(jacobian.Rows, this.Size)

        for row in 0 .. jacobian.Rows - 1 do
            for j in 0 .. this.Coordinate.Length - 1 do
                if this.Coordinate[j] >= 0 then
                    result[row, this.Coordinate[j]] <- result[row, this.Coordinate[j]] + jacobian[row, j]

        result

module internal Space =
    /// The parameter at the end of each one's chain of ties.
    let private roots (model: Model) (options: FitOptions) : int[] =
        let next = Array.init model.Parameters.Count id

        for pair in options.Ties do
            if options.Fix.ContainsKey pair.Key then
                refuse $"'{pair.Key}' is both fixed and tied to '{pair.Value}'. Give only one of the two."

            next[model.IndexOf pair.Key] <- model.IndexOf pair.Value

        next
        |> Array.mapi (fun j _ ->
            let root = Seq.fold (fun at _ -> next[at]) j next

            if next[root] <> root then
                refuse
                    $"The ties of '{model.Parameters[j].Name}' form a circle. Tie each of them to one that is not tied."

            root)

    let create (model: Model) (options: FitOptions) : Space =
        let parameters, root = Seq.toArray model.Parameters, roots model options
        let lower, upper =
            Array.map (fun (p: Parameter) -> p.Lower) parameters, Array.map (fun (p: Parameter) -> p.Upper) parameters

        for KeyValue(name, struct (low, high)) in options.Bounds do
            if not (low < high) then
                refuse
                    $"The bounds of '{name}' are {show low} to {show high}. Give a lower bound below the upper, or fix it."

            lower[model.IndexOf name] <- low
            upper[model.IndexOf name] <- high

        let isFixed (j: int) = parameters[j].IsFixed || options.Fix.ContainsKey parameters[j].Name
        let declared = parameters |> Array.mapi (fun j p -> Math.Clamp(p.Start, lower[j], upper[j]))
        let given =
            model.Override(declared, options.Start)
            |> Array.mapi (fun j x -> if parameters[j].IsFixed then declared[j] else x)
        let values = Vec.pick root (model.Override(given, options.Fix))

        for j in 0 .. parameters.Length - 1 do
            if values[j] < lower[j] || values[j] > upper[j] then
                let how = if isFixed root[j] then "is fixed" else "starts"

                refuse (
                    $"The parameter '{parameters[j].Name}' {how} at {show values[j]}, outside its bounds "
                    + $"{show lower[j]} to {show upper[j]}. Move the value or the bounds."
                )

        let free = Vec.where parameters.Length (fun j -> root[j] = j && not (isFixed j))
        let coordinate = root |> Array.map (fun j -> Array.IndexOf(free, j))
        let among (pick: float[] -> float) (bounds: float[]) =
            free |> Array.map (fun j -> pick (Vec.pick (Vec.where root.Length (fun i -> root[i] = j)) bounds))

        let reduced (rule: Inequality) =
            let moving, held = rule.Terms |> Array.partition (fun (j, _) -> coordinate[j] >= 0)

            { rule with
                Terms = moving |> Array.map (fun (j, a) -> coordinate[j], a)
                Limit = rule.Limit - Array.sumBy (fun (j, a) -> a * values[j]) held
            }

        let space =
            {
                Names = Array.map (fun (p: Parameter) -> p.Name) parameters
                Coordinate = coordinate
                Values = values
                Start = Vec.pick free values
                Region =
                    {
                        Lower = among Array.max lower
                        Upper = among Array.min upper
                        Rules = model.Declared.Inequalities |> Seq.map reduced |> Seq.toArray
                    }
            }

        for rule in Option.toList (space.Region.Broken space.Start) do
            refuse $"The starting and fixed values break a rule of the model: {rule.Rule}. Give starts that keep it."

        space
