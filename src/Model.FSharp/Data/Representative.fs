/// People of equal weight who stand for the population that a panel was drawn from.
module internal IndirectInference.Representative

open IndirectInference.Numerics

/// The people that a fit keeps for its counterfactuals.
[<Literal>]
let Kept: int = 2000

/// Refuses sampling weights that cannot make a population.
let checkWeights (column: string) (panel: Panel) : unit =
    let weights = panel.Table.View column

    for row in weights |> Array.tryFindIndex (fun w -> not (w >= 0.0)) |> Option.toList do
        Errors.refuse $"{panel.Table.Locate(row, column)}: a sampling weight is missing or negative. Give 0 or more."

    if Array.sum weights = 0.0 then
        Errors.refuse $"{panel.Table.Source}: every sampling weight in '{column}' is 0. Give someone a positive weight."

/// A systematic sample, in proportion to the weights.
let private systematic (count: int) (weights: float[]) : int[] =
    let ends = Array.scan (+) 0.0 weights |> Array.tail
    let reaching (person: int) (k: int) =
        let place = (float k + 0.5) / float count * Array.last ends
        seq { person .. ends.Length - 1 } |> Seq.find (fun next -> ends[next] > place)

    Array.init count id |> Array.scan reaching 0 |> Array.tail

/// One person of each pair of neighbours: the one who keeps the half's features nearer the whole's. Each feature
/// has a number for every person.
let private halved (features: float[][]) (people: int[]) : int[] =
    let excess: float[] = Array.zeroCreate features.Length

    Array.init (people.Length / 2) (fun pair ->
        let a, b = people[2 * pair], people[2 * pair + 1]
        let gap = features |> Array.map (fun feature -> feature[a] - feature[b])
        let lean = Vec.dot excess gap
        let first = if lean = 0.0 then Keys.uniform (Keys.child 1UL pair) < 0.5 else lean < 0.0
        Kernels.addScaled excess 0 (if first then 1.0 else -1.0) gap 0 gap.Length
        if first then a else b)

/// So many people from all over the panel, in proportion to the sampling weights in this column, and balanced on their
/// covariates. A person's weight is the mean of her rows'. A panel without weights that is no larger stays whole.
let people (count: int) (weights: string option) (panel: Panel) : Panel =
    let chosen =
        if panel.People = 1 || weights.IsNone && panel.People <= count then
            Array.init panel.People id
        else
            let shares =
                match weights with
                | Some name -> Panel.personMeans panel (Vec.pick panel.Origin (panel.Table.View name))
                | None -> Array.create panel.People 1.0

            let halvings = min 9 (3 + max 0 (int (ceil (log (float panel.People / float count) / log 2.0))))

            let candidates = systematic (count <<< halvings) shares

            let features =
                [|
                    for values in panel.Values[.. panel.Layout.FirstExtra - 1] do
                        let means = Panel.personMeans panel values
                        let centre, spread = Array.average means, Vec.deviation means
                        let scores =
                            Vec.pick candidates means
                            |> Array.map (fun x -> if spread > 0.0 then (x - centre) / spread else 0.0)
                        yield! [ scores; Array.map abs scores ]
                |]

            Seq.fold (fun all _ -> halved features all) (Array.init candidates.Length id) (seq { 1..halvings })
            |> Array.map (Array.get candidates)

    { panel with Clusters = Array.init (panel.People + 1) id }
    |> Panel.pickClusters chosen
    |> Panel.shuffled

/// The times and covariates of the people that a fit keeps.
let design (weights: string option) (panel: Panel) : Table = people Kept weights panel |> Panel.design Kept
