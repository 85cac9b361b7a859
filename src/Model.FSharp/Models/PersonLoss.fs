namespace IndirectInference

open System

/// A user's own estimator: the names and starts of its coefficients, and the variables of a row.
type internal Unknowns = { Names: string[]; Starts: float[]; Variables: string[] }

/// A series' mean, variance and first autocorrelation.
type internal Outline = { Mean: float; Variance: float; Persistence: float }

/// An objective over all the rows of a person.
[<NoEquality; NoComparison>]
type internal PersonLoss =
    {
        Unknowns: Unknowns
        /// From the coefficients and the rows: one loss for each row if `ByRow`, and otherwise one for the person.
        Losses: Real[] -> Real[][] -> Real[]
        ByRow: bool
        /// For a built-in model: a start that suits the first variable in the sample at hand.
        Start: (Outline -> float[]) option
    }

/// The built-in recursive models, as minus their normal log likelihoods.
module internal PersonLoss =
    let private builtIn
        (series: string)
        (names: string[])
        (start: Outline -> float[])
        (losses: Real[] -> Real[][] -> Real[])
        : PersonLoss =
        let starts = start { Mean = 0.0; Variance = 1.0; Persistence = 0.0 }
        {
            Unknowns = { Names = names; Starts = starts; Variables = [| series |] }
            Losses = losses
            ByRow = true
            Start = Some start
        }

    /// Bollerslev's (1986) GARCH(1, 1). The first variance is the person's mean squared residual.
    let garch (series: string) : PersonLoss =
        let start (outline: Outline) = [| outline.Mean; 0.1 * outline.Variance; 0.1; 0.8 |]

        let losses (b: Real[]) (rows: Real[][]) =
            let result: Real[] = Array.zeroCreate rows.Length
            let mutable variance = Real.Zero

            for t in 0 .. rows.Length - 1 do
                let residual = rows[t].[0] - b[0]
                result[t] <- residual * residual
                variance <- variance + result[t] / float rows.Length

            for t in 0 .. rows.Length - 1 do
                let square = result[t]
                result[t] <- 0.5 * (Real.Log variance + square / variance)
                variance <- b[1] + b[2] * square + b[3] * variance

            result

        // Without clustering beta means nothing, and a negative alpha would let it take any value.
        builtIn series [| "mean"; "omega"; "alpha"; "beta" |] start (fun b rows ->
            if b[1].Value > 0.0 && b[2].Value > 0.0 then losses b rows else [| Real infinity |])

    /// ARMA(p, q) given the first p rows, with no shocks before them, as R's arima has it with the method CSS.
    let arma (series: string) (p: int) (q: int) : PersonLoss =
        let names =
            let lags (prefix: string) (count: int) = Array.init count (fun k -> $"{prefix}{k + 1}")
            Array.concat [ [| "mean" |]; lags "ar" p; lags "ma" q; [| "variance" |] ]

        let start (outline: Outline) =
            let first = if p > 0 then Math.Clamp(outline.Persistence, -0.98, 0.98) else 0.0
            let slopes = Array.init (p + q) (fun k -> if k = 0 then first else 0.0)
            Array.concat [ [| outline.Mean |]; slopes; [| (1.0 - first * first) * outline.Variance |] ]

        builtIn series names start (fun b rows ->
            let centred, shocks = rows |> Array.map (fun row -> row[0] - b[0]), Array.zeroCreate<Real> rows.Length
            let level, precision = 0.5 * Real.Log b[p + q + 1], 0.5 / b[p + q + 1]

            for t in p .. rows.Length - 1 do
                let mutable shock = centred[t]

                for k in 1..p do
                    shock <- shock - b[k] * centred[t - k]

                for k in 1 .. min q t do
                    shock <- shock - b[p + k] * shocks[t - k]

                shocks[t] <- shock

            shocks |> Array.mapi (fun t shock -> if t < p then Real.Zero else level + precision * shock * shock))
