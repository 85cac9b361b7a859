namespace IndirectInference

open System
open IndirectInference.Numerics

/// How a combination of the data's statistics rests on the clusters or, without any, on the people.
[<NoEquality; NoComparison>]
type internal Leverage =
    {
        /// Each cluster's share of its variance.
        Shares: float[]
        /// The factor that gives its variance back what the clusters' pull on their own residuals took from it.
        Shrinkage: float
        /// The squared skewness of the sum of the clusters' influences, beyond what normal shocks would show.
        SquaredSkewness: float
    }

    /// The number of equal clusters that would be worth as much (Carter, Schnepel and Steigerwald 2017).
    member this.Effective: float = 1.0 / Vec.square this.Shares

/// Bell and McCaffrey's (2002) corrections, for any estimating equations.
module internal Leverage =
    /// One cluster's part, through one estimator, in one combination.
    [<Struct>]
    type private Part =
        {
            Influence: float
            /// The influence that it would have had on a fit that it did not pull.
            Restored: float
            /// The sum of squares of its people's influences, and how many they are.
            Squares: float
            People: float
            /// Its part of the curvature in that direction.
            Information: float
        }

    /// The most that a cluster counts as pulling its own fit. At 1, no residual is left to restore.
    [<Literal>]
    let private MostPull: float = 0.95

    /// `directions` has a row for each of the estimator's moments, which start at `offset` among those in the sink.
    let private parts
        (sink: Sink)
        (lives: int)
        (offset: int)
        (bread: Matrix)
        (curvature: Matrix)
        (directions: Matrix)
        : Part[] =
        let count = directions.Columns
        let sums, squares = Array.zeroCreate count, Array.zeroCreate count
        let own, takesPart = Array.zeroCreate (lives * count), Array.zeroCreate lives

        for n in 0 .. sink.Count - 1 do
            let moment, person = sink.Columns[n] - offset, sink.Units[n]

            if moment >= 0 && moment < directions.Rows then
                takesPart[person] <- 1.0
                Kernels.addScaled own (person * count) sink.Values[n] directions.Data (moment * count) count

        for person in 0 .. lives - 1 do
            for k in 0 .. count - 1 do
                let influence = own[person * count + k]
                sums[k] <- sums[k] + influence
                squares[k] <- squares[k] + influence * influence

        let pushed = curvature.Times directions
        let moved = bread.Times pushed

        Array.init count (fun k ->
            let information = Vec.dot (directions.Column k) (pushed.Column k)
            let pull = Vec.dot (pushed.Column k) (moved.Column k) / information

            {
                Influence = sums[k]
                Restored = sums[k] / sqrt (1.0 - (if pull > 0.0 then min pull MostPull else 0.0))
                Squares = squares[k]
                People = max 1.0 (Array.sum takesPart)
                Information = abs information
            })

    /// A combination's leverage from each estimator's part in each cluster. A cluster's share follows its information and
    /// its weights, and grows with its size as far as people in a cluster are alike (Imbens and Kolesár 2016).
    let private combined (weights: float[]) (estimators: Part[][]) : Leverage =
        let total (value: Part -> float) = estimators |> Array.sumBy (Array.sumBy value)
        let alike =
            total (fun part -> part.Restored * part.Restored - part.Squares)
            / total (fun part -> part.Squares * (part.People - 1.0))
        let correlation = if Double.IsFinite alike then Math.Clamp(alike, 0.0, 1.0) else 0.0
        let shares = Array.zeroCreate weights.Length

        for own in estimators do
            let apart = Array.map2 (fun (part: Part) weight -> part.Information * weight) own weights
            let whole, variance = Array.sum apart, max 1e-100 (own |> Array.sumBy _.Squares)

            for c in 0 .. (if whole > 0.0 then shares.Length - 1 else -1) do
                shares[c] <- shares[c] + variance * apart[c] / whole * (1.0 + correlation * (own[c].People - 1.0))

        let byCluster (value: Part -> float) =
            Array.init weights.Length (fun c -> estimators |> Array.sumBy (fun own -> value own[c]))

        let count, whole, restored = float weights.Length, Array.sum shares, byCluster _.Restored
        let shrinkage = Vec.square restored / (count / (count - 1.0) * Vec.square (byCluster _.Influence))
        let scaled = shares |> Array.map (fun share -> if whole > 0.0 then share / whole else 1.0 / count)
        let cubes (values: float[]) = values |> Array.sumBy (fun x -> x * x * x)
        let skew = cubes (Vec.scale (1.0 / sqrt (Vec.square restored)) restored) ** 2.0 - 6.0 * cubes scaled

        {
            Shares = scaled
            Shrinkage = if shrinkage > 1.0 && shrinkage < infinity then shrinkage else 1.0
            SquaredSkewness = if skew > 0.0 then skew else 0.0
        }

    /// The leverage of each column of `response`, whose row m holds the combinations' responses to moment m.
    let measure (passes: Passes) (panel: Panel) (scheme: Scheme) (solution: Solved[]) (response: Matrix) : Leverage[] =
        let plan, guesses, rowWeights = passes.Plan, solution |> Array.map _.Guess, scheme.RowWeights panel

        // For each estimator: the combinations that it moves, and their responses to its moments.
        let moved, directions =
            Array.init solution.Length (fun index ->
                let own = Matrix.pickRows [| plan.Offsets[index] .. plan.Offsets[index + 1] - 1 |] response
                let columns = Vec.where own.Columns (fun k -> Vec.largest (own.Column k) > 0.0)
                columns, Matrix.pickColumns columns own)
            |> Array.unzip

        let opened (thread: int) =
            let worker = passes.Worker thread
            worker.Frame.Differentiates <- false
            worker.Sink.ByRow <- false
            worker.Sink.Slopes <- null
            worker, worker.Open(Sample.ofPeople panel panel.Clusters)

        let ofCluster (worker: Worker, load: int -> unit) (cluster: int) =
            let sums =
                worker.Equations
                |> Array.mapi (fun index each -> if moved[index].Length > 0 then Array.zeroCreate each.Length else null)
            load cluster
            worker.Moments(guesses, sums)
            sums
            |> Array.mapi (fun index own ->
                if isNull own then
                    [||]
                else
                    let curvature = (worker.Equations[index].Read own).Curvature
                    parts
                        worker.Sink
                        worker.Frame.Block.Lives
                        plan.Offsets[index]
                        solution[index].Bread
                        curvature
                        directions[index])

        let found = Batches.map passes.Machine (if response.Columns = 0 then 0 else panel.ClusterCount) opened ofCluster

        let weights =
            Array.init panel.ClusterCount (fun c ->
                let own = rowWeights[panel.Start[panel.Clusters[c]] .. panel.Start[panel.Clusters[c + 1]] - 1]
                Vec.square own / max 1e-300 (Array.sum own))

        Array.init response.Columns (fun k ->
            moved
            |> Array.mapi (fun index columns -> index, Array.IndexOf(columns, k))
            |> Array.filter (fun (_, place) -> place >= 0)
            |> Array.map (fun (index, place) -> found |> Array.map (fun cluster -> cluster[index].[place]))
            |> combined weights)
